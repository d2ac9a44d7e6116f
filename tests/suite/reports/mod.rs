//! Tables, figures and pages.

pub mod experiments;
pub mod figures;
pub mod index;
pub mod labels;
pub mod pages;
pub mod tables;

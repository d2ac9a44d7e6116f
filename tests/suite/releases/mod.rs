//! Programs and stored work of earlier releases.

pub mod library_0_1;
pub mod library_0_2;
pub mod stored_work;

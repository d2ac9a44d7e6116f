//! Programs and stored work of earlier releases.

pub mod library_0_1;
pub mod stored_work;
pub mod library_0_2;

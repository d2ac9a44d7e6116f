//! A study from its file to its tables. Imports point from `run` to `tables`, `store` and `spec`.

mod event;
pub mod run;
pub mod shipped;
pub mod spec;
pub mod store;
pub mod tables;

pub use event::{Cancellation, Event, Observer, with_clock};
pub use spec::keys::schema;
pub use spec::read::Spec;

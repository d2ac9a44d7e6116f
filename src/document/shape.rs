//! Declares the keys of a map once, for both the reader and the JSON Schema.

use schemars::JsonSchema;

/// Defines a struct with an optional [`Node`](super::Node) for each key. The string after a key
/// names the type that describes its value in the schema.
macro_rules! section {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $key:ident: $shape:tt,)* }) => {
        #[derive(Default, schemars::JsonSchema)]
        $(#[$about])*
        #[schemars(deny_unknown_fields, extend("patternProperties" = {"^(x-|<<$)": true}))]
        pub struct $name<'a> {
            $($(#[$doc])* #[schemars(with = $shape, default, skip_serializing)] pub $key: Option<$crate::document::Node<'a>>,)*
        }

        impl<'a> $name<'a> {
            pub fn read(node: &$crate::document::Node<'a>) -> $crate::error::Result<Self> {
                let mut found = node.fields(&[$(stringify!($key)),*])?.into_iter();
                Ok(Self { $($key: found.next().flatten(),)* })
            }
        }
    };
}
pub(crate) use section;

/// A number, or a formula such as `1/16`.
#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the schema")]
pub enum Number {
    Plain(f64),
    Formula(String),
}

#[derive(JsonSchema)]
#[schemars(untagged, inline)]
#[expect(dead_code, reason = "it only describes the schema")]
pub enum OneOrMany<T> {
    One(T),
    Many(Vec<T>),
}

/// A value or a range.
#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the schema")]
pub enum AxisEntry {
    Value(Number),
    Range(Box<Range<'static>>),
}

pub type AxisValues = OneOrMany<AxisEntry>;

#[derive(Clone, Copy, PartialEq, JsonSchema)]
#[schemars(rename_all = "snake_case")]
pub enum Spacing {
    Linear,
    Log,
}

section! {
    /// Evenly spaced values, both ends included.
    #[schemars(extend("required" = ["from", "to", "count"]))]
    Range {
        /// The first value.
        from: "Number",
        /// The last value.
        to: "Number",
        /// How many values.
        count: "Number",
        /// `log` for kn and thickness, else `linear`.
        spacing: "Spacing",
    }
}

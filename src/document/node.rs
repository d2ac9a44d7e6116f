//! Reads one value of a document, and words the error if it is not what is needed.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::file::Document;
use super::item::{Content, Item, Origin, canonical};
use crate::error::{Error, Result};
use crate::formula::{Formula, Scope};
use crate::text::{exact, shorten, suggestion};
use crate::units::{self, Units};

const SPLIT_FORMULA: &str =
    "inside [ ] or { }, YAML splits a formula at its comma: put the formula in quotes";
const DECIMAL_COMMA: &str = "YAML splits a number at a decimal comma: write 0.5, not 0,5";

/// A value, with the keys that lead to it.
///
/// Every number and formula that is read through a node may use the parameters of its scope.
#[derive(Clone)]
pub struct Node<'a> {
    document: &'a Document,
    item: &'a Item,
    /// Where errors point: a map or an empty value is shown by its key.
    origin: Origin,
    path: String,
    scope: Scope,
}

fn is_integer(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Document {
    pub fn root(&self) -> Node<'_> {
        Node {
            document: self,
            item: &self.tree,
            origin: self.tree.origin,
            path: String::new(),
            scope: Scope::default(),
        }
    }
}

impl<'a> Node<'a> {
    fn child(&self, item: &'a Item, origin: Origin, step: impl Display) -> Self {
        let path = format!("{}{step}", self.path).trim_start_matches('.').to_owned();
        Self { document: self.document, item, origin, path, scope: self.scope.clone() }
    }

    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// The same value, read with other parameters.
    pub fn in_scope(&self, scope: &Scope) -> Self {
        Self { scope: scope.clone(), ..self.clone() }
    }

    /// Whether the name of a parameter occurs anywhere in the value.
    pub fn mentions_parameter(&self) -> bool {
        self.item.has_text(&|text| self.scope.is_mentioned_in(text))
    }

    pub fn document(&self) -> &'a Document {
        self.document
    }

    /// An error that names the file, the line, the key and the value.
    pub fn error(&self, message: impl Display) -> Error {
        let subject = match (self.path.as_str(), self.item.text()) {
            ("", _) => String::new(),
            (path, Some(text)) => format!("{path} = `{}`: ", shorten(text)),
            (path, None) => format!("{path}: "),
        };
        self.document.error(self.origin, &format!("{subject}{message}"))
    }

    /// The error for a key that this map must have.
    pub fn missing(&self, key: &str) -> Error {
        self.error(format!("`{key}` is missing"))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.item.value, Content::List(_))
    }

    pub fn is_map(&self) -> bool {
        matches!(self.item.value, Content::Map(_))
    }

    pub fn text(&self) -> Result<&'a str> {
        match &self.item.value {
            Content::Text(text) => Ok(text.trim()),
            Content::Empty => Err(self.error("it has no value")),
            _ => Err(self.error("one value is needed here, not a list or keys; put text in quotes")),
        }
    }

    /// The value as typed, for the record.
    pub fn to_json(&self) -> serde_json::Value {
        self.item.to_json()
    }

    pub fn number(&self) -> Result<f64> {
        self.scope.number(self.text()?).map_err(|error| self.error(error))
    }

    pub fn number_in(&self, range: RangeInclusive<f64>) -> Result<f64> {
        self.within(self.number()?, range)
    }

    pub fn within(&self, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
        let (low, high) = (exact(*range.start()), exact(*range.end()));
        match value {
            _ if range.contains(&value) => Ok(value),
            ..=0.0 if *range.start() > 0.0 => Err(self.error("it must be positive")),
            ..0.0 if *range.start() == 0.0 => Err(self.error("it must not be negative")),
            _ => Err(self.error(format!("it is outside the limits, {low} to {high}"))),
        }
    }

    pub fn count(&self, range: RangeInclusive<usize>) -> Result<usize> {
        let value = self.number_in(*range.start() as f64..=*range.end() as f64)?;
        if value.fract() == 0.0 { Ok(value as usize) } else { Err(self.error("it must be a whole number")) }
    }

    /// A number in SI units, from one that may be followed by one of `units`.
    pub fn quantity(&self, units: Units) -> Result<f64> {
        self.scope.quantity(self.text()?, units).map_err(|reason| self.error(reason))
    }

    /// Kelvin, with or without a `K`.
    pub fn temperature(&self) -> Result<f64> {
        self.within(self.quantity(units::TEMPERATURE)?, 0.0..=1e6)
    }

    /// Metres, from a number with or without a unit.
    pub fn length(&self, range: RangeInclusive<f64>) -> Result<f64> {
        self.within(self.quantity(units::LENGTH)?, range)
    }

    pub fn formula(&self, variables: &[&str]) -> Result<Formula> {
        self.scope.formula(self.text()?, variables).map_err(|error| self.error(error))
    }

    pub fn flag(&self) -> Result<bool> {
        self.choice(&[
            ("true", true),
            ("false", false),
            ("yes", true),
            ("no", false),
            ("on", true),
            ("off", false),
        ])
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let word = canonical(self.text()?);
        let found = choices.iter().find(|(name, _)| *name == word);
        found.map(|(_, choice)| *choice).ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
            self.error(format!("unknown choice; {}", suggestion(&word, &names)))
        })
    }

    /// The entries of a list, or else the value itself.
    pub fn items(&self) -> Result<Vec<Self>> {
        let Content::List(items) = &self.item.value else {
            return Ok(vec![self.clone()]);
        };
        let entry = |(index, item): (usize, &'a Item)| self.child(item, item.origin, format!("[{index}]"));
        let nodes: Vec<Self> = items.iter().enumerate().map(entry).collect();
        let texts: Vec<&str> = items.iter().map(|item| item.text().unwrap_or_default()).collect();
        let opens = |text: &str| text.matches('(').count() > text.matches(')').count();
        if let Some(first) = texts.iter().position(|text| opens(text))
            && texts[first + 1..].iter().any(|text| text.matches(')').count() > text.matches('(').count())
        {
            return Err(nodes[first].error(SPLIT_FORMULA));
        }
        match texts.len() {
            0 => Err(self.error("the list is empty")),
            _ if self.has_decimal_commas(&items[0], &texts) => Err(self.error(DECIMAL_COMMA)),
            _ => Ok(nodes),
        }
    }

    /// Whether a list seems typed with decimal commas, as `[0,5, 1,5]` and `[0,05]` do. `[0,1]` and `[0, 5]`
    /// are lists of whole numbers.
    fn has_decimal_commas(&self, first: &Item, texts: &[&str]) -> bool {
        let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
        let pairs = texts.windows(2).filter(|pair| is_integer(pair[0]) && starts_with_digit(pair[1]));
        let pairs: Vec<&[&str]> = pairs.take(100).collect();
        let Some(line) = pairs.first().and_then(|_| self.document.line_around(first)) else {
            return false;
        };
        let typed = |pair: &[&str], gap: &str| line.contains(&pair.join(gap));
        let spaced = texts.windows(2).take(100).any(|pair| typed(pair, ", "));
        pairs.iter().any(|pair| {
            let fraction = pair[1].len() > 1 && pair[1].starts_with('0') && is_integer(pair[1]);
            typed(pair, ",") && !typed(pair, ", ") && !pair[1].contains(['.', '/']) && (spaced || fraction)
        })
    }

    /// Whether this is a list typed as `[0,5]`, which may have been meant as one number.
    pub(super) fn decimal_comma_hint(&self) -> Option<&'static str> {
        let Content::List(items) = &self.item.value else { return None };
        let line = self.document.line_around(items.first()?)?;
        let pair = [items.first()?.text()?, items.get(1)?.text()?];
        (pair.into_iter().all(is_integer) && line.contains(&pair.join(","))).then_some(DECIMAL_COMMA)
    }

    /// The keys of a map, as typed, with their values.
    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let entries = match &self.item.value {
            Content::Map(entries) => entries,
            Content::Empty => return Ok(Vec::new()),
            _ => {
                return Err(
                    self.error("keys are needed here, as in `key: value`, with a space after the colon")
                );
            }
        };
        let entry = |(key, value): &'a (Item, Item)| {
            let name = key.text().unwrap_or_default();
            let own_place = value.text().is_some() || matches!(value.origin, Origin::Override(_));
            let origin = if own_place { value.origin } else { key.origin };
            (name, self.child(value, origin, format!(".{}", shorten(name))))
        };
        Ok(entries.iter().map(entry).collect())
    }

    /// The values of `keys`, in their order. Any other key is refused, but for `x-…`, which can hold anchors.
    pub fn fields(&self, keys: &[&str]) -> Result<Vec<Option<Self>>> {
        let mut found = vec![None; keys.len()];
        for (name, node) in self.entries()? {
            let key = canonical(name);
            let stray = matches!(node.item.value, Content::Empty);
            let position = |wanted: &str| keys.iter().position(|known| *known == wanted);
            match position(name).or_else(|| position(&key)) {
                Some(index) if found[index].is_some() => {
                    return Err(
                        node.error(format!("the key `{key}` is repeated in another spelling; keep one"))
                    );
                }
                Some(index) => found[index] = Some(node),
                None if name.starts_with("x-") => {}
                None if stray && name.contains(')') => return Err(node.error(SPLIT_FORMULA)),
                None if stray && name.starts_with(|c: char| c.is_ascii_digit()) => {
                    return Err(node.error(DECIMAL_COMMA));
                }
                None if stray && name.contains(':') => {
                    return Err(node.error("a space is needed after the colon"));
                }
                None => {
                    return Err(node.error(format!(
                        "unknown key `{}`; {}",
                        shorten(name),
                        suggestion(&key, keys)
                    )));
                }
            }
        }
        Ok(found)
    }
}

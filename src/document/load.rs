//! From text to tree, through serde_yaml.
//!
//! serde_yaml hands out numbers, not the text that was typed, and tells a line only in an error.
//! So one walk takes the shape, a second takes each scalar as text, and a line is found by a
//! third that stops with an error at the wanted item.

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::item::{Content, Item, Origin, canonical};
use crate::text::shorten;

const MAX_ITEMS: usize = 500_000;
const MAX_EXPANDED_BYTES: usize = 16 << 20;
const MAX_BRACKETS: usize = 128;
const TOO_MANY_ALIASES: &str = "its aliases are past the limit of 100 uses for each value that is written out; write the top level without { }";

pub struct LoadFault {
    pub line: Option<usize>,
    pub message: String,
}

/// Parses `text`. With `origin`, every item gets that in place of its own.
pub fn tree(text: &str, origin: Option<Origin>) -> Result<Item, LoadFault> {
    check_brackets(text)?;
    let mut root = match expand(text, origin) {
        Err(fault) if fault.message == TOO_MANY_ALIASES => {
            let mut root = expand(&padded(text), origin).map_err(|second| {
                if second.line.is_some() && second.message != too_large() { fault } else { second }
            })?;
            if let Content::Map(entries) = &mut root.value {
                entries.pop();
            }
            root
        }
        other => other?,
    };
    merge(&mut root).map_err(|(origin, message)| {
        let line = match origin {
            Origin::File(ordinal) => line_of(text, ordinal),
            Origin::Override(_) => None,
        };
        LoadFault { line, message }
    })?;
    Ok(root)
}

fn expand(text: &str, origin: Option<Origin>) -> Result<Item, LoadFault> {
    let walk = Walk { origin, source: text, ..Walk::default() };
    let explain = |error| explain(text, &walk, &error);
    let mut root = walk.deserialize(serde_yaml::Deserializer::from_str(text)).map_err(explain)?;
    walk.bytes.set(0);
    Fill(&mut root, &walk).deserialize(serde_yaml::Deserializer::from_str(text)).map_err(explain)?;
    Ok(root)
}

/// Appends a key that `tree` removes again. serde_yaml follows at most 100 aliases for each value that is written
/// out, and has no setting for that, so a short file of nested aliases would be refused far below our own limit.
/// The values of this key raise its limit above ours.
fn padded(text: &str) -> String {
    format!("{text}\npadding: [{}]", "0,".repeat(MAX_ITEMS / 100))
}

/// JSON writes a character past U+FFFF as two escapes, which YAML refuses. This writes each such pair as YAML's one
/// escape. Text that is valid as it stands has no pair in double quotes, and is left alone.
pub fn join_surrogates(text: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let pair = |text: &str| {
        let letter = char::decode_utf16([unit(text)?, unit(text.get(6..)?)?]).next()?.ok()?;
        (letter.len_utf16() == 2).then_some(letter)
    };
    let (mut joined, mut rest) = (String::new(), text);
    while let Some(start) = rest.find('\\') {
        joined += &rest[..start];
        rest = &rest[start..];
        let (escape, length) = match pair(rest) {
            Some(letter) => (format!("\\U{:08x}", u32::from(letter)), 12),
            None if rest.starts_with("\\\\") => ("\\\\".to_owned(), 2),
            None => ("\\".to_owned(), 1),
        };
        joined += &escape;
        rest = &rest[length..];
    }
    joined += rest;
    if joined != text && tree(text, None).is_err() { joined } else { text.to_owned() }
}

fn too_large() -> String {
    format!("with its aliases expanded, the file is past the limit of {MAX_ITEMS} values or 16 MB")
}

pub fn line_of(text: &str, ordinal: usize) -> Option<usize> {
    let find = |text: &str| {
        let walk = Walk { stop_at: Some(ordinal), ..Walk::default() };
        let error = walk.deserialize(serde_yaml::Deserializer::from_str(text)).err()?;
        Some(error.location()?.line())
    };
    find(text).or_else(|| find(&padded(text)))
}

/// Refuses deeply nested brackets. The YAML scanner takes time quadratic in their depth, before any limit of
/// its own applies.
fn check_brackets(text: &str) -> Result<(), LoadFault> {
    let mut depth = 0_usize;
    for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim_start().starts_with('#')) {
        for byte in line.bytes() {
            depth = match byte {
                b'[' | b'{' => depth + 1,
                b']' | b'}' => depth.saturating_sub(1),
                _ => depth,
            };
            if depth > MAX_BRACKETS {
                let message = format!("brackets are nested deeper than the limit of {MAX_BRACKETS}");
                return Err(LoadFault { line: Some(index + 1), message });
            }
        }
    }
    Ok(())
}

fn explain(text: &str, walk: &Walk, error: &serde_yaml::Error) -> LoadFault {
    let mut line = error.location().map(|location| location.line());
    let said = error.to_string();
    let indented_by_tab = |line: &str| {
        let content = line.trim_start();
        !content.is_empty() && line[..line.len() - content.len()].contains('\t')
    };
    let near = line.unwrap_or(0);
    let tab = text
        .lines()
        .enumerate()
        .take(near + 1)
        .skip(near.saturating_sub(1))
        .find(|(_, line)| indented_by_tab(line));
    let message = if walk.is_over_limit() {
        too_large()
    } else if said.contains("repetition limit") {
        TOO_MANY_ALIASES.to_owned()
    } else if let Some((index, _)) = tab {
        line = Some(index + 1);
        "this line is indented with a tab; YAML takes spaces only".to_owned()
    } else if let Some(hint) =
        text.lines().nth(near.saturating_sub(1)).and_then(|line| formula_hint(line, &said))
    {
        hint.to_owned()
    } else if said.contains("mapping values are not allowed") {
        "a `: ` is out of place: check the indentation, or put the text in quotes".to_owned()
    } else {
        format!("this is not valid YAML: {}", crate::text::truncate(&said, 240))
    };
    LoadFault { line, message }
}

/// Signs of mathematics that mean something else to YAML.
fn formula_hint(line: &str, said: &str) -> Option<&'static str> {
    if said.contains("escape") {
        Some("in double quotes, YAML takes `\\` for an escape: put the text in single quotes")
    } else if line.matches('|').count() >= 2 {
        Some(
            "YAML takes a `|` at the start of a value for its own: write abs(v - 1/2), or '|v - 1/2|' in quotes",
        )
    } else if ["^{", "}{", "sqrt{"].iter().any(|sign| line.contains(sign)) {
        Some(
            "inside [ ] or { }, YAML takes a formula's braces for its own: write e^(-v), or 'e^{-v}' in quotes",
        )
    } else {
        None
    }
}

/// The first pass, which records the shape of the document and counts its items.
#[derive(Default)]
struct Walk<'t> {
    source: &'t str,
    origin: Option<Origin>,
    stop_at: Option<usize>,
    items: Cell<usize>,
    bytes: Cell<usize>,
}

impl Walk<'_> {
    fn is_over_limit(&self) -> bool {
        self.items.get() > MAX_ITEMS || self.bytes.get() > MAX_EXPANDED_BYTES
    }

    fn spend<E: de::Error>(&self, bytes: usize) -> Result<(), E> {
        self.bytes.set(self.bytes.get() + bytes);
        if self.is_over_limit() { Err(E::custom("too large")) } else { Ok(()) }
    }
}

/// A visitor that refuses any value, so that serde_yaml's error gives that value's line.
struct Stop;

impl Visitor<'_> for Stop {
    type Value = Item;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("nothing")
    }
}

impl<'de> DeserializeSeed<'de> for &Walk<'_> {
    type Value = Item;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Item, D::Error> {
        let ordinal = self.items.replace(self.items.get() + 1);
        if self.stop_at == Some(ordinal) {
            return deserializer.deserialize_any(Stop);
        }
        self.spend(0)?;
        let origin = self.origin.unwrap_or(Origin::File(ordinal));
        Ok(Item::new(origin, deserializer.deserialize_any(self)?))
    }
}

macro_rules! scalars {
    ($($method:ident($kind:ty)),*) => {$(
        fn $method<E: de::Error>(self, _: $kind) -> Result<Content, E> {
            Ok(Content::Text(String::new()))
        }
    )*};
}

impl<'de> Visitor<'de> for &Walk<'_> {
    type Value = Content;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value, a list or keys, without a `!` tag")
    }

    scalars!(
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_i128(i128),
        visit_u128(u128),
        visit_f64(f64)
    );

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Content, E> {
        self.spend(text.len()).map(|()| Content::Text(String::new()))
    }

    fn visit_unit<E: de::Error>(self) -> Result<Content, E> {
        Ok(Content::Empty)
    }

    fn visit_none<E: de::Error>(self) -> Result<Content, E> {
        Ok(Content::Empty)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Content, A::Error> {
        let items = std::iter::from_fn(|| access.next_element_seed(self).transpose());
        items.collect::<Result<_, _>>().map(Content::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Content, A::Error> {
        let entries = std::iter::from_fn(|| access.next_entry_seed(self, self).transpose());
        entries.collect::<Result<_, _>>().map(Content::Map)
    }
}

/// Fills the scalars of a known shape with their text.
struct Fill<'a>(&'a mut Item, &'a Walk<'a>);

impl<'de> DeserializeSeed<'de> for Fill<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        match &mut self.0.value {
            Content::Empty => IgnoredAny::deserialize(deserializer).map(drop),
            Content::Text(_) => deserializer.deserialize_str(self),
            Content::List(_) | Content::Map(_) => deserializer.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for Fill<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value, a list or keys")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        self.0.value = Content::Text(text.to_owned());
        self.1.spend(text.len())
    }

    /// Borrowed text is a slice of the source, which tells its place without another walk.
    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<(), E> {
        let start = text.as_ptr().addr().checked_sub(self.1.source.as_ptr().addr());
        self.0.start = start.filter(|_| self.1.origin.is_none());
        self.visit_str(text)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<(), A::Error> {
        if let Content::List(items) = &mut self.0.value {
            for item in items {
                access.next_element_seed(Fill(item, self.1))?;
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<(), A::Error> {
        if let Content::Map(entries) = &mut self.0.value {
            for (key, value) in entries {
                access.next_entry_seed(Fill(key, self.1), Fill(value, self.1))?;
            }
        }
        Ok(())
    }
}

/// Refuses repeated keys, and resolves `<<`: a map's own keys win, then the earlier merged ones.
fn merge(item: &mut Item) -> Result<(), (Origin, String)> {
    let entries = match &mut item.value {
        Content::List(items) => return items.iter_mut().try_for_each(merge),
        Content::Map(entries) => entries,
        _ => return Ok(()),
    };
    let (mut typed, mut taken, mut merged) = (HashSet::new(), HashSet::new(), Vec::new());
    for (key, mut value) in std::mem::take(entries) {
        merge(&mut value)?;
        let name = key.text().ok_or((key.origin, "a key must be a plain name".to_owned()))?;
        if !typed.insert(name.to_owned()) {
            return Err((key.origin, format!("the key `{}` is repeated; keep one", shorten(name))));
        }
        match (name, value.value) {
            ("<<", Content::List(sources)) => merged.extend(sources),
            ("<<", content) => merged.push(Item::new(key.origin, content)),
            (_, content) => {
                taken.insert(canonical(name));
                entries.push((key, Item { value: content, ..value }));
            }
        }
    }
    for source in merged {
        let Content::Map(more) = source.value else {
            return Err((source.origin, "`<<` merges keys, as in `<<: *anchor`".to_owned()));
        };
        let name = |key: &Item| canonical(key.text().unwrap_or_default());
        let first_new = entries.len();
        entries.extend(more.into_iter().filter(|(key, _)| !taken.contains(&name(key))));
        taken.extend(entries[first_new..].iter().map(|(key, _)| name(key)));
    }
    Ok(())
}

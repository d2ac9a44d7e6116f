//! A parsed file, with the values that `--set` replaces.

use std::any::Any;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::item::{Content, Item, Origin, canonical};
use super::load;
use crate::encoding::{Decoded, decode};
use crate::error::{Error, Result};
use crate::text;

const MAX_MEGABYTES: u64 = 4;

/// A parsed YAML file.
#[derive(Clone)]
pub struct Document {
    path: PathBuf,
    text: String,
    pub(super) tree: Item,
    overrides: Vec<String>,
    warning: Option<String>,
    files: FileCache,
}

/// What was read from the files that a document names. A copy starts empty, as the files may change between two runs.
#[derive(Default)]
struct FileCache(Mutex<HashMap<String, Arc<dyn Any + Send + Sync>>>);

impl Clone for FileCache {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let Decoded { text, warning } = decode(path, &text::read_bytes(path, MAX_MEGABYTES)?)?;
        Ok(Self { warning, ..Self::parse(path, &text)? })
    }

    /// `path` names the text in messages, and is where relative paths start.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        // Text pasted from a web page has no-break spaces, which YAML takes for letters.
        let text = load::join_surrogates(&text.replace('\u{a0}', " "));
        let tree =
            load::tree(&text, None).map_err(|fault| located(path, &text, fault.line, &fault.message))?;
        Ok(Self {
            path: path.to_owned(),
            text,
            tree,
            overrides: Vec::new(),
            warning: None,
            files: FileCache::default(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// What is doubtful about the file's encoding.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// Calls `read` once for each `key`, which names a file and all that decides how it is read. So a file is not read
    /// again for each value of a parameter.
    pub fn read_once<T: Clone + Send + Sync + 'static>(
        &self,
        key: String,
        read: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let files = || self.files.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = files().get(&key).and_then(|known| known.downcast_ref::<T>()) {
            return Ok(known.clone());
        }
        let value = read()?;
        files().insert(key, Arc::new(value.clone()));
        Ok(value)
    }

    /// Applies `key.path=value`, where the value is YAML.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let refuse = |reason: &str| Error::input(format!("--set {}: {reason}", text::shorten(assignment)));
        let (path, value) = assignment.split_once('=').ok_or_else(|| refuse("write key.path=value"))?;
        let path = path.replace('[', ".").replace(']', "");
        let keys: Vec<&str> = path.split('.').map(str::trim).collect();
        if keys.len() > 16 || keys.contains(&"") {
            return Err(refuse("write key.path=value"));
        }
        let origin = Origin::Override(self.overrides.len());
        let value = load::tree(&load::join_surrogates(value), Some(origin))
            .map_err(|fault| refuse(&fault.message))?;
        self.overrides.push(assignment.to_owned());
        assign(&mut self.tree, &keys, &value).map_err(|reason| refuse(&reason))
    }

    /// The line of the file that holds a scalar.
    pub(super) fn line_around(&self, item: &Item) -> Option<&str> {
        let start = item.start?;
        let from = self.text.get(..start)?.rfind('\n').map_or(0, |end| end + 1);
        self.text[from..].lines().next()
    }

    pub(super) fn error(&self, origin: Origin, message: &str) -> Error {
        match origin {
            Origin::File(ordinal) => {
                located(&self.path, &self.text, load::line_of(&self.text, ordinal), message)
            }
            Origin::Override(index) => {
                let assignment = text::shorten(&self.overrides[index]);
                Error::in_file(&self.path, format!("--set {assignment}: {message}"))
            }
        }
    }
}

/// Sets the value at the path `keys`. In a list, such as joined grids, a key that is not an index is set in
/// every entry.
fn assign(item: &mut Item, keys: &[&str], value: &Item) -> Result<(), String> {
    let Some((key, rest)) = keys.split_first() else {
        *item = value.clone();
        return Ok(());
    };
    let fresh = |content| Item::new(value.origin, content);
    match &mut item.value {
        Content::Empty => {
            *item = fresh(Content::Map(Vec::new()));
            assign(item, keys, value)
        }
        Content::Text(text) => Err(format!("`{}` is one value, and has no key `{key}`", text::shorten(text))),
        Content::List(items) => match key.parse::<usize>() {
            Ok(index) if index < items.len() => assign(&mut items[index], rest, value),
            Ok(index) => Err(format!("the list has no entry {index}; they count from 0")),
            Err(_) => items.iter_mut().try_for_each(|item| assign(item, keys, value)),
        },
        Content::Map(entries) => {
            let names = || entries.iter().map(|(name, _)| name.text().unwrap_or_default());
            let position = names().position(|name| name == *key);
            let position = position.or_else(|| names().position(|name| canonical(name) == canonical(key)));
            let position = position.unwrap_or_else(|| {
                entries.push((fresh(Content::Text((*key).to_owned())), fresh(Content::Empty)));
                entries.len() - 1
            });
            assign(&mut entries[position].1, rest, value)
        }
    }
}

fn located(path: &Path, text: &str, line: Option<usize>, message: &str) -> Error {
    let Some(line) = line else {
        return Error::in_file(path, message);
    };
    match text.lines().nth(line - 1) {
        Some(shown) => Error::at_line(path, line, format!("{message}\n{line:>5} | {}", text::shorten(shown))),
        None => Error::at_line(path, line, message),
    }
}

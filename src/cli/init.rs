//! `init`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

use itertools::Itertools;

use super::console;
use crate::error::{Error, Result};
use crate::study::shipped::{self, COMPANIONS, STUDIES};
use crate::text::{shorten, suggestion};

pub fn init(name: &str) -> Result<()> {
    let stem = name.trim_end_matches(".yaml").to_lowercase().replace('_', "-");
    let Some((stem, text)) = STUDIES.iter().find(|(known, _)| *known == stem) else {
        let hint = suggestion(&stem, &Vec::from_iter(shipped::names()));
        return Err(Error::input(format!("no shipped study is called `{}`; {hint}", shorten(name))));
    };
    let study = format!("{stem}.yaml");
    let companions =
        COMPANIONS.iter().filter(|(owner, ..)| owner == stem).map(|(_, name, text)| (*name, *text));
    let files = [(study.as_str(), *text)].into_iter().chain(companions).collect_vec();
    for (done, (name, text)) in files.iter().enumerate() {
        // A study without its files would not run.
        create(Path::new(name), text)
            .inspect_err(|_| files[..done].iter().for_each(|(name, _)| drop(fs::remove_file(name))))?;
    }
    let names = files.iter().map(|(name, _)| name).join(", ");
    console::print(format!("Wrote {names}. Run it with: knudsen run {study}\n"))
}

fn create(path: &Path, text: &str) -> Result<()> {
    let mut file = File::create_new(path).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => Error::in_file(path, "it exists already, and is left as it is"),
        _ => Error::io("write", path)(error),
    })?;
    file.write_all(text.as_bytes()).map_err(|error| {
        let _ = fs::remove_file(path);
        Error::io("write", path)(error)
    })
}

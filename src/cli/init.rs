//! `init`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use super::console;
use crate::error::{Error, Result};
use crate::study::shipped::{self, STUDIES};
use crate::text::{shorten, suggestion};

pub fn init(name: &str) -> Result<()> {
    let stem = name.trim_end_matches(".yaml").to_lowercase().replace('_', "-");
    let Some((stem, text)) = STUDIES.iter().find(|(known, _)| *known == stem) else {
        let hint = suggestion(&stem, &Vec::from_iter(shipped::names()));
        return Err(Error::input(format!("no shipped study is called `{}`; {hint}", shorten(name))));
    };
    let path = PathBuf::from(format!("{stem}.yaml"));
    let mut file = File::create_new(&path).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => Error::in_file(&path, "it exists already, and is left as it is"),
        _ => Error::io("write", &path)(error),
    })?;
    if let Err(error) = file.write_all(text.as_bytes()) {
        let _ = fs::remove_file(&path);
        return Err(Error::io("write", &path)(error));
    }
    console::print(format!("Wrote {0}. Run it with: knudsen run {0}\n", path.display()))
}

//! Results go to stdout and all else to stderr. A closed pipe is no failure, and no control character gets out.

use std::fmt::Display;
use std::io::{ErrorKind, Write, stderr, stdout};

use crate::error::{Error, Result};
use crate::text::printable;

pub fn print(text: impl Display) -> Result<()> {
    let mut out = stdout().lock();
    match out.write_all(printable(&text.to_string()).as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::system(format!("cannot write to stdout: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn tell(line: impl Display) {
    // If stderr fails, there is nowhere left to say so.
    let _ = stderr().write_all(printable(&format!("{line}\n")).as_bytes());
}

pub fn warn(warning: impl Display) {
    tell(format!("warning: {warning}"));
}

//! Text as people save it and read it: files, spelling hints, short numbers.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

/// Reads a file of at most `megabytes`.
pub fn read_bytes(path: &Path, megabytes: u64) -> Result<Vec<u8>> {
    let unreadable = |error| Error::in_file(path, format!("cannot read it: {error}"));
    let limit = megabytes << 20;
    let file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    let too_large = file.metadata().map_err(unreadable)?.len() > limit
        || file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > limit;
    if too_large {
        let message = format!("it is larger than the limit of {megabytes} MB");
        return Err(Error::in_file(path, message));
    }
    Ok(bytes)
}

/// "did you mean …?" for the nearest of `known`, or else the list of them.
pub fn suggestion<S: AsRef<str>>(word: &str, known: &[S]) -> String {
    let word = shorten(word).to_lowercase();
    let distance = |name: &str| {
        let name = name.to_lowercase();
        let edits = strsim::damerau_levenshtein(&word, &name);
        let related = word.len().min(name.len()) >= 3 && (name.contains(&word) || word.contains(&name));
        let near = edits <= name.len().div_ceil(3) && edits < name.len().max(word.len());
        (near || related).then_some(edits)
    };
    let names = known.iter().map(AsRef::as_ref);
    let nearest = names.clone().filter_map(|name| Some((distance(name)?, name)));
    match nearest.min_by_key(|(edits, _)| *edits) {
        Some((_, name)) => format!("did you mean `{name}`?"),
        None => format!("expected one of: {}", names.take(40).collect::<Vec<_>>().join(", ")),
    }
}

/// Users' text, cut to fit one line of a message.
pub fn shorten(text: &str) -> String {
    truncate(text, 120)
}

/// At most `length` characters, on one line.
pub fn truncate(text: &str, length: usize) -> String {
    let printable = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    if text.chars().nth(length).is_some() {
        printable.take(length - 1).chain(['…']).collect()
    } else {
        printable.collect()
    }
}

/// Text that cannot steer a terminal. Lines and tabs stay, and other control characters are spelt as in JSON.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        let turns_text = matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match (letter.is_control() || turns_text) && !matches!(letter, '\n' | '\t') {
            true => shown += &format!("\\u{:04x}", u32::from(letter)),
            false => shown.push(letter),
        }
    }
    shown
}

/// A file's name or path on one line, so that it cannot pass for a message of its own.
pub fn printable_path(path: impl AsRef<Path>) -> String {
    printable(&path.as_ref().to_string_lossy()).replace('\n', "\\u000a").replace('\t', "\\u0009")
}

/// The shortest text that reads back as `value`, with an exponent where that is shorter.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// `value` to at most `digits` significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    exact(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

/// "1 job", "2 jobs".
pub fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 || noun.ends_with('s') { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

/// At most `most` of the indices below `count`, evenly spread, with the first and the last.
pub fn spread(count: usize, most: usize) -> Vec<usize> {
    let taken = count.min(most);
    let gaps = taken.saturating_sub(1).max(1);
    (0..taken).map(|index| (index * (count - 1) + gaps / 2) / gaps).collect()
}

/// Rising numbers with their runs joined: `0-2,5`.
pub fn runs(numbers: &[usize]) -> String {
    let run = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(",")
}

/// Breaks a paragraph into lines for a terminal. All but the first start with `indent`.
pub fn wrap(paragraph: &str, indent: &str) -> String {
    // Paths and formulas stay whole, so that they can be copied.
    let options =
        textwrap::Options::new(100).break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(paragraph, options.subsequent_indent(indent))
}

/// An integer in raised digits: `⁻³`.
pub fn superscript(number: i32) -> String {
    let raised =
        |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    number.to_string().chars().map(raised).collect()
}

/// Text for SVG, in content and in quoted attributes.
pub fn markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\n' | '\t' => escaped.push(letter),
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// One word of a POSIX shell command.
pub fn shell_word(word: &str) -> String {
    shlex::try_quote(&word.replace('\0', "")).unwrap_or_default().into_owned()
}

/// Lower-case hexadecimal SHA-256.
pub fn sha256(bytes: &[u8]) -> String {
    use sha2::Digest;
    format!("{:x}", sha2::Sha256::digest(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_near_words_only() {
        assert_eq!(suggestion("omgea", &["v", "omega"]), "did you mean `omega`?");
        assert_eq!(suggestion("x", &["v", "omega"]), "expected one of: v, omega");
    }
}

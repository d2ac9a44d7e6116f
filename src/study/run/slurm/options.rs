//! The user's options for `sbatch`, read as its `getopt_long` reads them.

use std::env;

use crate::error::{Error, Result};
use crate::text::shorten;

/// The short options that need a value, which is the rest of their word or else the next word.
const SHORT_WITH_VALUE: &str = "aAbBcCdDeFGiJLmMnNopqStwx";
/// The long options that never take the next word as their value.
const LONG_FLAGS: [&str; 18] = [
    "contiguous",
    "exclusive",
    "get-user-env",
    "hold",
    "ignore-pbs",
    "nice",
    "no-kill",
    "no-requeue",
    "overcommit",
    "oversubscribe",
    "parsable",
    "propagate",
    "reboot",
    "requeue",
    "spread-job",
    "stepmgr",
    "use-min-nodes",
    "verbose",
];
/// The long options whose value is free text, and so may start with a dash.
const LONG_WITH_TEXT: [&str; 4] = ["comment", "extra", "job-name", "wckey"];

/// An option that changes what a submission must do.
#[derive(Clone, Copy, PartialEq)]
enum Special {
    Array,
    Clusters,
    Quiet,
    TestOnly,
    Wait,
    /// `sbatch` would not run our script.
    NoScript,
}

/// The long name, its shortest unambiguous form, and the short name.
const SPECIAL: [(&str, &str, Option<char>, Special); 10] = [
    ("array", "ar", Some('a'), Special::Array),
    ("cluster", "cluster", None, Special::Clusters),
    ("clusters", "clusters", Some('M'), Special::Clusters),
    ("help", "he", Some('h'), Special::NoScript),
    ("quiet", "qu", Some('Q'), Special::Quiet),
    ("test-only", "te", None, Special::TestOnly),
    ("usage", "usa", None, Special::NoScript),
    ("version", "vers", Some('V'), Special::NoScript),
    ("wait", "wait", Some('W'), Special::Wait),
    ("wrap", "wr", None, Special::NoScript),
];

/// The variables that `sbatch` must not see. The first would block on each array, and the second
/// would make an array of the merge.
pub const HIDDEN_VARIABLES: [&str; 2] = ["SBATCH_WAIT", "SBATCH_ARRAY_INX"];

#[derive(Debug, Default, PartialEq)]
pub struct Options {
    /// The options that are passed to every call of `sbatch`.
    pub words: Vec<String>,
    /// `--wait`, which only the merge gets.
    pub wait: bool,
    pub test_only: bool,
    /// The value of `--clusters`.
    pub clusters: Option<String>,
}

fn refusal(word: &str, reason: &str) -> Error {
    Error::input(format!("`{}` cannot be passed to sbatch: {reason}", shorten(word)))
}

/// Slurm turns a flag on for an empty variable, for `yes`, and for a number other than 0.
fn is_on(value: &str) -> bool {
    value.is_empty()
        || value.eq_ignore_ascii_case("yes")
        || value.parse::<i64>().is_ok_and(|number| number != 0)
}

impl Options {
    /// Reads `words`, and the variables that stand for options.
    ///
    /// # Errors
    /// An option would replace the array or the script, or lacks its value.
    pub fn read(words: &[String]) -> Result<Self> {
        let mut options = Self::parse(words)?;
        options.wait |= env::var("SBATCH_WAIT").is_ok_and(|value| is_on(&value));
        let inherited =
            || ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"].into_iter().find_map(|name| env::var(name).ok());
        options.clusters = options.clusters.or_else(inherited);
        Ok(options)
    }

    fn parse(mut words: &[String]) -> Result<Self> {
        let mut options = Self::default();
        while let [word, rest @ ..] = words {
            let next = rest.first().map(String::as_str);
            let takes_next = match word.strip_prefix("--") {
                Some(name) if !name.is_empty() => options.long(word, name, next)?,
                None if word.len() > 1 && word.starts_with('-') => options.short(word, next)?,
                _ => {
                    return Err(refusal(word, "it is not an option, so sbatch would take it for the script"));
                }
            };
            let (value, rest) =
                rest.split_at_checked(takes_next.into()).ok_or_else(|| refusal(word, "it needs a value"))?;
            options.words.extend_from_slice(value);
            words = rest;
        }
        Ok(options)
    }

    /// Returns whether the next word is the option's value.
    fn long(&mut self, word: &str, text: &str, next: Option<&str>) -> Result<bool> {
        let (name, value) = text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value)));
        let special =
            SPECIAL.iter().find(|(full, shortest, ..)| full.starts_with(name) && name.starts_with(shortest));
        let special = special.map(|(.., special)| *special);
        if !self.keeps(word, special, value.or(next))? {
            return Ok(false);
        }
        self.words.push(word.to_owned());
        let is_among = |names: &[&str]| names.iter().any(|full| full.starts_with(name));
        // A site's plugins add options of their own, so any other is judged by the word after it.
        let has_value = is_among(&LONG_WITH_TEXT) || next.is_some_and(|next| !next.starts_with('-'));
        Ok(value.is_none() && !is_among(&LONG_FLAGS) && has_value)
    }

    /// Reads a group of short options, such as `-HQt5`, and returns whether the next word is a value.
    fn short(&mut self, word: &str, next: Option<&str>) -> Result<bool> {
        let (mut kept, mut takes_next) = (String::new(), false);
        for (at, letter) in word.char_indices().skip(1) {
            let rest = &word[at + letter.len_utf8()..];
            let special = SPECIAL.iter().find(|(_, _, short, _)| *short == Some(letter));
            let value = if rest.is_empty() { next } else { Some(rest) };
            if self.keeps(word, special.map(|(.., special)| *special), value)? {
                kept.push(letter);
            }
            // The value of -k is optional, so it can only be in the same word.
            if SHORT_WITH_VALUE.contains(letter) || letter == 'k' {
                kept += rest;
                takes_next = rest.is_empty() && letter != 'k';
                break;
            }
        }
        self.words.extend((!kept.is_empty()).then(|| format!("-{kept}")));
        Ok(takes_next)
    }

    /// Notes a special option, and returns whether every call of `sbatch` gets it.
    fn keeps(&mut self, word: &str, special: Option<Special>, value: Option<&str>) -> Result<bool> {
        match special {
            Some(Special::Array) => {
                return Err(refusal(word, "--shards sets the array, and --throttle how many run at once"));
            }
            Some(Special::NoScript) => return Err(refusal(word, "with it, sbatch would not run the study")),
            Some(Special::Clusters) => self.clusters = value.map(str::to_owned),
            Some(Special::TestOnly) => self.test_only = true,
            Some(Special::Wait) => self.wait = true,
            // A quiet sbatch does not print the id that the merge must wait for.
            Some(Special::Quiet) | None => {}
        }
        Ok(matches!(special, None | Some(Special::Clusters)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Options> {
        Options::parse(&shlex::split(line).unwrap())
    }

    #[test]
    fn special_options_are_found_in_every_spelling() {
        for (line, kept, wait, test_only) in [
            ("-Q --quiet --qui -t 5", "-t 5", false, false),
            ("-HQWt5 --mem 1G", "-Ht5 --mem 1G", true, false),
            ("-QJ a --wait --test", "-J a", true, true),
            (
                "--wait-all-nodes=1 --qos quiet -pWQa -koff",
                "--wait-all-nodes=1 --qos quiet -pWQa -koff",
                false,
                false,
            ),
            ("-J -Q --comment --wait --x11 -W", "-J -Q --comment --wait --x11", true, false),
        ] {
            let options = parse(line).unwrap();
            assert_eq!((&*options.words.join(" "), options.wait, options.test_only), (kept, wait, test_only));
        }
        for line in ["-Ma,b", "-HM a,b", "--clusters=a,b", "--cluster a,b"] {
            assert_eq!(parse(line).unwrap().clusters.as_deref(), Some("a,b"));
        }
    }

    #[test]
    fn what_replaces_the_array_or_the_script_is_refused() {
        for line in [
            "-a1-3",
            "-Ha 1",
            "--arr=1",
            "--array 1",
            "--wrap=ls",
            "-V",
            "--hel",
            "job.sh",
            "--hold x",
            "--",
            "-t",
            "--comment",
        ] {
            assert!(parse(line).unwrap_err().to_string().contains("cannot be passed"), "{line}");
        }
    }
}

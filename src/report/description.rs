//! A study's own `description`, in which `[words](other.yaml)` links to another study.

use itertools::Itertools;

/// A part of a paragraph, and the name of the study that it links to.
pub struct Passage<'a> {
    pub text: &'a str,
    pub study: Option<&'a str>,
}

/// Blank lines part the paragraphs, and each comes back on one line.
pub fn paragraphs(description: &str) -> Vec<String> {
    let lines = description.lines().map(str::trim).collect_vec();
    let paragraphs = lines.split(|line| line.is_empty()).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| lines.join(" ").replace(char::is_control, " ")).collect()
}

/// The text before the first link, the link, and the text after it.
fn first_link(text: &str) -> Option<(&str, Passage<'_>, &str)> {
    text.match_indices("](").find_map(|(middle, _)| {
        let (before, words) = text[..middle].rsplit_once('[')?;
        let (file, after) = text[middle + 2..].split_once(')')?;
        let study = file.strip_suffix(".yaml").or(file.strip_suffix(".yml"))?;
        let is_name = !study.contains(['/', '\\']) && study.contains(|letter| letter != '.');
        is_name.then_some((before, Passage { text: words, study: Some(study) }, after))
    })
}

/// Splits a paragraph into text and links to studies. Any other link stays plain text.
pub fn passages(mut paragraph: &str) -> Vec<Passage<'_>> {
    let mut found = Vec::new();
    while let Some((text, link, rest)) = first_link(paragraph) {
        found.extend([Passage { text, study: None }, link]);
        paragraph = rest;
    }
    found.push(Passage { text: paragraph, study: None });
    found
}

/// The paragraph with each link replaced by its words.
pub fn plain(paragraph: &str) -> String {
    passages(paragraph).iter().map(|passage| passage.text).collect()
}

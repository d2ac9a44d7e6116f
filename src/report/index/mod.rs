//! `index.html`, which sums up the studies in a folder of results.

mod entry;
mod paper;

use std::fs;
use std::path::Path;

use itertools::Itertools;

pub use entry::{IndexEntry, SYNOPSIS_FILE, SYNOPSIS_FORMAT, Synopsis};
pub use paper::{QUESTION, answer};

use super::description;
use super::page::{Card, GENERATOR, Inline, Page, PageBlock, Section, Thumbnail, link_to};
use crate::error::Result;
use crate::study::shipped;
use crate::study::store::files;
use crate::text::counted;

fn thumbnail(entry: &IndexEntry) -> Option<Thumbnail> {
    let (name, caption) = entry.synopsis.figure.as_ref().filter(|(name, _)| entry.has_figure(name))?;
    Some(Thumbnail {
        image: link_to(&entry.name, &format!("figures/{name}.svg")),
        href: link_to(&entry.name, &format!("report.html#{name}")),
        caption: caption.clone(),
    })
}

fn card(entry: &IndexEntry, all: &[IndexEntry]) -> PageBlock<'static> {
    let span = |passage: description::Passage| {
        let study = passage.study.filter(|study| all.iter().any(|other| other.name == *study));
        Inline { text: passage.text.to_owned(), href: study.map(|study| link_to(study, "report.html")) }
    };
    let paragraph = |text: &String| description::passages(text).into_iter().map(span).collect();
    PageBlock::Card(Card {
        title: Inline::link(&entry.manifest.title, link_to(&entry.name, "report.html")),
        name: entry.name.clone(),
        jobs: counted(entry.manifest.jobs, "job"),
        alarms: entry.alarms(),
        finding: entry.synopsis.headline.clone(),
        description: entry.synopsis.description.iter().map(paragraph).collect(),
        // The answer, at the top of the page, has that study's picture.
        thumbnail: thumbnail(entry).filter(|_| paper::answer(entry).is_none()),
    })
}

fn page(out: &Path) -> Result<String> {
    let names =
        files::names(out)?.into_iter().sorted_by_key(|name| (shipped::reading_order(name), name.clone()));
    let entries = names.filter_map(|name| IndexEntry::read(out, &name)).collect_vec();
    let answer = paper::answer_section(&entries);
    let (title, heading) = match answer.blocks.is_empty() {
        true => ("Studies", ""),
        false => ("The diffusion limit of phonon transport", "The studies"),
    };
    let studies = Section::new("studies", heading, entries.iter().map(|entry| card(entry, &entries)));
    Page { title, sections: vec![answer, studies, paper::figures_section(&entries)] }.html()
}

/// Returns a warning if the file is someone else's.
pub fn update(out: &Path) -> Result<Option<String>> {
    let path = out.join("index.html");
    let current = || fs::read(&path).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    if current().is_some_and(|text| !text.contains(GENERATOR)) {
        return Ok(Some(format!("{} was not written by knudsen, so it is left as it is", path.display())));
    }
    // Another study may finish meanwhile; the last to write then looks once more.
    for _ in 0..3 {
        let wanted = page(out)?;
        if current().as_ref() == Some(&wanted) {
            break;
        }
        files::replace(&path, wanted.as_bytes())?;
    }
    Ok(None)
}

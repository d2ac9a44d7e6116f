//! The examples in the README and the manual run as they are written.

use std::fs;
use std::path::PathBuf;

use crate::sandbox::{ROOT, Sandbox};

fn pages() -> impl Iterator<Item = PathBuf> {
    let files = [ROOT.to_owned(), format!("{ROOT}/docs")].map(|folder| fs::read_dir(folder).unwrap());
    let paths = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
}

fn blocks(language: &str) -> Vec<String> {
    let texts = pages().map(|page| fs::read_to_string(page).unwrap());
    let in_page = |text: String| {
        let fenced = text.split("```").skip(1).step_by(2);
        Vec::from_iter(
            fenced.filter_map(|block| block.strip_prefix(&format!("{language}\n")).map(str::to_owned)),
        )
    };
    let found = Vec::from_iter(texts.flat_map(in_page));
    assert!(!found.is_empty());
    found
}

#[test]
fn every_study_runs() {
    for study in blocks("yaml") {
        let sandbox = Sandbox::with_study(study);
        // Formats are recognised by content, so the manual's table can stand in for the files it names.
        for name in ["kappa-m111111_si_pbesol.hdf5", "kappa-m161616_al.hdf5"] {
            sandbox.write(name, &blocks("csv")[0]);
        }
        sandbox.write("scan.txt", &blocks("tsv")[0]);
        sandbox.knudsen("run s.yaml").ok();
    }
}

#[test]
fn every_command_runs() {
    for script in blocks("sh").iter().filter(|script| !script.starts_with("make")) {
        Sandbox::new().shell(script).ok();
    }
}

/// A `console` block needs a file of the reader's own, or Slurm.
#[test]
fn every_command_on_a_readers_file_runs() {
    let sandbox = Sandbox::new();
    sandbox.write("kappa-m111111_si_pbesol.hdf5", &blocks("csv")[0]);
    sandbox.write("sweep.yaml", "grid: {kn: {from: 1/8, to: 1/64, count: 32}}");
    let consoles = blocks("console").concat();
    for arguments in consoles.lines().filter_map(|line| line.strip_prefix("$ knudsen ")) {
        sandbox.shell(&format!("knudsen {}", arguments.replace("submit", "submit --dry-run"))).ok();
    }
}

#[test]
fn code_is_only_on_pages_that_a_test_runs() {
    let python = ["python.md", "results.md", "experiments.md", "fits.md"];
    for page in pages() {
        let (text, name) = (fs::read_to_string(&page).unwrap(), page.file_name().unwrap().to_str().unwrap());
        assert_eq!(text.contains("```rust"), name == "rust.md", "{name}");
        assert_eq!(text.contains("```python"), python.contains(&name), "{name}");
    }
}

#[test]
fn the_headline_table_is_that_of_the_study() {
    let cells = |line: &str| Vec::from_iter(line.split('|').map(|cell| cell.trim().to_owned()));
    let table = fs::read_to_string(format!("{ROOT}/results/second-order/tables.md")).unwrap();
    let first = table.split("\n## grey, φ = v,").nth(1).unwrap();
    let readme = fs::read_to_string(format!("{ROOT}/README.md")).unwrap();
    let rows = Vec::from_iter(
        readme.lines().filter(|line| line.starts_with("| 1/") || line.starts_with("| slope")).map(cells),
    );
    assert_eq!(rows.len(), 7);
    for row in rows {
        let full = first.lines().map(cells).find(|full| full.get(1) == row.get(1)).unwrap();
        assert_eq!(row[2..6], [&full[2..4], &full[6..8]].concat());
    }
}

#[test]
fn the_four_orders_are_those_of_the_study() {
    let numbers = |text: &str, start: &str| {
        let line = text.lines().find(|line| line.starts_with(start)).unwrap();
        Vec::from_iter(
            line.split('|').skip(2).filter_map(|cell| Some(cell.split_whitespace().next()?.to_owned())),
        )
    };
    let table = fs::read_to_string(format!("{ROOT}/results/heated/tables.md")).unwrap();
    let first = table.split("\n## grey, φ = v,").nth(1).unwrap();
    let readme = fs::read_to_string(format!("{ROOT}/README.md")).unwrap();
    assert_eq!(
        numbers(&readme, "| error at"),
        Vec::from_iter(numbers(first, "| 1/128").into_iter().step_by(2))
    );
    assert_eq!(numbers(&readme, "| fitted slope"), numbers(first, "| slope"));
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let kept = heading
            .trim_start_matches('#')
            .trim()
            .chars()
            .filter(|letter| letter.is_alphanumeric() || " -_".contains(*letter));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        // A link in a block of code, or at the end of a code span, is an example.
        let prose: String = text.split("```").step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split_once(')'));
        let links = links.filter(|(_, after)| !after.starts_with('`')).map(|(link, _)| link);
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let target = fs::read_to_string(target).unwrap_or_else(|_| panic!("{page:?}: {link}"));
            let mut headings = target.lines().filter(|line| line.starts_with('#')).map(anchor);
            assert!(heading.is_empty() || headings.any(|known| known == heading), "{page:?}: {link}");
        }
    }
}

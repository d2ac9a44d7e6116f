//! The PDF files, as a reader of PDF sees them.

use std::process::Command;

use crate::sandbox::{Sandbox, finish, run};

#[test]
fn a_pdf_has_selectable_text_and_images_for_print() {
    if Command::new("pdftotext").arg("-v").output().is_err() {
        return crate::skip("there is no pdftotext");
    }
    let sandbox = run("grid: {kn: [1/8, 1/16], phi: v}");
    let figure = sandbox.path("results/s/figures/distribution-1.pdf");
    let text = finish(Command::new("pdftotext").arg(&figure).arg("-")).ok();
    assert!(text.stderr.is_empty() && text.stdout.contains("Kn = 1/16") && text.stdout.contains("−1.0"));
    let images = finish(Command::new("pdfimages").arg("-list").arg(&figure)).ok().stdout;
    let resolutions = images.lines().skip(2).flat_map(|line| line.split_whitespace().skip(12).take(2));
    let resolutions = Vec::from_iter(resolutions.map(|ppi| ppi.parse::<u32>().unwrap()));
    assert!(resolutions.len() == 4 && resolutions.iter().all(|ppi| *ppi >= 300), "{images}");
}

#[test]
fn a_letter_that_the_font_lacks_gets_a_warning() {
    let study = |name: &str| {
        let model = "{omega: [1, 2], heat_capacity: 1, group_velocity: 1, relaxation_time: omega}";
        Sandbox::with_study(format!("models: {{{name}: {model}}}\ngrid: {{model: {name}, kn: 1/8}}"))
    };
    study("熱é").knudsen("run s.yaml").with(0, &["lacks 熱 (U+71B1);"]);
    assert!(!study("é").knudsen("run s.yaml").ok().stderr.contains("lacks"));
}

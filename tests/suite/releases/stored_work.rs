//! What earlier releases stored still opens, and their studies still give their tables.

use std::fs;

use crate::sandbox::{ROOT, Sandbox};

/// Each study, after its release, with its number of jobs and its exit status.
const STUDIES: [(&str, u64, i32); 6] = [
    ("0.1.0/slab", 54, 0),
    ("0.1.0/methods", 6, 1),
    ("0.1.0/films", 6, 0),
    ("0.2.0/heated", 30, 0),
    ("0.2.0/crystal", 12, 0),
    ("0.2.0/stack", 8, 0),
];

fn fixture(name: &str) -> String {
    format!("{ROOT}/tests/data/release-{name}")
}

/// The study as `s.yaml`, with these folders of its fixture in its results.
fn released(study: &str, folders: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with_study(fs::read(fixture(&format!("{study}.yaml"))).unwrap());
    sandbox.write("modes.csv", fs::read(fixture("0.1.0/modes.csv")).unwrap());
    sandbox.write("mesh.csv", fs::read(fixture("0.2.0/mesh.csv")).unwrap());
    for folder in folders {
        let place = if *folder == "merged" { "results/s" } else { "results/s/.work" };
        for entry in fs::read_dir(fixture(&format!("{study}/{folder}"))).unwrap().flatten() {
            sandbox
                .write(&format!("{place}/{}", entry.file_name().display()), fs::read(entry.path()).unwrap());
        }
    }
    sandbox
}

/// Calls `check` with the table, the column, the released cell and ours. New columns may follow the released ones.
fn compare(sandbox: &Sandbox, study: &str, check: impl Fn(&str, &str, &str, &str) -> bool) {
    let read = |path: &std::path::Path| {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_path(path).unwrap();
        Vec::from_iter(reader.records().map(Result::unwrap))
    };
    let files = fs::read_dir(fixture(&format!("{study}/merged"))).unwrap().map(|entry| entry.unwrap().path());
    let tables = Vec::from_iter(files.filter(|path| path.extension().is_some_and(|kind| kind == "csv")));
    assert!(tables.len() >= 3);
    for path in tables {
        let table = path.file_stem().unwrap().to_str().unwrap();
        let (old, new) = (read(&path), read(&sandbox.path(&format!("results/s/{table}.csv"))));
        assert!(old.len() == new.len() && new[0].iter().take(old[0].len()).eq(&old[0]), "{study}/{table}");
        for (old_row, new_row) in old.iter().zip(&new) {
            for (column, then, now) in itertools::izip!(&old[0], old_row, new_row) {
                assert!(check(table, column, then, now), "{study}/{table}, {column}: {now} was {then}");
            }
        }
    }
}

fn is_within_tolerance(table: &str, column: &str, then: &str, now: &str) -> bool {
    let (Ok(then), Ok(now)) = (then.parse::<f64>(), now.parse::<f64>()) else {
        return then == now || column == "message";
    };
    // Both solvers are within 1e-10 of T. An order divides that by errors of 1e-4 and more.
    let allowed = match column {
        "eoc" | "slope" | "slope_error" if table != "films" => 1e-5,
        _ if table == "films" => 1e-8 * then.abs(),
        "resistance" | "resistance_landauer" => 1e-8 * then.abs(),
        _ => 1e-9 * then.abs().max(1.0),
    };
    (now - then).abs() <= allowed
}

#[test]
fn released_studies_give_the_released_tables() {
    for (study, jobs, status) in STUDIES {
        let sandbox = released(study, &[]);
        sandbox.knudsen("run s.yaml").with(status, &[]);
        assert_eq!(sandbox.computed_jobs(), jobs);
        compare(&sandbox, study, is_within_tolerance);
    }
}

#[test]
fn released_shards_merge_to_the_released_digits() {
    for (study, _, status) in STUDIES {
        let sandbox = released(study, &["shard-0", "shard-1"]);
        for command in ["merge s.yaml", "run s.yaml"] {
            sandbox.knudsen(command).with(status, &[]);
            assert_eq!(sandbox.computed_jobs(), 0);
            compare(&sandbox, study, |_, _, then, now| then == now);
        }
    }
}

#[test]
fn a_released_shard_is_completed_by_this_release() {
    for (study, _, status) in STUDIES {
        let sandbox = released(study, &["shard-0"]);
        sandbox.knudsen("merge s.yaml").with(2, &["missing shards: 1/2"]);
        let stored = sandbox.chunks().len();
        sandbox.knudsen("run s.yaml --shard 0/2").with(status, &[]);
        assert_eq!(sandbox.chunks().len(), stored);
        sandbox.knudsen("run s.yaml --shard 1/2").with(status, &[]);
        sandbox.knudsen("merge s.yaml").with(status, &[]);
        compare(&sandbox, study, is_within_tolerance);
    }
}

#[test]
fn the_peaks_of_released_work_get_a_warning() {
    let sandbox = released("0.2.0/stack", &["shard-0", "shard-1"]);
    sandbox.knudsen("run s.yaml").with(0, &["wrong for a negative source; run with --fresh"]);
    sandbox.knudsen("run s.yaml --fresh").ok();
    assert!(!sandbox.read("results/s/tables.md").contains("negative source"));
}

#[test]
fn released_work_survives_a_new_size() {
    let sandbox = released("0.1.0/films", &["shard-0", "shard-1", "merged"]);
    sandbox.write("s.yaml", sandbox.read("s.yaml").replace("[30 nm,", "[10 nm, 30 nm,"));
    assert_eq!(sandbox.computed(""), 2);
    // The manifest that told which jobs the old chunks hold is gone by now.
    sandbox.write("s.yaml", sandbox.read("s.yaml").replace("3 um]", "3 um, 1 mm]"));
    assert_eq!(sandbox.computed(""), 2);
}

/// Release 0.2.0 stored T only with `output.profiles`.
#[test]
fn a_condition_is_added_to_released_work_that_has_its_temperatures() {
    let more = "--set 'conditions=[robin, robin_4, dirichlet_left]'";
    for study in ["0.2.0/crystal", "0.2.0/stack"] {
        let sandbox = released(study, &["shard-0", "shard-1"]);
        assert_eq!(sandbox.computed(more), 0);
        let added = sandbox.table("s/errors");
        sandbox.computed(&format!("{more} --fresh"));
        for (added, fresh) in added.iter().zip(sandbox.table("s/errors")) {
            assert!(
                is_within_tolerance("errors", "error", fresh.text("error"), added.text("error")),
                "{added:?}"
            );
        }
    }
    let sandbox = released("0.2.0/heated", &["shard-0", "shard-1"]);
    sandbox.knudsen("run s.yaml --set conditions=landauer").with(0, &["lack the condition `landauer`"]);
}

#[test]
fn released_work_survives_an_override_and_a_clean() {
    let sandbox = released("0.1.0/slab", &["shard-0", "shard-1"]);
    assert_eq!(sandbox.computed("--set grid.0.alpha0=2.5"), 0);
    let before = sandbox.outputs("results/s");
    assert!(
        sandbox
            .knudsen("clean s.yaml --set grid.0.alpha0=2.5")
            .ok()
            .stdout
            .contains("freed 24 finished jobs")
    );
    assert_eq!(sandbox.computed("--set grid.0.alpha0=2.5"), 0);
    assert_eq!(sandbox.outputs("results/s"), before);
    assert_eq!(sandbox.computed(""), 24);
}

#[test]
fn released_work_of_an_unknown_study_is_kept() {
    let sandbox = released("0.1.0/slab", &["shard-0", "shard-1"]);
    sandbox.write("other/s.yaml", "grid: {kn: 1}\noutput: {figures: false}");
    sandbox
        .knudsen("run other/s.yaml")
        .with(0, &["only that study tells", "kB of finished jobs that this run did not use"]);
    assert_eq!(sandbox.computed(""), 0);
}

#[test]
fn a_damaged_released_chunk_is_computed_again() {
    let sandbox = released("0.1.0/films", &["shard-0", "shard-1"]);
    let chunk = sandbox.chunks().remove(0);
    let mut bytes = fs::read(&chunk).unwrap();
    bytes[90] ^= 1;
    fs::write(chunk, bytes).unwrap();
    sandbox.knudsen("run s.yaml").with(0, &["is damaged"]);
    assert!((1..=2).contains(&sandbox.computed_jobs()));
    compare(&sandbox, "0.1.0/films", is_within_tolerance);
}

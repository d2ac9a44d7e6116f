//! Studies from the library, and their tables as data frames.

use std::fs::File;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use knudsen::polars::prelude::{DataType, ParquetReader, SerReader};
use knudsen::{ErrorKind, KineticSolver, Material, Problem, Study};

use crate::common::{HOPF, assert_close};
use crate::sandbox::Sandbox;

const STUDY: &str = "\
grid: {kn: [1/4, 1/8, 1/16], phi: [v, -v, sin(1/v)], alpha0: 1}
error: {nx: 8}
output: {profiles: true, figures: false}
";

#[test]
fn frames_in_memory_are_the_tables_of_the_command() {
    let sandbox = Sandbox::with_study(STUDY);
    sandbox.knudsen("run s.yaml").with(1, &[]);
    let in_memory = Study::parse(STUDY).unwrap().run().unwrap();
    let on_disk = Study::read(sandbox.path("s.yaml")).unwrap().run_in(sandbox.path("library")).unwrap();
    assert_eq!(sandbox.outputs("library/s"), sandbox.outputs("results/s"));
    assert_eq!((in_memory.folder(), on_disk.folder()), (None, Some(sandbox.path("library/s").as_path())));
    for results in [in_memory, on_disk] {
        assert_eq!(results.table_names(), ["coefficients", "errors", "failures", "profiles", "slopes"]);
        assert_eq!((results.failed_jobs(), results.missed_expectations()), (3, 0));
        for name in results.table_names() {
            let file = File::open(sandbox.path(&format!("results/s/{name}.parquet"))).unwrap();
            let written = ParquetReader::new(file).finish().unwrap();
            assert!(written.height() > 0 && results.table(name).unwrap().equals_missing(&written), "{name}");
        }
        assert!(results.table("slope").unwrap_err().to_string().contains("slopes"));
    }
}

/// The table comes from tabulated modes, and the library's value from each mode at that one point.
#[test]
fn the_flux_at_the_nodes_is_the_flux_at_any_x() {
    for (kn, eta) in [(30.0, "0"), (0.5, "0.7"), (0.01, "0.7")] {
        let grid = format!("grid: {{kn: {kn}, phi: v, eta: {eta}, alpha0: 2, source: 1 + x}}");
        let results =
            Study::parse(&grid).unwrap().set("error.nx=70").set("output.profiles=true").run().unwrap();
        let problem =
            Problem::new(&Material::grey(), kn).unwrap().with_phi("v").unwrap().with_eta(eta).unwrap();
        let problem = problem.with_alpha0(2.0).unwrap().with_source("1 + x").unwrap();
        let solution = KineticSolver::modal(1e-10).unwrap().solve(&problem).unwrap();
        let profiles = results.table("profiles").unwrap();
        assert_eq!(profiles.height(), 71);
        for (node, flux) in profiles.column("flux").unwrap().f64().unwrap().into_no_null_iter().enumerate() {
            assert_close(flux, solution.flux_at(node as f64 / 70.0).unwrap(), 1e-9 * kn);
        }
    }
}

#[test]
fn overrides_and_materials_reach_the_study() {
    let material = Material::new(&[1e13], &[1e6], &[1e-10], &[1e3]).unwrap();
    let study = Study::parse("grid: {model: mine, thickness: 1}").unwrap().with_material("mine", material);
    let results = study.clone().set("grid.thickness=[1 um, 1 um]").with_threads(1).run().unwrap();
    let films = results.table("films").unwrap();
    assert_eq!((films.height(), films.column("model").unwrap().dtype()), (1, &DataType::String));
    assert_close(films.column("jump_length").unwrap().f64().unwrap().get(0).unwrap() * 1e7, HOPF, 1e-9);
    assert_eq!(results.warnings(), ["the axis `thickness` repeats a value, which is run once"]);
    let refusal = study.set("grid.eta=2").run().unwrap_err();
    assert!(refusal.kind() == ErrorKind::Input && refusal.to_string().contains("eta"), "{refusal}");
}

#[test]
fn a_cancelled_run_keeps_its_work_and_progress_only_rises() {
    let sandbox =
        Sandbox::with_study("grid: {kn: {from: 0.1, to: 0.01, count: 50}}\noutput: {figures: false}");
    let study = Study::read(sandbox.path("s.yaml")).unwrap().with_threads(1);
    let stop = |done, _| if done > 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let stopped = study.clone().with_progress(stop).run_in(sandbox.path("results"));
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
    assert!(sandbox.outputs("results/s").is_empty());

    let counts = Arc::new(Mutex::new(Vec::new()));
    let log = counts.clone();
    let record = move |done, total| {
        log.lock().unwrap().push((done, total));
        ControlFlow::Continue(())
    };
    study.with_progress(record).run_in(sandbox.path("results")).unwrap();
    let counts = counts.lock().unwrap();
    assert!(counts.is_sorted() && (1..50).contains(&counts[0].0) && counts.last() == Some(&(50, 50)));
}

#[test]
fn results_outlive_a_later_run_into_their_folder() {
    let sandbox = Sandbox::with_study("grid: {kn: 1}\noutput: {figures: false}");
    let results = Study::read(sandbox.path("s.yaml")).unwrap().run_in(sandbox.path("results")).unwrap();
    sandbox.knudsen("run s.yaml --set 'grid.kn=[1, 2]'").ok();
    assert_eq!(results.table("coefficients").unwrap().height(), 1);
}

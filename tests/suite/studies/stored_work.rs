//! Finished jobs are kept until they are cleaned, and only new ones are computed.

use std::fs;

use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::common::{assert_close, seeded};
use crate::sandbox::{Sandbox, run};

const STUDY: &str = "\
models:
  a: {omega: [1, 2], heat_capacity: 1, group_velocity: 1, relaxation_time: omega}
  b: {omega: [1, 3], heat_capacity: 1, group_velocity: 1, relaxation_time: omega}
grid: {model: a, kn: [1/8, 1/16], phi: v, eta: [0, 0.5], alpha0: 1}
output: {figures: false}
";

#[test]
fn a_new_value_on_any_axis_computes_only_its_jobs() {
    let (sandbox, mut sets, mut jobs) = (run(STUDY), String::new(), 4);
    for (axis, total) in [
        ("kn=[1/4, 1/8, 0.1, 0.0625]", 8),
        ("eta=[0.5, omega/4, 0]", 12),
        ("phi=[1, v]", 24),
        ("alpha0=[1, 2]", 48),
        ("model=[b, a]", 96),
    ] {
        sets += &format!(" --set 'grid.{axis}'");
        assert_eq!(sandbox.computed(&sets), total - jobs, "{axis}");
        jobs = total;
    }
    let grown = sandbox.table("s/errors");
    assert_eq!(sandbox.computed(&format!("{sets} --fresh")), 96);
    for (grown, fresh) in std::iter::zip(grown, sandbox.table("s/errors")) {
        assert_close(grown.number("error_max"), fresh.number("error_max"), 2e-10);
    }
}

#[test]
fn an_extended_range_keeps_the_sizes_that_differ_by_rounding() {
    let sandbox = run(STUDY);
    for (range, new) in [("to: 1e-4, count: 10", 10), ("to: 1e-5, count: 13", 3), ("to: 1e-5, count: 25", 12)]
    {
        assert_eq!(sandbox.computed(&format!("--set 'grid.kn={{from: 0.1, {range}}}'")), 2 * new);
    }
    assert_eq!(sandbox.computed("--set 'grid.kn=0.1*(1 + 1e-12)'"), 2);
}

#[test]
fn two_models_of_one_material_give_the_same_bytes_in_any_order() {
    let models =
        "{a: &same {omega: [1, 2], heat_capacity: 1, group_velocity: 1, relaxation_time: omega}, b: *same}";
    let grids = "[{model: a, kn: [0.1, 1e-4], phi: v}, {model: b, kn: [100, 0.1], phi: v}]";
    let study = format!("models: {models}\ngrid: {grids}\noutput: {{figures: false}}");
    for order in ["0 1", "1 0"] {
        let sandbox = Sandbox::with_study(&study);
        sandbox
            .shell(&format!(
                "for i in {order}; do knudsen run s.yaml --shard $i/2; done; knudsen merge s.yaml"
            ))
            .ok();
        assert_eq!(sandbox.outputs("results/s"), run(&study).outputs("results/s"));
    }
}

#[test]
fn an_override_or_another_study_of_the_same_name_deletes_nothing() {
    let sandbox = run(STUDY);
    let before = sandbox.outputs("results/s");
    sandbox
        .knudsen("run s.yaml --set grid.eta=0")
        .with(0, &["replacing the outputs of a different study (s.yaml, 4 jobs)", "keeping 2 finished jobs"]);
    sandbox.write("other/s.yaml", "grid: {kn: 1}\noutput: {figures: false}");
    sandbox
        .knudsen("run other/s.yaml")
        .with(0, &["--set 'grid.eta=0', 2 jobs", "keeping 4 finished jobs", "knudsen clean"]);
    assert_eq!(sandbox.computed(""), 0);
    assert_eq!(sandbox.outputs("results/s"), before);
    assert!(!sandbox.knudsen("run s.yaml").ok().stderr.contains("replacing"));
}

#[test]
fn work_that_is_redone_says_why() {
    for (change, reason) in [
        ("error.nx=64", "`error.window` or `error.nx` changed"),
        ("solvers.kinetic.tolerance=1e-8", "`solvers` changed"),
        ("output.profiles=true", "`output.profiles` changed"),
        ("models.a.heat_capacity=omega", "the material of `a` changed"),
    ] {
        let sandbox = run(STUDY);
        assert!(sandbox.knudsen(&format!("plan s.yaml --set {change}")).ok().stdout.contains(reason));
        sandbox.knudsen(&format!("run s.yaml --set {change}")).with(0, &["must be computed again", reason]);
        assert_eq!((sandbox.computed_jobs(), sandbox.computed("")), (4, 0));
    }
}

#[test]
fn stored_jobs_serve_fewer_conditions() {
    let sandbox = run(format!("{STUDY}conditions: [robin, dirichlet]"));
    let both = sandbox.table("s/errors");
    assert_eq!(sandbox.computed("--set conditions=dirichlet"), 0);
    assert_eq!(sandbox.table("s/errors"), Vec::from_iter(both.into_iter().skip(1).step_by(2)));
}

#[test]
fn a_new_condition_solves_no_kinetic_problem_and_gives_the_numbers_of_a_fresh_run() {
    let more = "--set 'conditions=[dirichlet, robin, robin_4, landauer]'";
    let stack = "--set 'models.s.layers=[{model: a, thickness: L}, {model: b, thickness: L, source: 1}]' \
                 --set 'grid={model: s, thickness: [8, 16], eta: [0, 0.5]}'";
    for variant in [
        "",
        "--set 'grid.source=[0, sin(x)]' --set output.profiles=true",
        "--set 'solvers={kinetic: {method: upwind, nx: 16, nv: 4}, half_space: {method: spectral, order: 4}, \
         diffusion: {method: finite_difference, nx: 8}}'",
        stack,
    ] {
        let sandbox = Sandbox::with_study(format!("{STUDY}conditions: robin"));
        let jobs = sandbox.computed(variant);
        let ended = sandbox.knudsen(&format!("run s.yaml {variant} {more}")).ok();
        assert!(!ended.stderr.contains("computed again") && sandbox.computed_jobs() == 0, "{}", ended.stderr);
        let tables = || [sandbox.table("s/errors"), sandbox.table("s/coefficients")];
        let added = tables();
        assert_eq!(sandbox.computed(&format!("{variant} {more} --fresh")), jobs);
        let fresh = tables();
        assert_eq!(added[1], fresh[1], "{variant}");
        for (added, fresh) in added[0].iter().zip(&fresh[0]) {
            for column in ["error", "error_max", "reference_error", "limit_error"] {
                assert_close(added.number(column), fresh.number(column), 1e-14 * fresh.number(column));
            }
        }
    }
}

#[test]
fn a_new_condition_and_a_new_kn_together_solve_only_the_new_kn() {
    let sandbox = run(format!("{STUDY}conditions: robin"));
    let grown = "--set 'conditions=[robin, dirichlet]' --set 'grid.kn=[1/8, 1/10, 1/16]'";
    assert_eq!(sandbox.computed(grown), 2);
    let errors = sandbox.table("s/errors");
    sandbox.knudsen(&format!("clean s.yaml {grown}")).ok();
    assert_eq!(sandbox.computed(&format!("{grown} --set conditions=robin_3")), 0);
    sandbox.computed(&format!("{grown} --fresh"));
    assert_eq!(sandbox.table("s/errors"), errors);
}

#[test]
fn a_large_study_does_not_store_its_temperatures() {
    let sandbox = run("grid: {kn: {from: 0.1, to: 0.11, count: 64}}\nerror: {nx: 65536, window: [0, 1]}\n\
                       conditions: robin\noutput: {figures: false}");
    assert!(sandbox.chunks().iter().map(|chunk| chunk.metadata().unwrap().len()).sum::<u64>() < 20_000);
    sandbox.knudsen("run s.yaml --set conditions=dirichlet").with(0, &["lack the condition `dirichlet`"]);
}

#[test]
fn a_renamed_model_keeps_its_work() {
    let sandbox = run(STUDY);
    sandbox.write("s.yaml", STUDY.replace(" a:", " first:").replace("model: a", "model: first"));
    assert_eq!(sandbox.computed(""), 0);
    assert_eq!(sandbox.table("s/errors")[0].text("model"), "first");
}

#[test]
fn clean_frees_exactly_what_the_study_does_not_use() {
    let sandbox = Sandbox::with_study(STUDY.replace("false}", "false, profiles: true}\nerror: {nx: 4}"));
    assert!(
        sandbox.knudsen("clean s.yaml").ok().stdout.contains("no work") && !sandbox.path("results").exists()
    );
    sandbox
        .knudsen("run s.yaml --set 'grid.kn=[1/8, 0.1, 1/16]' --set 'grid.phi=[sin(1/v), v]'")
        .with(1, &[]);
    assert_eq!(sandbox.computed(""), 0);
    let size = || sandbox.chunks().iter().map(|chunk| fs::metadata(chunk).unwrap().len()).sum::<u64>();
    let (outputs, bytes) = (sandbox.outputs("results/s"), size());
    sandbox.write("results/s/.work/mine.chunk", "");
    assert!(sandbox.knudsen("plan s.yaml").ok().stdout.contains("not used by this study: 8 finished jobs"));
    let said = sandbox.knudsen("clean s.yaml").ok().stdout;
    assert!(said.contains("freed 8 finished jobs") && said.contains("kept 4"), "{said}");
    assert!(size() < bytes && sandbox.path("results/s/.work/mine.chunk").exists());
    assert!(sandbox.knudsen("clean s.yaml").ok().stdout.contains("freed nothing"));
    assert_eq!(sandbox.computed(""), 0);
    assert_eq!(sandbox.outputs("results/s"), outputs);
}

#[test]
fn fresh_discards_unused_work_too() {
    let sandbox = run(STUDY);
    assert_eq!(sandbox.computed("--set grid.eta=0 --fresh"), 2);
    assert_eq!(sandbox.computed(""), 2);
}

/// A study of these places on the axes `kn`, `eta`, `phi` and `alpha0`.
fn grid([kn, eta, phi, alpha0]: &[Vec<u8>; 4]) -> String {
    let list = |places: &[u8], form: &str| {
        Vec::from_iter(places.iter().map(|place| form.replace('#', &place.to_string()))).join(", ")
    };
    format!(
        "grid: {{kn: [{}], eta: [{}], phi: [{}], alpha0: [{}]}}\noutput: {{figures: false}}",
        list(kn, "0.#"),
        list(eta, "0.#"),
        list(phi, "v^#"),
        list(alpha0, "#"),
    )
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn any_history_of_grids_computes_each_job_once_and_files_it_rightly(
        grids in prop::array::uniform3(prop::array::uniform4(subsequence(vec![1_u8, 2, 3], 1..=3).prop_shuffle())),
    ) {
        let (sandbox, mut known) = (Sandbox::new(), std::collections::HashSet::new());
        for axes in &grids {
            let jobs = itertools::iproduct!(&axes[0], &axes[1], &axes[2], &axes[3]);
            let new = jobs.filter(|job| known.insert(*job)).count();
            sandbox.write("s.yaml", grid(axes));
            prop_assert_eq!(sandbox.computed(""), new as u64);
        }
        let (reused, fresh) = (sandbox.table("s/errors"), run(grid(&grids[2])).table("s/errors"));
        prop_assert_eq!(reused.len(), fresh.len());
        for (reused, fresh) in std::iter::zip(reused, fresh) {
            assert_close(reused.number("error_max"), fresh.number("error_max"), 2e-10);
        }
    }
}

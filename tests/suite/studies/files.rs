//! Study files as people write them, well and badly.

use proptest::prelude::*;

use crate::common::seeded;
use crate::sandbox::{ROOT, Sandbox, encodings, run};

const CLEAN: &str = "\
title: Été
grid:
  kn: [0.25, 0.125]
  phi: 2*v^2 - omega
  eta: 0.5
  alpha0: 1
  model: grey
output: {figures: false}
";

#[test]
fn every_spelling_gives_the_same_numbers() {
    let errors =
        |study: &[u8]| Vec::from_iter(run(study).table("s/errors").iter().map(|row| row.number("error")));
    let spellings = [
        ("kn:", "Kn:"),
        ("kn:", "KN:"),
        ("phi:", "φ:"),
        ("eta:", "η:"),
        ("alpha0:", "α0:"),
        ("alpha0:", "α₀:"),
        ("2*v^2 - omega", "2v² − ω"),
        ("2*v^2", "2*v**2"),
        ("grey", "Gray"),
        (" ", "\u{a0}"),
        ("[0.25, 0.125]", "['1/4', \"2^-3\"]"),
        ("[0.25, 0.125]", "{from: 25e-2, to: 1/8, count: '2'}"),
        ("grid:\n", "x-base: &base {eta: 0.1, alpha0: 1}\ngrid:\n  <<: *base\n"),
    ];
    let expected = errors(CLEAN.as_bytes());
    for study in
        spellings.iter().map(|(from, to)| CLEAN.replace(from, to).into_bytes()).chain(encodings(CLEAN))
    {
        assert_eq!(errors(&study), expected, "{}", String::from_utf8_lossy(&study));
    }
}

#[test]
fn a_bad_study_is_refused_with_its_place_and_nothing_is_written() {
    let cases: &[(&str, &str, &[&str])] = &[
        ("  kn:", "\tkn:", &["s.yaml:3", "tab"]),
        ("eta: 0.5", "eta: 0,5", &["s.yaml:5", "0,5", "write 0.5"]),
        ("2*v^2 - omega", "[max(v, 0.5), 1]", &["s.yaml:4", "comma", "quotes"]),
        ("  eta: 0.5", "  eta: 0.5\n  eta: 0.6", &["s.yaml:6", "eta", "repeated"]),
        ("eta: 0.5", "eta: [0,5]", &["s.yaml:5", "write 0.5"]),
        ("eta:", "etta:", &["s.yaml:5", "did you mean `eta`?", "etta: 0.5"]),
        ("omega", "omgea", &["s.yaml:4", "did you mean `omega`?"]),
        ("2*v^2", "tnah(v)", &["did you mean `tanh`?"]),
        ("grey", "grye", &["s.yaml:7", "did you mean `grey`?"]),
        ("eta: 0.5", "eta: 1.5*omega", &["s.yaml:5", "1.5", "omega = 1", "[0, 1]"]),
        ("0.125", "-0.125", &["s.yaml:3", "grid.kn[1]", "-0.125", "positive"]),
        ("0.125", ".nan", &["s.yaml:3", ".nan"]),
        ("alpha0: 1", "alpha0: -1", &["s.yaml:6", "negative"]),
        ("2*v^2", "1/(v - 0.3)", &["s.yaml:4", "not finite", "0.3"]),
        ("2*v^2", "sqrt(v - 2)", &["s.yaml:4", "NaN"]),
        ("kn: [0.25, 0.125]", "thickness: 1 um", &["s.yaml:3", "no units"]),
        ("title: Été", "version: 2\nfuture: 1", &["s.yaml:1", "version 1"]),
        ("title: Été", "solvers: {kinetic: {nx: 64}}", &["s.yaml:1", "`method: upwind`"]),
        ("title: Été", "solvers: {kinetic: {method: upwind, nx: 1e6}}", &["limits", "8192"]),
        ("title: Été", "error: {window: [0.51, 0.52], nx: 4}", &["no node"]),
        ("title: Été", "expect: {robin: powerlaw}", &["did you mean `power_law`?"]),
        ("title: Été", "fit: {kn_min: 1, kn_max: 0.1}", &["kn_min"]),
        ("[0.25, 0.125]", "{from: 1, to: 2, count: 1e12}", &["limits"]),
    ];
    for (from, to, messages) in cases {
        let sandbox = Sandbox::with_study(CLEAN.replace(from, to));
        sandbox.write("good.yaml", CLEAN);
        sandbox.knudsen("run good.yaml s.yaml").with(2, messages);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn aliases_may_expand_up_to_the_stated_limit() {
    let aliases: String =
        (1..6).map(|n| format!("x-{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(10))).collect();
    let study = |kn: &str| Sandbox::with_study(format!("x-0: &a0 1\n{aliases}grid: {{kn: {kn}}}"));
    assert!(study("1").knudsen("plan s.yaml").ok().stdout.contains("1 job"));
    study("-1").knudsen("plan s.yaml").with(2, &["s.yaml:7", "it must be positive"]);
}

#[test]
fn signs_of_mathematics_that_yaml_takes_get_a_hint() {
    for (phi, hint) in [
        ("|v - 1/2|", "abs(v - 1/2)"),
        ("[1, e^{-v}]", "'e^{-v}' in quotes"),
        (r#""\sin(\pi v)""#, "single quotes"),
        ("kn*v", "can use only: v, omega"),
    ] {
        let sandbox = Sandbox::with_study(format!("grid:\n  kn: 1\n  phi: {phi}\n"));
        sandbox.knudsen("plan s.yaml").with(2, &["s.yaml:3", hint]);
    }
    Sandbox::with_study("grid:\n  kn: 1\n  phi:\n  - e^{-v}\n  - \\sin(\\pi v)\n  - '|v - 1/2|'")
        .knudsen("plan s.yaml")
        .ok();
}

#[test]
fn a_limit_is_refused_briefly_under_a_memory_cap() {
    let aliases: String =
        (1..12).map(|n| format!("x-{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9))).collect();
    let model = |groups: usize| {
        let keys = "heat_capacity: 1, group_velocity: 1, relaxation_time: omega";
        format!(
            "models: {{m: {{omega: {{from: 1, to: 2, count: {groups}}}, {keys}}}}}\ngrid: {{kn: 1, model: m}}\n"
        )
    };
    for study in [
        format!("x-0: &a0 1\n{aliases}grid: {{kn: *a11}}"),
        format!("grid: {{kn: 1, phi: '{}v{}'}}", "(".repeat(2000), ")".repeat(2000)),
        format!("grid: {}", "[".repeat(100_000)),
        format!("#{}\ngrid: {{kn: 1}}", " ".repeat(5 << 20)),
        "grid: {kn: &r {from: 0.1, to: 1, count: 1e5}, eta: *r, alpha0: *r}".to_owned(),
        "grid: {kn: 1}\nerror: {nx: 1e10}".to_owned(),
        model(1_000_000_000),
        model(1000) + "solvers: {half_space: {method: spectral}}",
    ] {
        let ended =
            Sandbox::with_study(study).shell("ulimit -v 2000000; knudsen run s.yaml").with(2, &["limit"]);
        assert!(ended.stderr.len() < 600, "{}", ended.stderr);
    }
}

#[test]
fn an_overflowing_heat_capacity_has_its_value_and_zero_over_zero_is_named() {
    let study = |omega: &str, capacity: &str| {
        format!("omega: {omega}\nheat_capacity: {capacity}\nrelaxation_time: 1\ngroup_velocity: 1")
    };
    let printed = "(10*omega)^2 * exp(10*omega) / (exp(10*omega) - 1)^2";
    let capacity =
        Sandbox::with_study(study("40", printed)).knudsen("material s.yaml --json").json()["heat_capacity"]
            .as_f64();
    assert!((capacity.unwrap() / (160_000.0 * (-400_f64).exp()) - 1.0).abs() < 1e-12);
    Sandbox::with_study(study("[0, 1]", printed)).knudsen("material s.yaml").with(2, &[printed, "omega = 0"]);
}

#[test]
fn the_manifest_holds_a_study_that_gives_the_same_tables() {
    let sandbox = Sandbox::new();
    sandbox.shell("knudsen init second-order; mv second-order.yaml s.yaml; knudsen run s.yaml --set output.figures=no").ok();
    let manifest = sandbox.manifest();
    assert_eq!(manifest["study"]["solvers"]["kinetic"]["tolerance"], 1e-10);
    let again = run(manifest["study"].to_string());
    assert_eq!(again.read("results/s/errors.csv"), sandbox.read("results/s/errors.csv"));
    assert_eq!(again.manifest()["study"], manifest["study"]);
}

#[test]
fn the_committed_schema_is_that_of_the_types() {
    let committed = std::fs::read_to_string(format!("{ROOT}/studies/study.schema.json")).unwrap();
    assert!(
        Sandbox::new().knudsen("schema").ok().stdout == committed,
        "run `knudsen schema > studies/study.schema.json`"
    );
}

const PIECES: &[&str] = &[
    ":", "- ", "[", "]", "{", "}", ",", "\n", "\t", "  ", "&a ", "*a", "<<: ", "!!", "|", "'", "\"", "#",
    "---\n", "?", "~", "\0", "φ", "1e999", "-", "0", ".", "(", "^", "NaN", ";", "\u{feff}", "\r",
];

/// `text` with some stretches replaced by pieces of syntax.
pub fn mutated(text: &'static str) -> impl Strategy<Value = String> {
    let edit = (any::<prop::sample::Index>(), 0..8_usize, prop::sample::select(PIECES));
    prop::collection::vec(edit, 1..4).prop_map(move |edits| {
        let mut letters: Vec<char> = text.chars().collect();
        for (place, length, piece) in edits {
            let start = place.index(letters.len());
            letters.splice(start..letters.len().min(start + length), piece.chars());
        }
        letters.into_iter().collect()
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_study_file_is_read_or_refused(bytes in prop_oneof![
        1 => any::<Vec<u8>>(),
        3 => mutated(CLEAN).prop_map(String::into_bytes),
        3 => mutated(include_str!("../../../studies/silicon.yaml").split_once("version").unwrap().1.split_once('\n').unwrap().1)
            .prop_map(String::into_bytes),
    ]) {
        let ended = Sandbox::with_study(bytes).knudsen("plan s.yaml");
        prop_assert!(ended.code == Some(0) || (ended.code == Some(2) && ended.stderr.contains("error: s.yaml")), "{ended:?}");
    }
}

#[test]
fn a_fit_that_excludes_every_kn_is_refused() {
    let sandbox = Sandbox::with_study("grid: {kn: [1/4, 1/16]}\nfit: {kn_min: 0.1, kn_max: 0.2}");
    sandbox.knudsen("plan s.yaml").with(2, &["s.yaml:2", "no kn of the grid", "0.0625 to 0.25"]);
    sandbox.knudsen("plan s.yaml --set fit.kn_max=1/4").ok();
}

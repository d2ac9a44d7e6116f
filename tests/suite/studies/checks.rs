//! The checks of materials and stacks: whom they reach, which models they cover, and that they are stored.

use knudsen::{Channels, Layer, Material, Problem, Stack, Study};

use crate::physics::stacks::{hard, layer, soft};
use crate::sandbox::Sandbox;

/// `tail` has one mode whose path of 1 mm carries 1% of κ.
const MODELS: &str = "output: {figures: false}
error: {nx: 4}
models:
  hard: {omega: [1e13, 3e13, 7e13], heat_capacity: [1e5, 6e5, 9e5], group_velocity: [6e3, 3e3, 1e3], relaxation_time: [2e-10, 3e-11, 5e-12]}
  soft: {omega: [8e12, 3.4e13], heat_capacity: [3e5, 1.2e6], group_velocity: [3e3, 8e2], relaxation_time: [1e-10, 1e-11]}
  tail: {omega: [1e13, 1e13, 3e13], heat_capacity: [2, 1e6, 1e6], group_velocity: 1e3, relaxation_time: [1e-6, 1e-10, 1e-10]}
  pair: {channels: 6, layers: [{model: hard, thickness: 100 nm}, {model: soft, thickness: 50 nm}]}
";

fn study_warnings(rest: &str) -> String {
    Study::parse(&format!("{MODELS}{rest}")).unwrap().run().unwrap().warnings().join("\n")
}

#[test]
fn the_library_gives_the_warnings_of_a_study() {
    let pair = Stack::new(&[layer(&hard(), 100.0), layer(&soft(), 50.0)], 1, Channels::Count(6)).unwrap();
    let said = pair.warnings().join("\n");
    let (_, finding) = said.split_once("the stack, ").unwrap();
    assert!(finding.contains("past 2%"));
    assert!(study_warnings("grid: {model: pair}").contains(finding.lines().next().unwrap()));

    let tail =
        Material::new(&[1e13, 1e13, 3e13], &[2.0, 1e6, 1e6], &[1e-6, 1e-10, 1e-10], &[1e3; 3]).unwrap();
    let [of_film] = &Problem::film(&tail, 1e-6).unwrap().warnings()[..] else { panic!("one warning") };
    assert!(of_film.contains("jump length is decided by"));
    assert!(study_warnings("grid: {model: tail, thickness: 1 um}").contains(of_film));
    let layers = [&tail, &soft()].map(|material| Layer::new(material, 1e-6).unwrap());
    let stack = Stack::new(&layers, 1, Channels::Count(1)).unwrap();
    assert!(stack.warnings().join("\n").contains("decided by a few long paths"));
    assert!(
        Problem::film(&soft(), 1e-6).unwrap().with_eta_left("step(omega - 8)").unwrap().warnings()[0]
            .contains("eta_left")
    );
}

#[test]
fn warnings_cover_the_models_that_the_report_does_not_show() {
    let plain = Vec::from_iter((0..30).map(|index| format!("m{index}")));
    let define = |name: &String| {
        format!("  {name}: {{heat_capacity: 1e6, group_velocity: 1e3, relaxation_time: 1e-10}}\n")
    };
    let (models, names) = (String::from_iter(plain.iter().map(define)), plain.join(", "));
    let grid = format!("{models}grid: {{model: [{names}, tail, pair], thickness: 1 um}}");
    let study = format!("{}{grid}", MODELS.replace("figures: false", "figures: false, series: [1]"));
    Sandbox::with_study(study)
        .knudsen("run s.yaml")
        .with(0, &["tail: the jump length is decided by", "past 2%"]);
}

#[test]
fn checks_are_stored_with_the_jobs() {
    let sandbox = Sandbox::with_study(format!("{MODELS}grid: {{model: pair}}"));
    let warning = |arguments: &str| {
        let said = sandbox.knudsen(&format!("run s.yaml {arguments}")).ok().stderr;
        said.lines().find(|line| line.contains("past 2%")).map(str::to_owned)
    };
    let (first, name) = (warning("").unwrap(), "results/s/.work/checks.json");
    let stored = sandbox.read(name);
    // An outcome that is forged with its checksum shows that the next run reads it.
    let mut forged: serde_json::Value =
        serde_json::from_str(&stored.replace("\"channels\":6", "\"channels\":77")).unwrap();
    let damaged = forged.to_string();
    forged["checksum"] = crc32fast::hash(forged["outcomes"].to_string().as_bytes()).into();
    sandbox.write(name, forged.to_string());
    assert!(warning("").unwrap().contains("77 frequency channels"));
    assert_eq!(warning("--fresh").unwrap(), first);
    sandbox.write(name, damaged);
    assert_eq!((warning("").unwrap(), sandbox.read(name)), (first.clone(), stored));
    assert_ne!(warning("--set models.pair.layers.0.thickness=1mm"), Some(first));
}

#[test]
fn more_nodes_than_memory_holds_are_refused() {
    let stack = "  many: {layers: [{model: soft, thickness: 10 nm}], repeat: 10000}\ngrid: {model: many}";
    let ended = Sandbox::with_study(format!("{MODELS}{stack}")).knudsen("run s.yaml --set error.nx=65536");
    ended.with(2, &["s.yaml", "10000 layers", "past the limit", "error.nx up to 10000"]);
}

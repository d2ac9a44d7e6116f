//! Problems and helpers that the tests share.

use knudsen::{Coefficients, HalfSpaceSolver, KineticSolution, KineticSolver, Material, Problem};

#[path = "../../src/testing.rs"]
mod testing;
pub use testing::{assert_close, seeded};

/// From its closed-form integral.
pub const HOPF: f64 = 0.710_446_089_598_763;
pub const SIX_BIN_ETA: &str = "1/2 + (tanh(10*(omega-1.5)) - tanh(2*(omega-1)))/4";

/// The path of a public material file of another code.
pub fn real_file(name: &str) -> Option<String> {
    public_file("MATERIALS", name)
}

/// The path of a public measurement.
pub fn measured_file(name: &str) -> Option<String> {
    public_file("MEASUREMENTS", name)
}

/// Such files are not ours to ship. A test skips a missing one, unless `KNUDSEN_REQUIRE_` and its `kind` is set.
fn public_file(kind: &str, name: &str) -> Option<String> {
    let beside = format!("{}/../shared/{}", env!("CARGO_MANIFEST_DIR"), kind.to_lowercase());
    let path = format!("{}/{name}", std::env::var(format!("KNUDSEN_{kind}")).unwrap_or(beside));
    if !std::path::Path::new(&path).exists() {
        assert!(std::env::var_os(format!("KNUDSEN_REQUIRE_{kind}")).is_none(), "{path} is missing");
        crate::skip(&format!("{name} is not in KNUDSEN_{kind}"));
        return None;
    }
    Some(path)
}

/// Groups with these weights and mean free paths, at ω = 1, 2, ….
pub fn groups(weights_and_paths: &[(f64, f64)]) -> Material {
    let (weights, paths): (Vec<f64>, Vec<f64>) = weights_and_paths.iter().copied().unzip();
    let omega: Vec<f64> = (1..=weights.len()).map(|index| index as f64).collect();
    Material::new(&omega, &weights, &vec![1.0; weights.len()], &paths).unwrap()
}

/// Example I (`grey`), Example II (`six_bins`), or Example II with Kn ∝ 1/ω.
pub fn example(model: &str, phi: &str, alpha0: f64, kn: f64) -> Problem {
    let omega = [0.4, 0.8, 1.2, 1.6, 2.0, 2.4];
    let capacity = omega.map(|w: f64| (10.0 * w).powi(2) * (10.0 * w).exp() / (10.0 * w).exp_m1().powi(2));
    let six = |speeds: [f64; 6]| Material::new(&omega, &capacity, &omega.map(|w| 0.1 / w), &speeds).unwrap();
    let (material, eta) = match model {
        "grey" => (Material::grey(), "0.5"),
        "six_bins" => (six(omega.map(|w| 10.0 * w)), SIX_BIN_ETA),
        _ => (six([10.0; 6]), SIX_BIN_ETA),
    };
    problem(&material, kn, phi, eta, alpha0)
}

pub fn heated(problem: Problem, source: &str) -> Problem {
    problem.with_source(source).unwrap()
}

pub fn problem(material: &Material, kn: f64, phi: &str, eta: &str, alpha0: f64) -> Problem {
    Problem::new(material, kn)
        .unwrap()
        .with_phi(phi)
        .unwrap()
        .with_eta(eta)
        .unwrap()
        .with_alpha0(alpha0)
        .unwrap()
}

pub fn kinetic(problem: &Problem) -> KineticSolution {
    KineticSolver::modal(1e-10).unwrap().solve(problem).unwrap()
}

pub fn coefficients(problem: &Problem) -> Coefficients {
    HalfSpaceSolver::modal().solve(problem).unwrap()
}

pub const POINTS: [f64; 6] = [0.0, 1.0 / 512.0, 0.25, 0.5, 0.75, 1.0];

pub fn temperatures(solution: &KineticSolution) -> [f64; 6] {
    POINTS.map(|x| solution.temperature(x).unwrap())
}

#[track_caller]
pub fn assert_all_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert_close(*found, *expected, tolerance);
    }
}

/// One line of `tests/data/independent_solver.txt`.
pub struct Reference {
    pub model: &'static str,
    pub phi: &'static str,
    pub alpha0: f64,
    pub kn: f64,
    pub temperatures: Vec<f64>,
    pub flux: f64,
    pub errors: Vec<f64>,
}

pub fn references() -> Vec<Reference> {
    let lines = include_str!("../data/independent_solver.txt").lines().filter(|line| !line.starts_with('#'));
    let parse = |line: &'static str| {
        let words: Vec<&str> = line.split(' ').filter(|word| *word != "|").collect();
        let n: Vec<f64> = words[2..].iter().map(|word| word.parse().unwrap()).collect();
        let (temperatures, errors) = (n[2..8].to_vec(), n[9..].to_vec());
        Reference {
            model: words[0],
            phi: words[1],
            alpha0: n[0],
            kn: 1.0 / n[1],
            temperatures,
            flux: n[8],
            errors,
        }
    };
    lines.map(parse).collect()
}

/// ∫ from 0 to 1, by the tanh-sinh rule, which does not mind singular ends.
pub fn integrate(integrand: impl Fn(f64) -> f64) -> f64 {
    let term = |t: f64| {
        let u = std::f64::consts::PI * t.sinh();
        let (x, rest) = (1.0 / (1.0 + (-u).exp()), 1.0 / (1.0 + u.exp()));
        integrand(x) * x * rest * std::f64::consts::PI * t.cosh() / 32.0
    };
    (-100..=100).map(|step| term(f64::from(step) / 32.0)).sum()
}

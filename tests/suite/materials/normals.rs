//! Crystals along a film's normal.

use itertools::iproduct;
use knudsen::{InPlane, Material, Problem};
use proptest::prelude::*;

use crate::common::{assert_close, coefficients, kinetic, real_file, seeded};
use crate::materials::phono3py_file::{CAPACITY, COMPONENTS, CUBIC_CELL, GAMMAS, Phono3py, lifetime};
use crate::sandbox::Sandbox;

/// Results that depend on every mode's |v·n|, for a film of `thickness`.
fn results(material: &Material, thickness: f64) -> Vec<f64> {
    let in_plane = InPlane::new(material, "0").unwrap().conductivity(thickness).unwrap();
    let film = Problem::film(material, thickness).unwrap();
    let cross_plane = kinetic(&film).heat_flux(0.0).unwrap() * thickness;
    vec![material.kappa_bulk(), coefficients(&film).b2() * thickness, cross_plane, in_plane]
}

#[track_caller]
fn assert_same(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(found, expected)| assert_close(found / expected, 1.0, tolerance));
}

/// The lifetime and the velocity of each mode of `Phono3py::cubic` but Γ.
fn whole_mesh() -> (Vec<f64>, Vec<[f64; 3]>) {
    let mode = |(x, y, z): (i32, i32, i32)| {
        let star = ((x.abs() + y.abs() + z.abs()) as usize).checked_sub(1)?;
        Some((lifetime(GAMMAS[star]), [x, y, z].map(|sign| f64::from(sign) * 100.0 * COMPONENTS[star])))
    };
    iproduct!(-1..=1, -1..=1, -1..=1).filter_map(mode).unzip()
}

#[test]
fn phono3py_stars_are_rebuilt_from_the_cell() {
    let (sandbox, (lifetimes, velocities)) = (Phono3py::cubic().write(), whole_mesh());
    sandbox.knudsen("material k.h5 --normal z").with(2, &["irreducible wedge", "phono3py.yaml is missing"]);
    sandbox.write("phono3py.yaml", CUBIC_CELL);
    for normal in [[0.0, 0.0, 1.0], [1.0, 1.0, 0.0], [1.0, -2.0, 3.5]] {
        let read = Material::read_along(sandbox.path("k.h5"), None, normal).unwrap();
        let listed =
            Material::from_velocities(None, &[CAPACITY; 26], &lifetimes, &velocities, normal).unwrap();
        assert_close(read.kappa_bulk() / Phono3py::kappa(), 1.0, 1e-12);
        assert_same(&results(&read, 3e-8), &results(&listed, 3e-8), 1e-9);
    }
    sandbox.write("phono3py.yaml", CUBIC_CELL.replace("0.0, 0.0, 3.0", "0.0, 0.0, 4.0"));
    sandbox.knudsen("material k.h5 --normal z").with(2, &["phono3py.yaml", "must come from one run"]);
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn rotating_a_crystal_with_its_normal_changes_nothing(
        angles in prop::array::uniform3(0.0..6.0_f64), normal in prop::sample::select(vec![[0.0, 0.0, 1.0], [1.0, 1.0, 0.0], [0.3, -1.0, 2.0]])
    ) {
        let rotate = |mut vector: [f64; 3]| {
            for (axis, (sin, cos)) in angles.map(f64::sin_cos).into_iter().enumerate() {
                let (a, b) = (vector[axis], vector[(axis + 1) % 3]);
                (vector[axis], vector[(axis + 1) % 3]) = (cos * a - sin * b, sin * a + cos * b);
            }
            vector
        };
        let (lifetimes, velocities) = whole_mesh();
        let of = |velocities: &[[f64; 3]], normal| {
            results(&Material::from_velocities(None, &[CAPACITY; 26], &lifetimes, velocities, normal).unwrap(), 3e-8)
        };
        let rotated = Vec::from_iter(velocities.iter().copied().map(rotate));
        assert_same(&of(&rotated, rotate(normal)), &of(&velocities, normal), 1e-9);
    }
}

#[test]
fn a_fine_isotropic_cloud_tends_to_the_result_without_a_normal() {
    let isotropic = results(&Material::from_speeds(None, &[1e6], &[1e-11], &[3000.0]).unwrap(), 3e-8);
    let error = |count: usize| {
        // Fibonacci's spiral covers the sphere evenly.
        let velocity = |index: usize| {
            let (z, angle) =
                ((2 * index + 1) as f64 / count as f64 - 1.0, index as f64 * 2.399_963_229_728_653);
            [(1.0 - z * z).sqrt() * angle.cos(), (1.0 - z * z).sqrt() * angle.sin(), z]
                .map(|part| 3000.0 * part)
        };
        let (capacities, velocities) =
            (vec![1e6 / count as f64; count], Vec::from_iter((0..count).map(velocity)));
        let cloud =
            Material::from_velocities(None, &capacities, &vec![1e-11; count], &velocities, [1.0, 2.0, 3.0]);
        let pairs = results(&cloud.unwrap(), 3e-8).into_iter().zip(&isotropic);
        pairs.map(|(found, expected)| (found / expected - 1.0).abs()).fold(0.0, f64::max)
    };
    let (coarse, fine) = (error(200), error(20_000));
    assert!(fine < 2e-5 && fine < coarse / 30.0, "{coarse} {fine}");
}

#[test]
fn directions_that_contradict_the_files_tensor_are_refused() {
    let kappa = Phono3py::kappa();
    let sandbox = Phono3py::cubic().with_kappa("kappa", [0.5 * kappa, kappa, 1.5 * kappa]).write();
    sandbox.write("phono3py.yaml", CUBIC_CELL);
    sandbox.knudsen("material k.h5 --normal z").with(2, &["not those of its whole mesh"]);
}

#[test]
fn a_wedge_in_a_table_never_passes_for_a_whole_mesh() {
    let table = |keep: fn(&[f64; 3]) -> bool| {
        let points =
            iproduct!(-4..=4, -4..=4, -4..=4).map(|(x, y, z)| [x, y, z].map(|part| 1e3 * f64::from(part)));
        let rows = points.filter(keep).map(|[x, y, z]| format!("2e3,1e-11,{x},{y},{z}\n"));
        let sandbox = Sandbox::new();
        sandbox.write("m.csv", "C,tau,vx,vy,vz\n".to_owned() + &String::from_iter(rows));
        sandbox.knudsen("material m.csv --normal x --json")
    };
    table(|[x, y, z]| x >= y && y >= z && *z >= 0.0).with(2, &["irreducible wedge"]);
    assert_close(table(|_| true).json()["kappa_bulk"].as_f64().unwrap(), 2e3 * 1e-11 * 81.0 * 60e6, 1e-10);
}

#[test]
fn shengbte_needs_its_whole_mesh() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("BTE.omega", "0\n30\n"),
        ("BTE.qpoints", "1 1 1 0 0 0\n2 2 4 0.25 0 0\n"),
        ("BTE.v", "0 0 0\n3 0 4\n"),
        ("T300K/BTE.w", "0 0\n30 0.01\n"),
        ("BTE.ReciprocalLatticeVectors", "10 0 0\n0 10 0\n0 0 30\n"),
    ] {
        sandbox.write(name, text);
    }
    sandbox.knudsen("material . --normal x").with(2, &["BTE.v_full: it is missing"]);
    sandbox.write("BTE.v_full", "0 0 0\n3 0 4\n-3 0 -4\n0 3 4\n0 -3 -4\n");
    sandbox.write("BTE.qpoints_full", "1 1 0 0 0\n2 2 0 0 0\n3 2 0 0 0\n4 2 0 0 0\n5 2 0 0 0\n");
    let mean = Material::read(sandbox.path(""), None).unwrap().kappa_bulk();
    for (normal, square) in [([1.0, 0.0, 0.0], 4.5), ([0.0, 0.0, 2.0], 16.0)] {
        let kappa = Material::read_along(sandbox.path(""), None, normal).unwrap().kappa_bulk();
        assert_close(kappa / mean, square / (25.0 / 3.0), 1e-12);
    }
    // In real runs the members of a degenerate band's star differ in speed.
    sandbox.write("BTE.v_full", "0 0 0\n3 0 4\n-3 0 -4\n0 1 2\n0 -1 -2\n");
    let kappa = Material::read_along(sandbox.path(""), None, [0.0, 0.0, 1.0]).unwrap().kappa_bulk();
    assert_close(kappa / mean, 10.0 / (25.0 / 3.0), 1e-12);
    sandbox.write("BTE.v", "0 0 0\n3 0 5\n");
    sandbox.knudsen("material . --normal z").with(2, &["BTE.v_full:2", "one run"]);
}

#[test]
fn a_bad_normal_is_refused_with_its_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("speeds.csv", "C,v,tau\n2e5,6000,5e-10\n");
    sandbox.write("flat.csv", "C,vx,vy,vz,tau\n2e5,6000,0,0,5e-10\n2e5,-6000,0,0,5e-10\n");
    for (arguments, message) in [
        ("flat.csv --normal 0,0,0", "no direction"),
        ("flat.csv --normal 001", "not Miller indices"),
        ("flat.csv --normal z", "no mode moves along the normal z"),
        ("speeds.csv --normal z", "list vx, vy and vz"),
    ] {
        sandbox.knudsen(&format!("material {arguments}")).with(2, &[message]);
    }
}

#[test]
fn real_crystals_agree_with_an_independent_solver() {
    for line in include_str!("../../data/crystals.txt").lines().filter(|line| !line.starts_with('#')) {
        let (name, rest) = line.split_once(' ').unwrap();
        let Some(path) = real_file(name) else { continue };
        let numbers = Vec::from_iter(rest.split([' ', ',']).map(|word| word.parse::<f64>().unwrap()));
        let [x, y, z, thickness, bulk, ballistic, jump, cross_plane, in_plane] = numbers[..] else {
            panic!("{line}")
        };
        let material = Material::read_along(&path, Some(300.0), [x, y, z]).unwrap();
        assert_same(&results(&material, thickness), &[bulk, jump, cross_plane, in_plane], 1e-7);
        let described = Sandbox::new()
            .knudsen(&format!("material {path} --temperature 300 --normal {x},{y},{z} --json"))
            .json();
        assert_close(described["ballistic_conductance"].as_f64().unwrap() / ballistic, 1.0, 1e-7);
    }
}

#[test]
fn without_its_cell_a_real_file_serves_along_its_hexagonal_axis_only() {
    let Some(path) = real_file("phono3py/AlN/kappa-m995.hdf5") else { return };
    let sandbox = Sandbox::new();
    let alone = sandbox.write("k.h5", std::fs::read(&path).unwrap());
    let [found, expected] =
        [alone, path.into()].map(|path| Material::read_along(path, Some(300.0), [0.0, 0.0, 1.0]).unwrap());
    assert_same(&results(&found, 1e-8), &results(&expected, 1e-8), 1e-7);
    sandbox.knudsen("material k.h5 --normal x").with(2, &["phono3py.yaml is missing"]);
    let Some(silicon) = real_file("phono3py/kappa-m111111_si_pbesol.hdf5") else { return };
    sandbox.knudsen(&format!("material {silicon} --normal z")).with(2, &["phono3py.yaml is missing"]);
}

//! The conductivity along a film.

use knudsen::{InPlane, Material};
use proptest::prelude::*;

use crate::common::{assert_close, integrate, real_file, seeded};
use crate::sandbox::{Sandbox, run};

/// Fuchs and Sondheimer's share for one direction, with δ the thickness over |v·n| τ.
fn kept(delta: f64, p: f64) -> f64 {
    1.0 + (1.0 - p) * (-delta).exp_m1() / (delta * (1.0 - p * (-delta).exp()))
}

#[test]
fn a_grey_film_has_the_known_limits() {
    let share =
        |p: &str, delta: f64| 3.0 * InPlane::new(&Material::grey(), p).unwrap().conductivity(delta).unwrap();
    assert_close(share("0", 1.0), 0.683_856_594_604, 1e-12);
    assert_close(share("1", 1e-6), 1.0, 1e-14);
    assert_close(share("1/4", 1e3), 1.0 - 3.0 * 0.75 / 8e3, 1e-13);
    // The thin-film limit (3δ/4)(ln(1/δ) + 1 − γ), where the closed form has cancelled to nothing.
    let thin = 0.75e-10 * (1e10_f64.ln() + 1.0 - 0.577_215_664_901_532_9);
    assert_close(share("0", 1e-10) / thin, 1.0, 1e-9);
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn many_modes_give_the_sum_of_their_integrals(
        paths in prop::collection::vec(-2.0..2.0_f64, 1..60), cutoff in 1.0..30.0_f64, thickness in 0.1..10.0_f64
    ) {
        let paths = Vec::from_iter(paths.iter().map(|power| 10_f64.powf(*power)));
        let (omega, ones) = (Vec::from_iter((0..paths.len()).map(|index| index as f64)), vec![1.0; paths.len()]);
        let material = Material::new(&omega, &ones, &paths, &ones).unwrap();
        let of_mode = |(path, omega): (&f64, &f64)| {
            let p = (-(omega / cutoff).powi(2)).exp();
            0.5 * path * integrate(|cosine| (1.0 - cosine * cosine) * kept(thickness / (path * cosine), p))
        };
        let found = InPlane::new(&material, &format!("exp(-(omega/{cutoff})^2)")).unwrap().conductivity(thickness).unwrap();
        assert_close(found / paths.iter().zip(&omega).map(of_mode).sum::<f64>(), 1.0, 1e-10);
    }
}

const PAIRS: &str = "C,vx,vy,vz,tau,omega\n1e5,3000,0,4000,1e-11,1e13\n1e5,-3000,0,-4000,1e-11,1e13\n\
                     2e5,0,1000,0,2e-11,3e13\n2e5,0,-1000,0,2e-11,3e13\n";

#[test]
fn a_study_has_the_column_and_warns_of_modes_that_meet_no_face() {
    let sandbox = Sandbox::with_study(
        "models: {m: {file: m.csv, normal: z}}\ngrid: {model: m, thickness: [10 nm, 100 nm]}\n\
         in_plane: {specularity: 'if(omega < 2e13, 0.3, 0)'}\noutput: {figures: no}",
    );
    sandbox.write("m.csv", PAIRS);
    sandbox.knudsen("run s.yaml").with(0, &["never meet a face make 70%", "at 10 nm"]);
    for film in sandbox.table("s/films") {
        let expected = 4.0 + 9.0 * kept(film.number("thickness") / 4e-8, 0.3);
        assert_close(film.number("kappa_in_plane"), expected, 1e-11);
    }
    assert!(!sandbox.knudsen("run s.yaml --set models.m.normal=[0,1,1]").ok().stderr.contains("never meet"));
    sandbox
        .knudsen("run s.yaml --set in_plane.specularity=omega")
        .with(2, &["in_plane.specularity", "between 0 and 1"]);
    sandbox.knudsen("run s.yaml --set in_plane.specularity=v").with(2, &["unknown variable `v`"]);
}

#[test]
fn real_films_agree_with_an_independent_solver() {
    // At 20 nm, 200 nm and 3 µm, with p = 0 and p = 1/2.
    for (name, diffuse, half) in [
        (
            "phono3py/kappa-m111111_si_pbesol.hdf5",
            [27.170_654_11, 65.356_446_79, 101.290_520_44],
            [41.402_023_949, 79.212_831_647, 105.767_195_22],
        ),
        (
            "giftbte/Si_15.dat",
            [33.663_044_377, 85.667_888_245, 132.147_805_66],
            [53.006_977_955, 103.436_884_57, 140.102_230_96],
        ),
    ] {
        let Some(path) = real_file(name) else { continue };
        for (key, expected) in [("", diffuse), ("in_plane: {specularity: 1/2}", half)] {
            let grid = "grid: {model: m, thickness: [20 nm, 200 nm, 3 um]}\noutput: {figures: no}";
            let films = run(format!("models: {{m: {{file: {path}}}}}\n{grid}\n{key}")).table("s/films");
            for (film, expected) in films.iter().zip(expected) {
                assert_close(film.number("kappa_in_plane") / expected, 1.0, 1e-8);
            }
        }
    }
}

//! ALAMODE's results, written as `anphon` lays them out.

use std::f64::consts::TAU;

use knudsen::Material;
use proptest::prelude::*;

use super::fixtures::{Dataset, check, heat_capacity, write_hdf5};
use crate::common::{assert_close, real_file, seeded};
use crate::sandbox::Sandbox;
use crate::studies::files::mutated;

const PER_CM: f64 = TAU * 2.997_924_58e10;
const TEMPERATURES: [f64; 2] = [200.0, 300.0];
/// In 1/cm. ALAMODE takes the first two as degenerate.
const FREQUENCIES: [f64; 3] = [100.0, 100.005, 150.0];

/// An irreducible q-point of a crystal with one atom in a cube of 5 bohr.
#[derive(Clone)]
struct Point {
    q: [f64; 3],
    /// The places of its star in the whole mesh.
    star: Vec<usize>,
    /// Of each band at 300 K, in 1/cm. They are proportional to T.
    linewidths: [f64; 3],
}

impl Point {
    fn frequency(&self, band: usize) -> f64 {
        if self.q == [0.0; 3] { 1e-10 } else { FREQUENCIES[band] }
    }

    /// The members of a star move in opposite directions in turn.
    fn velocity(&self, member: usize, band: usize) -> [f64; 3] {
        let size = if self.q == [0.0; 3] { 0.0 } else { [1000.0, 2000.0, 500.0][band] };
        [size * if member.is_multiple_of(2) { 1.0 } else { -1.0 }; 3]
    }
}

#[derive(Clone)]
struct Run {
    mesh: [usize; 3],
    points: Vec<Point>,
}

impl Run {
    /// Γ and one pair of opposite points.
    fn chain(linewidths: [f64; 3]) -> Self {
        let pair = Point { q: [1.0 / 3.0, 0.0, 0.0], star: vec![1, 2], linewidths };
        Self {
            mesh: [3, 1, 1],
            points: vec![Point { q: [0.0; 3], star: vec![0], linewidths: [0.0; 3] }, pair],
        }
    }

    /// Every point of a 4 × 4 × 4 mesh.
    fn dense(linewidth: impl Fn([f64; 3]) -> f64) -> Self {
        let point = |index: usize| {
            let q = [index / 16, index / 4 % 4, index % 4].map(|step| [0.0, 0.25, -0.5, -0.25][step]);
            Point { q, star: vec![index], linewidths: [linewidth(q); 3] }
        };
        Self { mesh: [4; 3], points: (0..64).map(point).collect() }
    }

    /// The cubic wedge of a 2 × 2 × 2 mesh.
    fn coarse(linewidth: impl Fn([f64; 3]) -> f64) -> Self {
        let stars = [
            ([0.0; 3], vec![0]),
            ([0.0, 0.0, -0.5], vec![1, 2, 4]),
            ([0.0, -0.5, -0.5], vec![3, 5, 6]),
            ([-0.5; 3], vec![7]),
        ];
        Self {
            mesh: [2; 3],
            points: stars.map(|(q, star)| Point { q, star, linewidths: [linewidth(q); 3] }).into(),
        }
    }

    /// Σ C v² τ / 3, with the linewidths as they stand.
    fn kappa(&self, kelvin: f64) -> f64 {
        let volume = self.mesh.iter().product::<usize>() as f64 * (5.0 * 5.291_772_109_03e-11_f64).powi(3);
        let of_mode = |point: &Point, band: usize| {
            let rate = 2.0 * PER_CM * point.linewidths[band] * kelvin / 300.0;
            let capacity =
                point.star.len() as f64 * heat_capacity(PER_CM * FREQUENCIES[band], kelvin) / volume;
            capacity * point.velocity(0, band)[0].powi(2) / rate
        };
        self.points[1..].iter().flat_map(|point| (0..3).map(move |band| of_mode(point, band))).sum()
    }

    fn text(&self, version: u32) -> String {
        let cell = if version == 2 { "5.0e+00 0 0\n0 5.0e+00 0\n0 0 5.0e+00\n0 0 0\n" } else { "" };
        let [a, b, c] = self.mesh;
        let (mut points, mut frequencies, mut modes) = (String::new(), String::new(), String::new());
        for (number, point) in (1..).zip(&self.points) {
            let ([x, y, z], count) = (point.q, point.star.len());
            points += &format!(
                "{number:6}: {x:14.6e} {y:14.6e} {z:14.6e} {:11.6}\n",
                count as f64 / (a * b * c) as f64
            );
            for band in 0..3 {
                frequencies += &format!("{number:6}{:6} {}\n", band + 1, point.frequency(band));
                modes += &format!("#GAMMA_EACH\n{number} {}\n{count}\n", band + 1);
                for [x, y, z] in (0..count).map(|member| point.velocity(member, band)) {
                    modes += &format!("{x:15}{y:15}{z:15}\n");
                }
                modes.extend(
                    TEMPERATURES.map(|kelvin| format!("{}\n", point.linewidths[band] * kelvin / 300.0)),
                );
                modes += "#END GAMMA_EACH\n";
            }
        }
        format!(
            "## General information\n#SYSTEM\n1 1\n125\n{cell}#END SYSTEM\n#KPOINT\n{a} {b} {c}\n{}\n{points}#END KPOINT\n\
             #CLASSICAL\n0\n#END CLASSICAL\n#FCSXML\na.xml\n#END  FCSXML\n#SMEARING\n-1\n10\n#END SMEARING\n\
             #TEMPERATURE\n200 300 100\n#END TEMPERATURE\n##END General information\n##Phonon Frequency\n\
             #K-point (irreducible), Branch, Omega (cm^-1)\n{frequencies}##END Phonon Frequency\n\n\
             ##Phonon Relaxation Time\n{modes}",
            self.points.len()
        )
    }

    /// The datasets of one group of a kappa.h5, by their names in it.
    fn datasets(&self) -> Vec<Dataset<'static>> {
        let (points, members) = (self.points.len(), self.mesh.iter().product());
        let modes = || self.points.iter().flat_map(|point| (0..3).map(move |band| (point, band)));
        let ends = self.points.iter().scan(0.0, |end, point| {
            *end += point.star.len() as f64;
            Some(*end)
        });
        let velocities = self.points.iter().flat_map(|point| {
            (0..3 * point.star.len()).flat_map(move |mode| point.velocity(mode / 3, mode % 3))
        });
        let gamma = modes()
            .flat_map(|(point, band)| TEMPERATURES.map(|kelvin| point.linewidths[band] * kelvin / 300.0));
        vec![
            ("xk_irred", vec![points, 3], self.points.iter().flat_map(|point| point.q).collect()),
            ("equiv_offsets", vec![points + 1], [0.0].into_iter().chain(ends).collect()),
            (
                "equiv_knum",
                vec![members],
                self.points.iter().flat_map(|point| &point.star).map(|at| *at as f64).collect(),
            ),
            ("frequencies", vec![points, 3], modes().map(|(point, band)| point.frequency(band)).collect()),
            ("velocities", vec![members, 3, 3], velocities.collect()),
            ("gamma", vec![3 * points, 2], gamma.collect()),
            ("gamma_computed", vec![3 * points], vec![1.0; 3 * points]),
        ]
    }
}

fn kl(comment: &str, kappa: f64) -> String {
    format!("# Temperature [K], Thermal Conductivity\n{comment}300.00 {}\n", format!("{kappa} ").repeat(9))
}

/// The velocities all lie along one axis, which gets no warning with this normal.
const AT_300: &str = "a.result --temperature 300 --normal z";

#[test]
fn degenerate_bands_share_their_linewidth_in_either_version() {
    let (sandbox, mean) = (Sandbox::new(), Run::chain([0.3, 0.3, 0.8]));
    for version in [1, 2] {
        let whole = Run::chain([0.5, 0.1, 0.8]).text(version);
        sandbox.write("a.result", &whole);
        check(&sandbox, AT_300, mean.kappa(300.0), "");
        check(&sandbox, "a.result --temperature 200", mean.kappa(200.0), "anisotropic");
        check(&sandbox, "a.result --temperature 260 --normal x", mean.kappa(260.0), "");
        for (length, message) in
            [(whole.rfind("#GAMMA").unwrap(), "5 of its 6 modes"), (whole.len() - 18, "cut short")]
        {
            sandbox.write("a.result", &whole[..length]);
            sandbox.knudsen("material a.result").with(2, &[message]);
        }
    }
    sandbox.write("a.result", Run::chain([0.5, -0.1, 0.8]).text(1));
    sandbox.knudsen("material a.result").with(2, &["q-point 2, band 2", "-0.1"]);
}

#[test]
fn four_phonon_and_isotope_linewidths_beside_a_result_are_added() {
    let (sandbox, three) = (Sandbox::new(), Run::chain([0.3, 0.3, 0.8]));
    let with_four = Run::chain([0.5, 0.5, 0.9]).kappa(300.0);
    sandbox.write("a.result", three.text(2));
    sandbox.write("a.kl3", kl("", three.kappa(300.0)));
    sandbox.write("a.kl4", kl("", with_four));
    check(&sandbox, AT_300, three.kappa(300.0), "a.4ph.result is missing");
    sandbox.write("a.4ph.result", Run::chain([0.1, 0.3, 0.1]).text(2));
    check(&sandbox, AT_300, with_four, "");
    sandbox.knudsen("material a.4ph.result").with(2, &["four-phonon linewidths only", "give a.result"]);

    let with_all = Run::chain([0.6, 0.6, 1.1]).kappa(300.0);
    sandbox.write("a.kl4", kl("# Isotope effects are included.\n", with_all));
    check(&sandbox, AT_300, with_four, "ISOTOPE = 2");
    let isotopes = "# Irred. knum, mode num, frequency [cm^-1], Gamma_iso [cm^-1]\n\n## xk = 0 0 0\n1 1 0 0\n1 2 0 0\n\
                    1 3 0 0\n\n## xk = 0.333333 0 0\n2 1 100 0.1\n2 2 100.005 0.1\n2 3 150 0.2\n";
    sandbox.write("a.self_isotope", isotopes);
    check(&sandbox, AT_300, with_all, "");
    sandbox.write("a.self_isotope", isotopes.replace("150", "170"));
    sandbox.knudsen("material a.result").with(2, &["a.self_isotope", "line 11", "another run"]);
}

/// Its logarithm is linear in each cell of the coarse mesh, so that ALAMODE's interpolation is exact.
fn four_phonon_linewidth(q: [f64; 3]) -> f64 {
    0.05 * 9_f64.powf(q.iter().map(|part| part.abs()).sum())
}

#[test]
fn four_phonon_linewidths_are_interpolated_from_their_coarser_mesh() {
    let sandbox = Sandbox::new();
    sandbox.write("a.result", Run::dense(|_| 0.2).text(2));
    sandbox.write("a.4ph.result", Run::coarse(four_phonon_linewidth).text(2));
    check(&sandbox, AT_300, Run::dense(|q| 0.2 + four_phonon_linewidth(q)).kappa(300.0), "");
    sandbox.write("a.4ph.result", Run::coarse(four_phonon_linewidth).text(1));
    sandbox.knudsen("material a.result").with(2, &["a.4ph.result", "symmetry"]);
}

#[test]
fn kappa_h5_has_all_linewidths_in_either_layout() {
    let kappa =
        |kelvin: f64| Run::dense(|q| 0.2 + 0.1 * 300.0 / kelvin + four_phonon_linewidth(q)).kappa(kelvin);
    let write = |version: f64, change: &dyn Fn(&mut Dataset)| {
        let in_group = |group: &str, run: Run| {
            let named =
                |(name, shape, values)| (&*format!("scattering/{group}/{name}").leak(), shape, values);
            Vec::from_iter(run.datasets().into_iter().map(named))
        };
        let mut datasets =
            [in_group("3ph", Run::dense(|_| 0.2)), in_group("4ph", Run::coarse(four_phonon_linewidth))]
                .concat();
        datasets.extend([
            ("scattering/isotope/gamma", vec![64, 3], [0.15, 0.05, 0.1].repeat(64)),
            ("metadata/temperatures", vec![2], TEMPERATURES.into()),
            ("metadata/PrimitiveCell/volume", vec![1], vec![125.0]),
            ("kappa/valid", vec![1], vec![1.0]),
            ("kappa/kappa_peierls", vec![2, 3, 3], [[kappa(200.0); 9], [0.5 * kappa(300.0); 9]].concat()),
        ]);
        datasets.iter_mut().for_each(change);
        let sandbox = Sandbox::new();
        let attributes: [(_, _, &[f64]); 3] = [
            ("", "format_version", &[version]),
            ("scattering/4ph", "kmesh", &[2.0; 3]),
            ("kappa", "boundary_length", &[2e-8]),
        ];
        write_hdf5(&sandbox.path("a.kappa.h5"), &datasets, &attributes);
        sandbox
    };
    let by_temperature = |(name, shape, values): &mut Dataset| {
        if ["frequencies", "velocities", "isotope/gamma", "gamma_computed"]
            .iter()
            .any(|end| name.ends_with(end))
        {
            shape.insert(usize::from(name.ends_with("computed")), 2);
            *values = values.repeat(2);
        }
    };
    for sandbox in [write(1.0, &|_| ()), write(2.0, &by_temperature)] {
        for (kelvin, warning) in [(200.0, ""), (240.0, ""), (300.0, "a boundary of 20 nm")] {
            check(&sandbox, &format!("a.kappa.h5 --temperature {kelvin} --normal z"), kappa(kelvin), warning);
        }
    }
    write(3.0, &|_| ()).knudsen("material a.kappa.h5").with(2, &["format_version is 3"]);
    for (dataset, message) in
        [("scattering/4ph/gamma_computed", "11 of its 12 modes"), ("kappa/valid", "not written yet")]
    {
        let unfinished = write(1.0, &|(name, _, values)| values[0] *= f64::from(*name != dataset));
        unfinished.knudsen("material a.kappa.h5").with(2, &[message]);
    }
}

#[test]
fn what_is_not_in_the_modes_or_not_a_result_is_explained() {
    let (sandbox, run) = (Sandbox::new(), Run::chain([0.3, 0.3, 0.8]));
    sandbox.write("a.result", run.text(1));
    sandbox.write("a.kl", kl("# Size of boundary 2.00e+01 [nm]\n", 0.2 * run.kappa(300.0)));
    check(&sandbox, AT_300, run.kappa(300.0), "a boundary of 20 nm");
    sandbox.knudsen("material a.kl").with(2, &["give a.result"]);
    sandbox.write("cold.result", run.text(1).replace("200 300 100", "0 300 300"));
    sandbox.knudsen("material cold.result --temperature 0").with(2, &["no heat capacity at 0 K"]);
    let lifetimes = "# Input file : a.result\n#  ik,  is, Frequency [cm^{-1}], Lifetime [ps], |Velocity| [m/s], MFP [nm]\n\
                     2 1 100 8.8 1732 15\n";
    sandbox.write("tau.dat", lifetimes);
    sandbox.knudsen("material tau.dat").with(2, &["ALAMODE's analysis of lifetimes", "a.result"]);
}

/// The figure is from an independent sum over the file, with degenerate bands averaged.
#[test]
fn real_sodium_chloride() {
    let Some(path) = real_file("alamode/NaCl.result") else { return };
    assert_close(Material::read(&path, Some(300.0)).unwrap().kappa_bulk(), 3.97256, 1e-5);
    let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let diagonal = axes.map(|axis| Material::read_along(&path, Some(300.0), axis).unwrap().kappa_bulk());
    assert_close(diagonal.iter().sum::<f64>() / 3.0, 3.97256, 1e-5);
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_damaged_result_is_read_or_refused(
        text in mutated(Run::coarse(four_phonon_linewidth).text(2).leak()),
        name in prop_oneof![Just("a.result"), Just("a.4ph.result")],
    ) {
        let sandbox = Sandbox::new();
        sandbox.write("a.result", Run::chain([0.3; 3]).text(2));
        sandbox.write(name, text);
        match Material::read(sandbox.path("a.result"), None) {
            Ok(material) => prop_assert!(material.kappa_bulk().is_normal() && material.kappa_bulk() > 0.0),
            Err(error) => prop_assert!(error.to_string().contains(name), "{error}"),
        }
    }
}

//! TDEP, OpenBTE and almaBTE, which list every mode of a mesh at one temperature.

use std::f64::consts::TAU;
use std::io::Write;

use knudsen::Material;
use proptest::prelude::*;

use super::fixtures::{Dataset, check, heat_capacity, write_hdf5};
use crate::common::seeded;
use crate::sandbox::Sandbox;

/// Seven q-points with a cell of 27 Å³.
const VOLUME: f64 = 7.0 * 27e-30;

struct Mode {
    omega: f64,
    /// In J/K.
    heat_capacity: f64,
    lifetime: f64,
    velocity: [f64; 3],
}

/// Two bands at Γ, which have no lifetime, and at the six points along the axes.
fn modes(kelvin: f64) -> Vec<Mode> {
    let mode = |index: usize| {
        let (omega, speed, lifetime) = [(2e13, 4000.0, 5e-11), (8e13, 1000.0, 4e-12)][index % 2];
        let Some(point) = (index / 2).checked_sub(1) else {
            return Mode { omega: 0.0, heat_capacity: 0.0, lifetime: 0.0, velocity: [0.0; 3] };
        };
        let velocity = [0, 1, 2].map(|axis| if axis == point / 2 { [speed, -speed][point % 2] } else { 0.0 });
        Mode { omega, heat_capacity: heat_capacity(omega, kelvin), lifetime, velocity }
    };
    (0..14).map(mode).collect()
}

fn column(value: impl Fn(&Mode) -> f64) -> Vec<f64> {
    modes(300.0).iter().map(value).collect()
}

fn velocities() -> Vec<f64> {
    modes(300.0).iter().flat_map(|mode| mode.velocity).collect()
}

/// At 300 K. Two modes of each band move along any one axis.
fn kappa() -> f64 {
    2.0 * (heat_capacity(2e13, 300.0) * 16e6 * 5e-11 + heat_capacity(8e13, 300.0) * 1e6 * 4e-12) / VOLUME
}

fn diagonal(entry: f64) -> Vec<f64> {
    vec![entry, 0.0, 0.0, 0.0, entry, 0.0, 0.0, 0.0, entry]
}

#[test]
fn tdep_gives_its_single_mode_approximation() {
    let datasets: [Dataset; 6] = [
        ("frequencies", vec![7, 2], column(|mode| mode.omega)),
        ("group_velocities", vec![7, 2, 3], velocities()),
        ("harmonic_heat_capacity", vec![7, 2], column(|mode| mode.heat_capacity)),
        ("lifetimes", vec![7, 2], column(|mode| mode.lifetime)),
        ("thermal_conductivity", vec![7, 2, 3, 3], diagonal(0.55 * kappa()).repeat(14)),
        ("lattice_vectors", vec![3, 3], diagonal(3.0)),
    ];
    let (sandbox, name) = (Sandbox::new(), "outfile.thermal_conductivity_grid.hdf5");
    let write =
        |count: usize| write_hdf5(&sandbox.path(name), &datasets[..count], &[("", "temperature", &[300.0])]);
    write(6);
    check(&sandbox, name, kappa(), "TDEP's iterative solution");
    let summary = format!(
        "# Unit: W/m/K\n# Temperature: 0.300000000000E+03\n# Single mode approximation\n# kxx kyy kzz kxy kxz kyz\n\
         {0} {0} {0} 0 0 0\n# Collective contribution\n# kxx kyy kzz kxy kxz kyz\n1 1 1 0 0 0\n",
        kappa()
    );
    sandbox.write("outfile.thermal_conductivity", summary);
    check(&sandbox, ".", kappa(), "");
    check(&sandbox, ". --normal 1,1,0", kappa(), "");
    sandbox.knudsen("material . --temperature 310").with(2, &["it has 300 K"]);
    sandbox.knudsen("material outfile.thermal_conductivity").with(2, &[name]);
    write(5);
    sandbox.knudsen("material .").with(2, &["infile.ucposcar: it is missing"]);
    sandbox.write("infile.ucposcar", "Po\n1.5\n2 0 0\n0 2 0\n0 0 2\nPo\n1\nDirect\n0 0 0\n");
    check(&sandbox, ".", kappa(), "");
    write(3);
    sandbox.knudsen("material .").with(2, &["no lifetimes"]);
}

/// A dict of arrays, as NumPy pickles them with protocol 4 or 5.
fn pickle(protocol: u8, arrays: &[Dataset]) -> Vec<u8> {
    let text = |text: &str| [&[0x8c, text.len() as u8], text.as_bytes(), b"\x94"].concat();
    let global = |module: &str, name: &str| [text(module), text(name), b"\x93\x94".to_vec()].concat();
    let layout = [b"(K\x03", &text("<")[..], b"NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\x00t\x94b"].concat();
    let double = [&global("numpy", "dtype")[..], &text("f8"), b"\x89\x88\x87\x94R\x94", &layout].concat();
    let mut bytes = vec![0x80, protocol, b'}', 0x94, b'('];
    for (key, shape, values) in arrays {
        let lengths = shape.iter().flat_map(|length| [b'K', *length as u8]);
        let shape = Vec::from_iter(lengths.chain([0x84 + shape.len() as u8, 0x94]));
        let data = Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));
        let data = [&(data.len() as u64).to_le_bytes()[..], &data].concat();
        let (function, empty) = (global("numpy.core.multiarray", "_reconstruct"), global("numpy", "ndarray"));
        bytes.extend(text(key));
        bytes.extend(match protocol {
            4 => [
                &function[..],
                &empty,
                b"K\x00\x85C\x01b\x87R(K\x01",
                &shape,
                &double,
                b"\x89\x8e",
                &data,
                b"tb",
            ]
            .concat(),
            _ => [
                &global("numpy.core.numeric", "_frombuffer")[..],
                b"(\x96",
                &data,
                &double,
                &shape,
                &text("C"),
                b"tR",
            ]
            .concat(),
        });
    }
    [&bytes[..], b"u."].concat()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn openbte([capacity, lifetime, velocity, frequency, tensor]: [&str; 5]) -> [Dataset<'_>; 5] {
    [
        (capacity, vec![14], column(|mode| mode.heat_capacity / VOLUME)),
        (lifetime, vec![14], column(|mode| mode.lifetime)),
        (velocity, vec![14, 3], velocities()),
        (frequency, vec![14], column(|mode| mode.omega / TAU)),
        (tensor, vec![3, 3], diagonal(kappa())),
    ]
}

const KEYS: [&str; 5] =
    ["heat_capacity", "scattering_time", "group_velocity", "frequency", "thermal_conductivity"];

#[test]
fn openbte_is_a_pickle_in_gzip() {
    let sandbox = Sandbox::new();
    for (protocol, keys) in [(5, KEYS), (4, ["C", "tau", "v", "f", "kappa"])] {
        sandbox.write("rta.npz", gzip(&pickle(protocol, &openbte(keys))));
        check(&sandbox, "rta.npz --normal z --temperature 300", kappa(), "");
        check(&sandbox, "rta.npz --temperature 400", kappa(), "holds 300 K only");
    }
    let mut in_plane = openbte(KEYS);
    in_plane[0].2[10..].fill(0.0);
    sandbox.write("rta.npz", gzip(&pickle(5, &in_plane)));
    check(&sandbox, "rta.npz", kappa() * 2.0 / 3.0, "leave out the modes that move along z");
    let whole = gzip(&pickle(5, &openbte(KEYS)));
    sandbox.write("rta.npz", &whole[..whole.len() - 20]);
    sandbox.knudsen("material rta.npz").with(2, &["cut short"]);
    sandbox.write("rta.npz", gzip(&pickle(4, &[("sigma", vec![1], vec![1.0])])));
    sandbox.knudsen("material rta.npz").with(2, &["its keys are sigma"]);
    let mut wedge = openbte(KEYS);
    wedge[2].2 = vec![1000.0; 42];
    wedge[0].2 = vec![1e5; 14];
    wedge[1].2 = vec![1e-11; 14];
    sandbox.write("rta.npz", gzip(&pickle(5, &wedge)));
    sandbox.knudsen("material rta.npz").with(2, &["irreducible wedge"]);
}

#[test]
fn a_file_that_holds_no_modes_is_named_for_what_it_is() {
    let sandbox = Sandbox::new();
    for (name, bytes, messages) in [
        (
            "kappa-m999.hdf5",
            b"version https://git-lfs.github.com/spec/v1\nsize 9\n".to_vec(),
            ["Git LFS pointer", "git lfs pull"],
        ),
        ("rta.npz", gzip(&[0; 64]), ["compressed file", "The formats are"]),
        ("modes.npz", b"PK\x03\x04\x14\0\0\0".to_vec(), ["compressed file", "The formats are"]),
        ("empty.csv", Vec::new(), ["empty.csv", "it is empty"]),
        ("header.csv", b"C,v,tau\n".to_vec(), ["header.csv", "it lists no modes"]),
        ("rta.db", b"SQLite format 3\0".to_vec(), ["OpenBTE 3", "The formats are"]),
    ] {
        sandbox.write(name, bytes);
        sandbox.knudsen(&format!("material {name}")).with(2, &messages);
    }
}

#[test]
fn almabte_layers_at_two_temperatures_get_a_warning() {
    let table = |kelvin: f64| {
        let row = |(index, mode): (usize, &Mode)| {
            let ([x, y, z], capacity) = (mode.velocity, mode.heat_capacity / VOLUME);
            format!(
                "{},{},0,0,0,{:e},{capacity:.5e},{:e},{x},{y},{z}\n",
                index / 2,
                index % 2,
                mode.omega,
                mode.lifetime
            )
        };
        let header = "nq,nbranch,qa[-],qb[-],qc[-],omega[rad/s],C[J/m^3-K],tau[s],vx[m/s],vy[m/s],vz[m/s]\n";
        header.to_owned() + &String::from_iter(modes(kelvin).iter().enumerate().map(row))
    };
    // The second file has been renamed, so only its heat capacities show its temperature.
    let sandbox = Sandbox::with_study(
        "models:\n  a: {file: Po_293.15K.phononinfo}\n  b: {file: hot.csv}\n  \
         s: {layers: [{model: a, thickness: 50 nm}, {model: b, thickness: 50 nm}]}\ngrid: {model: s}",
    );
    sandbox.write("Po_293.15K.phononinfo", table(293.15));
    sandbox.write("hot.csv", table(600.0));
    sandbox.knudsen("plan s.yaml").with(0, &["`a` is at 293.15 K and `b` is at 600 K"]);
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_damaged_pickle_is_read_or_refused(protocol in 4..=5_u8, place: prop::sample::Index, byte: u8) {
        let mut bytes = pickle(protocol, &openbte(KEYS));
        *place.get_mut(&mut bytes) = byte;
        match Material::read(Sandbox::new().write("rta.npz", gzip(&bytes)), None) {
            Ok(material) => prop_assert!(material.kappa_bulk().is_normal() && material.kappa_bulk() > 0.0),
            Err(error) => prop_assert!(error.to_string().contains("rta.npz"), "{error}"),
        }
    }
}

//! Each reader, on small files made here.

use std::f64::consts::{PI, TAU};

use knudsen::Material;
use proptest::prelude::*;

use super::fixtures::heat_capacity;
use crate::common::{assert_close, coefficients, problem, seeded};
use crate::sandbox::{Sandbox, encodings};
use crate::studies::files::mutated;

const TABLE: &str = "\
heat_capacity,group_velocity,relaxation_time,omega
200000,6000,0.5e-9,2.5e12
800000,1500,1e-11,4e13
600000,0,2e-12,9e13
";
/// Σ C v² τ / 3 of `TABLE`.
const KAPPA: f64 = 1206.0;

fn read(content: impl AsRef<[u8]>) -> Result<Material, String> {
    Material::read(Sandbox::new().write("m.txt", content), None).map_err(|error| error.to_string())
}

/// The jump length, and b₀ for a φ that depends on ω.
fn fingerprint(material: &Material) -> [f64; 3] {
    let b = coefficients(&problem(material, material.mean_free_path(), "v + tanh(omega/1e13)", "0", 0.0));
    [material.kappa_bulk(), b.b2(), b.b0()]
}

#[test]
fn tables_as_people_save_them_read_the_same() {
    let clean = fingerprint(&read(TABLE).unwrap());
    assert_close(clean[0], KAPPA, 1e-10);
    let forms = [
        TABLE.replace(',', "\t"),
        TABLE.replace(',', "   "),
        TABLE.replace(',', ";").replace('.', ","),
        TABLE.to_uppercase(),
        format!("mesh 11 11 11\n{TABLE}"),
        "\tC\tv\ttau\tomega\tnote\n1\t2e5\t6000\t5e-10\t2.5e12\t\n2\t8e5\t1500\t1e-11\t4e13\t\n".to_owned(),
        "C\t\tv\ttau\tomega\n200000.00\t6000\t\t5e-10\t2.5e12\n8e5\t1500\t1e-11\t4e13\n".to_owned(),
        format!("Silicon, 300 K: modes\n# by a script\n\n{}", TABLE.replace('\n', "\n,,,\n")),
        format!("# {}", TABLE.replace("e-", "D-").replace(',', " ")),
        "omega,tau,v,C\n9e13,2e-12,0,6e5\n1.9e6,inf,8000,1e3\n4e13,1e-11,1500,8e5\n2.5e12,5e-10,6000,2e5".to_owned(),
        "Cv (J/cm^3/K),vg [km/s],rate (1/ps),omega (rad/ps)\n0.2,6,0.002,2.5\n0.8,1.5,0.1,40\n0.6,0,0.5,90".to_owned(),
        format!("C v mfp(nm) frequency(THz)\n2e5 6000 3000 {}\n8e5 1500 15 {}", 2.5 / TAU, 40.0 / TAU),
        "nq,nbranch,qa[-],qb[-],qc[-],omega[rad/s],C[J/m^3-K],tau[s],vx[m/s],vy[m/s],vz[m/s]\n0,0,0,0,0,1e6,1e3,0,8000,0,0\n\
         1,0,0,0,0.5,2.5e12,2e5,5e-10,4000,-4000,2000\n1,1,0,0,0.5,4e13,8e5,1e-11,0,900,1200"
            .to_owned(),
    ];
    let with_micro = "C,v,tau (µs),omega\n2e5,6000,5e-4,2.5e12\n8e5,1500,1e-5,4e13\n";
    for form in forms.map(String::into_bytes).into_iter().chain(encodings(with_micro)) {
        for (found, expected) in fingerprint(&read(&form).unwrap()).iter().zip(clean) {
            assert!((found / expected - 1.0).abs() < 1e-10, "{}", String::from_utf8_lossy(&form));
        }
    }
}

#[test]
fn a_bad_table_is_named_with_its_place() {
    for (text, messages) in [
        (TABLE.replace("800000", "#DIV/0!"), ["m.txt:3", "`#DIV/0!` is not a number"]),
        (TABLE.replace("200000", "#N/A"), ["m.txt:2", "`#N/A` is not a number"]),
        (TABLE.replace("1e-11", "NaN"), ["m.txt:3", "NaN"]),
        (TABLE.replace("1e-11", "-1e-11"), ["m.txt:3", "relaxation time is -1e-11"]),
        (TABLE.replace(",2e-12,9e13\n", ""), ["m.txt:4", "cut short"]),
        (TABLE.replace("group_velocity", "group_velocty"), ["m.txt:1", "did you mean `group_velocity`?"]),
        (TABLE.replace("relaxation_time", "tau (days)"), ["m.txt:1", "unknown unit `days`"]),
        ("C;v;tau\n1,500;2;3\n".to_owned(), ["m.txt:2", "ambiguous"]),
        ("mode\tC\tv\ttau\tq\n1 2\t2e5\t\t5e-10\t3".to_owned(), ["m.txt:2", "column v: the cell is empty"]),
        ("Dear colleague,\n".to_owned(), ["m.txt", "not recognised"]),
    ] {
        let error = read(text).unwrap_err();
        assert!(messages.iter().all(|message| error.contains(message)), "{error}");
    }
}

#[test]
fn a_table_in_other_units_than_it_says_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("m.txt", "C v tau\n2e5 6 500\n");
    sandbox.knudsen("material m.txt").with(0, &["read as SI"]);
}

#[test]
fn giftbte_padding_is_left_out_and_omega_is_refused() {
    let sandbox = Sandbox::with_study("models: {m: {file: bands.dat}}\ngrid: {model: m, kn: 1, eta: omega}");
    sandbox.write("bands.dat", "6000\t5e-10\t2e5\t0.005\t0.2\r\n1500 1e-11 8e5 0.995 0.8\r\n1 1 1 0 0\r\n");
    let found = sandbox.knudsen("material bands.dat --json").json();
    assert_close(found["kappa_bulk"].as_f64().unwrap(), KAPPA, 1e-10);
    assert_eq!(found["left_out"][0], serde_json::json!({"reason": "padding row", "count": 1}));
    sandbox.knudsen("run s.yaml").with(2, &["s.yaml:2", "`omega`", "bands.dat has no frequencies"]);
}

#[test]
fn a_shengbte_folder_has_q_fastest_and_any_handedness() {
    let sandbox = Sandbox::new();
    sandbox.write("BTE.omega", "0 30\n10 40\n");
    sandbox.write("BTE.qpoints", "1 1 1 0 0 0\n2 2 3 0.5 0 0\n");
    sandbox.write("BTE.v", "0 0 0\n3 4 0\n0 0 0\n0 0 1\n");
    sandbox.write("T300K/BTE.w", "0 0\n10 0.01\n30 1\n40 0.5\n");
    let capacity = |omega: f64| heat_capacity(omega, 300.0) * 0.75 / (1e-27 * TAU.powi(3) / 6000.0);
    let expected = (capacity(1e13) * 25e6 * 1e-10 + capacity(4e13) * 1e6 * 2e-12) / 3.0;
    for cell in ["10 0 0 # nm-1,b1\n0 20 0\n0 0 30\n", "0 20 0\n10 0 0\n0 0 30\n"] {
        sandbox.write("BTE.ReciprocalLatticeVectors", cell);
        assert_close(Material::read(sandbox.path(""), None).unwrap().kappa_bulk() / expected, 1.0, 1e-10);
    }
    sandbox.knudsen("material . --temperature 77").with(2, &["77 K", "it has 300 K"]);
    sandbox.write("BTE.v", "0 0 0\n3 4 0\n");
    sandbox.knudsen("material .").with(2, &["BTE.v", "2 rows"]);
}

/// Two q-points with one band, at two temperatures, in a cell of 40 Å³.
fn write_phono3py(sandbox: &Sandbox, gamma: f64, without: &str) {
    let file = rust_hdf5::H5File::create(sandbox.path("k.h5")).unwrap();
    let datasets: [(&str, &[usize], &[f64]); 8] = [
        ("frequency", &[2, 1], &[3e-7, 5.0]),
        ("temperature", &[2], &[100.0, 300.0]),
        ("gamma", &[2, 2, 1], &[0.0, 1.0, 0.0, gamma]),
        ("gamma_isotope", &[2, 1], &[0.0, 0.005]),
        ("heat_capacity", &[2, 2, 1], &[0.0, 1e-5, 0.0, 8e-5]),
        ("group_velocity", &[2, 1, 3], &[0.0, 0.0, 0.0, 30.0, 0.0, 40.0]),
        ("kappa", &[2, 6], &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 5.0, 5.0, 13.9, 0.0, 0.0, 0.0]),
        ("kappa_unit_conversion", &[1], &[1602.176634 / TAU / 40.0]),
    ];
    for (name, shape, values) in datasets.into_iter().filter(|(name, ..)| *name != without) {
        file.new_dataset::<f64>().shape(shape).create(name).unwrap().write_raw(values).unwrap();
    }
    file.new_dataset::<i32>().shape([2]).create("weight").unwrap().write_raw(&[1, 3]).unwrap();
    file.close().unwrap();
}

#[test]
fn phono3py_units_and_faults() {
    let sandbox = Sandbox::new();
    write_phono3py(&sandbox, 0.015, "");
    let found = sandbox.knudsen("material k.h5 --temperature 300 --json").with(0, &["anisotropic"]).json();
    let expected = 8e-5 * 1.602_176_634e-19 * 0.75 / 40e-30 * 25e6 * (1e-12 / (4.0 * PI * 0.02)) / 3.0;
    assert_close(found["kappa_bulk"].as_f64().unwrap() / expected, 1.0, 1e-12);
    assert_eq!(found["groups"], 1);
    sandbox.knudsen("material k.h5 --temperature 400").with(2, &["it has 100, 300 K"]);
    let whole = std::fs::read(sandbox.path("k.h5")).unwrap();
    for length in [10, 100, whole.len() / 2, whole.len() - 1] {
        sandbox.write("cut.h5", &whole[..length]);
        sandbox.knudsen("material cut.h5").with(2, &["cut.h5", "truncated"]);
    }
    for (gamma, without, message) in [
        (f64::NAN, "", "`gamma` is NaN at q-point 1, band 0"),
        (-1.0, "", "`gamma` is -1 at q-point 1"),
        (0.0, "", "no mode carries heat"),
        (1.0, "group_velocity", "`group_velocity` is missing"),
    ] {
        write_phono3py(&sandbox, gamma, without);
        sandbox.knudsen("material k.h5").with(2, &[message]);
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_table_is_read_or_refused(bytes in prop_oneof![any::<Vec<u8>>(), mutated(TABLE).prop_map(String::into_bytes)]) {
        match read(bytes) {
            Ok(material) => prop_assert!(material.kappa_bulk().is_normal() && material.kappa_bulk() > 0.0),
            Err(error) => prop_assert!(error.contains("m.txt"), "{error}"),
        }
    }
}

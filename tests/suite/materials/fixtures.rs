//! What the tests of several readers share.

use std::path::Path;

use crate::common::assert_close;
use crate::sandbox::Sandbox;

/// Of one mode, in J/K.
pub fn heat_capacity(omega: f64, kelvin: f64) -> f64 {
    let x = 1.054_571_817_646e-34 * omega / (2.0 * 1.380_649e-23 * kelvin);
    1.380_649e-23 * (x / x.sinh()).powi(2)
}

/// κ, and the warnings but that of a coarse mesh.
#[track_caller]
pub fn describe(sandbox: &Sandbox, arguments: &str) -> (f64, String) {
    let found = sandbox.knudsen(&format!("material {arguments} --json")).json();
    let warnings = found["warnings"].as_array().unwrap().iter().map(|warning| warning.as_str().unwrap());
    let warnings = Vec::from_iter(warnings.filter(|warning| !warning.starts_with("the jump length")));
    (found["kappa_bulk"].as_f64().unwrap(), warnings.join("\n"))
}

/// An empty `warning` asserts that there is none.
#[track_caller]
pub fn check(sandbox: &Sandbox, arguments: &str, kappa: f64, warning: &str) {
    let (found, warnings) = describe(sandbox, arguments);
    assert_close(found / kappa, 1.0, 1e-9);
    assert!(warnings.contains(warning) && warnings.is_empty() == warning.is_empty(), "{warnings}");
}

/// A dataset's path, shape and values.
pub type Dataset<'a> = (&'a str, Vec<usize>, Vec<f64>);

/// Each attribute has its group, which is empty for the file itself, its name and its values.
pub fn write_hdf5(path: &Path, datasets: &[Dataset], attributes: &[(&str, &str, &[f64])]) {
    let file = rust_hdf5::H5File::create(path).unwrap();
    let group = |name: &str| {
        let parts = name.split('/').filter(|part| !part.is_empty());
        parts.fold(file.root_group(), |group, part| {
            group.create_group(part).or_else(|_| group.group(part)).unwrap()
        })
    };
    for (name, shape, values) in datasets {
        let (parent, name) = name.rsplit_once('/').unwrap_or(("", name));
        group(parent).new_dataset::<f64>().shape(&shape[..]).create(name).unwrap().write_raw(values).unwrap();
    }
    for (parent, name, values) in attributes {
        group(parent).set_attr_array_numeric(name, values).unwrap();
    }
    file.close().unwrap();
}

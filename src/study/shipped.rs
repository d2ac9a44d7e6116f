//! The studies that are built into the program.

use super::Spec;

/// The name and the text of each, in reading order: the paper first, and then what goes beyond it.
pub const STUDIES: &[(&str, &str)] = &[
    ("paper", include_str!("../../studies/paper.yaml")),
    ("converged", include_str!("../../studies/converged.yaml")),
    ("second-order", include_str!("../../studies/second-order.yaml")),
    ("solvers", include_str!("../../studies/solvers.yaml")),
    ("heated", include_str!("../../studies/heated.yaml")),
    ("uniform", include_str!("../../studies/uniform.yaml")),
    ("reflectivity", include_str!("../../studies/reflectivity.yaml")),
    ("silicon", include_str!("../../studies/silicon.yaml")),
    ("interface", include_str!("../../studies/interface.yaml")),
    ("device", include_str!("../../studies/device.yaml")),
    ("thermoreflectance", include_str!("../../studies/thermoreflectance.yaml")),
    ("simulated-fit", include_str!("../../studies/simulated-fit.yaml")),
    ("ten-million", include_str!("../../studies/large/ten-million.yaml")),
];

/// The files that a study needs beside it: its name, theirs, and their text.
pub const COMPANIONS: &[(&str, &str, &str)] = &[
    ("simulated-fit", "simulated-scan.csv", include_str!("../../studies/simulated-scan.csv")),
    ("simulated-fit", "simulated-scan.py", include_str!("../../studies/simulated-scan.py")),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    STUDIES.iter().map(|(name, _)| *name)
}

/// The place of a study in reading order. Users' own come after all shipped ones.
pub fn reading_order(name: &str) -> usize {
    names().position(|known| known == name).unwrap_or(STUDIES.len())
}

/// Whether it is a shipped study as it was shipped, apart from which outputs it asks for.
pub fn is_unchanged(spec: &Spec) -> bool {
    STUDIES.iter().any(|(name, text)| *name == spec.name && text.lines().eq(spec.text.lines()))
        && spec.overrides.iter().all(|assignment| assignment.starts_with("output."))
}

//! The keys of a model.

use std::collections::BTreeMap;

use crate::document::shape::{AxisValues, Number, OneOrMany, section};

section! {
    /// A material: `file`, or formulas. A branch takes the keys that it lacks from its model.
    Model {
        /// A material file or folder, relative to this file. Its format is recognised.
        file: "String",
        /// In kelvin. It is one that the file holds or lies between two of them, and is `T` in formulas.
        temperature: "Number",
        /// The film's normal in the file's Cartesian axes: x, y, z or a vector such as [1, 0, 1]. Without it, the
        /// crystal is averaged over directions.
        normal: "OneOrMany<Number>",
        /// A formula of omega. A mode takes a source's heat in proportion to this times its heat capacity.
        heated: "Number",
        /// A rate in 1/s that is added to 1/τ of each mode: a formula of omega, T and speed. It may be negative.
        added_scattering: "Number",
        /// The frequencies of the groups; with `wavenumber`, a formula of `k`.
        omega: "AxisValues",
        /// Equal bins in the wavenumber. Formulas get the middle `k` and the width `dk` of each.
        wavenumber: "Wavenumber",
        /// Named formulas that the others can use.
        define: "BTreeMap<String, Number>",
        /// A formula, a number, or a list with one number for each group.
        heat_capacity: "AxisValues",
        /// As `heat_capacity`.
        group_velocity: "AxisValues",
        /// As `heat_capacity`. Give this, `scattering_rate` or `mean_free_path`.
        relaxation_time: "AxisValues",
        /// One over the relaxation time.
        scattering_rate: "AxisValues",
        /// The group velocity times the relaxation time.
        mean_free_path: "AxisValues",
        /// A factor on the heat capacity.
        degeneracy: "Number",
        /// Named branches, whose groups are joined.
        branches: "BTreeMap<String, Model>",
    }
}

section! {
    /// Equal bins from 0 to `max`.
    Wavenumber {
        /// The edge of the zone.
        max: "Number",
        /// How many bins.
        bins: "Number",
    }
}

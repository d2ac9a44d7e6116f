//! Reads `grid.parameters`: named axes that any number or formula of the study may use.

use std::cell::Cell;

use itertools::Itertools;

use super::axes::Axis;
use crate::document::{Node, Spacing};
use crate::error::Result;
use crate::formula::{self, MAX_PARAMETERS, Parameter, ParameterSet, Parameters};
use crate::problem::Condition;
use crate::text::shorten;
use crate::units::{self, Units};

/// The most combinations of parameters over all grids. Each one is read and checked on its own.
const MAX_COMBINATIONS: usize = 100_000;

/// The variables that the formulas of any study may have, which a parameter cannot be named after. A formula
/// with further variables checks for those clashes itself.
const VARIABLES: &[&str] = &["v", "omega", "x", "L", "T", "speed"];

/// The columns of the tables of steady jobs, apart from the axes and those that are named after a condition.
const COLUMNS: &str = "kn thickness condition error error_rms error_max error_paper eoc reference_error limit_error \
    b0 b1 b2 b3 b4 b0_right flux slope slope_error points verdict stage last_order heat_flux kappa_bulk kappa_kinetic kappa_robin \
    jump_length kappa_in_plane peak_temperature total_thickness interface resistance resistance_landauer \
    temperature_left temperature_right conductance conductance_kinetic message temperature energy_temperature \
    position layer is_expanded";

/// The units that a value may have, by the SI unit that it is converted to.
const UNITS: &[(&str, Units)] = &[
    ("m", units::LENGTH),
    ("s", units::TIME),
    ("Hz", units::CYCLES),
    ("K", units::TEMPERATURE),
    ("m/s", units::SPEED),
    ("W/(m K)", units::CONDUCTIVITY),
    ("W/(m² K)", units::CONDUCTANCE),
    ("J/(m³ K)", units::HEAT_CAPACITY),
];

/// The parameters of all grids of a study.
pub struct ParameterAxes<'a> {
    /// The parameters, without values.
    pub declared: Parameters,
    /// Where each is first declared.
    nodes: Vec<Node<'a>>,
    /// For each grid, the index and the distinct values of each of its parameters.
    grids: Vec<Vec<(usize, Vec<f64>)>>,
    pub warnings: Vec<String>,
}

impl<'a> ParameterAxes<'a> {
    /// Takes the key `parameters` of each grid.
    pub fn read(keys: impl Iterator<Item = Option<Node<'a>>>) -> Result<Self> {
        let (mut declared, mut nodes) = (Vec::<Parameter>::new(), Vec::new());
        let (mut grids, mut warnings, mut combinations) = (Vec::new(), Vec::new(), 0.0);
        for key in keys {
            let mut axes: Vec<(usize, Vec<f64>)> = Vec::new();
            let entries = key.as_ref().map_or(Ok(Vec::new()), Node::entries)?;
            for (typed, node) in entries.into_iter().filter(|(typed, _)| !typed.starts_with("x-")) {
                let name = name(typed, &node)?;
                let index = declared.iter().position(|known| known.name == name).unwrap_or(declared.len());
                if index == MAX_PARAMETERS {
                    return Err(
                        node.error(format!("the study is past the limit of {MAX_PARAMETERS} parameters"))
                    );
                }
                if axes.iter().any(|(known, _)| *known == index) {
                    return Err(node
                        .error(format!("the parameter `{name}` is repeated in another spelling; keep one")));
                }
                if index == declared.len() {
                    declared.push(Parameter { name, unit: "" });
                    nodes.push(node.clone());
                }
                let unit = Cell::new(declared[index].unit);
                let values = node.axis(Spacing::Linear, |value| read_value(value, &unit))?;
                declared[index].unit = unit.get();
                let distinct = values.iter().copied().unique_by(|value| value.to_bits()).collect_vec();
                if distinct.len() < values.len() {
                    warnings.push(format!(
                        "the parameter `{}` repeats a value, which is run once",
                        shorten(typed)
                    ));
                }
                axes.push((index, distinct));
            }
            combinations += axes.iter().map(|(_, values)| values.len() as f64).product::<f64>();
            if let Some(key) = key.filter(|_| combinations > MAX_COMBINATIONS as f64) {
                return Err(key.error(format!(
                    "{combinations} combinations of parameters are past the limit of {MAX_COMBINATIONS}"
                )));
            }
            grids.push(axes);
        }
        Ok(Self { declared: Parameters::new(declared), nodes, grids, warnings })
    }

    /// Every combination of the values of one grid, with its last parameter fastest. A grid without any has one.
    pub fn combinations(&self, grid: usize) -> Vec<Parameters> {
        self.grids[grid].iter().fold(vec![self.declared.clone()], |earlier, (index, values)| {
            earlier
                .iter()
                .cartesian_product(values)
                .map(|(earlier, value)| earlier.with(*index, *value))
                .collect()
        })
    }

    /// The first value of each parameter, from whichever grid has it.
    pub fn first_values(&self) -> Parameters {
        self.declared.map(|index| {
            self.grids.iter().flatten().find(|(known, _)| *known == index).map(|(_, values)| values[0])
        })
    }

    /// Refuses a parameter that nothing uses. It would only repeat the same jobs under different labels.
    pub fn check_used(&self, used: ParameterSet) -> Result<()> {
        match (0..self.nodes.len()).find(|index| !used.contains(*index)) {
            Some(index) => Err(self.nodes[index].error(format!(
                "the parameter `{}` is not used by any number or formula of what this study runs; use it, or remove it",
                shorten(&self.declared.declared()[index].name)
            ))),
            None => Ok(()),
        }
    }
}

fn name(typed: &str, node: &Node) -> Result<String> {
    let name = formula::variable_name(typed)
        .ok_or_else(|| node.error("a parameter's name is a letter, and then letters, digits and `_`"))?;
    let mut columns = COLUMNS.split_whitespace().chain(Axis::ALL.map(|axis| axis.definition().column));
    let is_of_condition = Condition::ALL.iter().map(|condition| condition.name()).any(|condition| {
        ["rho", "peak", "composite", "f"].iter().any(|quantity| name == format!("{quantity}_{condition}"))
    });
    let meaning = match formula::meaning_of(&name) {
        Some(meaning) => meaning,
        None if VARIABLES.contains(&name.as_str()) => "a variable of formulas",
        None if columns.any(|column| column == name) || is_of_condition => "a column of the tables",
        None => return Ok(name),
    };
    Err(node.error(format!("the name `{name}` is taken: it is {meaning}. Give the parameter another name")))
}

/// A value in SI units. `unit` is that of the parameter's earlier values, if any had one.
pub fn read_value(node: &Node, unit: &Cell<&'static str>) -> Result<f64> {
    let (text, scope) = (node.text()?, node.scope());
    let without_unit = match scope.number(text) {
        Ok(value) => return Ok(value),
        Err(error) => error,
    };
    match UNITS.iter().find_map(|(unit, units)| Some((*unit, scope.quantity(text, units).ok()?))) {
        Some((own, value)) if [own, ""].contains(&unit.get()) => {
            unit.set(own);
            Ok(value)
        }
        Some((own, _)) => Err(node.error(format!("this value is in {own}, and an earlier one in {}", unit.get()))),
        None => Err(node.error(format!(
            "{without_unit}. A parameter's value is a number, which may have a unit such as nm, ps, MHz, K, W/mK or MW/m2K"
        ))),
    }
}

//! A share of the phonons that may depend on their frequency: a transmissivity or a specularity.

use std::sync::Arc;

use crate::formula::{Formula, Variable};
use crate::material::Material;
use crate::text::{counted, exact, rounded, sha256};

/// A table gets a warning where modes with more than this share of κ lie outside it.
const NOTABLE_SHARE: f64 = 0.02;

#[derive(Clone, Debug)]
pub enum Share {
    Formula(Formula),
    /// Pairs of ω and a value, by rising ω. The share is linear between them, and constant beyond the ends.
    Table(Arc<[[f64; 2]]>),
    /// One value for each channel of an interface, or for each mode of a film.
    List(Arc<[f64]>),
}

fn check_values(values: &[f64]) -> Result<(), String> {
    match values.iter().position(|value| !(0.0..=1.0).contains(value)) {
        Some(place) => Err(format!("value {} is {}; it must lie in [0, 1]", place + 1, exact(values[place]))),
        None => Ok(()),
    }
}

impl Share {
    /// The rows may come in any order.
    pub fn table(omega: &[f64], values: &[f64]) -> Result<Self, String> {
        if omega.len() != values.len() || omega.len() < 2 {
            let (frequencies, values) = (omega.len(), counted(values.len(), "value"));
            return Err(format!(
                "the table has {values} for {frequencies} of omega; it needs one for each, and two or more"
            ));
        }
        check_values(values)?;
        if let Some(omega) = omega.iter().find(|omega| !(0.0..=f64::MAX).contains(*omega)) {
            return Err(format!("omega is {}; it must be finite, and not negative", exact(*omega)));
        }
        let mut rows = Vec::from_iter(omega.iter().zip(values).map(|(omega, value)| [omega + 0.0, *value]));
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        match rows.windows(2).find(|pair| pair[0][0] == pair[1][0]) {
            Some(pair) => Err(format!("omega = {} is in the table twice", exact(pair[0][0]))),
            None => Ok(Self::Table(rows.into())),
        }
    }

    pub fn list(values: &[f64]) -> Result<Self, String> {
        check_values(values).map(|()| Self::List(values.into()))
    }

    pub fn formula(&self) -> Option<&Formula> {
        if let Self::Formula(formula) = self { Some(formula) } else { None }
    }

    pub fn uses(&self, variable: Variable) -> bool {
        match self {
            Self::Formula(formula) => formula.uses(variable),
            Self::Table(_) => variable == Variable::Omega,
            Self::List(_) => false,
        }
    }

    /// Refuses a list that has not one value for each of `count` things.
    pub fn check_length(&self, count: usize, thing: &str) -> Result<(), String> {
        match self {
            Self::List(values) if values.len() != count => Err(format!(
                "it has {} for {}; give one for each, or a table against omega",
                counted(values.len(), "value"),
                counted(count, thing)
            )),
            _ => Ok(()),
        }
    }

    /// The share for the channel or the mode of this `index`.
    pub fn value(&self, index: usize, omega: f64, speed: f64) -> f64 {
        match self {
            Self::Formula(formula) => formula.value(&[omega, speed]),
            Self::List(values) => values[index],
            Self::Table(rows) => {
                let above = rows.partition_point(|row| row[0] < omega).clamp(1, rows.len() - 1);
                let ([from, low], [to, high]) = (rows[above - 1], rows[above]);
                (low + (high - low) * ((omega - from) / (to - from)).clamp(0.0, 1.0)).clamp(0.0, 1.0)
            }
        }
    }

    /// A text that is equal for shares which are given in the same way. Stored work is keyed on it.
    pub fn text(&self) -> String {
        let hash = |numbers: &[f64]| sha256(&Vec::from_iter(numbers.iter().flat_map(|x| x.to_le_bytes())));
        match self {
            Self::Formula(formula) => formula.text().to_owned(),
            Self::Table(rows) => format!("table {}", hash(rows.as_flattened())),
            Self::List(values) => format!("list {}", hash(values)),
        }
    }

    /// Says so if it seems made for other frequencies than those of `material`.
    pub fn warning(&self, name: &str, material: &Material) -> Option<String> {
        match self {
            Self::Formula(formula) if !formula.uses(Variable::Speed) => {
                material.frequency_unit_warning(name, formula)
            }
            Self::Table(rows) if material.has_frequencies() => {
                let [from, to] = [rows[0][0], rows[rows.len() - 1][0]];
                let outside = material.kappa_share(|omega| !(from..=to).contains(&omega));
                (outside > NOTABLE_SHARE).then(|| {
                    format!(
                        "the table of the {name} runs from omega = {} to {} rad/s. Modes with {}% of κ lie outside \
                         it, and get the value at its nearer end",
                        rounded(from, 3),
                        rounded(to, 3),
                        rounded(100.0 * outside, 3)
                    )
                })
            }
            _ => None,
        }
    }
}

//! The incoming data φ(v, ω), cut into pieces on which Gauss rules integrate it to round-off.

use super::error::{ProblemError, Result};
use super::groups::Groups;
use super::pieces::{Accuracy, Piece, UserFunction};
use super::{PHI_NAMES, PHI_VARIABLES};
use crate::formula::{Formula, Variable};

#[derive(Clone, Debug)]
pub struct Inflow {
    formula: Formula,
    /// One list for each moving group, or one for all where φ does not depend on ω.
    pieces: Vec<Vec<Piece>>,
    largest: f64,
}

impl Inflow {
    /// Builds φ for the wall of `side`. `groups` are those of the material beside that wall.
    pub fn new(formula: &Formula, side: usize, groups: &Groups) -> Result<Self> {
        if groups.has_normal() && formula.uses(Variable::Direction) {
            return Err(ProblemError::NoDirections);
        }
        let omegas: Vec<f64> = match formula.uses(Variable::Omega) {
            true => groups.moving().iter().map(|group| group.omega).collect(),
            false => vec![f64::NAN],
        };
        // The search for narrow features has a budget, which many frequencies share.
        let halvings = (8192 / omegas.len()).clamp(1, 128).ilog2();
        let mut inflow = Self { formula: formula.clone(), pieces: Vec::new(), largest: 0.0 };
        for omega in omegas {
            let function =
                UserFunction { formula, name: PHI_NAMES[side], variables: PHI_VARIABLES, parameter: omega };
            let (pieces, largest) = function.cut(Accuracy::Integrals, halvings)?;
            inflow.largest = inflow.largest.max(largest);
            inflow.pieces.push(pieces);
        }
        Ok(inflow)
    }

    pub fn constant(value: f64) -> Self {
        Self { formula: Formula::constant(value), ..Self::by_group([value]) }
    }

    /// An inflow that is the same in all directions, with one value for each moving group. It has no formula
    /// to evaluate.
    pub fn by_group(values: impl IntoIterator<Item = f64>) -> Self {
        let whole = |value: f64| vec![Piece { from: 0.0, to: 1.0, series: vec![value] }];
        let pieces: Vec<Vec<Piece>> = values.into_iter().map(whole).collect();
        let largest = pieces.iter().map(|pieces| pieces[0].series[0].abs()).fold(0.0, f64::max);
        Self { formula: Formula::constant(f64::NAN), pieces, largest }
    }

    /// The formula as it was typed.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    pub fn text(&self) -> &str {
        self.formula.text()
    }

    pub fn value(&self, v: f64, omega: f64) -> f64 {
        self.formula.value(&[v, omega])
    }

    /// φ, or its limit where the formula has a lone 0/0.
    pub fn value_or_limit(&self, v: f64, omega: f64) -> f64 {
        let value = self.value(v, omega);
        if value.is_finite() { value } else { self.value(v + 1e-9, omega) }
    }

    /// φ of a moving group, where it does not depend on the direction.
    pub fn of_group(&self, group: usize) -> f64 {
        self.pieces(group)[0].series[0]
    }

    pub fn depends_on_direction(&self) -> bool {
        self.formula.uses(Variable::Direction)
    }

    pub fn is_constant(&self) -> bool {
        !self.depends_on_direction() && !self.depends_on_group()
    }

    pub fn depends_on_group(&self) -> bool {
        self.pieces.len() > 1
    }

    pub fn pieces(&self, group: usize) -> &[Piece] {
        &self.pieces[group.min(self.pieces.len() - 1)]
    }

    /// max |φ|.
    pub fn largest(&self) -> f64 {
        self.largest
    }

    /// max |φ|, or 1 for φ = 0. Tolerances are relative to it.
    pub fn scale(&self) -> f64 {
        if self.largest > 1e-290 { self.largest } else { 1.0 }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::material::Material;
    use crate::problem::chebyshev;
    use crate::testing::assert_close;

    fn inflow(text: &str) -> Result<Inflow> {
        let groups = Groups::of(&Material::grey()).unwrap();
        Inflow::new(&Formula::parse(text, &PHI_VARIABLES).unwrap(), 0, &groups)
    }

    #[test]
    fn pieces_integrate_rough_data() {
        for (text, exact) in [
            ("v^2", 1.0 / 3.0),
            ("step(v - 0.3)", 0.7),
            ("abs(v - 1/3)", 5.0 / 18.0),
            ("sqrt((v - 1/3)^2)", 5.0 / 18.0),
            ("abs(v - 0.41) < 1e-6", 2e-6),
            ("sqrt(v)", 2.0 / 3.0),
            ("sqrt(1 - v^2)", PI / 4.0),
            ("v * ln(v)", -0.25),
            ("exp(-((v - 0.37)/0.001)^2)", 0.001 * PI.sqrt()),
            ("exp(-((v - 0.37)/1e-6)^2)", 1e-6 * PI.sqrt()),
            ("(v - 0.37)^2 < 1e-12", 2e-6),
            ("exp(-v/1e-7)", 1e-7),
            ("sin(200v)", (1.0 - 200_f64.cos()) / 200.0),
        ] {
            let inflow = inflow(text).unwrap();
            let integrals = inflow.pieces(0).iter().map(|p| p.half_width() * chebyshev::integral(&p.series));
            assert_close(integrals.sum(), exact, 1e-13);
        }
        assert_eq!(inflow("v^2").unwrap().pieces(0).len(), 1);
    }

    #[test]
    fn poles_and_gaps_are_refused() {
        for text in [
            "1/v",
            "ln(v)",
            "1/sqrt(v)",
            "1/(v - 0.3)",
            "1/(v - 0.5)^2",
            "1/(1 - v)",
            "tan(3v)",
            "sqrt(v - 0.5)",
            "1/0",
        ] {
            let error = inflow(text).unwrap_err();
            let refused = matches!(error, ProblemError::NotFinite { .. } | ProblemError::Unbounded { .. });
            assert!(refused, "{text}: {error}");
        }
        assert!(matches!(inflow("sin(1/v)"), Err(ProblemError::Unresolved { .. })));
    }
}

//! Axes: a value, a list or a range.

use super::node::Node;
use super::shape::{Range, Spacing};
use crate::error::{Error, Result};

pub const MAX_AXIS_VALUES: usize = 1_000_000;

impl<'a> Node<'a> {
    /// The numbers of an axis. `read` parses and checks one typed value.
    pub fn axis(&self, spacing: Spacing, read: impl Fn(&Node<'a>) -> Result<f64>) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for item in self.items()? {
            if item.is_map() {
                values.extend(item.range(spacing, &read)?);
            } else {
                values.push(read(&item).map_err(|error| self.with_comma_hint(error))?);
            }
            self.check_axis_length(values.len())?;
        }
        Ok(values)
    }

    pub fn check_axis_length(&self, length: usize) -> Result<()> {
        match length {
            0..=MAX_AXIS_VALUES => Ok(()),
            _ => Err(self.error(format!("the axis is past the limit of {MAX_AXIS_VALUES} values"))),
        }
    }

    /// Adds to the error of an entry of this list that a decimal comma may be the cause.
    pub fn with_comma_hint(&self, error: Error) -> Error {
        match self.decimal_comma_hint() {
            Some(hint) => Error::input(format!("{error}\n{hint}")),
            None => error,
        }
    }

    fn range(&self, spacing: Spacing, read: &impl Fn(&Node<'a>) -> Result<f64>) -> Result<Vec<f64>> {
        let keys = Range::read(self)?;
        let from = read(&keys.from.ok_or_else(|| self.missing("from"))?)?;
        let to = read(&keys.to.ok_or_else(|| self.missing("to"))?)?;
        let count = keys.count.ok_or_else(|| self.missing("count"))?.count(1..=MAX_AXIS_VALUES)?;
        let choices = [("linear", Spacing::Linear), ("log", Spacing::Log)];
        let spacing = keys.spacing.map_or(Ok(spacing), |node| node.choice(&choices))?;
        if spacing == Spacing::Log && (from <= 0.0 || to <= 0.0) {
            return Err(self.error("a range with log spacing needs positive ends"));
        }
        if count == 1 && from != to {
            return Err(self.error("a range with `count: 1` cannot hold both of its ends"));
        }
        Ok((0..count).map(|index| point(from, to, index, count - 1, spacing)).collect())
    }
}

/// The point `index` of a range. Values that are meant to be round come out round, such as 1/32, 1e-7 and
/// 1.2.
fn point(from: f64, to: f64, index: usize, last: usize, spacing: Spacing) -> f64 {
    let share = index as f64 / last as f64;
    let value = match spacing {
        _ if index == 0 => return from,
        _ if index == last => return to,
        Spacing::Linear => from * (1.0 - share) + to * share,
        Spacing::Log => from * ((to.log2() - from.log2()) * share).exp2(),
    };
    let binary = from * (value / from).log2().round().exp2();
    let decimal = format!("{value:.8e}").parse().unwrap_or(value);
    let near = |round: &f64| (round - value).abs() <= 8e-15 * value.abs();
    [decimal, binary].into_iter().find(near).unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_values_come_out_round() {
        for index in 0..=40 {
            assert_eq!(
                point(0.25, 0.25_f64.powi(21), index, 40, Spacing::Log),
                0.5_f64.powi(index as i32 + 2)
            );
        }
        assert_eq!(point(1e-8, 1e-3, 2, 5, Spacing::Log), 1e-6);
        assert_eq!(point(0.4, 2.4, 2, 5, Spacing::Linear), 1.2);
        assert_eq!(point(0.0, 1.0, 3, 10, Spacing::Linear), 0.3);
    }
}

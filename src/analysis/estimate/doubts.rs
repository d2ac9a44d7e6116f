//! Says in words what puts a fit in doubt.

use itertools::Itertools;

use super::{Estimate, Estimation, Residuals, Standing};
use crate::measurement::Compared;
use crate::text::rounded;

/// The data cannot tell two unknowns apart if their correlation exceeds this.
const HIGH_CORRELATION: f64 = 0.99;

impl Standing {
    pub const ALL: [Self; 5] = [Self::Fitted, Self::NotFixed, Self::OnBound, Self::OnLimit, Self::NotInModel];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fitted => "fitted",
            Self::NotFixed => "not fixed by the data",
            Self::OnBound => "on a bound",
            Self::OnLimit => "on a bound of the model",
            Self::NotInModel => "not in the model",
        }
    }
}

impl Estimation<'_> {
    /// The correlation of neighbouring residuals of one experiment, where they are not noise.
    pub fn trend(&self, estimate: &Estimate, experiment: usize) -> Option<f64> {
        let curve = self.curves[experiment].measured?;
        Residuals::new(curve, &estimate.signals[experiment]).trend(curve, 10.0 * self.resolution)
    }

    /// A few words on one fitted value: `fitted`, or each thing that puts it in doubt.
    pub fn status(&self, estimate: &Estimate, unknown: usize) -> String {
        let standing = estimate.values[unknown].standing;
        let has_trend = (0..self.curves.len()).any(|experiment| self.trend(estimate, experiment).is_some());
        let doubts = [
            (standing != Standing::Fitted, standing.name()),
            (!estimate.has_converged, "not converged"),
            (has_trend, "residuals are not noise"),
        ];
        let status = doubts.iter().filter(|(holds, _)| *holds).map(|(_, words)| words).join("; ");
        if status.is_empty() { standing.name().to_owned() } else { status }
    }

    /// A sentence for each doubt about the fit. `experiments` holds the experiments' names.
    pub fn doubts(&self, estimate: &Estimate, experiments: &[&str]) -> Vec<String> {
        if self.unknowns.is_empty() {
            return Vec::new();
        }
        let unconverged = (!estimate.has_converged).then(|| {
            "the fit did not converge, so its values are not the best ones; try other starts, or bounds"
                .to_owned()
        });
        let of_values = (0..self.unknowns.len()).filter_map(|unknown| self.doubt_of_value(estimate, unknown));
        let of_residuals = experiments.iter().enumerate().filter_map(|(place, name)| {
            let (correlation, curve) = (self.trend(estimate, place)?, self.curves[place].measured?);
            let rms = Residuals::new(curve, &estimate.signals[place]).rms();
            let rms = match curve.compared {
                Compared::Phase => format!("{}°", rounded(rms, 2)),
                _ => format!("{}%", rounded(100.0 * rms, 2)),
            };
            let pulled = match self.measured().count() {
                1 => "",
                _ => "; or a noisier curve pulls the fit, and needs less `weight`",
            };
            Some(format!(
                "the residuals of `{name}` are not noise: their rms is {rms}, and neighbours correlate by {}. The model \
                 misses something, so the errors from the residuals are too small{pulled}",
                rounded(correlation, 2)
            ))
        });
        unconverged.into_iter().chain(of_values).chain(of_residuals).collect()
    }

    fn doubt_of_value(&self, estimate: &Estimate, unknown: usize) -> Option<String> {
        let (name, fitted) = (&self.unknowns[unknown].name, &estimate.values[unknown]);
        let value = rounded(fitted.value, 4);
        Some(match fitted.standing {
            Standing::Fitted => return None,
            Standing::NotInModel => format!("`{name}` is not in the model: no compared signal depends on it"),
            Standing::OnBound => {
                format!(
                    "`{name}` ends on its bound, {value}. The data ask for a value beyond it, and its error does not hold"
                )
            }
            Standing::OnLimit => format!(
                "`{name}` ends on a bound of the model, at {value}. The data ask for a value that the model refuses, and its \
                 error does not hold"
            ),
            Standing::NotFixed => {
                let is_partner = |other: &usize| match fitted.error {
                    Some(_) => {
                        fitted.correlations[*other].is_some_and(|value| value.abs() > HIGH_CORRELATION)
                    }
                    None => {
                        estimate.values[*other].error.is_none()
                            && estimate.values[*other].standing != Standing::NotInModel
                    }
                };
                let partners = (0..self.unknowns.len()).filter(|other| *other != unknown).filter(is_partner);
                let partners = partners.map(|other| format!("`{}`", self.unknowns[other].name)).join(" and ");
                let reason = match (partners.as_str(), fitted.error) {
                    (_, None) if self.unknowns[unknown].has_run_up(fitted.value) => {
                        format!("it runs off to {value}, where the signal no longer depends on it")
                    }
                    ("", Some(error)) => format!("it is {value} ± {}", rounded(error, 2)),
                    ("", None) => format!("near {value}, the signal hardly depends on it"),
                    _ => format!("{partners} can make up for a change of it"),
                };
                format!(
                    "`{name}` is not fixed by the data: {reason}. Hold it, or add an experiment that is sensitive to it"
                )
            }
        })
    }
}

//! The result of a job of experiments, as the fields of a record. Within a field, NaN stands for no value.

use itertools::Itertools;
use num_complex::Complex64;

use super::record::{Field, Record, RecordWriter};
use crate::analysis::estimate::{Apparent, Estimate, FittedValue, Standing};
use crate::study::spec::experiments::{ExperimentJob, Setup};
use crate::study::spec::grid::Block;

/// The version of these fields, of the periodic solver and of the fit. Raise it when a result changes, so
/// that stored experiments are redone and steady jobs are kept.
pub const VERSION: u32 = 1;

pub struct ExperimentResults {
    /// One for each theory of the job. Without unknowns it holds only signals and sensitivities.
    pub estimates: Vec<Estimate>,
    /// One for each of the `apparent_curves` of each experiment in turn.
    pub apparent: Vec<Apparent>,
}

const APPARENT_NUMBERS: usize = 5;

/// How many numbers a field has in the results of a block. Each field starts with an extra 1, because a
/// leading NaN would mark it as absent.
pub fn length(block: &Block, field: Field) -> usize {
    let Some(job) = &block.experiments else { return 0 };
    let (plan, theories) = (&job.plan, job.theories.len());
    let (points, unknowns) =
        (plan.setups.iter().map(Setup::points).sum::<usize>(), plan.varied.unknowns.len());
    1 + match field {
        Field::Signals => theories * 2 * points,
        Field::Sensitivities => theories * plan.varied.indices.len() * points,
        Field::Estimates => theories * (1 + unknowns * (3 + plan.causes().len() + unknowns)),
        _ => APPARENT_NUMBERS * plan.setups.iter().map(|setup| setup.apparent_curves().len()).sum::<usize>(),
    }
}

impl ExperimentResults {
    pub fn write(&self, job: &ExperimentJob, record: &mut RecordWriter) {
        let mut set = |field: Field, numbers: Vec<f64>| record.set(field, &[&[1.0], &numbers[..]].concat());
        let (all, causes) = (|| self.estimates.iter(), job.plan.causes().len());
        let number = |value: Option<f64>| value.unwrap_or(f64::NAN);
        let of_value = |fitted: &FittedValue| {
            let shifts = fitted.shifts.iter().copied().pad_using(causes, |_| f64::NAN);
            let head = [fitted.value, f64::from(fitted.standing as u8), number(fitted.error)];
            head.into_iter()
                .chain(shifts)
                .chain(fitted.correlations.iter().copied().map(number))
                .collect_vec()
        };
        let of_fit = |fit: &Estimate| {
            [f64::from(fit.has_converged)]
                .into_iter()
                .chain(fit.values.iter().flat_map(of_value))
                .collect_vec()
        };
        let of_apparent = |found: &Apparent| {
            [found.kappa, found.conductance, Some(found.rms), Some(found.kappa_bulk), found.conductance_twin]
                .map(number)
        };
        set(
            Field::Signals,
            all().flat_map(|fit| fit.signals.concat()).flat_map(|value| [value.re, value.im]).collect(),
        );
        set(Field::Sensitivities, all().flat_map(|fit| fit.sensitivities.concat().concat()).collect());
        set(Field::Estimates, all().flat_map(of_fit).collect());
        set(Field::Apparent, self.apparent.iter().flat_map(of_apparent).collect());
    }

    /// `None` if the record lacks a field.
    pub fn read(job: &ExperimentJob, record: Record) -> Option<Self> {
        let fields = [Field::Signals, Field::Sensitivities, Field::Estimates, Field::Apparent];
        let [signals, sensitivities, fits, apparent] =
            fields.map(|field| record.get(field).map(|numbers| &numbers[1..]));
        let (mut signals, mut sensitivities, mut fits) = (signals?, sensitivities?, fits?);
        let (plan, optional) = (&job.plan, |number: &f64| Some(*number).filter(|number| !number.is_nan()));
        let (points, causes) = (plan.setups.iter().map(Setup::points).collect_vec(), plan.causes().len());
        let mut estimates = Vec::new();
        for _ in job.theories {
            let has_converged = *fits.split_off_first()? == 1.0;
            let value = |_| {
                let &[value, standing, error] = fits.split_off(..3)? else { return None };
                Some(FittedValue {
                    value,
                    standing: *Standing::ALL.get(standing as usize)?,
                    error: optional(&error),
                    shifts: fits.split_off(..causes)?.iter().filter_map(optional).collect(),
                    correlations: fits
                        .split_off(..plan.varied.unknowns.len())?
                        .iter()
                        .map(optional)
                        .collect(),
                })
            };
            let signal = |points: &usize| {
                Some(
                    signals
                        .split_off(..2 * points)?
                        .as_chunks()
                        .0
                        .iter()
                        .map(|[re, im]| Complex64::new(*re, *im))
                        .collect(),
                )
            };
            let sensitivity =
                |_| points.iter().map(|points| Some(sensitivities.split_off(..*points)?.to_vec())).collect();
            estimates.push(Estimate {
                values: plan.varied.unknowns.iter().map(value).collect::<Option<_>>()?,
                has_converged,
                signals: points.iter().map(signal).collect::<Option<_>>()?,
                sensitivities: plan.varied.indices.iter().map(sensitivity).collect::<Option<_>>()?,
            });
        }
        let apparent = apparent?.as_chunks::<APPARENT_NUMBERS>().0.iter().map(
            |[kappa, conductance, rms, bulk, twin]| Apparent {
                kappa: optional(kappa),
                conductance: optional(conductance),
                rms: *rms,
                kappa_bulk: *bulk,
                conductance_twin: optional(twin),
            },
        );
        Some(Self { estimates, apparent: apparent.collect() })
    }
}

//! Which solvers a study used, and which of them to refine where their own error hides a condition's.

use itertools::Itertools;

use crate::analysis::Verdict;
use crate::report::tabulate::convergence::OwnErrors;
use crate::solver::{DiffusionMethod, HalfSpaceMethod, KineticMethod, Methods};
use crate::study::spec::grid::Block;
use crate::study::tables::findings::Findings;
use crate::text::exact;

/// The method of one stage. A parameter can give each block its own.
fn method_of(blocks: &[&Block], describe: impl Fn(Methods) -> String) -> String {
    match blocks.iter().map(|block| describe(block.settings.solvers)).unique().collect_vec().as_slice() {
        [first, _, .., last] => format!("{first}, … or {last}, as the parameters say"),
        few => few.join(" or "),
    }
}

/// One sentence, for the method of a report and under each of its tables.
pub fn solvers(blocks: &[&Block]) -> String {
    let kinetic = method_of(blocks, |methods| match methods.kinetic {
        KineticMethod::Modal { tolerance } => format!("modal to {}", exact(tolerance)),
        KineticMethod::Upwind { nx, nv } => format!("upwind with nx = {nx} and nv = {nv}"),
    });
    let diffusion = method_of(blocks, |methods| match methods.diffusion {
        DiffusionMethod::Analytic => "in closed form".to_owned(),
        DiffusionMethod::FiniteDifference { nx } => format!("by finite differences with nx = {nx}"),
    });
    format!(
        "The kinetic solver is {kinetic}, the half-space solver is {}, and Fourier's equation is solved {diffusion}.",
        half_space_solver(blocks)
    )
}

pub fn half_space_solver(blocks: &[&Block]) -> String {
    method_of(blocks, |methods| match methods.half_space {
        HalfSpaceMethod::Modal => "modal".to_owned(),
        HalfSpaceMethod::Spectral { order, .. } => format!("spectral of order {order}"),
    })
}

/// Whether the reference, and whether the limit, is to blame in the shown series that the solvers limit.
fn culprits(findings: &Findings) -> [bool; 2] {
    let mut blamed = [false; 2];
    for series in &findings.shown {
        let settings = &series.label.block.settings;
        let limited = series.fits.iter().filter(|(_, fit)| fit.verdict == Verdict::ReferenceLimited);
        let fitted = series.rows.iter().filter(|row| settings.fit.contains(row.size.kn));
        for ((condition, _), row) in limited.cartesian_product(fitted) {
            let point = series.point(row, *condition);
            if let Some(point) = point.filter(|point| point.is_above_floor() && point.is_mostly_own()) {
                let OwnErrors { reference, limit } =
                    OwnErrors::of(series, row, *condition, settings.error.norm);
                blamed[0] |= reference > 0.25 * point.error;
                blamed[1] |= limit > 0.25 * point.error;
            }
        }
    }
    blamed
}

/// What to do about the verdict `reference_limited`.
pub(super) fn refinement(findings: &Findings) -> String {
    let methods = findings.spec.settings.solvers;
    let kinetic = match methods.kinetic {
        KineticMethod::Upwind { .. } => "take the modal kinetic solver, or raise its nx and nv",
        KineticMethod::Modal { .. } => "lower the kinetic tolerance",
    };
    let spectral = (methods.half_space != HalfSpaceMethod::Modal).then_some("raise the spectral order");
    let differences = (methods.diffusion != DiffusionMethod::Analytic).then_some("raise the diffusion nx");
    let limit = [spectral, differences].into_iter().flatten().join(" or ");
    let remedy = match culprits(findings) {
        [true, false] => kinetic.to_owned(),
        _ if limit.is_empty() => kinetic.to_owned(),
        [false, true] => limit,
        _ => format!("{kinetic}; where limit_error is the larger, {limit}"),
    };
    format!("To see the condition's own error, {remedy}.")
}

//! Which solvers a study used, and which of them to refine where their own error hides a condition's.

use itertools::Itertools;

use crate::analysis::Verdict;
use crate::report::tabulate::convergence::OwnErrors;
use crate::solver::{DiffusionMethod, HalfSpaceMethod, KineticMethod, Methods};
use crate::study::spec::grid::Block;
use crate::study::tables::findings::Findings;
use crate::text::exact;

/// `32`, or `32 to 256` where a parameter changes a setting. `None` if the blocks' method does not have it.
fn span(blocks: &[&Block], setting: impl Fn(Methods) -> Option<f64>) -> Option<String> {
    let (least, most) =
        blocks.iter().filter_map(|block| setting(block.settings.solvers)).minmax().into_option()?;
    Some([least, most].into_iter().dedup().map(exact).join(" to "))
}

/// One sentence, for the method of a report and under each of its tables.
pub fn solvers(blocks: &[&Block]) -> String {
    let upwind = [0, 1].map(|index| {
        span(blocks, |methods| match methods.kinetic {
            KineticMethod::Modal { .. } => None,
            KineticMethod::Upwind { nx, nv } => Some([nx, nv][index] as f64),
        })
    });
    let kinetic = match upwind {
        [Some(nx), Some(nv)] => format!("upwind with nx = {nx} and nv = {nv}"),
        _ => format!(
            "modal to {}",
            span(blocks, |methods| Some(methods.kinetic.tolerance())).unwrap_or_default()
        ),
    };
    let cells = span(blocks, |methods| match methods.diffusion {
        DiffusionMethod::Analytic => None,
        DiffusionMethod::FiniteDifference { nx } => Some(nx as f64),
    });
    let diffusion =
        cells.map_or("in closed form".to_owned(), |nx| format!("by finite differences with nx = {nx}"));
    format!(
        "The kinetic solver is {kinetic}, the half-space solver is {}, and Fourier's equation is solved {diffusion}.",
        half_space_solver(blocks)
    )
}

pub fn half_space_solver(blocks: &[&Block]) -> String {
    let orders = span(blocks, |methods| match methods.half_space {
        HalfSpaceMethod::Modal => None,
        HalfSpaceMethod::Spectral { order, .. } => Some(order as f64),
    });
    orders.map_or("modal".to_owned(), |orders| format!("spectral of order {orders}"))
}

/// Which solvers cause the verdict `reference_limited` in the shown series: first whether the kinetic one
/// does, then whether the half-space or diffusion one does.
fn culprits(findings: &Findings) -> [bool; 2] {
    let mut blamed = [false; 2];
    for series in &findings.shown {
        let settings = &series.label.block.settings;
        let limited = series.fits.iter().filter(|(_, fit)| fit.verdict == Verdict::ReferenceLimited);
        let fitted = series.rows.iter().filter(|row| settings.fit.contains(row.size.kn));
        for ((condition, _), row) in limited.cartesian_product(fitted) {
            let point = series.point(row, condition);
            if let Some(point) = point.filter(|point| point.is_above_floor() && point.is_mostly_own()) {
                let OwnErrors { reference, limit } =
                    OwnErrors::of(series, row, condition, settings.error.norm);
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

//! A rough forecast of the time that the spectral and upwind methods take, so that a run can warn of a long
//! job.

use super::methods::{HalfSpaceMethod, KineticMethod, Methods};
use crate::text::counted;

/// The spectral eigenproblem of size n takes this times n³: 100 s at n = 4095, on one core.
const EIGEN_SECONDS: f64 = 1.5e-9;
/// An LU factorisation of size n takes this times n³.
const LU_SECONDS: f64 = 2e-11;
/// Following one ordinate through one cell takes this long.
const SWEEP_SECONDS: f64 = 8e-9;
/// A job that takes longer is announced.
const LONG_SECONDS: f64 = 30.0;

/// The seconds that the first job of a material with `groups` moving groups takes in the spectral method:
/// an eigenproblem of size groups · (2 · order + 1).
fn spectral_seconds(groups: usize, order: usize) -> f64 {
    EIGEN_SECONDS * (groups as f64 * (2.0 * order as f64 + 1.0)).powi(3)
}

/// The seconds of one upwind job: two sweeps of groups · nv ordinates through nx cells, and an LU of size nx.
fn upwind_seconds(groups: usize, nx: usize, nv: usize) -> f64 {
    2.0 * SWEEP_SECONDS * groups as f64 * nv as f64 * nx as f64 + LU_SECONDS * (nx as f64).powi(3)
}

/// A sentence for a material whose single jobs take so long that the run would seem to hang.
pub fn long_job_notice(methods: &Methods, groups: usize) -> Option<String> {
    let spectral = match methods.half_space {
        HalfSpaceMethod::Spectral { order, .. } => Some((
            spectral_seconds(groups, order),
            format!("the spectral method at order {order}"),
            "the first job",
        )),
        HalfSpaceMethod::Modal => None,
    };
    let upwind = match methods.kinetic {
        KineticMethod::Upwind { nx, nv } => {
            Some((upwind_seconds(groups, nx, nv), format!("upwind with nx = {nx} and nv = {nv}"), "each job"))
        }
        KineticMethod::Modal { .. } => None,
    };
    let long = spectral.into_iter().chain(upwind).filter(|(seconds, ..)| *seconds > LONG_SECONDS);
    let parts = long.map(|(seconds, method, which)| {
        format!("{which} takes about {} for {method}", counted((seconds / 60.0).round() as usize, "minute"))
    });
    let parts = parts.collect::<Vec<_>>().join(", and ");
    (!parts.is_empty())
        .then(|| format!("with {}, {parts}; the modal method is much faster", counted(groups, "group")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_long_jobs_are_announced() {
        let spectral = |order| Methods {
            half_space: HalfSpaceMethod::Spectral { order, damping: 1.0 },
            ..Methods::default()
        };
        let upwind = |nx, nv| Methods { kinetic: KineticMethod::Upwind { nx, nv }, ..Methods::default() };
        assert!(long_job_notice(&spectral(32), 63).unwrap().contains("first job takes about 2 minutes"));
        assert!(long_job_notice(&upwind(8192, 512), 4000).unwrap().contains("each job takes"));
        for (methods, groups) in [(spectral(32), 6), (upwind(512, 512), 6), (Methods::default(), 1_000_000)] {
            assert_eq!(long_job_notice(&methods, groups), None);
        }
    }
}

//! The modes that a material does not keep, and the warnings that they deserve.

use crate::text::{counted, rounded};

pub mod reason {
    pub const IMAGINARY: &str = "imaginary frequency";
    pub const ZERO_RATE: &str = "zero scattering rate";
    pub const ZERO_LIFETIME: &str = "zero relaxation time";
    pub const NO_LIFETIME: &str = "speed 0 and mean free path 0, so no relaxation time";
    pub const NO_HEAT_CAPACITY: &str = "no heat capacity";
    pub const PADDING: &str = "padding row";
    pub const NO_STEP: &str = "no step in κ";
    #[cfg(any(feature = "python", test))]
    pub const ALL: [&str; 7] =
        [IMAGINARY, ZERO_RATE, ZERO_LIFETIME, NO_LIFETIME, NO_HEAT_CAPACITY, PADDING, NO_STEP];
}

/// A smaller share of the heat capacity gets no warning.
const NOTABLE_SHARE: f64 = 1e-3;

#[derive(Clone, Debug, serde::Serialize)]
pub struct LeftOut {
    pub reason: &'static str,
    pub count: usize,
    /// Their share of the heat capacity of all modes, if they have any heat capacity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub heat_capacity_share: Option<f64>,
}

pub struct DroppedMode {
    pub reason: &'static str,
    /// NaN where the source has no frequencies.
    pub omega: f64,
    pub heat_capacity: f64,
    pub speed: f64,
}

/// Sums over the modes that are kept.
pub struct Kept {
    pub heat_capacity: f64,
    /// Σ C v.
    pub flux: f64,
    pub highest_omega: f64,
    /// The number of rows, including those of the dropped modes.
    pub rows: usize,
}

/// Counts the dropped modes by reason, and words a warning for each reason that matters.
pub fn summarise(mut dropped: Vec<DroppedMode>, kept: &Kept) -> (Vec<LeftOut>, Vec<String>) {
    let total = kept.heat_capacity + dropped.iter().map(|mode| mode.heat_capacity).sum::<f64>();
    let mut counts: Vec<LeftOut> = Vec::new();
    for mode in &dropped {
        let index = counts.iter().position(|part| part.reason == mode.reason).unwrap_or_else(|| {
            counts.push(LeftOut { reason: mode.reason, count: 0, heat_capacity_share: None });
            counts.len() - 1
        });
        counts[index].count += 1;
        if mode.heat_capacity > 0.0 {
            *counts[index].heat_capacity_share.get_or_insert(0.0) += mode.heat_capacity / total;
        }
    }
    // Every crystal has three acoustic modes at Γ, whose frequency is the error of the force constants.
    dropped.sort_by(|a, b| a.omega.abs().total_cmp(&b.omega.abs()));
    let at_gamma = |(index, mode): &(usize, &DroppedMode)| {
        mode.omega.abs() < kept.highest_omega * if *index < 3 { 0.02 } else { 1e-5 }
    };
    let others = &dropped[dropped.iter().enumerate().take_while(at_gamma).count()..];
    let ballistic: f64 = dropped
        .iter()
        .filter(|mode| mode.reason == reason::ZERO_RATE)
        .map(|mode| mode.heat_capacity * mode.speed)
        .sum();

    let percent = |share: f64| rounded(100.0 * share, 2);
    let mut warnings = Vec::new();
    for LeftOut { reason, .. } in &counts {
        let modes: Vec<&DroppedMode> = others.iter().filter(|mode| mode.reason == *reason).collect();
        let share = modes.iter().map(|mode| mode.heat_capacity).sum::<f64>() / total;
        if let (reason::IMAGINARY, Some(largest)) = (*reason, modes.last()) {
            warnings.push(format!(
                "the crystal is unstable: {} of the {} modes listed have an imaginary frequency, up to {}% of the \
                 highest real one in size. They are left out, so the results are not those of a stable solid; relax \
                 the structure, or converge the force constants",
                modes.len(),
                kept.rows,
                percent(-largest.omega / kept.highest_omega),
            ));
        } else if share > NOTABLE_SHARE {
            let remedy = match *reason {
                reason::ZERO_LIFETIME => {
                    ". If 0 stands for a very long relaxation time, κ is too low: give its value"
                }
                reason::ZERO_RATE => ". Their part of κ is missing: give or compute their rates",
                _ => ". That changes no film's κ",
            };
            warnings.push(format!(
                "{}% of the heat capacity is left out, in {} with {reason}{remedy}",
                percent(share),
                counted(modes.len(), "mode")
            ));
        }
    }
    if ballistic > 0.01 * kept.flux {
        warnings.push(format!(
            "the modes left out for a zero scattering rate hold {}% of the ballistic conductance",
            percent(ballistic / (ballistic + kept.flux))
        ));
    }
    (counts, warnings)
}

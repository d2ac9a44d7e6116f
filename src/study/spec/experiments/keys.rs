//! The keys of experiments and fits.

use std::collections::BTreeMap;

use schemars::JsonSchema;

use crate::document::shape::{AxisValues, Number, OneOrMany, section};

section! {
    /// Heat that enters at x = 0, and the temperature that is read there. With no shape, the whole plane is heated.
    Experiment {
        /// The 1/e² radius of a Gaussian spot.
        pump: "Number",
        /// The 1/e² radius of the beam that reads. The default is that of the pump.
        probe: "Number",
        /// The distance between the two beams. The default is 0.
        offset: "Number",
        /// The whole width of a strip.
        line: "Number",
        /// The period of a grating.
        grating: "Number",
        /// The depth over which the first layer absorbs. A kinetic first layer needs one.
        depth: "Number",
        /// Of the modulation, in Hz or with a unit. 0 is steady. A range is logarithmic.
        frequency: "AxisValues",
        /// The rate of the laser's pulses.
        repetition: "Number",
        /// The beam that passes the delay stage. It has no default.
        #[schemars(extend("enum" = ["pump", "probe"]))]
        delayed: "String",
        /// Of the probe after the pump, in seconds or with a unit. A range is logarithmic.
        delay: "AxisValues",
        /// A measured curve. It gives the experiment its delays or its frequencies.
        data: "Data",
        /// What is compared with data, and differentiated. The default is `ratio` with pulses, and else `phase`.
        #[schemars(extend("enum" = ["ratio", "phase", "amplitude", "in_phase"]))]
        compare: "String",
        /// Whether to find the κ and G that a Fourier fit reads from the kinetic signal. The default is false.
        apparent: "bool",
    }
}

section! {
    /// A measured curve.
    #[schemars(extend("required" = ["file"]))]
    Data {
        /// A file of columns. With a pattern such as `scans/*.txt`, or a list, each file is a job.
        file: "OneOrMany<String>",
        /// Needed only where no header names the columns.
        columns: "Columns",
        /// Such as `ps`, where the header has none.
        delay_unit: "String",
        /// Such as `Hz`, where the header has none.
        frequency_unit: "String",
        /// `deg` or `rad`, where the header has none.
        phase_unit: "String",
        /// Says that a number such as `1,250` has a decimal comma, where the file does not show it.
        #[schemars(extend("enum" = ["comma"]))]
        decimal: "String",
        /// The least delay or frequency that is used.
        from: "Number",
        /// The largest delay or frequency that is used.
        to: "Number",
        /// The factor of this curve's squared residuals in a fit. The default is 1.
        weight: "Number",
        /// Sets the zero of time and the phase of a raw scan of the delay. The default is false.
        align: "bool",
        /// What is compared. The default is `ratio` with pulses, and else `phase`.
        #[schemars(extend("enum" = ["ratio", "phase", "amplitude", "in_phase"]))]
        compare: "String",
        /// The sign that the file gives to the phase of a signal that lags.
        #[schemars(extend("enum" = ["negative", "positive"]))]
        lag: "String",
        /// The instrument's own phase in degrees, which is taken from the file's.
        phase_offset: "Number",
    }
}

section! {
    /// Each column by its number from 1, or by its title.
    Columns {
        /// The delay.
        delay: "Number",
        /// The frequency of the modulation.
        frequency: "Number",
        /// The lock-in amplifier's X.
        in_phase: "Number",
        /// The lock-in amplifier's Y.
        out_of_phase: "Number",
        /// The lock-in amplifier's R.
        amplitude: "Number",
        /// The lock-in amplifier's θ.
        phase: "Number",
        /// −X/Y.
        ratio: "Number",
    }
}

section! {
    /// The values that a fitted parameter may take.
    Bounds {
        /// The least value.
        min: "Number",
        /// The largest value.
        max: "Number",
    }
}

/// The name of a parameter, or names with their bounds.
#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the schema")]
pub enum Estimated {
    Name(String),
    Bounded(BTreeMap<String, Option<Bounds<'static>>>),
}

section! {
    /// The solver of experiments.
    Periodic {
        /// The largest error of a signal, as a share of its amplitude. The default is 1e-6.
        tolerance: "Number",
    }
}

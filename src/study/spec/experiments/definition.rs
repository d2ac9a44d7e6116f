//! Reads one entry of `experiments`.

use super::data::{Data, DataFile};
use super::keys;
use crate::document::{Node, Spacing};
use crate::error::Result;
use crate::measurement::{Abscissa, Compared};
use crate::problem::{Delayed, Experiment, Heating, Pulses, ShapeKeys};
use crate::units;

/// The most frequencies times delays of one experiment.
const MAX_POINTS: usize = 100_000;

pub struct Definition<'a> {
    pub name: &'a str,
    pub node: Node<'a>,
    pub keys: keys::Experiment<'a>,
}

impl<'a> Definition<'a> {
    /// The entries of `experiments`.
    pub fn all(node: &Node<'a>) -> Result<Vec<Self>> {
        let entries = node.entries()?.into_iter().filter(|(name, _)| !name.starts_with("x-"));
        let read = |(name, node): (&'a str, Node<'a>)| match node.is_map() {
            true => Ok(Self { name: name.trim(), keys: keys::Experiment::read(&node)?, node }),
            false => {
                Err(node
                    .error("an experiment has a name and keys, as in `fdtr: {pump: 3 um, frequency: 1 MHz}`"))
            }
        };
        let all = entries.map(read).collect::<Result<Vec<_>>>()?;
        if all.is_empty() { Err(node.error("it has no experiment")) } else { Ok(all) }
    }

    fn data_keys(&self) -> Result<Option<(&Node<'a>, keys::Data<'a>)>> {
        let read = |node| match Node::is_map(node) {
            true => Ok((node, keys::Data::read(node)?)),
            false => Ok((node, keys::Data { file: Some(Node::clone(node)), ..Default::default() })),
        };
        self.keys.data.as_ref().map(read).transpose()
    }

    /// `None` where the study leaves it to the default.
    pub fn compared(&self) -> Result<Option<Compared>> {
        let in_data = self.data_keys()?.and_then(|(_, keys)| keys.compare);
        if let Some(twice) = self.keys.compare.as_ref().and(in_data.as_ref()) {
            return Err(twice.error("the experiment has `compare` too; keep one"));
        }
        let choices = Compared::ALL.map(|compared| (compared.name(), compared));
        in_data.as_ref().or(self.keys.compare.as_ref()).map(|node| node.choice(&choices)).transpose()
    }

    pub fn data(&self) -> Result<Option<Data<'a>>> {
        let Some((node, keys)) = self.data_keys()? else { return Ok(None) };
        let keys::Experiment { frequency, repetition, delayed, delay, .. } = &self.keys;
        let has_pulses = repetition.is_some() || delayed.is_some() || delay.is_some();
        let (abscissa, fixed) = match (frequency, delay) {
            (None, None) if has_pulses => return Err(self.node.missing("frequency")),
            (None, fixed) => (Abscissa::Frequency, fixed.as_ref().map(|node| (node, "delay"))),
            (Some(fixed), None) if has_pulses => (Abscissa::Delay, Some((fixed, "frequency"))),
            (Some(_), Some(delay)) => {
                return Err(delay.error("the file of `data` gives the delays; remove this key"));
            }
            (Some(frequency), None) => {
                return Err(frequency.error(
                    "the file of `data` gives the frequencies; remove this key. For a scan of the delay, give `repetition` and `delayed`",
                ));
            }
        };
        if let Some((node, key)) =
            fixed.filter(|(node, _)| node.is_map() || node.items().is_ok_and(|items| items.len() > 1))
        {
            return Err(node
                .error(format!("a measured curve has one {key}; give each curve an experiment of its own")));
        }
        let without_points = self.experiment(None)?;
        let is_turning = without_points.pulses.is_some_and(|pulses| pulses.delayed == Delayed::Probe);
        let modulation =
            without_points.frequencies.first().filter(|_| is_turning).map_or(0.0, |hertz| *hertz);
        let compared = self.compared()?.unwrap_or(Compared::usual(has_pulses));
        Data::read(node, keys, abscissa, compared, modulation).map(Some)
    }

    /// The experiment, at the delays or the frequencies of `data` if it has any. Its numbers are not yet checked
    /// against each other.
    pub fn experiment(&self, data: Option<&DataFile>) -> Result<Experiment> {
        let keys = &self.keys;
        let axis = |node: &Option<Node>, key: &str, abscissa: Abscissa, units| match (node, data) {
            (Some(node), _) => {
                // A negative delay is let through, because the experiment's own check refuses it with a more
                // helpful message.
                let least = if abscissa == Abscissa::Delay { -1e30 } else { 0.0 };
                node.axis(Spacing::Log, |value| value.within(value.quantity(units)?, least..=1e30))
            }
            (None, Some(data)) if data.abscissa == abscissa => Ok(data.curve.abscissae.clone()),
            // The keys of an experiment are checked even where its file cannot be read.
            (None, None) if keys.data.is_some() => Ok(Vec::new()),
            (None, _) => Err(self.node.missing(key)),
        };
        let frequencies = axis(&keys.frequency, "frequency", Abscissa::Frequency, units::CYCLES)?;
        let pulses = match (&keys.repetition, keys.delayed.as_ref().or(keys.delay.as_ref())) {
            (None, None) => None,
            (None, Some(_)) => {
                return Err(self.node.error("`repetition`, the rate of the pulses, is missing"));
            }
            (Some(repetition), _) => {
                let delayed = keys.delayed.as_ref().ok_or_else(|| {
                    self.node.error(
                        "`delayed` is missing: give `pump` or `probe`, whichever passes the delay stage. A wrong guess \
                         would be far off at long delays",
                    )
                })?;
                Some(Pulses {
                    repetition: repetition.within(repetition.quantity(units::CYCLES)?, 1e-30..=1e30)?,
                    delayed: delayed.choice(&[("pump", Delayed::Pump), ("probe", Delayed::Probe)])?,
                    delays: axis(&keys.delay, "delay", Abscissa::Delay, units::TIME)?,
                })
            }
        };
        let points = frequencies.len() * pulses.as_ref().map_or(1, |pulses| pulses.delays.len());
        if points > MAX_POINTS {
            return Err(self.node.error(format!("its {points} points are past the limit of {MAX_POINTS}")));
        }
        Ok(Experiment {
            heating: self.heating()?,
            depth: keys.depth.as_ref().map(size).transpose()?,
            frequencies,
            pulses,
        })
    }

    fn heating(&self) -> Result<Heating> {
        let keys::Experiment { pump, probe, offset, line, grating, .. } = &self.keys;
        let [pump, probe, line, grating] =
            [pump, probe, line, grating].map(|key| key.as_ref().map(size).transpose());
        let offset = offset.as_ref().map(|node| node.length(-1e30..=1e30)).transpose()?;
        let keys = ShapeKeys { pump: pump?, probe: probe?, offset, line: line?, grating: grating? };
        Heating::from_keys(keys).map_err(|error| self.node.error(error))
    }
}

fn size(node: &Node) -> Result<f64> {
    node.length(1e-30..=1e30)
}

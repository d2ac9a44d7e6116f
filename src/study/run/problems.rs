//! From a job to its `Problem`.

use std::sync::{Arc, OnceLock};

use crate::formula::Variable;
use crate::problem::{FAR, NEAR, Problem, ProblemError, SizedLayer, Source, Stack, Wall};
use crate::study::spec::axes::Axis;
use crate::study::spec::grid::{Block, Label, Size};

type Result<T> = std::result::Result<T, ProblemError>;

/// A cache of the sized layers for the jobs of one size, indexed by the position on the source axis.
pub type KnownLayers = Vec<Option<Result<Arc<[SizedLayer]>>>>;

/// The problems of a block's jobs.
pub struct Problems {
    pub stack: Arc<Stack>,
    /// The source at each position of the source axis. One that does not use `L` is built once for all sizes.
    sources: Vec<OnceLock<Result<Option<Source>>>>,
}

impl Problems {
    pub fn new(block: &Block) -> Result<Self> {
        Ok(Self {
            stack: block.model.layered()?,
            sources: block.axis(Axis::Source).values.iter().map(|_| OnceLock::new()).collect(),
        })
    }

    /// The problem of a job. Jobs of one size that pass the same `known` share their layers and sources.
    pub fn of_job(&self, label: Label, size: Size, known: &mut KnownLayers) -> Result<Problem> {
        let [near, far] = label.reflectors();
        let walls = [
            Wall { inflow: label.inflow(NEAR).clone()?, reflector: near },
            Wall { inflow: label.inflow(FAR).clone()?, reflector: far },
        ];
        known.resize(self.sources.len(), None);
        let layers =
            known[label.position(Axis::Source)].get_or_insert_with(|| self.layers(label, size)).clone()?;
        Ok(Problem { stack: self.stack.clone(), layers, walls, alpha0: label.alpha0(), kn: size.kn })
    }

    fn layers(&self, label: Label, size: Size) -> Result<Arc<[SizedLayer]>> {
        if !self.stack.is_film {
            return Ok(self.stack.sized(size.thickness)?.into());
        }
        let (formula, groups) = (label.formula(Axis::Source), &self.stack.material(0).groups);
        let read = || Source::new(formula, size.thickness);
        let source = match formula.uses(Variable::Thickness) {
            true => read(),
            false => self.sources[label.position(Axis::Source)].get_or_init(read).clone(),
        };
        let source = source?.map(|source| source.in_film(groups, size.thickness)).transpose()?;
        Ok([SizedLayer::new(groups, size.kn, source)].into())
    }

    /// The problems of one series at some sizes.
    pub fn of_series(label: Label, sizes: impl IntoIterator<Item = Size>) -> Result<Vec<Problem>> {
        let problems = Self::new(label.block)?;
        sizes.into_iter().map(|size| problems.of_job(label, size, &mut Vec::new())).collect()
    }
}

//! The materials of the paper's two examples, which every study can name.

use std::path::Path;
use std::sync::LazyLock;

use super::model;
use super::phonons::Material;
use super::source::format;
use crate::document::Document;

/// It is built from formulas, so that it shares stored work with a study that writes them out.
const SIX_BINS: &str = "
omega: {from: 0.4, to: 2.4, count: 6}
heat_capacity: einstein(10*omega)
relaxation_time: 1/(10*omega)
group_velocity: 10*omega
";

impl Material {
    /// The six frequencies ω = 0.4, 0.8, … 2.4 of the paper's Example II, without units.
    ///
    /// With x = 10ω, the heat capacity is x²eˣ/(eˣ − 1)², the speed is x, and the relaxation time is 1/x.
    pub fn six_bins() -> Self {
        static MATERIAL: LazyLock<Material> = LazyLock::new(|| {
            Document::parse(Path::new("six_bins"), SIX_BINS)
                .and_then(|document| model::build(&document.root(), None, 0))
                .expect("the built-in formulas are valid")
                .with_source(|source| source.format = format::BUILT_IN)
        });
        MATERIAL.clone()
    }

    /// Each built-in material, with the name that a study gives it.
    pub(crate) fn built_in() -> [(&'static str, Self); 2] {
        [("grey", Self::grey()), ("six_bins", Self::six_bins())]
    }

    /// The name of this built-in material, or `None` if it is not one.
    pub(crate) fn built_in_name(&self) -> Option<&'static str> {
        let is_same = |other: &Self| self.source().is_built_in() && other.groups() == self.groups();
        Self::built_in().into_iter().find(|(_, other)| is_same(other)).map(|(name, _)| name)
    }
}

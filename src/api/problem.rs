//! A slab with its material, its walls and its source.

use std::fmt;
use std::sync::Arc;

use super::{checked, parse};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::material::Material;
use crate::problem::{
    ETA_VARIABLES, Inflow, PHI_VARIABLES, Reflection, SOURCE_VARIABLES, Source, Stack, Transmissivity,
};
use crate::solver::stack::{FarBoundary, PreparedStack, StackFamily};
use crate::solver::stages::{Case, Prepared};
use crate::solver::{Medium, Methods, Nodes, Regime, limits};

/// v Kn ∂ₓf = T − (1 + α₀⟨Kn⟩²) f + ⟨Kn⟩² h s(x) on 0 < x < 1, with f = φ entering at x = 0 and a share η
/// reflected at x = 1.
///
/// The solvers keep their quadrature rules with the [`Material`], so later problems of one material are faster.
#[derive(Clone)]
pub struct Problem {
    pub(super) material: Material,
    pub(super) medium: Arc<Medium>,
    pub(super) eta: Formula,
    /// In metres, for a film in SI units.
    pub(super) thickness: Option<f64>,
    regime: Regime,
    inflow: Arc<Inflow>,
    transmissivity: Transmissivity,
    /// The film as a stack of one layer, if its far wall reflects diffusely.
    diffuse: Option<Arc<Stack>>,
    source: Option<Source>,
}

impl fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Problem");
        fields.field("kn", &self.regime.kn).field("alpha0", &self.regime.alpha0);
        fields.field("phi", &self.inflow.text()).field("eta", &self.eta.text()).finish_non_exhaustive()
    }
}

impl Problem {
    /// A slab with ⟨Kn⟩ = `kn`, φ = 1, η = 0, α₀ = 0 and no source.
    ///
    /// # Errors
    /// If `kn` is outside 1e-30 to 1e30, or no group carries heat across the film.
    pub fn new(material: &Material, kn: f64) -> Result<Self> {
        Ok(Self {
            regime: Regime { kn: checked("kn", kn, limits::KN)?, alpha0: 0.0 },
            material: material.clone(),
            medium: Medium::of(material)?,
            eta: Formula::constant(0.0),
            thickness: None,
            inflow: Inflow::constant(1.0).into(),
            transmissivity: Transmissivity::BLACK,
            diffuse: None,
            source: None,
        })
    }

    /// A film of `thickness` metres, for a material in SI units. Its source is in W/m³, and its temperatures
    /// are in kelvin above the far wall's.
    ///
    /// # Errors
    /// As [`Problem::new`]; also for a built-in material, which has no units.
    pub fn film(material: &Material, thickness: f64) -> Result<Self> {
        if let Some(name) = material.built_in_name() {
            return Err(Error::input(format!(
                "the built-in material `{name}` has no units, so it has no thickness; give kn"
            )));
        }
        let thickness = checked("thickness", thickness, 1e-30..=1e30)?;
        Ok(Self { thickness: Some(thickness), ..Self::new(material, material.mean_free_path() / thickness)? })
    }

    /// ⟨Kn⟩.
    pub fn kn(&self) -> f64 {
        self.regime.kn
    }

    /// The same slab at another ⟨Kn⟩. It keeps the rules of its source, so this is the fast way to vary kn.
    ///
    /// # Errors
    /// If `kn` is outside 1e-30 to 1e30, or the problem is a [`Problem::film`], whose thickness sets kn.
    pub fn with_kn(mut self, kn: f64) -> Result<Self> {
        if self.thickness.is_some() {
            return Err(Error::input("a film's thickness sets its kn; make a new film"));
        }
        self.regime.kn = checked("kn", kn, limits::KN)?;
        Ok(self)
    }

    /// Sets φ, a formula of `v` and `omega`.
    ///
    /// # Errors
    /// If the formula cannot be read or is not finite, or uses a variable that the material lacks.
    pub fn with_phi(mut self, formula: &str) -> Result<Self> {
        let formula = parse("phi", formula, &PHI_VARIABLES, Some(&self.material))?;
        self.inflow = Inflow::new(&formula, &self.medium.groups)?.into();
        Ok(self)
    }

    /// Sets η, a formula of `omega` with values in [0, 1].
    ///
    /// # Errors
    /// If the formula cannot be read, or leaves that range.
    pub fn with_eta(mut self, formula: &str) -> Result<Self> {
        self.eta = parse("eta", formula, &ETA_VARIABLES, Some(&self.material))?;
        self.transmissivity = Transmissivity::new(&self.eta, &self.medium.groups)?;
        Ok(self)
    }

    /// Sets how the wall at x = 1 reflects its share η. A diffuse wall has 40 frequency channels.
    ///
    /// # Errors
    /// For a diffuse wall on several groups without frequencies. A [`Stack`](crate::Stack) of one layer serves those.
    pub fn with_reflection(mut self, reflection: Reflection) -> Result<Self> {
        let film = || Stack::of_film("the material", &self.material).map(Arc::new);
        self.diffuse = (reflection == Reflection::Diffuse).then(film).transpose()?;
        Ok(self)
    }

    /// Sets the absorption α₀.
    ///
    /// # Errors
    /// If it is outside 0 to 1e30.
    pub fn with_alpha0(mut self, alpha0: f64) -> Result<Self> {
        self.regime.alpha0 = checked("alpha0", alpha0, limits::ALPHA0)?;
        Ok(self)
    }

    /// Sets the heat source: s, as a formula of `x`. For a [`Problem::film`] it is in W/m³, and may use the thickness `L`.
    ///
    /// # Errors
    /// If the formula cannot be read, or is not finite somewhere in [0, 1].
    pub fn with_source(mut self, formula: &str) -> Result<Self> {
        let source = Source::new(&parse("source", formula, &SOURCE_VARIABLES, None)?, self.thickness)?;
        self.source = source.map(|source| source.in_film(&self.medium.groups, self.thickness)).transpose()?;
        Ok(self)
    }

    /// What is the same for every kn. Output points lie at the walls, or at least `margin` from them.
    pub(super) fn prepared(&self, methods: Methods, margin: f64) -> Result<Prepared> {
        Ok(match self.diffuse.as_ref().filter(|_| self.eta.constant_value() != Some(0.0)) {
            Some(stack) => {
                let family = StackFamily::new(
                    stack.clone(),
                    vec![self.inflow.clone()],
                    methods.by_channels()?,
                    margin,
                );
                Prepared::DiffuseFilm(
                    PreparedStack::new(family, FarBoundary::new(stack, &self.eta, Reflection::Diffuse)?)
                        .into(),
                )
            }
            None => Prepared::Slab(
                self.medium.family(&self.inflow, methods, margin)?.with_wall(self.transmissivity.clone()),
            ),
        })
    }

    /// Output points lie at the walls, or at least `margin` from them. ρ is written on `nodes`.
    pub(super) fn case(&self, methods: Methods, margin: f64, nodes: &Nodes) -> Result<Case> {
        let mut case = self.prepared(methods, margin)?.case(self.regime, None, nodes)?;
        case.pose(0, self.source.clone());
        Ok(case)
    }
}

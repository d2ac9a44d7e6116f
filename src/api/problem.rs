//! A slab with its material, its walls and its source.

use std::fmt;

use super::{checked, parse, set_eta, set_phi};
use crate::analysis::checks;
use crate::error::{Error, Result};
use crate::material::Material;
use crate::problem::{self, FAR, NEAR, Reflection, SOURCE_VARIABLES, Source};
use crate::solver::{Medium, Methods, Prepared, Solution, limits};

/// v Kn ∂ₓf = T − (1 + α₀⟨Kn⟩²) f + ⟨Kn⟩² h s(x) on 0 < x < 1, between two walls. Each emits an f = φ, and
/// reflects a share η. Unless it says otherwise, φ means that of x = 0 and η that of x = 1.
///
/// The solvers keep their quadrature rules with the [`Material`], so later problems of one material are faster.
#[derive(Clone)]
pub struct Problem {
    pub(crate) inner: problem::Problem,
    /// In metres, for a film in SI units.
    pub(super) thickness: Option<f64>,
}

impl fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let problem::Problem { kn, alpha0, walls: [near, far], .. } = &self.inner;
        let mut fields = formatter.debug_struct("Problem");
        fields.field("kn", kn).field("alpha0", alpha0);
        fields
            .field("phi", &near.inflow.text())
            .field("eta", &far.reflector.eta.text())
            .finish_non_exhaustive()
    }
}

impl Problem {
    /// A slab with ⟨Kn⟩ = `kn`, φ = 1, η = 0, α₀ = 0 and no source.
    ///
    /// # Errors
    /// If `kn` is outside 1e-30 to 1e30, no group carries heat across the film, or the material has no phonons.
    pub fn new(material: &Material, kn: f64) -> Result<Self> {
        Ok(Self { inner: Medium::film(material, checked("kn", kn, limits::KN)?)?, thickness: None })
    }

    /// A film of `thickness` metres, for a material in SI units. Its source is in W/m³, and its temperatures
    /// are in kelvin above the background.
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
        self.inner.kn
    }

    /// The same slab at another ⟨Kn⟩. It keeps the rules of its source, so this is the fast way to vary kn.
    ///
    /// # Errors
    /// If `kn` is outside 1e-30 to 1e30, or the problem is a [`Problem::film`], whose thickness sets kn.
    pub fn with_kn(mut self, kn: f64) -> Result<Self> {
        if self.thickness.is_some() {
            return Err(Error::input("a film's thickness sets its kn; make a new film"));
        }
        self.inner = self.inner.with_layer(checked("kn", kn, limits::KN)?, self.inner.source(0).cloned());
        Ok(self)
    }

    /// Sets φ, a formula of `v` and `omega`.
    ///
    /// # Errors
    /// If the formula cannot be read or is not finite, or uses a variable that the material lacks.
    pub fn with_phi(mut self, formula: &str) -> Result<Self> {
        set_phi(&mut self.inner, NEAR, formula).map(|()| self)
    }

    /// Sets η, a formula of `omega` with values in [0, 1].
    ///
    /// # Errors
    /// If the formula cannot be read, or leaves that range.
    pub fn with_eta(mut self, formula: &str) -> Result<Self> {
        set_eta(&mut self.inner, FAR, formula).map(|()| self)
    }

    /// Sets how the wall at x = 1 reflects its share η. A diffuse wall has 40 frequency channels.
    ///
    /// # Errors
    /// For a diffuse wall on several groups without frequencies. A [`Stack`](crate::Stack) of one layer serves those.
    pub fn with_reflection(self, reflection: Reflection) -> Result<Self> {
        self.with_reflection_at(FAR, reflection)
    }

    fn with_reflection_at(mut self, side: usize, reflection: Reflection) -> Result<Self> {
        if reflection == Reflection::Diffuse {
            self.inner.stack.check_diffuse_wall()?;
        }
        self.inner.walls[side].reflector.reflection = reflection;
        Ok(self)
    }

    /// Sets what enters at x = 1, which is 0 unless set. Its `v` is |v|.
    ///
    /// # Errors
    /// As [`Problem::with_phi`].
    pub fn with_phi_right(mut self, formula: &str) -> Result<Self> {
        set_phi(&mut self.inner, FAR, formula).map(|()| self)
    }

    /// Sets the share that the wall at x = 0 reflects, which is 0 unless set. It adds to φ.
    ///
    /// # Errors
    /// As [`Problem::with_eta`].
    pub fn with_eta_left(mut self, formula: &str) -> Result<Self> {
        set_eta(&mut self.inner, NEAR, formula).map(|()| self)
    }

    /// Sets how the wall at x = 0 reflects its share.
    ///
    /// # Errors
    /// As [`Problem::with_reflection`].
    pub fn with_reflection_left(self, reflection: Reflection) -> Result<Self> {
        self.with_reflection_at(NEAR, reflection)
    }

    /// Sets the absorption α₀.
    ///
    /// # Errors
    /// If it is outside 0 to 1e30.
    pub fn with_alpha0(mut self, alpha0: f64) -> Result<Self> {
        self.inner.alpha0 = checked("alpha0", alpha0, limits::ALPHA0)?;
        Ok(self)
    }

    /// Sets the heat source: s, as a formula of `x`. For a [`Problem::film`] it is in W/m³, and may use the thickness `L`.
    ///
    /// # Errors
    /// If the formula cannot be read, or is not finite somewhere in [0, 1].
    pub fn with_source(mut self, formula: &str) -> Result<Self> {
        let source = Source::new(&parse("source", formula, &SOURCE_VARIABLES, None)?, self.thickness)?;
        let source = source.map(|source| source.in_film(self.inner.groups(0), self.thickness)).transpose()?;
        self.inner = self.inner.with_layer(self.kn(), source);
        Ok(self)
    }

    /// What a user of the results should know: what was odd in the material's files, a formula that seems written for
    /// another unit, a jump length that a few long paths decide, or a result that depends on the channels of a diffuse wall.
    pub fn warnings(&self) -> Vec<String> {
        checks::all(&self.inner, self.thickness.is_some())
    }

    /// Output points lie at the walls, or at least `margin` from them.
    pub(super) fn solve(&self, methods: Methods, margin: f64) -> Result<Solution> {
        Ok(Prepared::of(&self.inner, methods, margin)?.solve(self.inner.clone()))
    }
}

//! `knudsen.Material`.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::arguments::{self, Optional, ShareArgument, formula, number, optional, text, wrong};
use super::arrays::{Array, shaped, vector};
use super::errors::{refusal, warn};
use super::modes::{Listed, ModeArrays, ModeChanges, speeds_class};
use super::progress::Progress;
use super::reduced::ReducedModel;
use super::work;
use crate::analysis::{InPlane, film};
use crate::api::{self, Films};
use crate::error::Result;
use crate::formula::Formula;
use crate::material::{self, Normal, PhononMode, model};
use crate::report::material::Description;
use crate::solver::DEFAULT_TOLERANCE;
use crate::text::{counted, exact, rounded};

/// Up to this many groups, a film is solved in well under a second.
const FEW_GROUPS: usize = 20_000;

/// Phonon modes, each with a heat capacity, a group velocity and a relaxation time.
///
/// Each argument has one entry for each mode; a single number serves all modes. Use SI units:
///
/// heat_capacity: per volume, in J/(m³ K).
/// group_velocity: speeds in m/s, or vectors of shape (modes, 3).
/// relaxation_time: in s.
/// omega: angular frequencies in rad/s. Formulas of `omega`, and stacks, need them.
/// normal: the film's normal, "x", "y", "z" or a Cartesian vector. It needs the velocity vectors of a
///     whole mesh, or `normal_velocity`. Without it, all directions count alike.
/// heated: numbers, or a formula of `omega`. A mode takes a source's heat in proportion to this times its heat capacity.
/// normal_velocity: v_g·n in m/s, beside speeds. Each mode then crosses the film both ways.
/// temperature: in kelvin, at which the arrays hold. It is `T` in `added_scattering`.
/// added_scattering: a rate in 1/s that is added to 1/τ: numbers, or a formula of `omega`, `T` and `speed`.
///
/// Modes without heat capacity, or that never scatter, are left out. A material cannot be changed. It keeps
/// the solvers' quadrature rules, so its later problems are faster than its first.
#[pyclass(frozen, module = "knudsen")]
pub struct Material(pub material::Material);

pub fn read(name: &str, value: &Bound<PyAny>) -> PyResult<material::Material> {
    let material = value.cast::<Material>().map_err(|_| wrong(name, value, "a knudsen.Material"))?;
    Ok(material.get().0.clone())
}

pub fn is_small(material: &material::Material) -> bool {
    material.groups() <= FEW_GROUPS
}

/// Warns of a formula that was written for another unit of ω than the material's.
pub fn check_unit(py: Python, material: &material::Material, name: &str, text: Option<&str>) -> PyResult<()> {
    let formula = text.filter(|text| text.contains(char::is_alphabetic));
    let formula = formula.and_then(|text| Formula::parse(text, &["v", "omega"]).ok());
    warn(py, formula.and_then(|formula| material.frequency_unit_warning(name, &formula)))
}

fn kelvin(name: &str, value: &Bound<PyAny>) -> PyResult<f64> {
    let kelvin = number(name, value)?;
    if kelvin > 0.0 {
        Ok(kelvin)
    } else {
        Err(refusal(format!("{name} is {}; it must be above 0 K", exact(kelvin))))
    }
}

impl Material {
    fn made(
        py: Python,
        is_quick: bool,
        changes: ModeChanges,
        make: impl FnOnce() -> Result<material::Material> + Send + 'static,
    ) -> PyResult<Self> {
        let material = work::compute(py, is_quick, move || changes.apply(make()?))?;
        warn(py, &material.source().warnings)?;
        Ok(Self(material))
    }

    /// One value for each mode, unless the source does not give it.
    fn column<'py>(
        &self,
        py: Python<'py>,
        is_known: bool,
        value: fn(&PhononMode) -> f64,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        (is_known && !self.0.is_fourier())
            .then(|| vector(py, &Vec::from_iter(self.0.modes().iter().map(value))))
            .transpose()
    }
}

#[pymethods]
impl Material {
    #[new]
    #[pyo3(signature = (
        *, heat_capacity, group_velocity, relaxation_time, omega=None, normal=None, heated=None, normal_velocity=None,
        temperature=None, added_scattering=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        heat_capacity: &Bound<PyAny>,
        group_velocity: &Bound<PyAny>,
        relaxation_time: &Bound<PyAny>,
        omega: Optional,
        normal: Optional,
        heated: Optional,
        normal_velocity: Optional,
        temperature: Optional,
        added_scattering: Optional,
    ) -> PyResult<Self> {
        let modes = ModeArrays::read(
            [heat_capacity, group_velocity, relaxation_time],
            [omega, normal, normal_velocity],
        )?;
        let temperature = optional("temperature", temperature, kelvin)?;
        let changes = ModeChanges::read(heated, added_scattering, Listed::GivenModes)?;
        Self::made(heat_capacity.py(), modes.count <= FEW_GROUPS, changes, move || {
            Ok(modes.into_material()?.with_stated_temperature(temperature))
        })
    }

    /// Reads any supported file or folder, recognised by its content.
    ///
    /// temperature: in kelvin, also between two of the file's. Without it, its only one is taken, or else 300 K.
    /// normal, heated, added_scattering: as for `Material`.
    /// model: which of the models of a YAML file.
    #[staticmethod]
    #[pyo3(signature = (path, temperature=None, *, normal=None, heated=None, model=None, added_scattering=None))]
    fn read(
        path: &Bound<PyAny>,
        temperature: Optional,
        normal: Optional,
        heated: Optional,
        model: Optional,
        added_scattering: Optional,
    ) -> PyResult<Self> {
        let (py, path, name) = (path.py(), arguments::path("path", path)?, optional("model", model, text)?);
        let (temperature, normal) =
            (optional("temperature", temperature, kelvin)?, optional("normal", normal, arguments::normal)?);
        Self::made(py, false, ModeChanges::read(heated, added_scattering, Listed::KeptModes)?, move || {
            model::read_file(&path, model::Selection { temperature, name: name.as_deref(), normal }, 0)
        })
    }

    /// A material that obeys Fourier's law, such as a metal or a glass. It has no modes, and serves only as a `Layer`.
    ///
    /// kappa, kappa_in_plane: across the layer and along it, in W/(m K). They are the same by default.
    /// heat_capacity: in J/(m³ K). Steady heat does not need it.
    #[staticmethod]
    #[pyo3(signature = (kappa, *, kappa_in_plane=None, heat_capacity=None))]
    fn fourier(kappa: &Bound<PyAny>, kappa_in_plane: Optional, heat_capacity: Optional) -> PyResult<Self> {
        let (kappa, along) = (number("kappa", kappa)?, optional("kappa_in_plane", kappa_in_plane, number)?);
        Ok(Self(material::Material::fourier(
            kappa,
            along,
            optional("heat_capacity", heat_capacity, number)?,
        )?))
    }

    /// The material of one mode, at omega = 1. It has no units, so its problems take kn and no thickness.
    #[staticmethod]
    fn grey() -> Self {
        Self(material::Material::grey())
    }

    /// The six frequencies of the paper's Example II. Like grey, it has no units.
    #[staticmethod]
    fn six_bins() -> Self {
        Self(material::Material::six_bins())
    }

    /// A copy in which `rate`, in 1/s, is added to 1/τ of each mode.
    ///
    /// rate: a number, an array with an entry for each mode that was kept, or a formula of `omega`, `T` and `speed`.
    ///     It may be negative, but each mode's sum must stay above 0.
    fn with_added_scattering(&self, rate: &Bound<PyAny>) -> PyResult<Self> {
        let (py, material) = (rate.py(), self.0.clone());
        let changes = ModeChanges::read(None, Some(rate), Listed::KeptModes)?;
        let changed = work::compute(py, is_small(&material), move || changes.apply(material))?;
        let known = &self.0.source().warnings;
        warn(py, changed.source().warnings.iter().filter(|warning| !known.contains(warning)))?;
        Ok(Self(changed))
    }

    /// The number of modes that were kept. Along a normal, one row of a file can give several.
    #[getter]
    fn groups(&self) -> usize {
        if self.0.is_fourier() { 0 } else { self.0.groups() }
    }

    /// The bulk conductivity, Σ C |v_g|² τ / 3, or Σ C (v_g·n)² τ along a normal n, in W/(m K).
    #[getter]
    fn kappa_bulk(&self) -> f64 {
        self.0.kappa_bulk()
    }

    /// The mean of vτ with weights C/τ, in metres. A film has kn = this / thickness.
    #[getter]
    fn mean_free_path(&self) -> f64 {
        if self.0.is_fourier() { 0.0 } else { self.0.mean_free_path() }
    }

    /// In metres. At a black wall, T − T_wall = this × ∂T/∂n, with n pointing inwards.
    #[getter]
    fn jump_length(&self, py: Python) -> PyResult<f64> {
        let material = self.0.clone();
        let (length, warning) = work::compute(py, is_small(&material), move || {
            Ok((film::jump_length(&material, DEFAULT_TOLERANCE)?, film::long_path_warning(&material)))
        })?;
        warn(py, warning).map(|()| length)
    }

    /// In kelvin, or None if the source does not say.
    #[getter]
    fn temperature(&self) -> Option<f64> {
        self.0.source().temperature
    }

    /// The film's unit normal, or None if all directions count alike.
    #[getter]
    fn normal(&self) -> Option<(f64, f64, f64)> {
        self.0.source().normal.map(Normal::vector).map(Into::into)
    }

    /// The heat capacity of each mode that was kept. None for a table of cumulative κ.
    #[getter]
    fn heat_capacity<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.column(py, self.0.has_heat_capacity(), |mode| mode.heat_capacity)
    }

    /// The speed |v_g| of each mode that was kept. None for a table of cumulative κ.
    ///
    /// Along a normal, this array takes the modes' directions with it into a new `Material`.
    #[getter]
    fn group_velocity<'py>(this: &Bound<'py, Self>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (py, material) = (this.py(), this.get());
        match material.column(py, material.0.has_heat_capacity(), |mode| mode.speed)? {
            Some(speeds) if material.0.has_normal() => {
                speeds_class(py)?.call_method1("of", (speeds, this)).map(Some)
            }
            speeds => Ok(speeds),
        }
    }

    /// The speed |v_g·n| at which each mode that was kept crosses the film. None without a normal.
    #[getter]
    fn normal_velocity<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.column(py, self.0.has_normal(), |mode| mode.normal_speed.unwrap_or(mode.speed))
    }

    /// The value of `heated` for each mode that was kept. None if it is 1 for all.
    #[getter]
    fn heated<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.column(py, self.0.modes().iter().any(|mode| mode.heated != 1.0), |mode| mode.heated)
    }

    /// The relaxation time of each mode that was kept. None for a table of cumulative κ.
    #[getter]
    fn relaxation_time<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.column(py, self.0.has_heat_capacity(), |mode| mode.lifetime)
    }

    /// The angular frequency of each mode that was kept. None if the source has none.
    #[getter]
    fn omega<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.column(py, self.0.has_frequencies(), |mode| mode.omega)
    }

    /// All that `knudsen material --json` prints, as a dict. Its warnings are under "warnings".
    ///
    /// eta: the share of phonons that the wall reflects like a mirror; a number or a formula of `omega`.
    #[pyo3(signature = (*, eta=None), text_signature = "($self, *, eta=0)")]
    fn describe<'py>(&self, py: Python<'py>, eta: Optional) -> PyResult<Bound<'py, PyAny>> {
        let (material, eta) =
            (self.0.clone(), optional("eta", eta, formula)?.unwrap_or_else(|| "0".to_owned()));
        check_unit(py, &material, "eta", Some(&eta))?;
        let json = work::compute(py, false, move || {
            let eta = api::eta_formula(&material, &eta)?;
            let boundary = film::Boundary::of_wall(&material, &eta, DEFAULT_TOLERANCE)?;
            Ok(serde_json::json!(Description::new(&material, &eta, boundary)))
        })?;
        py.import("json")?.call_method1("loads", (json.to_string(),))
    }

    /// The cross-plane conductivity, in W/(m K): heat flux × thickness / the walls' difference in temperature.
    ///
    /// With eta above 0 that product holds the wall's resistance too, and is no conductivity of the film.
    ///
    /// thickness: in metres; a number or an array, whose shape the result has.
    /// eta: the share of phonons that the cold wall reflects; a number or a formula of `omega`.
    /// reflection: "specular" or "diffuse".
    /// condition: None for the kinetic equation, or a boundary condition such as "robin" for Fourier's law.
    /// tolerance: as for `Problem.solve`.
    /// progress: as for `run`.
    #[pyo3(
        signature = (thickness, *, eta=None, reflection=None, condition=None, tolerance=None, progress=None),
        text_signature = "($self, thickness, *, eta=0, reflection='specular', condition=None, tolerance=1e-10, \
                          progress=True)"
    )]
    fn film_conductivity<'py>(
        &self,
        thickness: &Bound<'py, PyAny>,
        eta: Optional,
        reflection: Optional,
        condition: Optional,
        tolerance: Optional,
        progress: Optional,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, Array { values, shape }) = (thickness.py(), Array::thicknesses(thickness)?);
        let (eta, reflection) =
            (optional("eta", eta, formula)?, arguments::reflection("reflection", reflection)?);
        let (condition, solver) =
            (optional("condition", condition, arguments::condition)?, arguments::modal_solver(tolerance)?);
        let material = self.0.clone();
        check_unit(py, &material, "eta", eta.as_deref())?;
        let (kappas, warnings) = work::watched(py, Progress::read(progress, "films")?, move |status| {
            let films = Films::new(&material, eta.as_deref().unwrap_or("0"), reflection, solver)?;
            let kappas = status.map(&values, |thickness| films.conductivity(thickness, condition))?;
            Ok((kappas, values.into_iter().reduce(f64::min).map(|thinnest| films.warnings(thinnest))))
        })?;
        warn(py, warnings.into_iter().flatten())?;
        shaped(py, &kappas, &shape)
    }

    /// The conductivity along a film, in W/(m K), as the mean over the directions in its plane.
    ///
    /// thickness: in metres; a number or an array, whose shape the result has.
    /// specularity: the share of phonons that a face reflects like a mirror. It is a number, a formula of `omega`
    ///     and `speed`, an array with a value for each mode, or a table as a pair (omega, values).
    #[pyo3(signature = (thickness, *, specularity=None), text_signature = "($self, thickness, *, specularity=0)")]
    fn in_plane_conductivity<'py>(
        &self,
        thickness: &Bound<'py, PyAny>,
        specularity: Optional,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, thickness, material) = (thickness.py(), Array::thicknesses(thickness)?, self.0.clone());
        let specularity = optional("specularity", specularity, arguments::share)?;
        let in_plane = work::compute(py, is_small(&material), move || match specularity {
            None => InPlane::new(&material, "0"),
            Some(ShareArgument::Formula(text)) => InPlane::new(&material, &text),
            Some(ShareArgument::List(values)) => InPlane::by_group(&material, &values),
            Some(ShareArgument::Table(omega, values)) => InPlane::from_table(&material, &omega, &values),
        })?;
        warn(py, in_plane.warnings(thickness.values.iter().copied().fold(f64::MAX, f64::min)))?;
        work::map(py, true, thickness, move |thickness| in_plane.conductivity(thickness))
    }

    /// Fits a `ReducedModel` for films from `thinnest` to `thickest` metres.
    ///
    /// accuracy: the model has the fewest fluids whose errors are at most this; 0.01 by default. If none is that
    ///     good, the best one comes with a warning.
    /// fluids: in place of that, how many it is to have.
    #[pyo3(
        signature = (thinnest=None, thickest=None, *, accuracy=None, fluids=None),
        text_signature = "($self, thinnest=1e-8, thickest=1e-3, *, accuracy=None, fluids=None)"
    )]
    fn reduce(
        &self,
        py: Python,
        thinnest: Optional,
        thickest: Optional,
        accuracy: Optional,
        fluids: Optional,
    ) -> PyResult<ReducedModel> {
        ReducedModel::fit(py, self.0.clone(), [thinnest, thickest, accuracy, fluids])
    }

    /// Unpickles. Stored pickles name this method, so it must keep its name.
    #[staticmethod]
    fn _from_bytes(py: Python, data: &[u8]) -> PyResult<Self> {
        work::briefly(py, || material::Material::from_bytes(data)).map(Self)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, (Bound<'py, PyBytes>,))> {
        let bytes = work::briefly(py, || Ok(self.0.to_bytes()))?;
        Ok((py.get_type::<Self>().getattr("_from_bytes")?, (PyBytes::new(py, &bytes),)))
    }

    fn __repr__(&self) -> String {
        let source = self.0.source();
        if let Some(name) = self.0.built_in_name() {
            return format!("Material.{name}()");
        }
        if self.0.is_fourier() {
            return format!("<Material: Fourier's law, kappa={}>", rounded(self.0.kappa_bulk(), 6));
        }
        let file = source.files.first().and_then(|file| file.path.file_name());
        format!(
            "<Material{}{}{}: {}, kappa_bulk={}>",
            file.map(|name| format!(" from {}", name.display())).unwrap_or_default(),
            source.temperature.map(|kelvin| format!(" at {} K", exact(kelvin))).unwrap_or_default(),
            source.normal.map(|normal| format!(", normal {normal}")).unwrap_or_default(),
            counted(self.0.groups(), "mode"),
            rounded(self.0.kappa_bulk(), 6)
        )
    }
}

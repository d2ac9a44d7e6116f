//! `knudsen.Material`.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::arguments::{self, Optional, formula, number, optional, text, wrong};
use super::arrays::{Array, shaped, vector};
use super::errors::{refusal, warn};
use super::progress::Progress;
use super::reduced::ReducedModel;
use super::work;
use crate::analysis::{InPlane, film};
use crate::api::{self, Films};
use crate::error::Result;
use crate::formula::Formula;
use crate::material::{self, Normal, PhononMode, model, norm};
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
///     whole mesh. Without it, all directions count alike.
/// heated: a formula of `omega`. A mode takes a source's heat in proportion to this times its heat capacity.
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

/// The number of modes that all `arrays` agree on.
fn count_modes(arrays: &[(&str, &Array)]) -> PyResult<usize> {
    let mut listed = arrays.iter().filter(|(_, array)| !array.shape.is_empty());
    let Some((first, length)) = listed.next().map(|(name, array)| (name, array.shape[0])) else {
        return Ok(1);
    };
    match listed.find(|(_, array)| array.shape[0] != length) {
        Some((name, array)) => Err(refusal(format!(
            "{name} has the length {}, but {first} has {length}; each needs one entry for each mode",
            array.shape[0]
        ))),
        None if length == 0 => Err(refusal(format!("{first} is empty; a material needs at least one mode"))),
        None => Ok(length),
    }
}

fn per_mode(name: &str, value: &Bound<PyAny>) -> PyResult<Array> {
    let array = Array::read(name, value)?;
    match array.shape.len() {
        0 | 1 => Ok(array),
        _ => Err(array.wrong_shape(name, "(modes,); flatten it with ravel()")),
    }
}

fn not_negative(name: &str, array: Array) -> PyResult<Array> {
    array.require(name, "finite, and not negative", |value| (0.0..=f64::MAX).contains(&value))
}

impl Material {
    fn made(
        py: Python,
        is_quick: bool,
        heated: Optional,
        make: impl FnOnce() -> Result<material::Material> + Send + 'static,
    ) -> PyResult<Self> {
        let heated = optional("heated", heated, formula)?;
        let material = work::compute(py, is_quick, move || {
            let material = make()?;
            heated.map_or_else(|| Ok(material.clone()), |heated| material.with_heated(&heated))
        })?;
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
    #[pyo3(signature = (*, heat_capacity, group_velocity, relaxation_time, omega=None, normal=None, heated=None))]
    fn new(
        heat_capacity: &Bound<PyAny>,
        group_velocity: &Bound<PyAny>,
        relaxation_time: &Bound<PyAny>,
        omega: Optional,
        normal: Optional,
        heated: Optional,
    ) -> PyResult<Self> {
        let (py, normal) = (heat_capacity.py(), optional("normal", normal, arguments::normal)?);
        let capacity = not_negative("heat_capacity", per_mode("heat_capacity", heat_capacity)?)?;
        // An infinite relaxation time is a mode that never scatters, and a negative frequency an imaginary one.
        let lifetime = per_mode("relaxation_time", relaxation_time)?;
        let lifetime = lifetime.require("relaxation_time", "0 or more", |value| value >= 0.0)?;
        let omega = optional("omega", omega, per_mode)?;
        let omega = omega.map(|omega| omega.require("omega", "finite", f64::is_finite)).transpose()?;
        let velocity = Array::read("group_velocity", group_velocity)?;
        let velocity = match (velocity.shape.as_slice(), normal) {
            ([_, 3], _) => velocity.require("group_velocity", "finite", f64::is_finite)?,
            ([] | [_], None) => not_negative("group_velocity", velocity)?,
            (_, None) => return Err(velocity.wrong_shape("group_velocity", "(modes,) or (modes, 3)")),
            (_, Some(_)) => return Err(velocity.wrong_shape("group_velocity", "(modes, 3) for a normal")),
        };
        let mut arrays =
            vec![("heat_capacity", &capacity), ("group_velocity", &velocity), ("relaxation_time", &lifetime)];
        arrays.extend(omega.as_ref().map(|omega| ("omega", omega)));
        let modes = count_modes(&arrays)?;
        let all = move |array: Array| {
            if array.shape.is_empty() { array.values.repeat(modes) } else { array.values }
        };
        Self::made(py, modes <= FEW_GROUPS, heated, move || {
            let (omega, capacity, lifetime) = (omega.map(all), all(capacity), all(lifetime));
            let vectors = velocity.values.as_chunks().0;
            let speeds = match (normal, velocity.shape.len()) {
                (Some(normal), _) => {
                    let (omega, normal) = (omega.as_deref(), normal.vector());
                    return material::Material::from_velocities(omega, &capacity, &lifetime, vectors, normal);
                }
                (None, 2) => vectors.iter().copied().map(norm).collect(),
                (None, _) => all(velocity),
            };
            material::Material::from_speeds(omega.as_deref(), &capacity, &lifetime, &speeds)
        })
    }

    /// Reads any supported file or folder, recognised by its content.
    ///
    /// temperature: in kelvin. Without it, the file's only temperature is taken, or else 300 K.
    /// normal, heated: as for `Material`.
    /// model: which of the models of a YAML file.
    #[staticmethod]
    #[pyo3(signature = (path, temperature=None, *, normal=None, heated=None, model=None))]
    fn read(
        path: &Bound<PyAny>,
        temperature: Optional,
        normal: Optional,
        heated: Optional,
        model: Optional,
    ) -> PyResult<Self> {
        let (py, path, name) = (path.py(), arguments::path("path", path)?, optional("model", model, text)?);
        let (temperature, normal) =
            (optional("temperature", temperature, number)?, optional("normal", normal, arguments::normal)?);
        if let Some(kelvin) = temperature.filter(|kelvin| *kelvin <= 0.0) {
            return Err(refusal(format!("temperature is {}; it must be above 0 K", exact(kelvin))));
        }
        Self::made(py, false, heated, move || {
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

    /// The number of modes that were kept. Along a normal, one row of a file can give several.
    #[getter]
    fn groups(&self) -> usize {
        self.0.groups()
    }

    /// The bulk conductivity, Σ C v² τ / 3, or Σ C (v·n)² τ along a normal n, in W/(m K).
    #[getter]
    fn kappa_bulk(&self) -> f64 {
        self.0.kappa_bulk()
    }

    /// The mean of vτ with weights C/τ, in metres. A film has kn = this / thickness.
    #[getter]
    fn mean_free_path(&self) -> f64 {
        self.0.mean_free_path()
    }

    /// In metres. At a black wall, T − T_wall = this × ∂T/∂n, with n pointing inwards.
    #[getter]
    fn jump_length(&self, py: Python) -> PyResult<f64> {
        let material = self.0.clone();
        let (length, warning) = work::compute(py, is_small(&material), move || {
            let length = film::jump_length(&material, DEFAULT_TOLERANCE)?;
            Ok((length, film::longest_modes_warning(&material, length)?))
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

    /// The speed |v| of each mode that was kept. None for a table of cumulative κ.
    #[getter]
    fn group_velocity<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.column(py, self.0.has_heat_capacity(), |mode| mode.speed)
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
        let kappas = work::watched(py, Progress::read(progress, "films")?, move |status| {
            let films = Films::new(&material, eta.as_deref().unwrap_or("0"), reflection, solver)?;
            status.map(&values, |thickness| films.conductivity(thickness, condition))
        })?;
        shaped(py, &kappas, &shape)
    }

    /// The conductivity along a film, in W/(m K), as the mean over the directions in its plane.
    ///
    /// thickness: in metres; a number or an array, whose shape the result has.
    /// specularity: the share of phonons that a face reflects like a mirror; a number or a formula of `omega`.
    #[pyo3(signature = (thickness, *, specularity=None), text_signature = "($self, thickness, *, specularity=0)")]
    fn in_plane_conductivity<'py>(
        &self,
        thickness: &Bound<'py, PyAny>,
        specularity: Optional,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, thickness, material) = (thickness.py(), Array::thicknesses(thickness)?, self.0.clone());
        let specularity = optional("specularity", specularity, formula)?.unwrap_or_else(|| "0".to_owned());
        let in_plane = work::compute(py, is_small(&material), move || InPlane::new(&material, &specularity))?;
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

//! All of a study but its grid: solvers, norm, fit, expectations and outputs.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::Serialize;

use super::conditions::StudyCondition;
use super::spectra::Spectra;
use super::{keys, shares};
use crate::analysis::{Fit, Norm, Verdict};
use crate::document::{Node, canonical};
use crate::error::Result;
use crate::formula::{self, Formula};
use crate::problem::{Condition, SPECULARITY_VARIABLES, Share};
use crate::solver::DiffusionMethod;
use crate::solver::Methods;
use crate::solver::{DEFAULT_TOLERANCE, HalfSpaceMethod, KineticMethod, Nodes, limits};
use crate::text::suggestion;

/// The paper's number of cells, ordinates and nodes.
const RESOLUTION: usize = 512;

/// The settings serialise as the keys that they were read from, with every default filled in.
#[derive(Serialize)]
pub struct Settings {
    pub conditions: Vec<StudyCondition>,
    pub in_plane: FilmFaces,
    pub solvers: Methods,
    pub error: ErrorMeasure,
    pub fit: FitRange,
    pub expect: ExpectedSlopes,
    pub output: Output,
}

/// What the in-plane κ depends on.
#[derive(Serialize)]
pub struct FilmFaces {
    #[serde(serialize_with = "as_typed")]
    pub specularity: Share,
}

fn as_typed<S: serde::Serializer>(share: &Share, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&share.text())
}

/// What the error is the difference of.
#[derive(Clone, Copy, PartialEq, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "Compared")]
pub enum ErrorOf {
    /// T − ρ, which the boundary layers spoil near the walls.
    Interior,
    /// T − ⟨f^A⟩, where f^A has those layers.
    Temperature,
    /// At each node, the largest |f − f^A| over the sampled directions and modes.
    Distribution,
}

impl ErrorOf {
    const CHOICES: [(&str, Self); 3] = [
        ("interior", Self::Interior),
        ("temperature", Self::Temperature),
        ("distribution", Self::Distribution),
    ];

    fn is_interior(&self) -> bool {
        *self == Self::Interior
    }
}

#[derive(PartialEq, Serialize)]
pub struct ErrorMeasure {
    #[serde(skip_serializing_if = "ErrorOf::is_interior")]
    pub of: ErrorOf,
    pub norm: Norm,
    pub window: [f64; 2],
    pub nx: usize,
}

#[derive(Default, Serialize)]
pub struct FitRange {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kn_min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kn_max: Option<f64>,
    /// The name of the parameter that the solvers' own errors are fitted against.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub against: Option<String>,
}

#[derive(PartialEq, Serialize)]
pub struct ExpectedSlopes {
    #[serde(flatten)]
    pub targets: BTreeMap<String, Target>,
    pub tolerance: f64,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Target {
    Order(f64),
    Verdict(Verdict),
}

#[derive(Serialize)]
pub struct Output {
    pub profiles: bool,
    pub csv: bool,
    pub figures: bool,
    // These are left out at their defaults, so that a study matches the manifests that lack them.
    /// As it was typed. `Spec::chosen_series` has what it chooses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub series: Option<serde_json::Value>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub slopes: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub bare_tables: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub distribution: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub layers: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spectra: Option<Spectra>,
}

impl ErrorMeasure {
    pub fn nodes(&self) -> Nodes {
        Nodes::within(self.nx, self.window)
    }
}

impl FitRange {
    /// Whether `kn` is in the range. A kn that equals an end up to rounding is included.
    pub fn contains(&self, kn: f64) -> bool {
        self.kn_min.is_none_or(|least| kn >= least * (1.0 - 1e-12))
            && self.kn_max.is_none_or(|most| kn <= most * (1.0 + 1e-12))
    }
}

impl ExpectedSlopes {
    pub fn is_missed(&self, condition: &StudyCondition, fit: &Fit) -> bool {
        match self.targets.get(condition.name()) {
            None => false,
            Some(Target::Verdict(verdict)) => fit.verdict != *verdict,
            Some(Target::Order(order)) => {
                fit.slope.is_none_or(|slope| (slope - order).abs() > self.tolerance)
            }
        }
    }
}

impl Settings {
    /// Whether the report of a film or a stack is to show errors and slopes.
    pub fn asks_for_slopes(&self) -> bool {
        self.output.slopes || !self.expect.targets.is_empty() || self.fit.kn_min.or(self.fit.kn_max).is_some()
    }

    /// The position of one of the study's conditions among them.
    pub fn position_of(&self, condition: &StudyCondition) -> usize {
        self.conditions.iter().position(|known| known == condition).expect("the study has this condition")
    }

    /// The names under which the results of the conditions are stored.
    pub fn stored_conditions(&self) -> Vec<String> {
        self.conditions.iter().map(StudyCondition::stored_name).collect()
    }

    pub fn has_corrected_condition(&self) -> bool {
        self.conditions.iter().any(StudyCondition::is_corrected)
    }

    /// Where a job evaluates its solutions.
    pub fn nodes(&self) -> Nodes {
        if self.output.profiles || self.output.distribution {
            Nodes::all(self.error.nx)
        } else {
            self.error.nodes()
        }
    }

    pub fn needs_distribution(&self) -> bool {
        self.error.of == ErrorOf::Distribution || self.output.distribution
    }

    /// The settings that ask for f^A or its layers. Stored work holds these words, so they never change.
    pub fn composite_keys(&self) -> Vec<&'static str> {
        let keys = [
            (self.error.of == ErrorOf::Temperature, "error.of: temperature"),
            (self.error.of == ErrorOf::Distribution, "error.of: distribution"),
            (self.output.distribution, "output.distribution"),
            (self.output.layers, "output.layers"),
        ];
        keys.into_iter().filter_map(|(is_set, key)| is_set.then_some(key)).collect()
    }

    pub fn read(study: &keys::Study) -> Result<Self> {
        let conditions = or(
            &study.conditions,
            Condition::DEFAULT.map(StudyCondition::from).into(),
            StudyCondition::read_all,
        )?;
        let output = or(&study.output, keys::Output::default(), keys::Output::read)?;
        let faces = or(&study.in_plane, keys::InPlane::default(), keys::InPlane::read)?;
        Ok(Self {
            in_plane: FilmFaces {
                specularity: or(&faces.specularity, Share::Formula(Formula::constant(0.0)), |node| {
                    shares::read(node, &SPECULARITY_VARIABLES)
                })?,
            },
            solvers: or(&study.solvers, Methods::default(), methods)?,
            error: measure(or(&study.error, keys::Measure::default(), keys::Measure::read)?)?,
            fit: or(&study.fit, FitRange::default(), |node| fit_range(node, &study.solvers))?,
            expect: expect(
                or(&study.expect, keys::Expect::default(), |node| keys::Expect::read(node, &conditions))?,
                &conditions,
            )?,
            output: Output {
                profiles: or(&output.profiles, false, Node::flag)?,
                csv: or(&output.csv, true, Node::flag)?,
                figures: or(&output.figures, true, Node::flag)?,
                series: output.series.as_ref().map(Node::to_json),
                slopes: or(&output.slopes, false, Node::flag)?,
                distribution: or(&output.distribution, false, Node::flag)?,
                layers: or(&output.layers, false, Node::flag)?,
                bare_tables: or(&output.bare_tables, false, Node::flag)?,
                spectra: or(&output.spectra, None, Spectra::read)?,
            },
            conditions,
        })
    }
}

fn or<'a, T>(node: &Option<Node<'a>>, default: T, read: impl FnOnce(&Node<'a>) -> Result<T>) -> Result<T> {
    node.as_ref().map_or(Ok(default), read)
}

fn count(node: &Option<Node>, default: usize, range: RangeInclusive<usize>) -> Result<usize> {
    or(node, default, |node| node.count(range))
}

/// Whether the second of two methods is chosen. The keys of the other one are refused.
fn is_second(method: &Option<Node>, names: [&str; 2], keys: [&[&Option<Node>]; 2]) -> Result<bool> {
    let chosen = or(method, 0, |node| node.choice(&[(names[0], 0), (names[1], 1)]))?;
    match keys[1 - chosen].iter().copied().flatten().next() {
        Some(stray) => Err(stray.error(format!(
            "this key belongs to `method: {}`, and the method is `{}`",
            names[1 - chosen],
            names[chosen]
        ))),
        None => Ok(chosen == 1),
    }
}

fn methods(node: &Node) -> Result<Methods> {
    let (keys, defaults) = (keys::Solvers::read(node)?, Methods::default());
    Ok(Methods {
        kinetic: or(&keys.kinetic, defaults.kinetic, kinetic_method)?,
        half_space: or(&keys.half_space, defaults.half_space, half_space_method)?,
        diffusion: or(&keys.diffusion, defaults.diffusion, diffusion_method)?,
    })
}

fn kinetic_method(node: &Node) -> Result<KineticMethod> {
    let keys::Kinetic { method, tolerance, nx, nv } = keys::Kinetic::read(node)?;
    if is_second(&method, ["modal", "upwind"], [&[&tolerance], &[&nx, &nv]])? {
        let nx = count(&nx, RESOLUTION, limits::UPWIND_CELLS)?;
        return Ok(KineticMethod::Upwind { nx, nv: count(&nv, RESOLUTION, limits::UPWIND_ORDINATES)? });
    }
    let tolerance = or(&tolerance, DEFAULT_TOLERANCE, |node| node.number_in(limits::TOLERANCE))?;
    Ok(KineticMethod::Modal { tolerance })
}

fn half_space_method(node: &Node) -> Result<HalfSpaceMethod> {
    let keys::HalfSpace { method, order, damping } = keys::HalfSpace::read(node)?;
    if !is_second(&method, ["modal", "spectral"], [&[], &[&order, &damping]])? {
        return Ok(HalfSpaceMethod::Modal);
    }
    Ok(HalfSpaceMethod::Spectral {
        order: count(&order, HalfSpaceMethod::DEFAULT_ORDER, limits::SPECTRAL_ORDER)?,
        damping: or(&damping, HalfSpaceMethod::DEFAULT_DAMPING, |node| node.number_in(limits::DAMPING))?,
    })
}

fn diffusion_method(node: &Node) -> Result<DiffusionMethod> {
    let keys::Diffusion { method, nx } = keys::Diffusion::read(node)?;
    if !is_second(&method, ["analytic", "finite_difference"], [&[], &[&nx]])? {
        return Ok(DiffusionMethod::Analytic);
    }
    Ok(DiffusionMethod::FiniteDifference { nx: count(&nx, RESOLUTION, limits::DIFFERENCE_CELLS)? })
}

fn measure(keys: keys::Measure) -> Result<ErrorMeasure> {
    let window = |node: &Node| match node.items()?.as_slice() {
        [from, to] => match [from.number_in(0.0..=1.0)?, to.number_in(0.0..=1.0)?] {
            [from, to] if from > to => Err(node.error(format!("its start, {from}, is past its end, {to}"))),
            window => Ok(window),
        },
        _ => Err(node.error("two values of x are needed, as in [1/4, 3/4]")),
    };
    let of = or(&keys.of, ErrorOf::Interior, |node| node.choice(&ErrorOf::CHOICES))?;
    let measure = ErrorMeasure {
        of,
        norm: or(&keys.norm, Norm::Rms, |node| node.choice(&Norm::ALL.map(|norm| (norm.name(), norm))))?,
        window: or(&keys.window, if of.is_interior() { [0.25, 0.75] } else { [0.0, 1.0] }, window)?,
        nx: count(&keys.nx, RESOLUTION, limits::NODES)?,
    };
    match keys.window.or(keys.nx) {
        Some(node) if measure.nodes().len() == 0 => {
            Err(node.error(format!("no node i/{} lies in the window {:?}", measure.nx, measure.window)))
        }
        _ => Ok(measure),
    }
}

fn against(node: &Node, solvers: &Option<Node>) -> Result<String> {
    let parameters = node.scope().parameters();
    let name = formula::variable_name(node.text()?).unwrap_or_default();
    let Some(index) = parameters.index_of(&name) else {
        let known: Vec<&str> =
            parameters.declared().iter().map(|parameter| parameter.name.as_str()).collect();
        let hint = if known.is_empty() { "the grid has none".to_owned() } else { suggestion(&name, &known) };
        return Err(node.error(format!("it must be one of `grid.parameters`; {hint}")));
    };
    let (methods, used) =
        node.scope().track(|scope| or(solvers, Methods::default(), |node| methods(&node.in_scope(scope))));
    let Methods { kinetic, half_space, diffusion } = methods?;
    let has_mesh = matches!(kinetic, KineticMethod::Upwind { .. })
        || half_space != HalfSpaceMethod::Modal
        || diffusion != DiffusionMethod::Analytic;
    if !used.contains(index) || !has_mesh {
        return Err(node.error(format!(
            "no solver's mesh depends on this parameter; use it as in `solvers: {{half_space: {{method: spectral, order: {name}}}}}`"
        )));
    }
    if parameters.value(index) <= Some(0.0) {
        return Err(node
            .error("an order is fitted to the logarithm of this parameter, so its values must be positive"));
    }
    Ok(name)
}

fn fit_range(node: &Node, solvers: &Option<Node>) -> Result<FitRange> {
    let keys = keys::FitRange::read(node)?;
    let end = |node: &Option<Node>| or(node, None, |node| node.number_in(limits::KN).map(Some));
    match (end(&keys.kn_min)?, end(&keys.kn_max)?) {
        (Some(least), Some(most)) if least > most => {
            Err(node.error(format!("kn_min, {least}, is above kn_max, {most}")))
        }
        (kn_min, kn_max) => Ok(FitRange {
            kn_min,
            kn_max,
            against: keys.against.map(|node| against(&node, solvers)).transpose()?,
        }),
    }
}

fn expect(keys: keys::Expect, conditions: &[StudyCondition]) -> Result<ExpectedSlopes> {
    let mut targets = BTreeMap::new();
    for (condition, node) in keys.targets {
        if !conditions.iter().any(|known| known.name() == condition) {
            return Err(node.error("this condition is not among the study's `conditions`"));
        }
        let target = match node.number() {
            Err(_) if canonical(node.text()?).starts_with(char::is_alphabetic) => {
                Target::Verdict(node.choice(&Verdict::ALL.map(|verdict| (verdict.name(), verdict)))?)
            }
            order => Target::Order(order?),
        };
        targets.insert(condition, target);
    }
    Ok(ExpectedSlopes { targets, tolerance: or(&keys.tolerance, 0.05, |node| node.number_in(0.0..=100.0))? })
}

//! All that the result of a job depends on, apart from the values of its axes.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::experiments;
use crate::solver::Methods;
use crate::solver::{self, DiffusionMethod, HalfSpaceMethod, KineticMethod};
use crate::study::Spec;
use crate::study::spec::grid::Block;

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Context {
    /// `None` for work that was first stored in format 1, which serves every later solver.
    pub solver_version: Option<u32>,
    /// The model's title. It distinguishes a changed material from a new one, and two models that have the
    /// same material.
    pub model: String,
    /// The material's fingerprint. For a block of experiments it also covers the experiments, their data and
    /// their fit.
    pub material: String,
    pub solvers: Value,
    /// The number of cells, the first node of the window, and the node past its last.
    pub nodes: [usize; 3],
    pub profiles: bool,
    pub conditions: Vec<String>,
    /// See `Settings::composite_keys`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub composite: Vec<String>,
    /// What `output.spectra` asks for.
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub spectra: Value,
}

impl Context {
    pub fn new(block: &Block) -> Self {
        let Block { model, settings, .. } = block;
        if let Some(job) = &block.experiments {
            let title = [model.name.clone(), block.label(0, 0).parameters().to_string(), job.plan.title()];
            return Self {
                solver_version: Some(solver::VERSION),
                model: title.iter().filter(|part| !part.is_empty()).join(", "),
                material: job.fingerprint.clone(),
                solvers: json!({"periodic": {"tolerance": job.plan.tolerance}, "version": experiments::VERSION}),
                nodes: [0; 3],
                profiles: false,
                conditions: Vec::new(),
                composite: Vec::new(),
                spectra: Value::Null,
            };
        }
        let nodes = settings.error.nodes();
        Self {
            solver_version: Some(solver::VERSION),
            model: model.title.clone(),
            material: model.fingerprint.clone(),
            solvers: encode(settings.solvers),
            nodes: [nodes.nx, nodes.indices.start, nodes.indices.end],
            profiles: settings.output.profiles,
            conditions: settings.stored_conditions(),
            composite: settings.composite_keys().into_iter().map(str::to_owned).collect(),
            spectra: json!(settings.output.spectra),
        }
    }

    /// The reasons why work that was stored in this context cannot be reused in `wanted`. It can be reused if
    /// the list is empty.
    pub fn differences(&self, wanted: &Self) -> Vec<String> {
        let lacking = wanted.conditions.iter().filter(|name| !self.conditions.contains(name));
        let lacking = lacking.map(|name| format!("they lack the condition `{name}`"));
        self.other_differences(wanted, self.solvers != wanted.solvers).into_iter().chain(lacking).collect()
    }

    /// Whether both contexts have the same kinetic solution, whatever their conditions and their half-space
    /// and diffusion solvers.
    pub fn has_kinetic_solution_of(&self, wanted: &Self) -> bool {
        self.other_differences(wanted, self.solvers["kinetic"] != wanted.solvers["kinetic"]).is_empty()
    }

    /// This context without the settings that the kinetic solution does not depend on.
    pub fn kinetic_part(self) -> Self {
        Self { solvers: self.solvers["kinetic"].clone(), conditions: Vec::new(), ..self }
    }

    /// The differences in everything except the conditions.
    fn other_differences(&self, wanted: &Self, solvers_differ: bool) -> Vec<String> {
        let mut reasons = Vec::new();
        let [own, other] = [self, wanted].map(|context| context.solvers.get("version"));
        if self.solver_version.is_some() && self.solver_version != wanted.solver_version || own != other {
            reasons.push("they are from another version of the solvers".to_owned());
        }
        if self.material != wanted.material {
            let is_experiment = wanted.solvers.get("periodic").is_some();
            let what = if is_experiment { "sample, the experiment, the data or the fit" } else { "material" };
            reasons.push(format!("the {what} of `{}` changed", wanted.model));
        }
        let settings = [
            (solvers_differ, "`solvers` changed"),
            (self.nodes != wanted.nodes, "`error.window` or `error.nx` changed"),
            (self.profiles != wanted.profiles, "`output.profiles` changed"),
            (
                self.composite != wanted.composite,
                "`error.of`, `output.distribution` or `output.layers` changed",
            ),
            (!wanted.spectra.is_null() && self.spectra != wanted.spectra, "`output.spectra` changed"),
        ];
        reasons
            .extend(settings.iter().filter(|(differs, _)| *differs).map(|(_, reason)| (*reason).to_owned()));
        reasons
    }
}

/// Both formats hold this encoding, so it is spelt out here and must never change.
fn encode(solvers: Methods) -> Value {
    json!({
        "kinetic": match solvers.kinetic {
            KineticMethod::Modal { tolerance } => json!({"method": "modal", "tolerance": tolerance}),
            KineticMethod::Upwind { nx, nv } => json!({"method": "upwind", "nx": nx, "nv": nv}),
        },
        "half_space": match solvers.half_space {
            HalfSpaceMethod::Modal => json!({"method": "modal"}),
            HalfSpaceMethod::Spectral { order, damping } => json!({"method": "spectral", "order": order, "damping": damping}),
        },
        "diffusion": match solvers.diffusion {
            DiffusionMethod::Analytic => json!({"method": "analytic"}),
            DiffusionMethod::FiniteDifference { nx } => json!({"method": "finite_difference", "nx": nx}),
        },
    })
}

/// A hash of the jobs of a study in their order, and of all that their results depend on.
pub fn fingerprint(spec: &Spec) -> String {
    let mut hash = Sha256::new();
    for block in &spec.blocks {
        hash.update(json!(Context { model: String::new(), ..Context::new(block) }).to_string());
        for dimension in block.side_dimensions().into_iter().chain(block.case_dimensions()) {
            if !dimension.ids.iter().copied().eq(dimension.default_id) {
                hash.update(format!("{} {} ", dimension.key, dimension.ids.len()));
                hash.update(dimension.ids.iter().flat_map(|id| id.to_le_bytes()).collect::<Vec<u8>>());
            }
        }
    }
    format!("{:x}", hash.finalize())
}

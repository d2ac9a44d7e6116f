//! The keys of a study file. The reader and the JSON Schema are both made from these.

use std::borrow::Cow;
use std::collections::BTreeMap;

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::{Map, json};

use super::axes::{Axis, Kind};
use super::conditions::StudyCondition;
use super::experiments::keys::{Estimated, Experiment, Periodic};
use super::settings::ErrorOf;
use super::shares::FormulaOrTable;
use super::spectra::FlagOrSpectra;
use crate::analysis::{Norm, Verdict};
use crate::document::Node;
use crate::document::shape::{self, Number, OneOrMany, section};
use crate::error::Result;
use crate::material::model::Model;
use crate::problem::Condition;

section! {
    /// A knudsen study. Only `grid` is required.
    #[schemars(title = "knudsen study", extend("required" = ["grid"]))]
    Study {
        /// The version of this format: 1.
        #[schemars(extend("enum" = [1, "1"]))]
        version: "Number",
        /// The heading of the tables and the report. The default is the file's name.
        title: "StudyTitle",
        /// A few sentences that open the report. `[words](other.yaml)` links to the report of another study.
        description: "String",
        /// Named materials and stacks. `grey` and `six_bins`, of the paper's two examples, are built in.
        models: "BTreeMap<String, ModelOrStack>",
        /// The jobs: the product of the axes, or a list of such products, joined.
        grid: "OneOrMany<Grid>",
        /// Named thermoreflectance and heating experiments, which take the place of the steady job.
        experiments: "BTreeMap<String, Experiment>",
        /// The parameters that are fitted to the `data` of all experiments, from their values in the grid.
        estimate: "OneOrMany<Estimated>",
        /// The standard uncertainty of each parameter that is held: a share such as `3%`, or an amount.
        uncertainty: "BTreeMap<String, Number>",
        /// The boundary conditions to compare. The default is `robin`, `dirichlet_left` and `dirichlet`.
        conditions: "OneOrMany<ConditionOrFormulas>",
        /// The faces of a film, for its in-plane conductivity.
        in_plane: "InPlane",
        /// The method of each stage.
        solvers: "Solvers",
        /// What is compared, and how.
        error: "Measure",
        /// The range of kn that slopes are fitted over. The default is all of it.
        fit: "FitRange",
        /// What every series must show, or the run exits with 1.
        expect: "Expect",
        /// What is written beside the Parquet tables.
        output: "Output",
    }
}

#[derive(JsonSchema)]
#[schemars(untagged, rename = "Title")]
#[expect(dead_code, reason = "it only describes the schema")]
enum StudyTitle {
    Text(String),
    Digits(f64),
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the schema")]
enum ModelOrStack {
    Material(Box<Model<'static>>),
    Fourier(Box<crate::material::fourier::FourierKeys<'static>>),
    Stack(Box<Stack<'static>>),
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the schema")]
enum ConditionOrFormulas {
    BuiltIn(Condition),
    Custom(Box<CustomCondition<'static>>),
}

section! {
    /// Robin's condition with other coefficients: formulas of `kn`, `alpha0` and Robin's own b's, which are the defaults.
    #[schemars(extend("required" = ["name"]))]
    CustomCondition {
        /// Its name in tables, figures and `expect`.
        name: "String",
        /// The wall temperature at x = 0.
        b0: "Number",
        /// The jump length at x = 0.
        b2: "Number",
        /// Minus the jump length at x = 1.
        b4: "Number",
        /// The wall temperature at x = 1.
        b0_right: "Number",
    }
}

section! {
    /// Layers in contact, in SI units.
    #[schemars(extend("required" = ["layers"]))]
    Stack {
        /// From x = 0 on.
        layers: "OneOrMany<Layer>",
        /// How many times the layers follow each other, or `inf` for a superlattice without end. The default is 1.
        repeat: "Number",
        /// How many frequency channels the interfaces have, or `rows`. The default is 40.
        channels: "Number",
    }
}

section! {
    /// One layer of a stack.
    #[schemars(extend("required" = ["model"]))]
    Layer {
        /// A name from `models`. It may be that of another stack.
        model: "String",
        /// A length such as `200 nm`, or a formula of `L`, the grid's `thickness`. In an experiment, the last layer's may be `inf`.
        thickness: "Number",
        /// Of the interface on its left, from that side: `dmm` (diffuse mismatch, the default), a formula of `omega`, a table, or a value for each channel.
        transmissivity: "FormulaOrTable",
        /// The measured conductance of that interface: W/(m² K), or a number with a unit such as `150 MW/m2K`.
        conductance: "Number",
        /// `none` joins a material to itself, with no interface on this layer's left. The default is `diffuse`.
        #[schemars(extend("enum" = ["diffuse", "none"]))]
        interface: "String",
        /// In W/m³: a formula of `x`, which runs from 0 to 1 over the layer, and of `L`.
        source: "Number",
    }
}

/// The keys of one grid.
pub struct Grid<'a> {
    pub kn: Option<Node<'a>>,
    pub thickness: Option<Node<'a>>,
    pub parameters: Option<Node<'a>>,
    axes: Vec<Option<Node<'a>>>,
}

impl<'a> Grid<'a> {
    pub fn read(node: &Node<'a>) -> Result<Self> {
        let mut axes =
            node.fields(&[&Axis::ALL.map(Axis::key)[..], &["kn", "thickness", "parameters"]].concat())?;
        let parameters = axes.pop().flatten();
        let (thickness, kn) = (axes.pop().flatten(), axes.pop().flatten());
        Ok(Self { kn, thickness, parameters, axes })
    }

    pub fn axis(&self, axis: Axis) -> Option<&Node<'a>> {
        self.axes[axis as usize].as_ref()
    }
}

impl JsonSchema for Grid<'_> {
    fn schema_name() -> Cow<'static, str> {
        "Grid".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let (values, names) =
            (generator.subschema_for::<shape::AxisValues>(), generator.subschema_for::<OneOrMany<String>>());
        let parameters = generator.subschema_for::<BTreeMap<String, shape::AxisValues>>();
        let others = [
            ("kn", "The mean Knudsen number. Give this or `thickness`.", &values),
            (
                "thickness",
                "The film's thickness, such as `10 nm`, for a model in SI units. In a stack it is `L`.",
                &values,
            ),
            (
                "parameters",
                "Further axes, whose names any number or formula of the study may use.",
                &parameters,
            ),
        ];
        let axes = Axis::ALL
            .map(Axis::definition)
            .map(|axis| (axis.key, axis.about, if let Kind::Name(_) = axis.kind { &names } else { &values }));
        let mut schema =
            map_schema("Each axis is a value, a list or a range.", others.into_iter().chain(axes));
        schema.insert("not".to_owned(), json!({"required": ["kn", "thickness"]}));
        schema
    }
}

/// The schema of a map whose keys come from a list, each with its description and its shape.
fn map_schema<'a>(about: &str, keys: impl Iterator<Item = (&'a str, &'a str, &'a Schema)>) -> Schema {
    let property = |(key, about, shape): (&str, &str, &Schema)| {
        let mut shape = shape.clone();
        shape.insert("description".to_owned(), about.into());
        (key.to_owned(), shape.to_value())
    };
    json_schema!({
        "description": about,
        "type": "object",
        "properties": keys.map(property).collect::<Map<_, _>>(),
        "additionalProperties": false,
        "patternProperties": {"^(x-|<<$)": true},
    })
}

section! {
    /// The method of each stage.
    Solvers {
        /// The reference solution.
        kinetic: "Kinetic",
        /// The Robin coefficients.
        half_space: "HalfSpace",
        /// The limit equation.
        diffusion: "Diffusion",
        /// The signals of experiments.
        periodic: "Periodic",
    }
}

section! {
    /// The kinetic solver.
    Kinetic {
        /// The default is `modal`.
        #[schemars(extend("enum" = ["modal", "upwind"]))]
        method: "String",
        /// Modal: the largest error of T, as a share of the size of the solution. The default is 1e-10.
        tolerance: "Number",
        /// Upwind: the number of cells. The default is 512.
        nx: "Number",
        /// Upwind: the ordinates in each direction. The default is 512.
        nv: "Number",
    }
}

section! {
    /// The half-space solver.
    HalfSpace {
        /// The default is `modal`.
        #[schemars(extend("enum" = ["modal", "spectral"]))]
        method: "String",
        /// Spectral: the even functions for each group. The default is 32.
        order: "Number",
        /// Spectral: the damping, on which results do not depend. The default is 0.01.
        damping: "Number",
    }
}

section! {
    /// The diffusion solver.
    Diffusion {
        /// The default is `analytic`.
        #[schemars(extend("enum" = ["analytic", "finite_difference"]))]
        method: "String",
        /// Finite differences: the number of cells. The default is 512.
        nx: "Number",
    }
}

section! {
    /// The error is taken on the nodes i/nx inside the window.
    Measure {
        /// The default is `interior`.
        of: "ErrorOf",
        /// The default is `rms`.
        norm: "Norm",
        /// Two values of x. The default is [1/4, 3/4] for `interior`, and else [0, 1].
        window: "[Number; 2]",
        /// The default is 512.
        nx: "Number",
    }
}

section! {
    /// Both ends of the range of kn are included.
    FitRange {
        /// The smallest kn that is fitted.
        kn_min: "Number",
        /// The largest kn that is fitted.
        kn_max: "Number",
        /// A parameter that `solvers` uses. The solvers' own errors are fitted against it.
        against: "String",
    }
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the schema")]
enum OrderOrVerdict {
    Verdict(Verdict),
    Order(Number),
}

/// The keys of `expect`.
#[derive(Default)]
pub struct Expect<'a> {
    /// By the name of the condition.
    pub targets: Vec<(String, Node<'a>)>,
    pub tolerance: Option<Node<'a>>,
}

impl<'a> Expect<'a> {
    pub fn read(node: &Node<'a>, conditions: &[StudyCondition]) -> Result<Self> {
        let mut names: Vec<&str> = Condition::ALL.map(Condition::name).into();
        names.extend(conditions.iter().filter_map(|condition| Some(condition.custom()?.name.as_str())));
        let mut found = node.fields(&[&names[..], &["tolerance"]].concat())?;
        let tolerance = found.pop().flatten();
        let targets = names.into_iter().zip(found).filter_map(|(name, node)| Some((name.to_owned(), node?)));
        Ok(Self { targets: targets.collect(), tolerance })
    }
}

impl JsonSchema for Expect<'_> {
    fn schema_name() -> Cow<'static, str> {
        "Expect".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let (target, number) =
            (generator.subschema_for::<OrderOrVerdict>(), generator.subschema_for::<Number>());
        let targets = Condition::ALL.map(|condition| (condition.name(), "An order or a verdict.", &target));
        let tolerance = ("tolerance", "How far a slope may be from its order. The default is 0.05.", &number);
        let mut schema =
            map_schema("An order or a verdict for each condition.", targets.into_iter().chain([tolerance]));
        // A custom condition may have any name.
        schema.insert("additionalProperties".to_owned(), target.to_value());
        schema
    }
}

section! {
    /// Heat along the film, in grids with a `thickness`.
    InPlane {
        /// The share of phonons that a face reflects like a mirror: a formula of `omega` and `speed`, a table, or a value for each mode. The default is 0.
        specularity: "FormulaOrTable",
    }
}

section! {
    /// Optional outputs.
    Output {
        /// T and rho at every node of every job. The default is false.
        profiles: "bool",
        /// The table of f and f^A at every node, for some directions and modes. The default is false.
        distribution: "bool",
        /// The table of the boundary layers f0 to f4, against the distance from their wall. The default is false.
        layers: "bool",
        /// The table `spectra`: `true`, or the depths at which it has the heat flux. The default is false.
        spectra: "FlagOrSpectra",
        /// A CSV copy of each table. The default is true.
        csv: "bool",
        /// The figures. The default is true.
        figures: "bool",
        /// Which series get tables and figures: `all`, their numbers, or values of axes. The default is up to 24.
        series: "OneOrMany<SeriesChoice>",
        /// Errors and slopes in the report of a film or a stack. `fit` and `expect` ask for them too.
        slopes: "bool",
        /// LaTeX tables without their title and their row of verdicts. The default is false.
        bare_tables: "bool",
    }
}

/// `all`, the number of a series from 1, or values of axes such as {eta: 0.5}.
#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the schema")]
enum SeriesChoice {
    Number(Number),
    Values(BTreeMap<String, OneOrMany<Number>>),
}

/// The JSON Schema of a study file.
pub fn schema() -> String {
    // `writeOnly` marks keys that are never serialised, which is of no use to an editor.
    let tidy = RecursiveTransform(|schema: &mut Schema| drop(schema.remove("writeOnly")));
    let generator = SchemaSettings::draft07().with_transform(tidy).into_generator();
    format!("{:#}\n", generator.into_root_schema_for::<Study>().as_value())
}

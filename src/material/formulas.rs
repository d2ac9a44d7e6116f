//! Models given by formulas and lists, in one or several branches.

use super::collect::{Collector, MAX_GROUPS, ModeFault, Scattering, ScatteringKind};
use super::keys::{Model, Wavenumber};
use super::phonons::Material;
use super::source::{MaterialSource, format};
use crate::document::{Node, Spacing};
use crate::error::Result;
use crate::formula::{self, Formula};
use crate::text::exact;

const MAX_DEFINITIONS: usize = 200;

pub fn build(node: &Node, temperature: Option<f64>) -> Result<Material> {
    // This makes `T` known in plain numbers too, such as the ends of a range.
    let node = &temperature
        .map_or_else(|| node.clone(), |kelvin| node.in_scope(&node.scope().with_constant("T", kelvin)));
    let model = &Model::read(node)?;
    let mut collector =
        Collector::new(MaterialSource { temperature, ..MaterialSource::new(format::FORMULAS) });
    let branches = match &model.branches {
        Some(branches) if branches.is_list() => branches.items()?,
        Some(branches) => branches.entries()?.into_iter().map(|(_, branch)| branch).collect(),
        None => vec![node.clone()],
    };
    let mut frequencies = None;
    for node in &branches {
        let keys = Model::read(node)?;
        let misplaced = [
            &keys.file,
            &keys.temperature,
            &keys.normal,
            &keys.heated,
            &keys.added_scattering,
            &keys.branches,
        ]
        .into_iter()
        .flatten()
        .next();
        if let Some(key) = misplaced.filter(|_| model.branches.is_some()) {
            return Err(key.error("this key belongs to the model, not to a branch"));
        }
        let branch = Branch::new(node, &keys, model, temperature)?;
        if *frequencies.get_or_insert(branch.omega.is_some()) != branch.omega.is_some() {
            return Err(node.error("give `omega` in every branch, or in none"));
        }
        branch.add_to(&mut collector)?;
    }
    collector.finish().map_err(|fault| node.error(fault))
}

enum ModeValues {
    Formula(Formula),
    List(Vec<f64>),
    /// A list with a formula for each group.
    Formulas(Vec<Formula>),
    Constant(f64),
}

/// A named quantity, which later ones may use.
struct ModeVariable<'a> {
    node: Node<'a>,
    values: ModeValues,
}

struct Branch<'a> {
    variables: Vec<ModeVariable<'a>>,
    /// The variables, each after those that it uses.
    order: Vec<usize>,
    count: usize,
    omega: Option<usize>,
    wavenumber: Option<usize>,
    degeneracy: f64,
    scattering: ScatteringKind,
}

impl<'a> Branch<'a> {
    fn new(node: &Node<'a>, own: &Model<'a>, model: &Model<'a>, temperature: Option<f64>) -> Result<Self> {
        let inherit = |key: for<'m> fn(&'m Model<'a>) -> &'m Option<Node<'a>>| {
            key(own).clone().or_else(|| key(model).clone())
        };
        let required = |name: &str, key| inherit(key).ok_or_else(|| node.missing(name));
        let scattering = scattering_key(own)?.or(scattering_key(model)?);
        let (scattering_node, scattering) = scattering
            .ok_or_else(|| node.error("give one of relaxation_time, scattering_rate and mean_free_path"))?;

        // `None` marks what is parsed once all the names are known.
        let mut named: Vec<(String, Node<'a>, Option<ModeValues>)> = Vec::new();
        let wavenumber = inherit(|keys| &keys.wavenumber);
        if let Some(node) = &wavenumber {
            let keys = Wavenumber::read(node)?;
            let bins = keys.bins.ok_or_else(|| node.missing("bins"))?.count(1..=MAX_GROUPS)?;
            let width = keys.max.ok_or_else(|| node.missing("max"))?.number_in(1e-100..=1e100)? / bins as f64;
            let middles = (0..bins).map(|bin| (bin as f64 + 0.5) * width).collect();
            named.push(("k".into(), node.clone(), Some(ModeValues::List(middles))));
            named.push(("dk".into(), node.clone(), Some(ModeValues::Constant(width))));
        }
        let omega = inherit(|keys| &keys.omega).map(|node| {
            let listed = wavenumber
                .is_none()
                .then(|| node.axis(Spacing::Linear, |value| value.number_in(0.0..=1e100)));
            named.push(("omega".into(), node, listed.transpose()?.map(ModeValues::List)));
            Ok::<_, crate::Error>(named.len() - 1)
        });
        let omega = omega.transpose()?;
        named
            .extend(temperature.map(|kelvin| ("T".into(), node.clone(), Some(ModeValues::Constant(kelvin)))));
        let built_in = named.len();
        for definitions in [&model.define, &own.define].into_iter().flatten() {
            for (typed, node) in definitions.entries()? {
                let name = formula::variable_name(typed)
                    .ok_or_else(|| node.error("a name is letters, digits and `_`"))?;
                match named.iter().position(|(known, ..)| *known == name) {
                    Some(index) if index < built_in => return Err(node.error("this name is already taken")),
                    Some(index) => named[index].1 = node,
                    None if named.len() > MAX_DEFINITIONS => {
                        return Err(node.error(format!("the limit is {MAX_DEFINITIONS} definitions")));
                    }
                    None => named.push((name, node, None)),
                }
            }
        }
        named.push(("heat_capacity".into(), required("heat_capacity", |keys| &keys.heat_capacity)?, None));
        named.push(("group_velocity".into(), required("group_velocity", |keys| &keys.group_velocity)?, None));
        let names: Vec<String> = named.iter().map(|(name, ..)| name.clone()).collect();
        named.push((String::new(), scattering_node, None));

        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let parse = |(_, node, known): (String, Node<'a>, Option<ModeValues>)| {
            let values = match known {
                Some(values) => values,
                None if node.is_list() || node.is_map() => read_list(&node, &names)?,
                None => ModeValues::Formula(node.formula(&names)?),
            };
            Ok(ModeVariable { node, values })
        };
        let variables = named.into_iter().map(parse).collect::<Result<Vec<ModeVariable>>>()?;
        let degeneracy =
            inherit(|keys| &keys.degeneracy).map_or(Ok(1.0), |node| node.number_in(1e-100..=1e100))?;
        let (order, count) = (dependency_order(&variables)?, common_length(&variables)?);
        Ok(Self { variables, order, count, omega, wavenumber: wavenumber.map(|_| 0), degeneracy, scattering })
    }

    fn add_to(&self, collector: &mut Collector) -> Result<()> {
        let mut values = vec![f64::NAN; self.variables.len()];
        let [capacity, speed, scattering] = [3, 2, 1].map(|from_end| values.len() - from_end);
        for group in 0..self.count {
            let place = |values: &[f64]| match (self.wavenumber, self.omega) {
                (Some(k), _) => format!("at k = {}", exact(values[k])),
                (None, Some(omega)) => format!("at omega = {}", exact(values[omega])),
                (None, None) => format!("in group {}", group + 1),
            };
            for index in &self.order {
                let ModeVariable { node, values: source } = &self.variables[*index];
                values[*index] = match source {
                    ModeValues::Formula(formula) => formula.value(&values),
                    ModeValues::List(list) => list[group],
                    ModeValues::Formulas(list) => list[group].value(&values),
                    ModeValues::Constant(value) => *value,
                };
                if !values[*index].is_finite() {
                    let hint = if *index == capacity {
                        "; einstein(x) is x^2 e^x/(e^x - 1)^2, and holds at 0 too"
                    } else {
                        ""
                    };
                    return Err(node.error(format!("it has no finite value {}{hint}", place(&values))));
                }
            }
            let omega = self.omega.map(|index| values[index]);
            let added = collector.add(
                omega,
                self.degeneracy * values[capacity],
                values[speed],
                (self.scattering)(values[scattering]),
            );
            added.map_err(|fault: ModeFault| {
                let culprit =
                    [capacity, speed].into_iter().find(|index| values[*index] < 0.0).unwrap_or(scattering);
                self.variables[culprit].node.error(format!("{}, {fault}", place(&values)))
            })?;
        }
        Ok(())
    }
}

/// An entry of a list may use the names that a formula can. The ends of a range are numbers.
fn read_list(node: &Node, names: &[&str]) -> Result<ModeValues> {
    if let Ok(numbers) = node.axis(Spacing::Linear, Node::number) {
        return Ok(ModeValues::List(numbers));
    }
    let mut formulas = Vec::new();
    for item in node.items()? {
        if item.is_map() {
            formulas.extend(item.axis(Spacing::Linear, Node::number)?.into_iter().map(Formula::constant));
        } else {
            formulas.push(item.formula(names).map_err(|error| node.with_comma_hint(error))?);
        }
        node.check_axis_length(formulas.len())?;
    }
    Ok(ModeValues::Formulas(formulas))
}

type ScatteringKey<'a> = (Node<'a>, ScatteringKind);

fn scattering_key<'a>(keys: &Model<'a>) -> Result<Option<ScatteringKey<'a>>> {
    let kinds: [(_, ScatteringKind); 3] = [
        (&keys.relaxation_time, Scattering::Lifetime),
        (&keys.scattering_rate, Scattering::Rate),
        (&keys.mean_free_path, Scattering::Path),
    ];
    let mut given = kinds.into_iter().filter_map(|(node, kind)| Some((node.clone()?, kind)));
    match (given.next(), given.next()) {
        (_, Some((second, _))) => {
            Err(second.error("give only one of relaxation_time, scattering_rate and mean_free_path"))
        }
        (first, None) => Ok(first),
    }
}

fn dependency_order(variables: &[ModeVariable]) -> Result<Vec<usize>> {
    let mut waiting: Vec<usize> = (0..variables.len()).collect();
    let mut order = Vec::new();
    while let Some(first) = waiting.first() {
        let can_be_evaluated =
            |formula: &Formula| !waiting.iter().any(|other| formula.expression().uses(*other));
        let is_ready = |index: &usize| match &variables[*index].values {
            ModeValues::Formula(formula) => can_be_evaluated(formula),
            ModeValues::Formulas(formulas) => formulas.iter().all(can_be_evaluated),
            ModeValues::List(_) | ModeValues::Constant(_) => true,
        };
        let next = waiting
            .iter()
            .position(is_ready)
            .ok_or_else(|| variables[*first].node.error("it depends on a formula that depends on itself"))?;
        order.push(waiting.remove(next));
    }
    Ok(order)
}

fn common_length(variables: &[ModeVariable]) -> Result<usize> {
    let mut count = None;
    for variable in variables {
        let length = match &variable.values {
            ModeValues::List(list) => list.len(),
            ModeValues::Formulas(list) => list.len(),
            ModeValues::Formula(_) | ModeValues::Constant(_) => continue,
        };
        let groups = *count.get_or_insert(length);
        if groups != length {
            return Err(variable.node.error(format!("the list has {length} values, for {groups} groups")));
        }
    }
    Ok(count.unwrap_or(1))
}

//! The solution of Fourier's equation, in closed form or by finite differences.

use std::cell::OnceCell;

use multiversion::multiversion;

use super::difference;
use super::problem::{BoundaryValueProblem, RobinData};
use crate::problem::Source;
use crate::solver::linalg::add_scaled;
use crate::solver::steady::exponential::{push_decay, push_ramp, rise};
use crate::solver::steady::kinetic::extreme;
use crate::solver::steady::mesh::{Nodes, interpolate};
use crate::solver::steady::methods::DiffusionMethod;
use crate::solver::steady::piecewise::Piecewise;

/// The solution without a source that is driven at one wall: at a distance x from it,
/// e^(−κx) [`level` + `ramp`·rise(2κ, 1 − x)].
#[derive(Clone, Copy)]
struct Driven {
    level: f64,
    ramp: f64,
    /// The negative slope in the distance from the driven wall: first at that wall, then at the other one.
    descents: [f64; 2],
}

impl Driven {
    fn new(rate: f64, own: RobinData, other: RobinData) -> Self {
        let (p, q, whole) = (other.value, other.slope, rise(2.0 * rate, 1.0));
        let mean = 1.0 - rate * whole;
        let (at_wall, descent) = (q * mean + p * whole, q * rate * rate * whole + p * mean);
        let amplitude = own.given / (own.value * at_wall + own.slope * descent);
        let across = if rate > 0.0 { (-rate).exp() } else { 1.0 };
        Self {
            level: amplitude * q,
            ramp: amplitude * (p - rate * q),
            descents: [amplitude * descent, amplitude * p * across],
        }
    }

    fn value(&self, rate: f64, x: f64) -> f64 {
        (-rate * x).exp() * (self.level + self.ramp * rise(2.0 * rate, 1.0 - x))
    }

    fn descent(&self, rate: f64, x: f64) -> f64 {
        rate * self.value(rate, x) + self.ramp * (-rate * (2.0 - x)).exp()
    }
}

/// u, as one of the two methods gives it.
enum MethodSolution {
    /// The closed form. `response` holds the particular solution for the source, and its slope.
    ClosedForm { rate: f64, walls: [Driven; 2], response: [Piecewise; 2] },
    /// The finite-difference values of u and u′ at evenly spaced nodes.
    Nodes([Vec<f64>; 2]),
}

/// A solution that can be read at any x, with its slope.
pub struct FourierProfile {
    unknown: MethodSolution,
    /// s and s′.
    source: [Piecewise; 2],
    source_offset: f64,
}

impl FourierProfile {
    /// ρ and ρ′, then s and s′.
    pub fn at(&self, x: f64) -> [[f64; 2]; 2] {
        let source = self.source.each_ref().map(|function| function.value(x));
        let u = match &self.unknown {
            MethodSolution::ClosedForm { rate, walls: [near, far], response } => [
                near.value(*rate, x) + far.value(*rate, 1.0 - x) + response[0].value(x),
                far.descent(*rate, 1.0 - x) - near.descent(*rate, x) + response[1].value(x),
            ],
            MethodSolution::Nodes(tables) => {
                tables.each_ref().map(|values| interpolate(values, x * (values.len() - 1) as f64))
            }
        };
        [[0, 1].map(|order| u[order] + self.source_offset * source[order]), source]
    }
}

/// The part of the solution that is shared by all problems with the same α₀, diffusivity D and source.
pub struct Equation {
    /// κ = √(α₀/D).
    rate: f64,
    diffusivity: f64,
    source: Option<Source>,
    /// A particular solution of y″ − κ²y = −s, where s is the source.
    response: Piecewise,
    nodes: Nodes,
    /// The two parts of a [`Driven`] solution at the nodes, for each wall.
    tables: [OnceCell<[Vec<f64>; 2]>; 2],
    /// The response and s at the nodes.
    source_tables: [OnceCell<Vec<f64>>; 2],
}

impl Equation {
    pub fn new(alpha0: f64, diffusivity: f64, source: Option<&Source>, nodes: &Nodes) -> Self {
        let rate = (alpha0 / diffusivity).sqrt();
        Self {
            rate,
            diffusivity,
            source: source.cloned(),
            response: source.map(|source| Piecewise::response(source, rate)).unwrap_or_default(),
            nodes: nodes.clone(),
            tables: Default::default(),
            source_tables: Default::default(),
        }
    }

    /// Whether this equation has the diffusivity of `problem` and the same source, so that it can be reused.
    pub fn serves(&self, problem: &BoundaryValueProblem, source: Option<&Source>) -> bool {
        let identity = |source: &Source| (source.shape_id(), source.strength());
        self.diffusivity == problem.diffusivity && self.source.as_ref().map(identity) == source.map(identity)
    }

    /// The factor of the particular solution `response`, and the homogeneous solution that each wall adds.
    fn closed_form(&self, problem: &BoundaryValueProblem) -> (f64, [Driven; 2]) {
        let (factor, [mut near, mut far]) = (problem.source_factor / self.diffusivity, problem.walls);
        if self.source.is_some() {
            let [at_near, at_far] = self.response.at_walls();
            near.given -= factor * (near.value * at_near[0] - near.slope * at_near[1]);
            far.given -= factor * (far.value * at_far[0] + far.slope * at_far[1]);
        }
        (factor, [Driven::new(self.rate, near, far), Driven::new(self.rate, far, near)])
    }

    fn by_differences(&self, problem: &BoundaryValueProblem, nx: usize) -> (Vec<f64>, [f64; 2]) {
        let edges = (0..nx + 2).map(|edge| ((edge as f64 - 0.5) / nx as f64).clamp(0.0, 1.0));
        let heat = match &self.source {
            Some(source) => source.scaled(problem.source_factor / self.diffusivity).integrals(edges),
            None => vec![0.0; nx + 1],
        };
        difference::solve(self.rate, problem.walls, &heat)
    }

    /// Writes ρ at the nodes.
    pub fn write(&self, method: DiffusionMethod, problem: &BoundaryValueProblem, rho: &mut [f64]) {
        assert_eq!(rho.len(), self.nodes.len());
        match method {
            DiffusionMethod::Analytic => self.write_closed_form(problem, rho),
            DiffusionMethod::FiniteDifference { nx } => {
                let (values, _) = self.by_differences(problem, nx);
                rho.iter_mut()
                    .zip(self.nodes.positions())
                    .for_each(|(rho, x)| *rho = interpolate(&values, x * nx as f64));
            }
        }
        if let Some(source) = self.source.as_ref().filter(|_| problem.source_offset != 0.0) {
            add_scaled(
                rho,
                problem.source_offset,
                self.source_tables[1].get_or_init(|| self.tabulate(&Piecewise::of(source))),
            );
        }
    }

    fn tabulate(&self, function: &Piecewise) -> Vec<f64> {
        let mut values = vec![0.0; self.nodes.len()];
        function.add_on(&self.nodes, &mut values);
        values
    }

    fn table(&self, wall: usize) -> &[Vec<f64>; 2] {
        self.tables[wall].get_or_init(|| {
            let nodes = if wall == 0 { self.nodes.clone() } else { self.nodes.mirrored() };
            let [mut decay, mut ramp] = [(); 2].map(|()| Vec::with_capacity(nodes.len()));
            push_decay(&mut decay, self.rate, &nodes, nodes.len());
            push_ramp(&mut ramp, self.rate, 0.0, &nodes);
            if wall == 1 {
                decay.reverse();
                ramp.reverse();
            }
            [decay, ramp]
        })
    }

    fn write_closed_form(&self, problem: &BoundaryValueProblem, rho: &mut [f64]) {
        let (factor, [near, far]) = self.closed_form(problem);
        combine(rho, [near.level, near.ramp], self.table(0));
        if far.level != 0.0 || far.ramp != 0.0 {
            add_scaled(rho, far.level, &self.table(1)[0]);
            add_scaled(rho, far.ramp, &self.table(1)[1]);
        }
        if self.source.is_some() {
            add_scaled(rho, factor, self.source_tables[0].get_or_init(|| self.tabulate(&self.response)));
        }
    }

    /// ρ at any points, in closed form.
    pub fn values(&self, problem: &BoundaryValueProblem, points: &[f64]) -> Vec<f64> {
        let (factor, [near, far]) = self.closed_form(problem);
        let offset =
            |x: f64| self.source.as_ref().map_or(0.0, |source| problem.source_offset * source.value(x));
        let value = |&x: &f64| {
            near.value(self.rate, x)
                + far.value(self.rate, 1.0 - x)
                + factor * self.response.value(x)
                + offset(x)
        };
        points.iter().map(value).collect()
    }

    pub fn profile(&self, method: DiffusionMethod, problem: &BoundaryValueProblem) -> FourierProfile {
        let with_slope = |function: Piecewise| {
            let slope = function.derivative();
            [function, slope]
        };
        let unknown = match method {
            DiffusionMethod::Analytic => {
                let ((factor, walls), mut response) = (self.closed_form(problem), Piecewise::default());
                response.add(factor, &self.response);
                MethodSolution::ClosedForm { rate: self.rate, walls, response: with_slope(response) }
            }
            DiffusionMethod::FiniteDifference { nx } => {
                let (values, [near, far]) = self.by_differences(problem, nx);
                let central = values.windows(3).map(|three| 0.5 * nx as f64 * (three[2] - three[0]));
                let slopes = [-near].into_iter().chain(central).chain([-far]).collect();
                MethodSolution::Nodes([values, slopes])
            }
        };
        let source = with_slope(self.source.as_ref().map(Piecewise::of).unwrap_or_default());
        FourierProfile { unknown, source, source_offset: problem.source_offset }
    }

    /// The ρ that is farthest from 0. The search starts from evenly spaced points, and from those where the
    /// source changes its form.
    pub fn peak(&self, problem: &BoundaryValueProblem) -> f64 {
        if self.source.is_none() {
            return self.values(problem, &[0.0, 1.0]).into_iter().fold(0.0, extreme);
        }
        let mut points: Vec<f64> = Nodes::all(32).positions().chain(self.response.landmarks()).collect();
        let mut peak = 0.0;
        // Each pass searches between the neighbours of the best point, with a step four times smaller.
        for _ in 0..10 {
            points.sort_by(f64::total_cmp);
            points.dedup();
            let values = self.values(problem, &points);
            let best =
                (0..values.len()).max_by(|a, b| values[*a].abs().total_cmp(&values[*b].abs())).unwrap_or(0);
            let (from, to) = (points[best.saturating_sub(1)], points[(best + 1).min(points.len() - 1)]);
            peak = extreme(peak, values[best]);
            points = Nodes::all(8).positions().map(|share| from + share * (to - from)).collect();
        }
        peak
    }

    /// −u′ at the two walls, to which Fourier's heat flux is proportional.
    pub fn descents(&self, method: DiffusionMethod, problem: &BoundaryValueProblem) -> [f64; 2] {
        if let DiffusionMethod::FiniteDifference { nx } = method {
            return self.by_differences(problem, nx).1;
        }
        let ((factor, [near, far]), response) = (self.closed_form(problem), self.response.at_walls());
        [0, 1].map(|wall| near.descents[wall] - far.descents[1 - wall] - factor * response[wall][1])
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn combine(sum: &mut [f64], [a, b]: [f64; 2], [first, second]: &[Vec<f64>; 2]) {
    for ((sum, first), second) in sum.iter_mut().zip(first).zip(second) {
        *sum = a * first + b * second;
    }
}

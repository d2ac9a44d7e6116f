//! An outer wall at the nodes of a rule, whether it reflects like a mirror or diffusely.

use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::modal::{Functional, NodeReflection, WallMoments};
use crate::solver::error::Result;
use crate::solver::linalg::product;
use crate::solver::quadrature::Rule;
use crate::solver::steady::prepared::Prepared;
use crate::solver::steady::wall::ProjectedWall;

/// The matrices have a row for each node and a column for each channel, except `matrix`, which maps nodes to
/// nodes.
struct DiffuseReflection {
    /// η/Φ of each channel, where η is the wall's reflectivity and Φ is the channel's one-way flux at f = 1.
    gains: Array1<f64>,
    /// The f that leaves at each node, per unit of heat flux that arrives in each channel.
    returned: Array2<f64>,
    /// The heat flux that f = 1 at a node brings to a channel, and that of f = h.
    brought: [Array2<f64>; 2],
    /// See [`NodeReflection::Diffuse`].
    matrix: Array2<f64>,
    transmitted: Vec<f64>,
}

pub struct OuterWall {
    pub projected: Arc<ProjectedWall>,
    diffuse: Option<DiffuseReflection>,
}

impl DiffuseReflection {
    fn new(wall: &ProjectedWall, prepared: &Prepared, side: usize) -> Result<Self> {
        let (stack, rule) = (prepared.stack(), &wall.level.rule);
        let [shares, heated] = [false, true].map(|is_heated| {
            rule.mean_columns(stack.channels.len(), |_, group| {
                let factor = if is_heated { group.heating } else { 1.0 };
                stack.channels.shares(group).map(|(channel, share)| (channel, share * factor))
            })
        });
        let (shares, heated) = (shares?, heated?);
        let reflectivity = 1.0 - &ArrayView1::from(&prepared.reflectances[side].escaping);
        let conductances = ArrayView1::from(&stack.material(stack.outer_layer(side)).conductances);
        let gains = &reflectivity * conductances.mapv(|all| if all > 0.0 { all.recip() } else { 0.0 });
        let weights =
            Array1::from(rule.flux_weights()).insert_axis(Axis(1)) * wall.level.groups().flux_unit();
        let (returned, brought) = (&shares * &gains, [&shares * &weights, heated * &weights]);
        Ok(Self {
            matrix: product(returned.view(), brought[0].t())?,
            transmitted: shares.dot(&(1.0 - reflectivity)).to_vec(),
            gains,
            returned,
            brought,
        })
    }
}

impl OuterWall {
    /// `projected` describes the specular part of the reflection at the wall of `side`.
    pub fn new(projected: Arc<ProjectedWall>, prepared: &Prepared, side: usize) -> Result<Self> {
        let is_diffuse = prepared.reflectances[side].is_diffuse();
        let diffuse = is_diffuse.then(|| DiffuseReflection::new(&projected, prepared, side)).transpose()?;
        Ok(Self { projected, diffuse })
    }

    pub fn rule(&self) -> &Rule {
        &self.projected.level.rule
    }

    pub fn reflector(&self) -> NodeReflection<'_> {
        match &self.diffuse {
            Some(DiffuseReflection { matrix, transmitted, .. }) => {
                NodeReflection::Diffuse { matrix: matrix.view(), transmitted }
            }
            None => NodeReflection::Specular(&self.projected.mean),
        }
    }

    /// The inflows for which f = h and f = hσ meet the wall's condition, where h is a group's `heating`.
    pub fn heating(&self) -> [Vec<f64>; 2] {
        let (nodes, means) = (&self.rule().nodes, self.projected.factors(false, true));
        let Some(DiffuseReflection { returned, brought: [_, heated], .. }) = &self.diffuse else {
            let odd = nodes.iter().enumerate().map(|(j, node)| node * (means.plain[j] + means.reflected(j)));
            return [means.transmitted.clone(), odd.collect()];
        };
        let (heating, nodes) = (ArrayView1::from(&means.plain), ArrayView1::from(nodes));
        let even = &heating - &returned.dot(&heated.t().dot(&Array1::ones(nodes.len())));
        let odd = &heating * &nodes + returned.dot(&heated.t().dot(&nodes));
        [even.to_vec(), odd.to_vec()]
    }

    pub fn moments(&self, functional: &Functional) -> WallMoments {
        functional.moments(self.rule(), &self.reflector(), self.heating())
    }

    /// f in each channel as it leaves a diffuse wall, where `plain` + h·`heated` arrives at the nodes.
    /// It is empty for a mirror.
    pub fn sent_back(&self, [plain, heated]: [Vec<f64>; 2]) -> Vec<f64> {
        let of_wall = |DiffuseReflection { gains, brought, .. }: &DiffuseReflection| {
            let fluxes = brought[0].t().dot(&Array1::from(plain)) + brought[1].t().dot(&Array1::from(heated));
            (fluxes * gains).to_vec()
        };
        self.diffuse.as_ref().map(of_wall).unwrap_or_default()
    }
}

//! The jobs that differ in size alone, with their orders and fits.

use std::sync::Arc;

use crate::analysis::{ErrorNorms, Fit, Norm, Point, PredictedOrder, order};
use crate::problem::NEAR;
use crate::study::spec::conditions::StudyCondition;
use crate::study::spec::grid::{Label, Size};
use crate::study::store::record::{Field, Key, Record, Records};
use crate::text::spread;

/// One job of a series.
#[derive(Clone)]
pub struct Row {
    pub size: Size,
    /// Errors up to this are round-off.
    pub floor: f64,
    /// Its place in the records.
    job: usize,
    /// Its place in the whole series.
    index: usize,
}

#[derive(Clone)]
pub struct Series<'a> {
    pub label: Label<'a>,
    pub rows: Vec<Row>,
    /// How many jobs it has, of which an excerpt keeps only some.
    pub jobs: usize,
    /// One for each of the study's conditions.
    pub fits: Vec<(&'a StudyCondition, Fit)>,
    records: Arc<Records>,
    /// For each job of the whole series, the order of each condition. NaN stands for none.
    orders: Arc<[f64]>,
    norm: Norm,
    nodes: usize,
}

impl<'a> Series<'a> {
    /// The series whose jobs start at `first` in `records`.
    pub fn new(label: Label<'a>, records: Arc<Records>, first: usize) -> Self {
        let settings = &label.block.settings;
        let (norm, nodes) = (settings.error.norm, label.model.layers() * settings.error.nodes().len());
        // Format 1 stored no scale, as it was always that of φ.
        let scale_of_phi = label.inflow(NEAR).as_ref().map_or(1.0, |inflow| inflow.scale());
        let row = |(job, size): (usize, &Size)| {
            let scale = records.get(job).ok().and_then(|record| record.number(Field::Scale));
            let floor = ErrorNorms::floor(scale.unwrap_or(scale_of_phi), nodes).measured(norm, nodes);
            Row { size: *size, floor, job, index: job - first }
        };
        let rows: Vec<Row> = (first..).zip(label.block.sizes.iter()).map(row).collect();
        let mut series = Self {
            label,
            jobs: rows.len(),
            rows,
            fits: Vec::new(),
            records,
            orders: Arc::default(),
            norm,
            nodes,
        };
        let mut orders = vec![f64::NAN; series.jobs * settings.conditions.len()];
        let by_kn = series.by_falling_kn();
        let has_kink =
            label.is_heated() && series.records().any(|(_, record)| record.number(Field::Kinks) > Some(0.0));
        for (position, condition) in settings.conditions.iter().enumerate() {
            let mut points = Vec::with_capacity(by_kn.len());
            points.extend(by_kn.iter().filter_map(|index| series.point(&series.rows[*index], condition)));
            for (pair, index) in points.windows(2).zip(by_kn.iter().skip(1)) {
                orders[index * settings.conditions.len() + position] =
                    order(&pair[0], &pair[1]).unwrap_or(f64::NAN);
            }
            points.retain(|point| settings.fit.contains(point.kn));
            series.fits.push((
                condition,
                Fit::new(points, PredictedOrder { order: label.order(condition).into(), has_kink }),
            ));
        }
        Self { orders: orders.into(), ..series }
    }

    /// The key of a field of one of the study's conditions.
    pub fn key(&self, field: Field, condition: &StudyCondition) -> Key {
        (field, self.label.block.settings.position_of(condition)).into()
    }

    /// The order against the next larger kn.
    pub fn order(&self, row: &Row, condition: &StudyCondition) -> Option<f64> {
        let settings = &self.label.block.settings;
        let order = self.orders[row.index * settings.conditions.len() + settings.position_of(condition)];
        (!order.is_nan()).then_some(order)
    }

    /// The record of a job, or why the job failed.
    pub fn outcome(&self, row: &Row) -> Result<Record<'_>, &str> {
        self.records.get(row.job)
    }

    /// The indices of the jobs that did not fail.
    fn by_falling_kn(&self) -> Vec<usize> {
        let mut indices: Vec<usize> = (0..self.rows.len()).collect();
        indices.retain(|index| self.outcome(&self.rows[*index]).is_ok());
        indices.sort_by(|a, b| self.rows[*b].size.kn.total_cmp(&self.rows[*a].size.kn));
        indices
    }

    /// A copy with at most `most` of the jobs that did not fail, by falling kn.
    pub fn excerpt(&self, most: usize) -> Self {
        let by_kn = self.by_falling_kn();
        let kept: Vec<&Row> =
            spread(by_kn.len(), most).into_iter().map(|place| &self.rows[by_kn[place]]).collect();
        let records = Arc::new(self.records.select(kept.iter().map(|row| row.job)));
        let rows = kept.into_iter().enumerate().map(|(job, row)| Row { job, ..*row }).collect();
        Self { rows, records, fits: self.fits.clone(), orders: self.orders.clone(), ..*self }
    }

    /// The job of the middle size, in an excerpt that has one.
    pub fn middle(&self) -> &Row {
        &self.rows[(self.rows.len() - 1) / 2]
    }

    /// The jobs that did not fail.
    pub fn records(&self) -> impl Iterator<Item = (&Row, Record<'_>)> {
        self.rows.iter().filter_map(|row| Some((row, self.outcome(row).ok()?)))
    }

    /// An error of one of its jobs in any norm.
    pub fn measure(&self, norms: ErrorNorms, norm: Norm) -> f64 {
        norms.measured(norm, self.nodes)
    }

    /// The error of a condition in the study's norm, unless the job failed.
    pub fn point(&self, row: &Row, condition: &StudyCondition) -> Option<Point> {
        let (record, measure) =
            (self.outcome(row).ok()?, |norms: ErrorNorms| norms.measured(self.norm, self.nodes));
        Some(Point {
            kn: row.size.kn,
            error: measure(record.norms(self.key(Field::Error, condition))),
            own_error: measure(record.norms(Field::ReferenceError))
                + measure(record.norms(self.key(Field::LimitError, condition))),
            floor: row.floor,
        })
    }
}

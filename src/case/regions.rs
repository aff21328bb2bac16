//! States that lie side by side: the initial data, or an equilibrium.

use super::{document::Entry, field::Field, shore};
use crate::dynamic::{Physics, Values};
use crate::failure::Result;
use crate::samples::{SAMPLED_CELLS, Samples};
use crate::{Geometry, Mesh};

/// The keys of the forms, beside those of a single state.
pub const FORMS: [&str; 4] = ["regions", "position", "left", "right"];

/// Region `i` lies between `borders[i]` and `borders[i + 1]`.
#[derive(Clone)]
pub struct Regions {
    pub borders: Vec<f64>,
    pub fields: Vec<Field>,
}

impl Regions {
    /// Reads a list of regions, two sides or a single state, on the domain between these `ends`.
    pub fn parse(table: &Entry, physics: &Physics, ends: [f64; 2]) -> Result<Self> {
        let field = |entry, other_keys| Field::parse(entry, physics, &["x"], other_keys);
        let only = |keys| table.table(keys).map_err(|_| table.fail(MIXED_FORMS));
        table.table(&[&FORMS[..], &Field::keys(physics)].concat())?;
        let (jumps, fields) = match FORMS.into_iter().find_map(|key| Some((key, table.get(key)?))) {
            Some(("regions", regions)) => {
                only(&FORMS[..1])?;
                let (last, others) = regions
                    .items()
                    .split_last()
                    .ok_or_else(|| regions.fail("the list is empty"))?;
                let fields = regions.items().iter().map(|region| field(region, &["until"]));
                let fields = fields.collect::<Result<_>>()?;
                if let Some(until) = last.get("until")
                    && until.number()? < ends[1]
                {
                    return Err(until.fail(
                        "the last region must reach the domain's right end; leave this key out",
                    ));
                }
                let jumps = others.iter().map(|region| region.require("until"));
                (jumps.collect::<Result<_>>()?, fields)
            }
            Some(_) => {
                only(&FORMS[1..])?;
                let sides =
                    vec![field(table.require("left")?, &[])?, field(table.require("right")?, &[])?];
                (vec![table.require("position")?], sides)
            }
            None => (Vec::new(), vec![field(table, &[])?]),
        };
        Ok(Self { borders: borders(ends, &jumps)?, fields })
    }

    /// One `field` between these `ends`.
    pub fn single(field: Field, ends: [f64; 2]) -> Self {
        Self { borders: ends.into(), fields: vec![field] }
    }

    /// The borders between regions.
    pub fn jumps(&self) -> &[f64] {
        &self.borders[1..self.fields.len()]
    }

    /// The region at `x`. The outer ones go on beyond the ends, unless they are empty.
    pub fn at(&self, x: f64) -> &Field {
        let [left, right] = [self.borders[0], self.borders[self.fields.len()]];
        &self.fields
            [self.jumps().partition_point(|&border| border <= x.max(left) && border < right)]
    }

    /// Whether the state jumps at `x`, also within a formula.
    pub fn jumps_at(&self, x: f64) -> bool {
        let reach =
            1e-10 * (self.borders[self.fields.len()] - self.borders[0]) + self.slack(f64::MAX);
        let [left, right] = [x - reach, x + reach].map(|x| self.at(x).or_nan(x, 0.0));
        left.iter().zip(&right).any(|(a, b)| (a - b).abs() > 1e-6 * (a + b).abs())
    }

    /// A border that misses an edge by this, its rounding, lies on it.
    pub fn slack(&self, width: f64) -> f64 {
        let size = self.borders[0].abs().max(self.borders[self.fields.len()].abs());
        (4.0 * f64::EPSILON * size).min(1e-3 * width)
    }

    pub fn may_jump(&self) -> bool {
        self.fields.iter().any(Field::may_jump)
    }

    /// The conserved states in `rows`, at positions that fill whole vectors. They are NaN where there is none.
    pub fn sample(&self, x: &[f64], rows: &mut [f64]) {
        let first = self.at(x[0]);
        if self.fields.len() == 1 || x.iter().all(|&x| std::ptr::eq(self.at(x), first)) {
            return first.sample(x, 0.0, rows);
        }
        for (point, &at) in x.iter().enumerate() {
            let state = self.at(at).or_nan(at, 0.0);
            (0..first.physics().names().len()).for_each(|v| rows[v * x.len() + point] = state[v]);
        }
    }

    /// The conserved average of each cell of a `mesh`, one after the other.
    pub fn averages(&self, mesh: &Mesh, geometry: Geometry) -> Result<Vec<f64>> {
        let (physics, edges, widths) = (self.fields[0].physics(), mesh.edges(), mesh.widths());
        let variables = physics.names().len();
        let (mut samples, mut averages) =
            (Samples::new(geometry, variables), Vec::with_capacity(widths.len() * variables));
        for (edges, widths) in edges.chunks(SAMPLED_CELLS).zip(widths.chunks(SAMPLED_CELLS)) {
            let (lefts, last) = (&edges[..widths.len()], widths.len() - 1);
            let field = self.at(lefts[0]);
            let is_plain = std::ptr::eq(field, self.at(lefts[last] + widths[last]))
                && !field.may_jump()
                && physics.dry().is_none();
            if is_plain {
                samples.take(lefts, widths, &|x, rows| field.sample(x, 0.0, rows));
            }
            for (cell, (&left, &width)) in lefts.iter().zip(widths).enumerate() {
                // A cell without a state is taken again, for the cause.
                if is_plain && !samples.means(0)[cell].is_nan() {
                    averages.extend((0..variables).map(|v| samples.means(v)[cell]));
                } else {
                    averages.extend(&self.average(geometry, left, width)?.as_slice()[..variables]);
                }
            }
        }
        Ok(averages)
    }

    pub fn average(&self, geometry: Geometry, left: f64, width: f64) -> Result<Values> {
        shore::average(self.fields[0].physics(), |function| {
            self.mean_of(function, geometry, left, width)
        })
    }

    /// Integrates each region's share of a cell on its own, so that a jump costs no accuracy.
    fn mean_of(
        &self,
        function: &dyn Fn(Values) -> Values,
        geometry: Geometry,
        left: f64,
        width: f64,
    ) -> Result<Values> {
        let (Self { borders, fields }, right, slack) = (self, left + width, self.slack(width));
        let first = self.jumps().partition_point(|&border| border <= left + slack);
        let last = self.jumps().partition_point(|&border| border < right - slack).max(first);
        if first == last {
            return fields[first].mean_of(function, geometry, [left, width], 0.0);
        }
        (first..=last).try_fold(Values::zeros(), |sum, region| {
            let (start, end) = (borders[region].max(left), borders[region + 1].min(right));
            Ok(sum
                + fields[region].mean_of(function, geometry, [start, end - start], 0.0)?
                    * (geometry.volume(start, end - start) / geometry.volume(left, width)))
        })
    }
}

pub const MIXED_FORMS: &str =
    "give only one of: a file; regions; position, left and right; or a single state";

/// The domain's ends with the `jumps` between them.
fn borders([left, right]: [f64; 2], jumps: &[&Entry]) -> Result<Vec<f64>> {
    let mut borders = vec![left];
    for jump in jumps {
        let (before, x) = (borders[borders.len() - 1], jump.number()?);
        if x < before || x > right {
            return Err(jump.fail(format!(
                "{x} must lie between {before} and the domain's right end {right}"
            )));
        }
        borders.push(x);
    }
    borders.push(right);
    Ok(borders)
}

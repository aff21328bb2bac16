//! The sums behind the errors, taken over a run of cells at a time.

use crate::case::exact::Exact;
use crate::dynamic::{Conversion, Physics, Values};
use crate::samples::{SAMPLED_CELLS, Samples};
use crate::{Basis, Geometry, MAX_ORDER, State};

#[derive(Clone, Copy)]
pub struct Norms {
    /// The sum of `|average - exact average|` times the volume.
    pub l1: f64,
    /// The paper's norm of the reconstructed polynomial's error.
    pub l2: f64,
    /// The largest `|average - exact average|`.
    pub linf: f64,
}

impl Norms {
    pub fn to_json(self) -> serde_json::Value {
        serde_json::json!({ "l1": self.l1, "l2": self.l2, "linf": self.linf })
    }
}

pub struct Judge<'a> {
    physics: &'a Physics,
    exact: &'a Exact,
    geometry: Geometry,
    time: f64,
    samples: Samples,
    /// A row of primitive values for each variable: the run's own, and the exact ones.
    rows: [Vec<f64>; 2],
    l1: Values,
    squares: Values,
    linf: Values,
}

impl<'a> Judge<'a> {
    pub fn new(physics: &'a Physics, exact: &'a Exact, geometry: Geometry, time: f64) -> Self {
        let (samples, zeros) = (Samples::new(geometry, physics.names().len()), Values::zeros());
        let rows = Default::default();
        Self {
            physics,
            exact,
            geometry,
            time,
            samples,
            rows,
            l1: zeros,
            squares: zeros,
            linf: zeros,
        }
    }

    pub fn norms(&self, v: usize) -> Norms {
        Norms { l1: self.l1[v], l2: self.squares[v].sqrt(), linf: self.linf[v] }
    }

    /// Adds the cells between these `edges`, whose conserved `states` may have padding.
    pub fn add_averages(&mut self, edges: &[f64], states: &[f64]) {
        let Self { physics, exact, geometry, time, .. } = *self;
        let (count, variables, [own, right]) =
            (edges.len() - 1, physics.names().len(), &mut self.rows);
        own.clear();
        (0..variables).for_each(|v| own.extend(states[v..].iter().step_by(states.len() / count)));
        physics.convert(Conversion::ToPrimitive, own);

        right.clear();
        match exact {
            Exact::Formula(field) if !field.may_jump() => {
                self.samples.take(&edges[..count], &widths(edges)[..count], &|x, rows| {
                    field.sample(x, time, rows)
                });
                (0..variables).for_each(|v| right.extend(&self.samples.means(v)[..count]));
                physics.convert(Conversion::ToPrimitive, right);
            }
            _ => right.resize(own.len(), f64::NAN),
        }
        for (cell, pair) in edges.windows(2).enumerate() {
            if right[cell].is_nan() {
                set(
                    right,
                    (cell, count),
                    &exact.average(physics, geometry, [pair[0], pair[1]], time),
                );
            }
            let volume = geometry.volume(pair[0], pair[1] - pair[0]);
            for v in 0..variables {
                let error = (own[v * count + cell] - right[v * count + cell]).abs();
                (self.l1[v], self.linf[v]) = (self.l1[v] + error * volume, self.linf[v].max(error));
            }
        }
    }

    /// Adds their polynomials, from a row of conserved values for each variable at each node of the `basis`.
    pub fn add_polynomials(&mut self, edges: &[f64], basis: Basis, nodal: &[[f64; SAMPLED_CELLS]]) {
        let Self { physics, exact, geometry, time, .. } = *self;
        let (count, nodes, widths, [own, right]) =
            (edges.len() - 1, basis.nodes().len(), widths(edges), &mut self.rows);
        let units: [_; MAX_ORDER] =
            std::array::from_fn(|k| State::<MAX_ORDER>::from_fn(|i, _| f64::from(i == k)));
        right.resize(physics.names().len() * SAMPLED_CELLS, 0.0);
        for (&xi, weight) in Basis::FINEST.nodes().iter().zip(Basis::FINEST.weights()) {
            let shares = basis.interpolate(&units, xi);
            own.clear();
            nodal.chunks(nodes).for_each(|rows| own.extend(combine(rows, shares.as_slice())));
            physics.convert(Conversion::ToPrimitive, own);

            let x: [f64; SAMPLED_CELLS] =
                std::array::from_fn(|cell| edges[cell.min(count - 1)] + xi * widths[cell]);
            if let Exact::Formula(field) = exact {
                field.sample_primitive(&x, time, right);
            } else {
                (0..count).for_each(|cell| {
                    set(right, (cell, SAMPLED_CELLS), &exact.at(physics, x[cell], time))
                });
            }
            for cell in 0..count {
                // Where a polynomial is unphysical, beside a shock, its mean stands in.
                if own[cell].is_nan() {
                    let mean = |rows: &[[f64; SAMPLED_CELLS]]| combine(rows, basis.weights())[cell];
                    let mean = Values::from_fn(|v, _| nodal.chunks(nodes).nth(v).map_or(0.0, mean));
                    set(own, (cell, SAMPLED_CELLS), &physics.primitive_or_nan(&mean));
                }
            }
            let volumes: [f64; SAMPLED_CELLS] =
                std::array::from_fn(|cell| weight * widths[cell] * geometry.area(x[cell]));
            let rows = own.chunks(SAMPLED_CELLS).zip(right.chunks(SAMPLED_CELLS));
            for (sum, (own, right)) in self.squares.iter_mut().zip(rows) {
                let terms = own.iter().zip(right).zip(&volumes[..count]);
                *sum += terms
                    .map(|((own, right), volume)| (own - right) * (own - right) * volume)
                    .sum::<f64>();
            }
        }
    }
}

/// Those between the `edges`, and then zeros.
fn widths(edges: &[f64]) -> [f64; SAMPLED_CELLS] {
    std::array::from_fn(|cell| edges.get(cell + 1).map_or(0.0, |right| right - edges[cell]))
}

fn combine(rows: &[[f64; SAMPLED_CELLS]], weights: &[f64]) -> [f64; SAMPLED_CELLS] {
    let mut sum = [0.0; SAMPLED_CELLS];
    for (row, weight) in rows.iter().zip(weights) {
        sum.iter_mut().zip(row).for_each(|(sum, value)| *sum += value * weight);
    }
    sum
}

/// Writes the `values` of one cell into `rows` of this `length`.
fn set(rows: &mut [f64], (cell, length): (usize, usize), values: &Values) {
    rows.chunks_exact_mut(length).zip(values).for_each(|(row, &value)| row[cell] = value);
}

//! A given steady state, as the present mesh sees it.

use crate::basis::{Basis, MAX_ORDER};
use crate::error::{Error, unsupported_unless};
use crate::geometry::Geometry;
use crate::solver::ends::Field;
use crate::solver::{Boundary, Cells, Settings};
use crate::system::{State, System, is_valid};

/// The share of its terms that a steady state may leave unbalanced, as rounded constants do.
const TOLERANCE: f64 = 1e-3;
/// The same across a jump with products, whose path is a matter of choice.
const PATH_TOLERANCE: f64 = 0.1;

/// The arrays are indexed like the cells, ghost cells included.
pub struct Equilibrium<const N: usize> {
    pub state: Field<N>,
    pub ends: [Boundary<N>; 2],
    pub averages: Vec<[f64; N]>,
    /// For each cell, the values at its nodes less its average.
    shapes: Vec<[f64; N]>,
    /// The left edge and the width for which each cell was computed.
    places: Vec<[f64; 2]>,
    order: usize,
    /// From the values at the finest nodes to those at the scheme's.
    interpolation: [State<MAX_ORDER>; MAX_ORDER],
    is_checked: bool,
}

impl<const N: usize> Equilibrium<N> {
    pub fn new(state: Field<N>, length: usize, order: usize) -> Self {
        let units =
            std::array::from_fn::<_, MAX_ORDER, _>(|k| State::from_fn(|i, _| f64::from(i == k)));
        let nodes = Basis::of_degree(order - 1).nodes();
        Self {
            state,
            ends: [Boundary::HOST; 2],
            averages: vec![[0.0; N]; length],
            shapes: vec![[0.0; N]; length * order],
            places: vec![[f64::NAN; 2]; length],
            order,
            interpolation: std::array::from_fn(|k| {
                Basis::FINEST.interpolate(&units, nodes[k.min(order - 1)])
            }),
            is_checked: false,
        }
    }

    pub fn resize(&mut self, length: usize) {
        self.averages.resize(length, [0.0; N]);
        self.shapes.resize(length * self.order, [0.0; N]);
        self.places.resize(length, [f64::NAN; 2]);
    }

    pub fn shape(&self, index: usize) -> &[[f64; N]] {
        &self.shapes[index * self.order..][..self.order]
    }

    pub fn average(&self, geometry: Geometry, left: f64, width: f64) -> State<N> {
        geometry.average(left, width, |x| (self.state)(x, 0.0))
    }

    /// Computes the cells that have moved, and fills the ghost cells as the `ends` do theirs.
    pub fn follow<S: System<N>>(
        &mut self,
        system: &S,
        settings: &Settings,
        ends: &[Boundary<N>; 2],
        cells: &mut Cells<N>,
    ) -> Result<(), Error> {
        let (ghosts, length, geometry) = (self.order, cells.states.len(), settings.geometry);
        if !self.is_checked {
            self.adopt(system, geometry, ends, cells)?;
        }
        let [first, last] =
            ends.each_ref().map(|end| if end.is_host() || end.is_periodic() { 0 } else { ghosts });
        for index in first..length - last {
            let place = [cells.positions[index], cells.widths[index]];
            if place != self.places[index] {
                self.sample(geometry, index, place);
                let reason = "the equilibrium is not physical everywhere on the mesh";
                unsupported_unless(is_valid(system, &self.averages[index]), reason)?;
                self.places[index] = place;
            }
        }
        let mut own = Cells {
            states: &mut self.averages[..length],
            widths: cells.widths,
            positions: cells.positions,
        };
        for (side, filled) in [0..first, length - last..length].into_iter().enumerate() {
            self.ends[side].fill(system, &mut own, side, (ghosts, geometry), 0.0)?;
            self.shapes[filled.start * ghosts..filled.end * ghosts].fill([0.0; N]);
            self.places[filled].fill([f64::NAN; 2]);
        }
        Ok(())
    }

    fn sample(&mut self, geometry: Geometry, index: usize, [left, width]: [f64; 2]) {
        let (mut values, mut count) = ([State::<N>::zeros(); MAX_ORDER], 0);
        let average = geometry.average(left, width, |x| {
            (values[count], count) = ((self.state)(x, 0.0), count + 1);
            values[count - 1]
        });
        self.averages[index] = average.into();
        for (shape, weights) in
            self.shapes[index * self.order..][..self.order].iter_mut().zip(&self.interpolation)
        {
            let terms =
                values.iter().zip(weights).map(|(value, &weight)| (value - average) * weight);
            *shape = terms.sum::<State<N>>().into();
        }
    }

    /// Makes the steady ends, and checks the state. One that is not steady would be held up in silence.
    fn adopt<S: System<N>>(
        &mut self,
        system: &S,
        geometry: Geometry,
        ends: &[Boundary<N>; 2],
        cells: &Cells<N>,
    ) -> Result<(), Error> {
        let interior = self.order..cells.states.len() - self.order;
        let (first, last) = (interior.start, interior.end - 1);
        let edges = [cells.positions[first], cells.positions[last] + cells.widths[last]];
        if ends[0].is_periodic() {
            let inside =
                [edges[0] + 1e-9 * cells.widths[first], edges[1] - 1e-9 * cells.widths[last]];
            let [left, right] = inside.map(|x| (self.state)(x, 0.0));
            let agree = (left - right).amax() <= 1e-6 * left.amax();
            unsupported_unless(agree, "the ends are periodic, but the equilibrium is not")?;
        }
        // Each cell's middle, and each inner edge, where a jump may lie.
        let points = interior.flat_map(|index| [0.0, 0.5].map(|xi| (index, xi))).skip(1);
        let budgets = points.map(|(index, xi)| {
            let (x, width) =
                (cells.positions[index] + xi * cells.widths[index], cells.widths[index]);
            self.budget(system, geometry, x, 1e-3 * width.min(cells.widths[index - 1]))
        });
        let largest =
            budgets.clone().fold(State::<N>::zeros(), |most, budget| most.sup(&budget.size));
        for Budget { position, sum, size, slack } in budgets {
            if let Some(variable) = (0..N).find(|&v| sum[v].abs() > slack[v] + 1e-6 * largest[v]) {
                let imbalance = sum[variable].abs() / size[variable];
                return Err(Error::NotSteady { position, variable, imbalance });
            }
        }
        for side in 0..2 {
            self.ends[side] = ends[side].steady(system, &self.state, edges[side])?;
        }
        self.is_checked = true;
        Ok(())
    }

    /// The law's terms, integrated from `x - reach` to `x + reach`.
    fn budget<S: System<N>>(
        &self,
        system: &S,
        geometry: Geometry,
        x: f64,
        reach: f64,
    ) -> Budget<N> {
        let sides = [x - reach, x + reach].map(|x| (x, <[f64; N]>::from((self.state)(x, 0.0))));
        let [left, right] = sides.map(|(_, q)| State::from(system.flux(&q)));
        let vector = |values: Option<[f64; N]>| State::from(values.unwrap_or([0.0; N]));
        let product = vector(system.jump_product(&sides[0].1, &sides[1].1));
        let (mut sum, mut size) = (right - left + product, (right - left).abs() + product.abs());
        for (x, q) in sides {
            let mut terms = [-vector(system.source(&q, x, 0.0)), State::zeros()];
            if geometry.is_radial() {
                terms[1] = (State::from(system.flux(&q)) - vector(system.pressure_flux(&q)))
                    * (geometry.power() / x);
            }
            sum += (terms[0] + terms[1]) * reach;
            size += (terms[0].abs() + terms[1].abs()) * reach;
        }
        let [before, after] = sides.map(|(_, q)| State::from(q));
        let has_path = (after - before).amax() > 1e-2 * before.amax() && product.amax() > 0.0;
        let slack = size * if has_path { PATH_TOLERANCE } else { TOLERANCE } + left.abs() * 1e-13;
        Budget { position: x, sum, size, slack }
    }
}

struct Budget<const N: usize> {
    position: f64,
    sum: State<N>,
    /// The sum of the terms' sizes, and how much of it may be left.
    size: State<N>,
    slack: State<N>,
}

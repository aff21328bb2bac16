//! The waves that enter through a given end, and that no condition rests on.
//!
//! They carry nothing in, so on the end their amplitudes do not change. A polynomial that continues the cells downstream
//! would feed them whatever those hold, ever more. So in the first cell they get the slopes at which they are steady.

use crate::basis::{MAX_ORDER, TABLES};
use crate::kernels::courant::explicit_source;
use crate::kernels::standing::apply;
use crate::solver::Cells;
use crate::solver::step::method::Method;
use crate::solver::step::tile::{self, Tile};
use crate::system::{State, System, is_valid};

impl<S: System<N>, const N: usize> Method<S, N> {
    /// Mends the polynomial at the left (0) or the right `end`, which is this `cell` of the tile.
    #[inline(never)]
    pub(super) fn still_idle_waves(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        end: usize,
        cell: usize,
    ) {
        let (Self { system, settings, time, .. }, (index, _)) = (self, self.end_of(cells, end));
        let idle_slope = |q: &[f64; N], drift: &[f64; N]| {
            self.boundaries[end].idle_slope(system, q, drift, end, *time)
        };
        if idle_slope(&cells.states[index], &[0.0; N]).is_none() {
            return;
        }
        let (rule, nodes, width) =
            (&TABLES[settings.order - 1], 0..settings.order, cells.widths[index]);
        let [mut nodal, mut slopes] = [[State::<N>::zeros(); MAX_ORDER]; 2];
        nodes.clone().for_each(|k| nodal[k] = tile::read(&tile.nodal[k], cell).into());
        let x = |k: usize| cells.positions[index] + rule.nodes[k] * width;
        let barycentric = |k: usize| {
            (-1.0_f64).powi(k as i32)
                * (rule.nodes[k] * (1.0 - rule.nodes[k]) * rule.weights[k]).sqrt()
        };
        let volume = |k: usize| rule.weights[k] * settings.geometry.area(x(k));
        // The second round takes off the mean of what the first leaves, so that as much enters the cell as leaves it.
        for round in 0..2 {
            for k in nodes.clone() {
                let factor =
                    |l: usize| barycentric(l) / barycentric(k) / (rule.nodes[k] - rule.nodes[l]);
                let rises =
                    nodes.clone().filter(|&l| l != k).map(|l| (nodal[l] - nodal[k]) * factor(l));
                let (q, slope) = (nodal[k].into(), rises.sum::<State<N>>().into());
                let mut drift = State::from(apply(&system.jacobian(&q), &slope, N));
                // An equilibrium's own slope, which is not in the tile, answers for the source.
                if !self.is_balanced() {
                    drift -= self.supply(&q, x(k)) * width;
                }
                slopes[k] = idle_slope(&q, &drift.into()).unwrap_or(State::zeros());
            }
            let share = |k: usize, l: usize| {
                if round == 0 { rule.integration[k][l] } else { rule.nodes[k] * rule.weights[l] }
            };
            let rise = |k: usize| nodes.clone().map(|l| slopes[l] * share(k, l)).sum::<State<N>>();
            let mean = nodes.clone().map(|k| rise(k) * volume(k)).sum::<State<N>>()
                / nodes.clone().map(volume).sum::<f64>();
            nodes.clone().for_each(|k| nodal[k] -= rise(k) - mean);
        }
        if nodal[nodes].iter().all(|&q| is_valid::<_, f64, N>(system, &q.into())) {
            tile.nodal
                .iter_mut()
                .zip(nodal)
                .for_each(|(rows, q)| tile::write(rows, cell, &q.into()));
        }
    }

    /// The explicit source, with that of the curvature.
    fn supply(&self, q: &[f64; N], x: f64) -> State<N> {
        let Self { system, settings, time, .. } = self;
        let mut supply = State::from(explicit_source(system, q, x, *time).unwrap_or([0.0; N]));
        if settings.geometry.is_radial() {
            let carried = State::from(system.flux(q))
                - State::from(system.pressure_flux(q).unwrap_or([0.0; N]));
            supply -= carried * (settings.geometry.power() / x);
        }
        supply
    }
}

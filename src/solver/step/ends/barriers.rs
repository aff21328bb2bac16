//! The cells beside a barrier: a face that the solution does not continue across, though it is smooth on each side.
//!
//! A mirror image puts a kink into such an end, which drags like the impedance times the width. So each wave that is
//! smooth there takes a [one-sided](crate::kernels::reconstruct::sided) polynomial. The others keep WENO's.

use crate::basis::{Basis, MAX_ORDER};
use crate::kernels::reconstruct::sided::{JUDGED, Series, cells_beside};
use crate::kernels::standing::{frozen_jumps, has_frozen, standing_basis};
use crate::kernels::waves;
use crate::solver::ends::outward;
use crate::solver::step::method::Method;
use crate::solver::step::tile::{self, Tile};
use crate::solver::{Cells, Reconstruction};
use crate::system::{Eigensystem, System, is_valid, sizes};
use std::ops::Range;

/// The cells on one side of a face.
struct Side {
    face: usize,
    /// The face is the left (0) or the right end of these cells.
    end: usize,
    /// The most cells to read.
    reach: usize,
    /// The cells to mend, and how many of the first are one-sided. The others get their central polynomials.
    depths: Range<usize>,
    sided: usize,
}

impl Side {
    fn index(&self, depth: usize) -> usize {
        if self.end == 0 { self.face + depth } else { self.face - 1 - depth }
    }
}

impl<S: System<N>, const N: usize> Method<S, N> {
    /// Mends the polynomials of a tile that holds the cells of `range`.
    #[inline]
    pub fn respect_barriers(&self, tile: &mut Tile<N>, cells: &Cells<N>, range: Range<usize>) {
        let (order, length) = (self.settings.order, cells.states.len());
        let reached = [range.start + 1 < 2 * order, range.end + 2 * order > length + 1];
        for end in 0..2 {
            if reached[end] && self.is_barrier(cells, end) {
                self.respect_end(tile, cells, range.clone(), end);
            }
        }
        if self.settings.moving() {
            let (domain, sided) = (self.domain(length), cells_beside(order - 1));
            let first = (range.start + 1).saturating_sub(sided).max(domain.start + 1);
            for face in first..(range.end + sided).min(domain.end) {
                if self.system.is_interface(&cells.states[face - 1], &cells.states[face]) {
                    for end in 0..2 {
                        // A halo holds no more.
                        let side = Side { face, end, reach: order, depths: 0..sided, sided };
                        self.reconstruct_side(tile, cells, range.clone(), side);
                    }
                }
            }
        }
    }

    /// Beyond the one-sided cells come those of which WENO's outer stencil holds ghost cells. It would not reject that in
    /// a wave that barely varies, such as a uniform entropy.
    #[inline(never)]
    fn respect_end(&self, tile: &mut Tile<N>, cells: &Cells<N>, range: Range<usize>, end: usize) {
        let (order, length) = (self.settings.order, cells.states.len());
        let (sided, middle) = (cells_beside(order - 1), (order.min(JUDGED) - 1) / 2);
        let face = |depth: usize| [order + depth, length - order - depth][end];
        if sided > 0 {
            let depths = 0..sided.max(middle + 1);
            let side = Side {
                face: face(0),
                end,
                reach: order.max(JUDGED),
                depths: depths.clone(),
                sided,
            };
            self.reconstruct_side(tile, cells, range.clone(), side);
            for depth in depths.end..(order - 1).min(self.domain(length).len() / 2) {
                let side = Side {
                    face: face(depth - middle),
                    end,
                    reach: JUDGED,
                    depths: middle..middle + 1,
                    sided: 0,
                };
                self.reconstruct_side(tile, cells, range.clone(), side);
            }
        }
        if self.boundaries[end].is_given() && range.contains(&(face(0) - end)) {
            self.still_idle_waves(tile, cells, end, face(0) - end - range.start);
        }
    }

    /// The cells of a row of this `length` that lie in the domain.
    fn domain(&self, length: usize) -> Range<usize> {
        let goes_on = self.boundaries.each_ref().map(|end| end.is_host() || end.is_periodic());
        let [first, last] = goes_on.map(|goes_on| if goes_on { 0 } else { self.ghosts() });
        first..length - last
    }

    fn is_barrier(&self, cells: &Cells<N>, end: usize) -> bool {
        if !self.boundaries[end].is_wall() {
            return self.boundaries[end].is_barrier();
        }
        // A wall's mirror image is exact, unless the equations differ on its two sides.
        let (Self { system, settings, .. }, (index, x)) = (self, self.end_of(cells, end));
        if settings.geometry.is_radial() {
            return x > 0.0;
        }
        let [last, next] = [index, index + 1 - 2 * end].map(|index| &cells.states[index]);
        frozen_jumps(system, [last, next], 0.0)
            || (settings.pull.is_some() && x != 0.0)
            || (S::READS_POSITION && system.source(last, x, 0.0).is_some())
    }

    #[inline(never)]
    fn reconstruct_side(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        range: Range<usize>,
        side: Side,
    ) {
        let (Self { system, settings, .. }, domain) = (self, self.domain(cells.states.len()));
        let room = [domain.end - side.face, side.face - domain.start][side.end].min(side.reach);
        let state = |depth: usize| &cells.states[side.index(depth)];
        let is_joined = |&depth: &usize| {
            let (a, b) = (state(depth - 1), state(depth));
            !(system.is_interface(a, b) || system.dry().is_some_and(|dry| dry.is_shore([a, b])))
        };
        let (count, degree) = (1 + (1..room).take_while(is_joined).count(), settings.order - 1);
        // In a thinner layer, the cells belong to the nearer barrier.
        let depths = side.depths.start..side.depths.end.min(count.div_ceil(2));
        let mut depths = depths.filter(|&depth| range.contains(&side.index(depth))).peekable();
        if count < 3 || depths.peek().is_none() {
            return;
        }
        let (waves, mut widths) = (self.waves_at(state(0)), [0.0; MAX_ORDER]);
        let mut averages = [[0.0; MAX_ORDER]; N];
        for depth in 0..count {
            let (own, first) =
                (self.datum(cells, side.index(depth)), self.datum(cells, side.index(0)));
            let rise = std::array::from_fn(|v| own[v] - first[v]);
            let amplitudes = waves.as_ref().map_or(rise, |waves| waves.decompose(&rise));
            (0..N).for_each(|k| averages[k][depth] = amplitudes[k]);
            widths[depth] = cells.widths[side.index(depth)];
        }
        let origin = cells.positions[side.index(0)] + side.end as f64 * widths[0];
        let series = Series::new(settings.geometry, origin, -outward(side.end), &widths[..count]);
        let (sizes, misses) = (sizes(system, state(0)), averages.map(|wave| series.misses(wave)));
        let noise: [f64; N] = std::array::from_fn(|k| {
            let along = |waves: &Eigensystem<f64, N>| {
                let terms = (0..N).map(|v| waves.left[k][v].abs() * sizes[v]);
                terms.filter(|term| term.is_finite()).sum()
            };
            waves.as_ref().map_or(sizes[k], along) * settings.weno_threshold
        });
        let roughness: [f64; N] =
            std::array::from_fn(|k| series.roughness(&averages[k], &misses[k], noise[k]));

        for depth in depths {
            let (cell, mut nodal) = (side.index(depth) - range.start, [[0.0; N]; MAX_ORDER]);
            let kept = misses.map(|misses| match depth < side.sided {
                true => series.kept(depth, degree, &misses),
                false => {
                    std::array::from_fn(|term| if term <= degree { misses[term] } else { 0.0 })
                }
            });
            let node = |k: usize| if side.end == 0 { k } else { degree - k };
            for (k, &xi) in Basis::of_degree(degree).nodes().iter().enumerate() {
                let (shapes, old) =
                    (series.shapes(depth, xi), tile::read(&tile.nodal[node(k)], cell));
                let old = std::array::from_fn(|v| old[v] - state(depth)[v]);
                let old = waves.as_ref().map_or(old, |waves| waves.decompose(&old));
                let new = std::array::from_fn(|k| {
                    let own: f64 = (1..count).map(|term| kept[k][term] * shapes[term]).sum();
                    own + roughness[k] * (old[k] - own)
                });
                let new = waves.as_ref().map_or(new, |waves| waves.compose(&new));
                nodal[node(k)] = std::array::from_fn(|v| state(depth)[v] + new[v]);
            }
            if nodal[..=degree].iter().all(|q| is_valid(system, q)) {
                tile.nodal.iter_mut().zip(&nodal).for_each(|(rows, q)| tile::write(rows, cell, q));
            }
        }
    }

    /// A cell's average, less that of an equilibrium.
    fn datum(&self, cells: &Cells<N>, index: usize) -> [f64; N] {
        let steady = self.equilibrium.as_ref().map_or([0.0; N], |steady| steady.averages[index]);
        std::array::from_fn(|v| cells.states[index][v] - steady[v])
    }

    /// The waves that are limited one by one, unless the variables are.
    fn waves_at(&self, q: &[f64; N]) -> Option<Eigensystem<f64, N>> {
        if const { S::NUMERICAL_WAVES } && self.settings.finds_basis {
            return Some(waves::limited(&self.system, q));
        }
        if self.settings.reconstruction == Reconstruction::Characteristic {
            return self.system.limited_waves(q);
        }
        (const { has_frozen::<S, N>() } && !self.system.frozen().is_empty())
            .then(|| standing_basis(&self.system, q))
    }
}

//! The cells of a tile that lie in a rough medium; see [`layered`].

use crate::basis::Basis;
use crate::kernels::reconstruct::layered;
use crate::kernels::reconstruct::limiter::limited_slope;
use crate::kernels::standing::Inverse;
use crate::scheme::Settings;
use crate::simd::{Mask, Vector, vectorized};
use crate::stages::loops::{blocks, lanes_at, mask_at};
use crate::stages::{MARGIN, Row, Tile, fixed, load};
use crate::system::{Declared, Dry, System};

/// The share of an equilibrium's variable, or of the depth over a bed, below which a roughness needs no closer look. That saves a fifth of the time.
const SLIGHT: f64 = 1e-3;

/// Replaces the polynomials of those cells. It looks for them on the lanes `V`, and works on `L`.
#[inline(never)]
pub fn reconstruct_layers<S: System<N>, V: Vector, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile,
    settings: &Settings,
) {
    let mut roughness = [Row::ZERO; N];
    let rough = find_rough::<V>(
        tile,
        (system.variables(), system.frozen(), system.dry()),
        settings.order - 1,
        &mut roughness,
    ) & !tile.near_shores;
    if rough != 0 {
        replace_rough::<S, L, N>(system, tile, (rough, &roughness), settings);
    }
}

#[inline(never)]
fn replace_rough<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile,
    (rough, roughness): (u64, &[Row; N]),
    settings: &Settings,
) {
    vectorized! {
        for cell in blocks::<L>(tile.count) {
            if lanes_at::<L>(rough, cell) != 0 {
                let here = (mask_at::<L>(rough, cell), &load(roughness, cell, 0));
                tile.replace_if_rough::<S, L, N>(system, cell, here, settings);
            }
        }
    }
}

/// Measures the `roughness` of the equilibrium or of the `frozen` variables, and returns a bit for each cell where it may count.
#[inline(never)]
fn find_rough<L: Vector>(
    tile: &Tile,
    (variables, frozen, dry): (usize, &[usize], Option<Dry>),
    degree: usize,
    roughness: &mut [Row],
) -> u64 {
    vectorized! {
        let mut rough = 0;
        for v in (0..variables).filter(|v| !tile.deviations.is_empty() || frozen.contains(v)) {
            tile.measure_roughness::<L>(v, degree, &mut roughness[v]);
            let (size, slight) = match dry {
                Some(dry) if dry.bed == Some(v) => (dry.depth, SLIGHT),
                _ => (v, if tile.deviations.is_empty() { 0.0 } else { SLIGHT }),
            };
            for cell in blocks::<L>(tile.count) {
                let least = tile.differences[size].load::<L>(cell, 0).abs() * slight;
                rough |= u64::from(least.less(roughness[v].load(cell, 0)).bits()) << cell;
            }
        }
        rough
    }
}

impl Tile {
    /// The height of the jump that would explain the differences beyond this `degree` of the medium's
    /// `variable`, within each cell's stencils.
    #[inline(always)]
    fn measure_roughness<L: Vector>(&self, variable: usize, degree: usize, out: &mut Row) {
        let mut row = self.differences[variable].clone();
        let reach = MARGIN - degree..MARGIN + self.count + degree;
        if let Some(deviations) = self.deviations.get(variable) {
            row.0.iter_mut().zip(&deviations.0).for_each(|(own, deviation)| *own -= deviation);
        }
        // The largest of a unit jump's differences is the middle binomial coefficient.
        let mut binomial = 1.0;
        for level in 0..degree + 1 {
            for index in reach.clone().step_by(L::LANES) {
                (L::load(&row.0[index + 1..]) - L::load(&row.0[index..]))
                    .store(&mut row.0[index..]);
            }
            if level < degree / 2 {
                binomial *= (degree - level) as f64 / (level + 1) as f64;
            }
        }
        for cell in blocks::<L>(self.count) {
            let mut largest = L::zeroed();
            for before in 1..degree + 1 {
                largest = largest.max(row.load::<L>(cell, -(before as isize)).abs());
            }
            out.store(cell, largest / binomial);
        }
    }

    #[inline(always)]
    fn replace_if_rough<S: System<N>, L: Vector, const N: usize>(
        &mut self,
        system: &S,
        cell: usize,
        (mut rough, roughness): (L::Mask, &[L; N]),
        settings: &Settings,
    ) {
        let (mut states, mut steady) = ([*roughness; 3], None);
        for k in 0..3 {
            states[k] = load(fixed(&self.differences), cell, k as isize - 1);
        }
        if let Some(deviations) = self.deviations.first_chunk::<N>() {
            let steady = steady.insert(states);
            for k in 0..3 {
                for v in 0..N {
                    steady[k][v] -= deviations[v].load::<L>(cell, k as isize - 1);
                }
            }
        }
        let (inverse, jacobian) = Inverse::at(system, &states[1]);
        let mut moved = match steady {
            Some(_) => *roughness,
            None => inverse.standing_wave(system, &jacobian, roughness),
        };
        for v in 0..N {
            moved[v] += states[1][v];
        }
        rough = rough & layered::differ(system, [&jacobian, &system.jacobian(&moved)]);
        if rough.any() {
            let jumps = layered::moving_jumps(system, &states, steady.as_ref(), &jacobian);
            self.set_lines(cell, rough, &states[1], &jumps, settings);
        }
    }

    /// Gives the `chosen` lanes the limited line through their `average`, from the `jumps` on their faces.
    #[inline(always)]
    fn set_lines<L: Vector, const N: usize>(
        &mut self,
        cell: usize,
        chosen: L::Mask,
        average: &[L; N],
        jumps: &[[L; N]; 2],
        settings: &Settings,
    ) {
        let (basis, width) = (Basis::of_degree(settings.order - 1), self.widths.load::<L>(cell, 0));
        let (mut moment, mut volume) = (L::zeroed(), L::splat(1.0));
        if settings.geometry.is_radial() {
            volume = L::zeroed();
            for (&xi, &weight) in basis.nodes().iter().zip(basis.weights()) {
                let area = settings.geometry.area(width * xi + self.positions.load::<L>(cell, 0));
                (moment, volume) = (moment + area * (weight * (xi - 0.5)), volume + area * weight);
            }
        }
        let centroid = moment / volume;
        let left = (width + width) / (width + self.widths.load::<L>(cell, -1));
        let right = (width + width) / (width + self.widths.load::<L>(cell, 1));
        for v in 0..N {
            let (left, right) = (jumps[0][v] * left, jumps[1][v] * right);
            let is_weak = (left - right).abs().at_most(average[v].abs() * settings.weno_threshold);
            let slope = L::select(is_weak, (left + right) * 0.5, limited_slope(left, right));
            for (rows, &xi) in self.nodal.as_chunks_mut::<N>().0.iter_mut().zip(basis.nodes()) {
                let value = slope.mul_add(L::splat(xi - 0.5) - centroid, average[v]);
                let value = L::select(chosen, value, rows[v].load(cell, 0));
                rows[v].store(cell, value);
            }
        }
    }
}

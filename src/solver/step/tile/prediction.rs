//! Moving cells between a tile and either predictor.

use super::{Tile, load, store};
use crate::basis::{PerNode, Sizes};
use crate::geometry::Geometry;
use crate::kernels::element::{Element, Prediction};
use crate::kernels::{Interval, Nodal};
use crate::simd::{Mask, Vector};
use crate::solver::scheme::Settings;
use crate::system::System;
use bytemuck::Zeroable;

/// What a predictor has to heed. Constants here leave its code without the rest.
#[derive(Clone, Copy)]
pub struct Mode {
    pub moving: bool,
    pub has_products: bool,
    pub geometry: Geometry,
}

impl Mode {
    #[inline(always)]
    pub fn of(settings: &Settings) -> Self {
        Self {
            moving: settings.moving(),
            has_products: settings.has_products,
            geometry: settings.geometry,
        }
    }
}

impl<const N: usize> Tile<N> {
    pub(super) fn begin_prediction(&mut self, lanes: usize) {
        self.predicted = 0;
        if !self.count.is_multiple_of(lanes) {
            let geometry = [&mut self.widths, &mut self.positions];
            for row in self.nodal.iter_mut().flatten().chain(geometry) {
                row.pad(self.count);
            }
        }
    }

    #[inline(always)]
    pub(super) fn element<'a, S: System<N>, L: Vector, D: Sizes>(
        &self,
        system: &'a S,
        cell: usize,
        interval: Interval,
        Mode { moving, has_products, geometry }: Mode,
        initial: &'a mut Nodal<L, D, N>,
    ) -> Element<'a, S, L, D, N> {
        let nodal = &self.nodal[..D::NODES];
        for v in 0..N {
            for k in 0..D::NODES {
                initial[v][k] = nodal[k][v].load(cell, 0);
            }
        }
        let (left_edge, width): (L, L) = (self.positions.load(cell, 0), self.widths.load(cell, 0));
        // The compiler keeps only the `Some` or `None` of this call.
        let has_source =
            system.explicit_source(&load(&nodal[0], cell, 0), left_edge, interval.start).is_some();
        let ratio = L::splat(interval.dt) / width;
        let mut grip = PerNode::<L, D>::zeroed();
        let (left, right): (L, L) = (self.grips.load(cell, 0), self.grips.load(cell, 1));
        for k in 0..D::NODES {
            grip[k] = (right - left).mul_add(L::splat(D::TABLES.nodes[k]), left);
        }
        Element {
            system,
            initial,
            left_edge,
            width,
            ratio,
            grip,
            interval,
            moving,
            has_source,
            has_products,
            geometry,
        }
    }

    #[inline(always)]
    pub(super) fn store_prediction<L: Vector>(
        &mut self,
        cell: usize,
        prediction: &Prediction<L, N>,
        has_source: bool,
    ) {
        if has_source {
            store(&mut self.sources, cell, &prediction.source);
        }
        self.predicted |= u64::from(prediction.valid.bits()) << cell;
    }
}

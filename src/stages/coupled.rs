//! A tile's rows for diffusion and self-gravity.

use super::row::Row;
use crate::kernels::coupling::{Coupling, DiffusionMode};
use crate::scheme::Settings;
use crate::simd::Vector;

/// The [`FaceSlopes`](crate::kernels::coupling::FaceSlopes) on one side of each cell.
#[derive(Clone)]
pub struct SlopeRows {
    pub slope: Vec<Row>,
    pub even_derivatives: Vec<Row>,
    pub stretch: Row,
}

/// The predictor's [`Coupling`] for each cell.
pub struct Coupled {
    four_pi_g: Option<f64>,
    pub diffusion: DiffusionMode,
    odd: u16,
    /// The mass up to each cell.
    pub enclosed: Row,
    pub diffusive_source: Vec<Row>,
    /// At each time of the quadrature.
    pub sides: Vec<[SlopeRows; 2]>,
    pub points: Points,
}

/// Up to a tile's worth of states with slopes, and the diffusion at them.
pub struct Points {
    pub count: usize,
    pub q: Vec<Row>,
    pub slope: Vec<Row>,
    pub x: Row,
    pub width: Row,
    /// `G`, and the stress along the shells.
    pub found: [Vec<Row>; 2],
    /// What was `found` before the states or the slopes were changed.
    pub before: [Vec<Row>; 2],
}

impl Points {
    fn new(variables: usize) -> Self {
        let rows = || vec![Row::ZERO; variables];
        Self {
            count: 0,
            q: rows(),
            slope: rows(),
            x: Row::ONES,
            width: Row::ONES,
            found: [rows(), rows()],
            before: [rows(), rows()],
        }
    }

    /// Sets the count, and fills the spare lanes.
    pub fn close(&mut self, count: usize) {
        self.count = count;
        self.q
            .iter_mut()
            .chain(&mut self.slope)
            .chain([&mut self.x, &mut self.width])
            .for_each(|row| row.pad(count));
    }
}

impl Coupled {
    pub fn new(settings: &Settings, variables: usize) -> Self {
        let rows = || vec![Row::ZERO; variables];
        let side = SlopeRows { slope: rows(), even_derivatives: rows(), stretch: Row::ONES };
        Self {
            four_pi_g: settings.four_pi_g,
            diffusion: DiffusionMode::Off,
            enclosed: Row::ZERO,
            diffusive_source: rows(),
            odd: settings.odd,
            sides: vec![[side.clone(), side]; settings.order.div_ceil(2)],
            points: Points::new(variables),
        }
    }

    #[inline(always)]
    pub(super) fn coupling<L: Vector, const R: usize>(&self) -> Coupling<L, R> {
        Coupling {
            four_pi_g: self.four_pi_g,
            diffusion: self.diffusion,
            odd: self.odd,
            diffusive_source: [L::zeroed(); R],
            reaches: [L::zeroed(); 2],
            slopes: std::cell::RefCell::new(None),
        }
    }

    #[inline(always)]
    pub(super) fn load<L: Vector, const R: usize>(
        &self,
        cell: usize,
        widths: &Row,
        coupling: &mut Coupling<L, R>,
    ) {
        let width: L = widths.load(cell, 0);
        for (reach, offset) in coupling.reaches.iter_mut().zip([-1, 1]) {
            *reach = (widths.load::<L>(cell, offset) + width) / (width + width);
        }
        for (diffusive_source, row) in
            coupling.diffusive_source.iter_mut().zip(&self.diffusive_source)
        {
            *diffusive_source = row.load(cell, 0);
        }
    }

    #[inline(always)]
    pub(super) fn store<L: Vector, const R: usize>(
        &mut self,
        cell: usize,
        coupling: &mut Coupling<L, R>,
    ) {
        let Some(slopes) = coupling.slopes.get_mut() else { return };
        for (rows, found) in self.sides.as_flattened_mut().iter_mut().zip(slopes.as_flattened()) {
            for v in 0..rows.slope.len().min(R) {
                rows.slope[v].store(cell, found.slope[v]);
                rows.even_derivatives[v].store(cell, found.even_derivatives[v]);
            }
            rows.stretch.store(cell, found.stretch);
        }
    }
}

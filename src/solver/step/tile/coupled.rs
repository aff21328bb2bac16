//! A tile's rows for diffusion and self-gravity.

use super::Row;
use crate::kernels::coupling::{Coupling, Diffusing};
use crate::simd::Vector;
use crate::solver::scheme::Settings;
use bytemuck::Zeroable;

/// The [`FaceSlopes`](crate::kernels::coupling::FaceSlopes) on one side of each cell.
#[derive(Clone)]
pub struct SlopeRows {
    pub slope: Vec<Row>,
    pub bend: Vec<Row>,
    pub stretch: Row,
}

/// The predictor's [`Coupling`] for each cell. Like that predictor, it does not know the system's size.
pub struct Coupled {
    pull: Option<f64>,
    pub diffusing: Diffusing,
    odd: u16,
    /// The mass up to each cell.
    pub enclosed: Row,
    pub supply: Vec<Row>,
    /// At each time of the quadrature.
    pub sides: Vec<[SlopeRows; 2]>,
}

impl Coupled {
    pub fn new(settings: &Settings, variables: usize) -> Self {
        let rows = || vec![Row::ZERO; variables];
        let side = SlopeRows { slope: rows(), bend: rows(), stretch: Row::NEW };
        Self {
            pull: settings.pull,
            diffusing: Diffusing::Off,
            enclosed: Row::ZERO,
            supply: rows(),
            odd: settings.odd,
            sides: vec![[side.clone(), side]; settings.order.div_ceil(2)],
        }
    }

    #[inline(always)]
    pub(super) fn coupling<L: Vector, const R: usize>(&self) -> Coupling<L, R> {
        Coupling {
            pull: self.pull,
            diffusing: self.diffusing,
            odd: self.odd,
            supply: [L::zeroed(); R],
            reaches: [L::zeroed(); 2],
            slopes: std::cell::RefCell::new(Zeroable::zeroed()),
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
        for (supply, row) in coupling.supply.iter_mut().zip(&self.supply) {
            *supply = row.load(cell, 0);
        }
    }

    #[inline(always)]
    pub(super) fn store<L: Vector, const R: usize>(
        &mut self,
        cell: usize,
        coupling: &mut Coupling<L, R>,
    ) {
        if self.diffusing != Diffusing::Explicit {
            return;
        }
        for (rows, found) in
            self.sides.as_flattened_mut().iter_mut().zip(coupling.slopes.get_mut().as_flattened())
        {
            for v in 0..rows.slope.len().min(R) {
                rows.slope[v].store(cell, found.slope[v]);
                rows.bend[v].store(cell, found.bend[v]);
            }
            rows.stretch.store(cell, found.stretch);
        }
    }
}

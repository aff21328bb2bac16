//! A tile's rows for an equilibrium.

use super::{CAPACITY, MARGIN, Row, Tile};
use crate::geometry::Geometry;
use crate::samples::Samples;

/// What the equilibrium's own step gave.
pub struct Steady<const N: usize> {
    fluxes: [Row; N],
    velocities: Row,
    face_jumps: [[Row; N]; 3],
    sources: [Row; N],
    predicted: u64,
    /// Of what each face sweeps over.
    pub swept: Samples,
}

fn subtract(rows: &mut [Row], others: &[Row]) {
    for (row, other) in rows.iter_mut().zip(others) {
        (0..CAPACITY).for_each(|cell| row[cell] -= other[cell]);
    }
}

impl<const N: usize> Tile<N> {
    /// Makes room for an equilibrium.
    pub fn balance(&mut self, geometry: Geometry) {
        let rows = || [Row::NEW; N];
        self.deviations = Some(Box::new(rows()));
        self.steady = Some(Box::new(Steady {
            fluxes: rows(),
            velocities: Row::NEW,
            face_jumps: [rows(), rows(), rows()],
            sources: rows(),
            predicted: 0,
            swept: Samples::new(geometry, N),
        }));
    }

    /// After a [`gather`](Self::gather), takes the equilibrium's averages of the same cells.
    pub fn deviate(&mut self, steady: &[[f64; N]], halo: usize) {
        let Some(deviations) = &mut self.deviations else { return };
        (self.spread)(steady, deviations, MARGIN - halo);
        for (row, Row(own)) in deviations.iter_mut().zip(&self.differences[0]) {
            for (steady, own) in
                row.0[MARGIN - halo..][..steady.len()].iter_mut().zip(&own[MARGIN - halo..])
            {
                *steady = own - *steady;
            }
            row.pad(self.count + halo);
        }
    }

    /// Adds a row of `shapes` to each variable at each node: to the polynomials, or else to the averages.
    pub fn add_shapes<'a>(&mut self, shapes: impl Iterator<Item = &'a [f64]>, to_averages: bool) {
        for (index, (Row(row), shapes)) in
            self.nodal.as_flattened_mut().iter_mut().zip(shapes).enumerate()
        {
            let cells = row[MARGIN..].iter_mut().zip(shapes);
            if to_averages {
                let averages = self.differences[0][index % N].cells();
                cells.zip(averages).for_each(|((value, shape), average)| *value = shape + average);
            } else {
                cells.for_each(|(value, shape)| *value += shape);
            }
        }
    }

    /// Keeps the faces and the sources of the equilibrium's step. A source is relative to the width, and the
    /// solution's `widths` differ beside a pinned face.
    pub fn keep_steady(&mut self, widths: &[f64], has_products: bool) {
        let Some(steady) = &mut self.steady else { return };
        steady.fluxes.clone_from(&self.fluxes);
        steady.velocities.clone_from(&self.velocities);
        steady.sources.clone_from(&self.sources);
        if has_products {
            steady.face_jumps.clone_from(&self.face_jumps);
        }
        if widths != &self.widths.cells()[..widths.len()] {
            for (cell, width) in widths.iter().enumerate() {
                steady.sources.iter_mut().for_each(|row| row[cell] *= self.widths[cell] / width);
            }
        }
        steady.predicted = self.predicted;
    }

    /// Takes those off the solution's.
    pub fn subtract_steady(&mut self, has_products: bool) {
        let Some(steady) = &self.steady else { return };
        subtract(&mut self.fluxes, &steady.fluxes);
        subtract(
            std::slice::from_mut(&mut self.velocities),
            std::slice::from_ref(&steady.velocities),
        );
        subtract(&mut self.sources, &steady.sources);
        if has_products {
            subtract(self.face_jumps.as_flattened_mut(), steady.face_jumps.as_flattened());
        }
        self.predicted &= steady.predicted;
    }
}

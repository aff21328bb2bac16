//! A case's problem at another resolution.

use super::{Case, Choices, Initial};
use crate::failure::Result;
use crate::{Mesh, MeshMotion};
use std::sync::Arc;

/// The settings that trade time against error, but for the cells.
#[derive(Clone, Copy, PartialEq)]
pub struct Plan {
    pub order: usize,
    pub mesh: MeshMotion,
    pub refine: usize,
    pub fine_start: usize,
}

impl Plan {
    pub fn flags(self, cells: usize) -> String {
        let (Self { order, refine, fine_start, .. }, mesh) = (self, self.mesh.name());
        format!(
            "--order {order} --cells {cells} --mesh {mesh} --refine {refine} --fine-start {fine_start}"
        )
    }
}

impl Case {
    /// A `plan`, with what the user has chosen in place of its own.
    pub fn amend(&self, plan: Plan) -> Plan {
        let (mesh, refine, fine_start) = self.choices.mesh_choices();
        Plan {
            order: if self.gives_order { self.order } else { plan.order },
            mesh: mesh.unwrap_or(plan.mesh),
            refine: refine.unwrap_or(plan.refine),
            fine_start: fine_start.unwrap_or(plan.fine_start),
        }
    }

    pub fn planned(&self, plan: Plan, cells: usize) -> Result<Self> {
        let choices = Choices {
            mesh: Some(plan.mesh),
            refine: Some(plan.refine),
            fine_start: Some(plan.fine_start),
            threads: Some(self.threads),
            isa: self.isa,
            ..Choices::default()
        };
        let case = self.clone().with(Some(plan.order), Some(cells), &choices)?;
        Ok(Self { gives_fine_start: self.gives_fine_start, ..case })
    }

    /// Whether the solver takes a `plan`. A few cells tell that as well as many, unless the case needs more.
    pub fn allows(&self, plan: Plan) -> bool {
        [32, self.initial.cells()]
            .into_iter()
            .any(|cells| self.planned(plan, cells).and_then(|case| case.start()).is_ok())
    }

    /// A number of cells near the `wanted` one, at which the initial jumps cut their cells as among `like` cells, or else lie on
    /// faces. Where a jump cuts its cell changes the error as much as the width does.
    pub fn cells_near(&self, wanted: f64, like: Option<usize>) -> usize {
        let shares = self
            .initial
            .jumps()
            .iter()
            .map(|x| (x - self.initial.ends()[0]) / self.initial.length());
        let misfit = |&count: &usize| {
            let turns =
                shares.clone().map(|share| share * (count as f64 - like.unwrap_or(0) as f64));
            turns.map(|turn| (turn - turn.round()).abs()).sum::<f64>().sqrt()
                + (count as f64 / wanted).ln().abs()
        };
        let reach = (0.2 * wanted).min(100.0);
        let counts = ((wanted - reach) as usize).max(1)..=(wanted + reach).ceil() as usize;
        counts.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(1)
    }

    /// This case on about half as many cells.
    pub fn coarser(&self) -> Result<Self> {
        let (mut case, count) = (self.clone(), self.initial.cells());
        case.coarsenings += 1;
        let Initial::Table { mesh, averages, .. } = &mut case.initial else {
            case.initial.set_cells(self.cells_near(0.5 * count as f64, Some(count)))?;
            return Ok(case);
        };
        let states = Vec::from_iter(averages.chunks(self.physics().names().len()));
        let volume = |cell: usize| self.geometry.volume(mesh.edges()[cell], mesh.widths()[cell]);
        let (mut edges, mut merged, mut cell) = (vec![mesh.edges()[0]], Vec::new(), 0);
        while cell < count {
            let other =
                if cell + 1 == count || is_jump(&states, cell + 1) { cell } else { cell + 1 };
            let share = volume(other) / (volume(cell) + volume(other));
            merged.extend(states[cell].iter().zip(states[other]).map(|(a, b)| a + (b - a) * share));
            cell = other + 1;
            edges.push(mesh.edges()[cell]);
        }
        (*mesh, *averages) = (Arc::new(Mesh::from_edges(edges)?), Arc::new(merged));
        Ok(case)
    }
}

/// Whether the data jumps: between regions, within a formula or in a table.
pub fn has_jumps(initial: &Initial) -> bool {
    const SAMPLES: usize = 256;
    let shows_one = |states: Vec<&[f64]>| (1..states.len()).any(|face| is_jump(&states, face));
    match initial {
        Initial::Table { averages, given, .. } => shows_one(averages.chunks(given.len()).collect()),
        Initial::Regions { regions, .. } => {
            let place =
                |k: usize| initial.ends()[0] + initial.length() * (k as f64 + 0.5) / SAMPLES as f64;
            let places = (0..SAMPLES).filter(|_| regions.may_jump()).map(place);
            let samples = Vec::from_iter(places.map(|x| regions.at(x).or_nan(x, 0.0)));
            regions.jumps().iter().any(|&x| regions.jumps_at(x))
                || shows_one(samples.iter().map(|q| q.as_slice()).collect())
        }
    }
}

/// Whether a variable changes far more across this `face` than across the two beside it.
fn is_jump(states: &[&[f64]], face: usize) -> bool {
    let (before, after) = (face.max(2) - 2, (face + 1).min(states.len() - 1));
    (0..states[face].len()).any(|v| {
        let [a, b, c, d] = [before, face - 1, face, after].map(|cell| states[cell][v]);
        (c - b).abs() > 4.0 * ((b - a).abs() + (d - c).abs()) + 1e-12 * b.abs()
    })
}

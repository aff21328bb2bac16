//! One plan's pilot runs, and what they forecast.

use crate::MeshMotion::{Fixed, Lagrangian};
use crate::case::{Case, Choices, Plan};
use crate::dynamic::Simulation;
use crate::failure::Result;
use crate::report::estimate::{Difference, Estimate};

/// The plans that win on some flow, the most often first.
const FOR_JUMPS: [Plan; 3] = [
    Plan { order: 3, mesh: Lagrangian, refine: 0, fine_start: 2 },
    Plan { order: 4, mesh: Fixed, refine: 3, fine_start: 0 },
    Plan { order: 3, mesh: Lagrangian, refine: 4, fine_start: 0 },
];
const FOR_SMOOTH: [Plan; 2] = [
    Plan { order: 8, mesh: Fixed, refine: 0, fine_start: 0 },
    Plan { order: 5, mesh: Lagrangian, refine: 0, fine_start: 0 },
];
/// The time of a cell's step at each order, in any unit, and the cells that a step costs by itself.
const WEIGHTS: [f64; 8] = [45.0, 55.0, 55.0, 72.0, 113.0, 150.0, 220.0, 330.0];
const OVERHEAD: f64 = 30.0;
const FIRST_CELLS: f64 = 20.0;
/// The most cells on which the initial data is looked at first.
const FINEST_LOOK: usize = 100_000;

/// A plan's finest run so far.
struct Rung {
    cells: usize,
    simulation: Simulation,
    cost: f64,
    /// From the run before.
    difference: Option<Difference>,
}

/// What the tolerance would take.
#[derive(Clone, Copy)]
pub struct Forecast {
    pub cells: f64,
    pub cost: f64,
    pub shows_jumps: bool,
}

pub struct Ladder {
    pub plan: Plan,
    pub is_for_jumps: bool,
    /// The cells of the last try, and how many have failed.
    pub tried: f64,
    failures: usize,
    top: Option<Rung>,
    pub forecast: Option<Forecast>,
}

impl Plan {
    fn cost(self, steps: f64, cell_steps: f64) -> f64 {
        let extras =
            if self.mesh == Fixed { 1.0 } else { 1.25 } * if self.refine == 0 { 1.0 } else { 1.5 };
        WEIGHTS[self.order - 1] * extras * (cell_steps + OVERHEAD * steps)
    }
}

impl Ladder {
    /// The estimate of a run on these `cells` against the last two, and its difference from the last.
    pub fn measure(
        &self,
        case: &Case,
        simulation: &mut Simulation,
    ) -> Result<(Option<Difference>, Option<Estimate>)> {
        let Some(top) = &self.top else { return Ok((None, None)) };
        let upper = Difference::between(
            case,
            simulation,
            &top.simulation,
            case.initial.cells() as f64 / top.cells as f64,
        )?;
        let estimate = top.difference.as_ref().map(|lower| Estimate::new(case, &upper, lower));
        Ok((Some(upper), estimate))
    }

    pub fn climb(
        &mut self,
        case: &Case,
        simulation: Simulation,
        (difference, estimate): (Option<Difference>, Option<Estimate>),
    ) {
        let rung = Rung {
            cells: case.initial.cells(),
            cost: self.cost_of(&simulation),
            simulation,
            difference,
        };
        self.forecast = estimate.zip(self.top.as_ref()).map(|(estimate, below)| {
            let growth = |&(v, tolerance): &(usize, f64)| {
                (estimate.0[v].l1 / tolerance).powf(estimate.0[v].order.recip())
            };
            let growth = case.asked.tolerances.iter().map(growth).fold(1.0, f64::max);
            let power =
                (rung.cost / below.cost).ln() / (rung.cells as f64 / below.cells as f64).ln();
            Forecast {
                cells: rung.cells as f64 * growth,
                cost: rung.cost * growth.powf(1.0 + 0.5 * power.clamp(1.0, 2.0)),
                shows_jumps: estimate.shows_jumps(),
            }
        });
        // A run that ends within its fine start has finer cells than the next, unless they all do.
        let is_fair = self.plan.refine > 0
            || rung.simulation.cell_count() == rung.cells
            || self.tried > 16.0 * FIRST_CELLS;
        (self.tried, self.top) = (rung.cells as f64, is_fair.then_some(rung));
    }

    /// Starts anew above these `cells`, on which a run has failed. Returns how many have.
    pub fn fall(&mut self, cells: usize) -> usize {
        (self.tried, self.top, self.forecast) = (cells as f64, None, None);
        self.failures += 1;
        self.failures
    }

    pub fn cost(&self) -> f64 {
        self.top.as_ref().map_or(0.0, |top| top.cost)
    }

    pub fn cost_of(&self, simulation: &Simulation) -> f64 {
        self.plan.cost(
            simulation.status().steps as f64,
            (simulation.status().cell_steps + simulation.cell_count() as u64) as f64,
        )
    }

    /// About what the next pilot costs. A first one is judged by the steps of the `leader`.
    pub fn next_cost(&self, leader: &Self) -> f64 {
        let first = |top: &Rung| {
            let (cells, halvings) = (2.0 * self.tried, self.plan.refine as f64);
            let steps = top.simulation.status().steps as f64 * cells / top.cells as f64
                * (halvings - leader.plan.refine as f64).exp2();
            self.plan.cost(steps, steps * cells * (1.0 + halvings))
        };
        self.top
            .as_ref()
            .map_or_else(|| leader.top.as_ref().map_or(0.0, first), |top| 2.5 * top.cost)
    }

    pub fn forecast_cost(&self) -> f64 {
        self.forecast.map_or(f64::INFINITY, |forecast| forecast.cost)
    }
}

/// The fewest cells that see the initial data of the case's own. Pilots that all miss a narrow pulse would agree.
fn fewest_cells(case: &Case) -> Result<f64> {
    let plain = Choices { refine: Some(0), fine_start: Some(0), ..Choices::default() };
    let start = |cells: usize| case.clone().with(None, Some(cells), &plain)?.start();
    let most = case.initial.cells().min(FINEST_LOOK);
    let (mut own, mut cells) = (start(most)?, FIRST_CELLS as usize);
    while cells < most && Difference::between(case, &mut own, &start(cells)?, 2.0)?.is_large() {
        cells *= 2;
    }
    Ok(cells as f64)
}

/// A ladder for each distinct plan that the user's own choices leave, and that the case allows.
pub fn ladders(case: &Case) -> Vec<Ladder> {
    let fewest = fewest_cells(case).unwrap_or(FIRST_CELLS);
    let all =
        FOR_JUMPS.map(|plan| (plan, true)).into_iter().chain(FOR_SMOOTH.map(|plan| (plan, false)));
    let mut ladders: Vec<Ladder> = Vec::new();
    for (plan, is_for_jumps) in all {
        // A fixed mesh would mix materials.
        let moves = (plan.mesh == Lagrangian && !case.prefers_fixed_mesh())
            || case.physics().description().materials.len() > 1;
        let meshes = if moves { [Lagrangian, Fixed] } else { [Fixed, Lagrangian] };
        let fine_start = if case.survives_merging() { plan.fine_start } else { 0 };
        let found = meshes
            .into_iter()
            .map(|mesh| case.amend(Plan { mesh, fine_start, ..plan }))
            .find(|&plan| case.allows(plan));
        if let Some(plan) = found.filter(|&plan| ladders.iter().all(|other| other.plan != plan)) {
            let tried = fewest * if plan.fine_start == 0 { 0.5 } else { 1.0 };
            ladders.push(Ladder {
                plan,
                is_for_jumps,
                tried,
                failures: 0,
                top: None,
                forecast: None,
            });
        }
    }
    ladders.sort_by_key(|ladder| ladder.is_for_jumps != case.starts_with_jumps);
    ladders
}

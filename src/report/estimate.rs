//! A run's error, from how it differs from coarser ones.

use crate::Basis;
use crate::case::{Case, End};
use crate::dynamic::{Simulation, Values};
use crate::failure::Result;
use serde_json::{Value, json};

/// The orders that count where there are jumps. Those that three runs show scatter, with where each jump lies in its cell.
const ROUGH: [f64; 2] = [0.85, 1.1];
/// The observed orders between which the flow turns from having jumps to being smooth.
const SMOOTH: [f64; 2] = [1.6, 2.4];
/// The observed order below which runs do not converge.
const STALLED: f64 = 0.25;
/// The shares of a variable's variation from which an error counts, and from which it is large.
const NOTABLE: f64 = 0.01;
const LARGE: f64 = 0.1;
/// How far an estimate may exceed a tolerance. On shocks it is more often too large than too small.
pub const NEAR: f64 = 1.5;
/// The share of its size by which round-off may move a conserved variable.
const NOISE: f64 = 1e-11;

/// How the primitive variables of two runs differ.
pub struct Difference {
    /// The finer run's cells over the coarser one's.
    ratio: f64,
    /// The L1 distance, on the coarser cells.
    distance: Values,
    /// The L1 distance of each run from its median, the finer first.
    variations: [Values; 2],
    noise: Values,
}

impl Difference {
    /// Whether the coarser run lacks a large part of what the finer one has.
    pub fn is_large(&self) -> bool {
        (self.distance - self.variations[0] * LARGE - self.noise).max() > 0.0
    }

    pub fn between(
        case: &Case,
        fine: &mut Simulation,
        coarse: &Simulation,
        ratio: f64,
    ) -> Result<Self> {
        let (physics, geometry) = (case.physics(), fine.settings().geometry);
        let (mut distance, mut noise) = (Values::zeros(), Values::zeros());
        let means = means_over(
            fine,
            &Vec::from_iter(coarse.edges()),
            matches!(case.ends[0], End::Periodic),
        )?;
        for (cell, (volume, sums)) in
            coarse.cells().zip(means).filter(|(_, (volume, _))| *volume > 0.0)
        {
            let found = sums.iter().find_map(|sum| physics.primitive(&(sum / volume)).ok());
            distance += found
                .map_or(Values::zeros(), |found| (found - physics.of_cell(&cell)).abs() * volume);
        }
        // A surface that is elsewhere is an error too.
        for side in (0..2).filter(|&side| matches!(case.ends[side], End::Surface(_))) {
            let [own, other] = [&*fine, coarse]
                .map(|run| if side == 0 { run.cells().next() } else { run.cells().last() });
            if let Some((own, other)) = own.zip(other) {
                let [a, b] = [&own, &other].map(|cell| [cell.left, cell.right][side]);
                distance += physics.of_cell(&own).abs() * geometry.volume(a.min(b), (a - b).abs());
            }
        }
        let stride = coarse.cell_count().div_ceil(8);
        for cell in coarse.cells().step_by(stride) {
            let volume = geometry.volume(cell.left, cell.right - cell.left) * stride as f64;
            for (v, size) in
                coarse.sizes(&cell.state).iter().enumerate().take(physics.names().len())
            {
                let moved = physics.primitive(&(cell.state + Values::ith(v, NOISE * size)));
                noise += moved.map_or(Values::zeros(), |moved| {
                    (moved - physics.of_cell(&cell)).abs() * volume
                });
            }
        }
        Ok(Self {
            ratio,
            distance,
            variations: [&*fine, coarse].map(|run| variation(case, run)),
            noise,
        })
    }
}

/// For each interval between the `edges`: the volume that a `run` covers, and its totals there by its polynomials and by its averages.
fn means_over(
    run: &mut Simulation,
    edges: &[f64],
    is_periodic: bool,
) -> Result<Vec<(f64, [Values; 2])>> {
    let (own, geometry, count) =
        (Vec::from_iter(run.edges()), run.settings().geometry, edges.len() - 1);
    let (mut means, period) = (vec![(0.0, [Values::zeros(); 2]); count], edges[count] - edges[0]);
    run.reconstruct(&mut |cell, nodal| {
        let (basis, width) = (Basis::of_degree(nodal.len() - 1), own[cell + 1] - own[cell]);
        let mean = |from: f64, to: f64| {
            geometry.average_by(basis, own[cell] + from, to - from, |x| {
                basis.interpolate(nodal, (x - own[cell]) / width)
            })
        };
        let (whole, turns) = (mean(0.0, width), ((own[cell] - edges[0]) / period).floor());
        for turn in [0.0, 1.0].into_iter().take(1 + usize::from(is_periodic)) {
            let left = own[cell] - if is_periodic { (turns + turn) * period } else { 0.0 };
            let first = edges.partition_point(|&edge| edge <= left).max(1) - 1;
            for other in (first..count).take_while(|&other| edges[other] < left + width) {
                let (from, to) =
                    ((edges[other] - left).max(0.0), (edges[other + 1] - left).min(width));
                let (volume, (covered, sums)) =
                    (geometry.volume(own[cell] + from, to - from), &mut means[other]);
                if volume > 0.0 {
                    let part =
                        if to - from > (1.0 - 1e-12) * width { whole } else { mean(from, to) };
                    (*covered, *sums) =
                        (*covered + volume, [sums[0] + part * volume, sums[1] + whole * volume]);
                }
            }
        }
    })?;
    Ok(means)
}

fn variation(case: &Case, run: &Simulation) -> Values {
    let (physics, geometry) = (case.physics(), run.settings().geometry);
    let cells = || {
        run.cells().map(|cell| {
            (physics.of_cell(&cell), geometry.volume(cell.left, cell.right - cell.left))
        })
    };
    let mut samples = Vec::from_iter(cells().step_by(run.cell_count().div_ceil(64)));
    let half = 0.5 * samples.iter().map(|(_, volume)| volume).sum::<f64>();
    let mut median = Values::zeros();
    for v in 0..physics.names().len() {
        samples.sort_unstable_by(|a, b| a.0[v].total_cmp(&b.0[v]));
        let mut passed = 0.0;
        let middle = samples.iter().find(|(_, volume)| {
            passed += volume;
            passed >= half
        });
        median[v] = middle.map_or(0.0, |(values, _)| values[v]);
    }
    cells().map(|(values, volume)| (values - median).abs() * volume).sum()
}

/// The estimated error of one variable.
pub struct Error {
    name: &'static str,
    pub l1: f64,
    /// As the runs show it, unless they differ by round-off alone.
    observed: Option<f64>,
    /// The order at which it is taken to fall.
    pub order: f64,
    /// The error over the variation, if there is one to speak of.
    share: Option<f64>,
}

/// One error for each primitive variable.
pub struct Estimate(pub Vec<Error>);

impl Estimate {
    /// From the differences between a run and a coarser one, and between that and a still coarser one.
    pub fn new(case: &Case, upper: &Difference, lower: &Difference) -> Self {
        let error = |(v, &name): (usize, &&'static str)| {
            let (distance, [variation, before]) =
                (upper.distance[v], upper.variations.map(|variation| variation[v]));
            let observed = (distance > upper.noise[v])
                .then(|| observed_order(lower.distance[v] / distance, [upper.ratio, lower.ratio]));
            let order = observed.map_or(1.0, |observed| trusted(observed).min(case.order as f64));
            let l1 = distance / (upper.ratio.powf(order) - 1.0);
            // A variable that should be uniform is all error, and its variation falls with the width.
            let counts = observed.is_some()
                && variation > 0.7 * before
                && case.physics().description().plotted.contains(&name);
            Error { name, l1, observed, order, share: counts.then_some(l1 / variation) }
        };
        Self(case.physics().names().iter().enumerate().map(error).collect())
    }

    /// Whether the flow is resolved, and converges like one with jumps.
    pub fn shows_jumps(&self) -> bool {
        self.0.iter().any(|error| {
            error.share.is_some_and(|share| share < NOTABLE) && error.order < SMOOTH[0]
        })
    }

    /// The greatest ratio of an error to its tolerance.
    pub fn excess(&self, tolerances: &[(usize, f64)]) -> f64 {
        tolerances.iter().map(|&(v, tolerance)| self.0[v].l1 / tolerance).fold(0.0, f64::max)
    }

    /// What the user must know before trusting the result.
    pub fn warnings(&self, tolerances: &[(usize, f64)]) -> Vec<String> {
        let notable = self.0.iter().filter_map(|error| {
            Some((error, error.share.filter(|&share| share > NOTABLE)?, error.observed?))
        });
        let large = notable
            .clone()
            .filter(|&(_, share, _)| share > LARGE)
            .max_by(|a, b| a.1.total_cmp(&b.1));
        // One variable's order may stray with a shock's place in its cell.
        let converges = self
            .0
            .iter()
            .any(|error| error.share.is_some() && error.observed >= Some(2.0 * STALLED));
        let stalled = notable.clone().find(|&(.., order)| order < STALLED && !converges);
        let missed = tolerances.iter().find(|&&(v, tolerance)| self.0[v].l1 > NEAR * tolerance);
        let warnings = [
            large.map(|(Error { name, .. }, share, _)| format!("the run is under-resolved: the error of {name} is about {:.0} % of its variation. Use more cells", 100.0 * share)),
            stalled.map(|(Error { name, .. }, _, order)| format!("the runs do not converge: {name} has the order {order:.1}, so its error may be far above the estimate. Use more cells")),
            missed.map(|&(v, tolerance)| format!("the error of {} is about {:.1e}, above its tolerance of {tolerance:e}", self.0[v].name, self.0[v].l1)),
        ];
        warnings.into_iter().flatten().collect()
    }

    pub fn to_json(&self) -> Value {
        self.0
            .iter()
            .map(|error| (error.name, json!({ "l1": error.l1, "order": error.observed })))
            .collect()
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        let row = |Error { name, l1, observed, .. }: &Error| {
            let order = observed.map_or("round-off".into(), |order| format!("{order:.1}"));
            format!("  {name:12}{l1:<12.1e}{order}")
        };
        [format!("{:14}{:12}order", "estimate", "L1")].into_iter().chain(self.0.iter().map(row))
    }
}

/// The order at which the lower of two differences is this `multiple` of the upper.
fn observed_order(multiple: f64, [upper, lower]: [f64; 2]) -> f64 {
    let (mut low, mut high) = (-9.1_f64, 20.0);
    for _ in 0..30 {
        let order = low.midpoint(high);
        match (lower.powf(order) - 1.0) / (1.0 - upper.powf(-order)) < multiple {
            true => low = order,
            false => high = order,
        }
    }
    low
}

fn trusted(observed: f64) -> f64 {
    let (rough, share) =
        (observed.clamp(ROUGH[0], ROUGH[1]), (observed - SMOOTH[0]) / (SMOOTH[1] - SMOOTH[0]));
    rough + (observed - rough) * share.clamp(0.0, 1.0)
}

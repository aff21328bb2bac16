//! Records of a run that stay small however long it is.

use super::plot::map::Strip;
use crate::dynamic::{Physics, Simulation};

/// Evenly spaced samples of a sequence, and its last item.
pub struct Thinned<T> {
    samples: Vec<T>,
    capacity: usize,
    stride: u64,
    seen: u64,
}

impl<T> Thinned<T> {
    pub fn new(capacity: usize) -> Self {
        Self { samples: Vec::new(), capacity, stride: 1, seen: 0 }
    }

    /// Keeps every `stride`-th item, and doubles the stride when full.
    pub fn offer(&mut self, item: impl FnOnce() -> T) {
        if self.samples.len() == self.capacity {
            self.samples = std::mem::take(&mut self.samples).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        if self.seen.is_multiple_of(self.stride) {
            self.samples.push(item());
        }
        self.seen += 1;
    }

    pub fn finish(mut self, last: impl FnOnce() -> T) -> Vec<T> {
        if self.seen > 0 && !(self.seen - 1).is_multiple_of(self.stride) {
            self.samples.push(last());
        }
        self.samples
    }
}

/// The time and the residual of each step, thinned beyond 100,000 steps.
pub struct Residuals(Thinned<(f64, f64)>);

impl Residuals {
    pub fn new() -> Self {
        Self(Thinned::new(100_000))
    }

    fn sample(simulation: &Simulation) -> (f64, f64) {
        (simulation.status().time, simulation.status().residual)
    }

    pub fn record(&mut self, simulation: &Simulation) {
        self.0.offer(|| Self::sample(simulation));
    }

    pub fn finish(self, simulation: &Simulation) -> Vec<(f64, f64)> {
        self.0.finish(|| Self::sample(simulation))
    }
}

/// The time and the positions of about 60 edges, at a few hundred times.
pub struct MeshPaths(Thinned<(f64, Vec<f64>)>);

impl MeshPaths {
    pub fn new() -> Self {
        Self(Thinned::new(400))
    }

    fn sample(simulation: &Simulation) -> (f64, Vec<f64>) {
        let edges = simulation.coarse_edges();
        let (cells, stride) = (edges.len() - 1, (edges.len() - 1).div_ceil(70));
        let chosen =
            edges.into_iter().enumerate().filter(|&(edge, _)| edge % stride == 0 || edge == cells);
        (simulation.status().time, chosen.map(|(_, x)| x).collect())
    }

    pub fn record(&mut self, simulation: &Simulation) {
        self.0.offer(|| Self::sample(simulation));
    }

    /// Each edge's points `(x, t)`.
    pub fn finish(self, simulation: &Simulation) -> Vec<Vec<(f64, f64)>> {
        let samples = self.0.finish(|| Self::sample(simulation));
        let edges = samples.first().map_or(0, |(_, edges)| edges.len());
        (0..edges)
            .map(|edge| samples.iter().map(|(time, edges)| (edges[edge], *time)).collect())
            .collect()
    }
}

/// One column of the output across the domain, at a few hundred times that are spread over the run.
pub struct Diagram {
    pub name: &'static str,
    pub strips: Vec<Strip>,
    /// The least time between two strips.
    gap: f64,
}

impl Diagram {
    const POINTS: usize = 600;
    const STRIPS: usize = 400;

    pub fn new(name: &'static str) -> Self {
        Self { name, strips: Vec::new(), gap: 0.0 }
    }

    pub fn record(&mut self, simulation: &Simulation, physics: &Physics) {
        let time = simulation.status().time;
        if self.strips.len() == 2 * Self::STRIPS {
            self.gap = (time - self.strips[0].time) / Self::STRIPS as f64;
            self.strips.dedup_by(|later, kept| later.time - kept.time < self.gap);
        }
        if self.strips.last().is_none_or(|last| time - last.time >= self.gap) {
            self.add(simulation, physics);
        }
    }

    pub fn add(&mut self, simulation: &Simulation, physics: &Physics) {
        let (time, edges) = (simulation.status().time, || simulation.edges());
        let ends @ [left, right] = [edges().next(), edges().last()].map(|edge| edge.unwrap_or(0.0));
        let (mut column, mut values) = (physics.column(self.name, time), Vec::new());
        for cell in simulation.cells() {
            let reached =
                ((cell.right - left) / (right - left) * Self::POINTS as f64).round() as usize;
            if reached > values.len() {
                values.resize(reached, column(&cell));
            }
        }
        self.strips.push(Strip { time, ends, values });
    }
}

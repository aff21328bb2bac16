//! Errors against an exact solution, and the error of conservation.

use crate::Basis;
use crate::case::exact::Exact;
use crate::dynamic::{Physics, Simulation, Values};
use crate::failure::{Failure, Result};

#[derive(Clone, Copy)]
pub struct Norms {
    /// The sum of `|average - exact average|` times the volume.
    pub l1: f64,
    /// The paper's norm of the reconstructed polynomial's error.
    pub l2: f64,
    /// The largest `|average - exact average|`.
    pub linf: f64,
}

impl Norms {
    pub fn to_json(self) -> serde_json::Value {
        serde_json::json!({ "l1": self.l1, "l2": self.l2, "linf": self.linf })
    }
}

/// The errors of the primitive variables that `exact` knows, by name.
pub fn errors(
    simulation: &mut dyn Simulation,
    physics: &Physics,
    exact: &Exact,
) -> Result<Vec<(&'static str, Norms)>> {
    let (time, geometry) = (simulation.status().time, simulation.settings().geometry);
    let (mut l1, mut linf) = (Values::zeros(), Values::zeros());
    for cell in simulation.cells() {
        let error = (physics.of_cell(&cell)
            - exact.average(physics, geometry, [cell.left, cell.right], time))
        .abs();
        l1 += error * geometry.volume(cell.left, cell.right - cell.left);
        linf = linf.sup(&error);
    }

    let basis = Basis::new(simulation.settings().order)
        .ok_or_else(|| Failure::run("no basis of this order"))?;
    let (edges, mut l2): (Vec<f64>, _) = (simulation.edges().collect(), Values::zeros());
    simulation.reconstruct(&mut |cell, nodal| {
        let width = edges[cell + 1] - edges[cell];
        for (&xi, weight) in Basis::FINEST.nodes().iter().zip(Basis::FINEST.weights()) {
            // Where a polynomial is unphysical, beside a shock, its mean stands in.
            let mean =
                || nodal.iter().zip(basis.weights()).map(|(state, &weight)| state * weight).sum();
            let value = physics
                .primitive(&basis.interpolate(nodal, xi))
                .or_else(|_| physics.primitive(&mean()));
            let error = value.unwrap_or(Values::repeat(f64::NAN))
                - exact.at(physics, edges[cell] + xi * width, time);
            l2 += error.component_mul(&error)
                * (weight * width * geometry.area(edges[cell] + xi * width));
        }
    })?;
    let norms = |(v, &name)| (name, Norms { l1: l1[v], l2: f64::sqrt(l2[v]), linf: linf[v] });
    Ok(physics
        .names()
        .iter()
        .enumerate()
        .map(norms)
        .filter(|(_, norms)| !norms.l1.is_nan())
        .collect())
}

/// For each variable without a source: the change of its total that did not come in through the
/// ends, relative to the amounts involved.
pub fn conservation(simulation: &dyn Simulation, physics: &Physics) -> Vec<(&'static str, f64)> {
    let (budget, geometry, description) =
        (simulation.budget(), simulation.settings().geometry, physics.description());
    let (mut content, mut pressure) = (Values::zeros(), Values::zeros());
    for cell in simulation.cells() {
        content += cell.state.abs() * geometry.volume(cell.left, cell.right - cell.left);
        if geometry.is_radial() {
            pressure += physics.pressure_flux(&cell.state).abs();
        }
    }
    let defect = |total: &dyn Fn(&Values) -> f64| {
        let [initial, inflow, current] =
            [&budget.initial, &budget.inflow, &budget.current].map(total);
        (current - initial - inflow).abs()
            / (total(&content).abs() + inflow.abs()).max(initial.abs()).max(f64::MIN_POSITIVE)
    };
    let kept = description.invariants.iter().filter(|&&(v, _)| pressure[v] == 0.0);
    let mut defects: Vec<_> = kept.map(|&(v, name)| (name, defect(&|totals| totals[v]))).collect();
    if let [first, _] = description.materials[..] {
        defects.insert(defects.len() - 1, (first, defect(&|totals| totals[0] - totals[3])));
    }
    defects
}

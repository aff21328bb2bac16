//! Errors against an exact solution, and the error of conservation.

use super::judge::Judge;
pub use super::judge::Norms;
use crate::Basis;
use crate::case::exact::Exact;
use crate::dynamic::{Physics, Simulation, Values};
use crate::failure::{Failure, Result};
use crate::samples::SAMPLED_CELLS;

/// The errors of the primitive variables that `exact` knows, by name.
pub fn errors(
    simulation: &mut Simulation,
    physics: &Physics,
    exact: &Exact,
) -> Result<Vec<(&'static str, Norms)>> {
    let (time, settings) = (simulation.status().time, simulation.settings());
    let basis = Basis::new(settings.order).ok_or_else(|| Failure::run("no basis of this order"))?;
    let (edges, variables) = (Vec::from_iter(simulation.edges()), physics.names().len());
    let mut judge = Judge::new(physics, exact, settings.geometry, time);
    let stride = simulation.stride();
    for (run, states) in simulation.states().chunks(SAMPLED_CELLS * stride).enumerate() {
        judge.add_averages(&edges[run * SAMPLED_CELLS..][..=states.len() / stride], states);
    }

    let mut nodal = vec![[0.0; SAMPLED_CELLS]; variables * settings.order];
    simulation.reconstruct(&mut |index, states| {
        let cell = index % SAMPLED_CELLS;
        for (v, rows) in nodal.chunks_exact_mut(states.len()).enumerate() {
            rows.iter_mut().zip(states).for_each(|(row, state)| row[cell] = state[v]);
        }
        if cell + 1 == SAMPLED_CELLS || index + 2 == edges.len() {
            judge.add_polynomials(&edges[index - cell..index + 2], basis, &nodal);
        }
    })?;
    let norms = physics.names().iter().enumerate().map(|(v, &name)| (name, judge.norms(v)));
    Ok(norms.filter(|(_, norms)| !norms.l1.is_nan()).collect())
}

/// For each variable without a source: the change of its total that did not come in through the
/// ends, relative to the amounts involved.
pub fn conservation(simulation: &Simulation, physics: &Physics) -> Vec<(&'static str, f64)> {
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

//! Level 1: a solver that owns its state solves Sod's shock tube.

use aleweno::problems::RiemannSolution;
use aleweno::systems::Euler;
use aleweno::{Boundary, Degree, Error, Mesh, Primitives, Scheme, Solver};

fn main() -> Result<(), Error> {
    let (gas, left, right) = (Euler::new(1.4)?, [1.0, 0.0, 1.0], [0.125, 0.0, 0.1]);
    let states = [gas.conserved(left)?, gas.conserved(right)?];
    let (scheme, mesh) = (Scheme::new(Degree::<4>), Mesh::uniform(-1.0, 1.0, 200)?);
    let mut solver =
        Solver::new(gas, scheme, [Boundary::OUTFLOW; 2], mesh, |x| states[usize::from(x > 0.0)])?;
    solver.run_to(0.4)?;

    let exact = RiemannSolution::new(gas, left, right)?;
    let edges: Vec<f64> = solver.edges().collect();
    let mut error = 0.0;
    for (state, cell) in solver.states().iter().zip(edges.windows(2)) {
        error += (state[0] - exact.average(cell[0], cell[1], 0.4)[0]).abs() * (cell[1] - cell[0]);
    }
    println!("L1 error {error:.3e} after {} steps on {}", solver.steps(), solver.settings().isa);
    assert!(error < 3.5e-3);
    Ok(())
}

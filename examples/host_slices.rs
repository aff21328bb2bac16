//! Level 2: the host owns the arrays, fills the ghost cells and chooses the steps.

use aleweno::systems::Euler;
use aleweno::{Boundary, Cells, Degree, Error, Primitives, Scheme, Stepper, fit_step};

const CELLS: usize = 200;

fn main() -> Result<(), Error> {
    let gas = Euler::new(1.4)?;
    let mut stepper = Stepper::new(gas, Scheme::new(Degree::<4>), [Boundary::HOST; 2], CELLS)?;
    let ghosts = stepper.ghost_cells();

    let (length, width) = (CELLS + 2 * ghosts, 2.0 / CELLS as f64);
    let mut states = vec![gas.conserved([0.125, 0.0, 0.1])?.into(); length];
    states[..length / 2].fill(gas.conserved([1.0, 0.0, 1.0])?.into());
    let mut widths = vec![width; length];
    let mut positions: Vec<f64> =
        (0..length).map(|i| (i as f64 - 0.5 * length as f64) * width).collect();

    let (mut time, t_end, mut work) = (0.0, 0.4, 0.0);
    while time < t_end {
        // The host's own boundary condition: the end cells continue outside.
        let (first, last) = (states[ghosts], states[length - ghosts - 1]);
        states[..ghosts].fill(first);
        states[length - ghosts..].fill(last);

        let mut cells = Cells::new(&mut states, &mut widths, &mut positions)?;
        let dt = fit_step(stepper.time_step(&mut cells, time)?, t_end - time);
        stepper.step(&mut cells, time, dt)?;
        time = if dt == t_end - time { t_end } else { time + dt };

        // Coupling: the energy that crosses the middle face, which follows the contact.
        work += dt * stepper.face_fluxes()[CELLS / 2][2];
    }
    println!(
        "the driver gas did the work {work:.4}; the contact moves at {:.4}",
        stepper.face_velocities()[CELLS / 2]
    );
    let energy: f64 = (ghosts..length / 2).map(|i| states[i][2] * widths[i]).sum();
    assert!((energy + work - 2.5).abs() < 1e-12, "the gas began with the energy 2.5");
    Ok(())
}

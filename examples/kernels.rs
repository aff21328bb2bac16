//! Level 3: the single kernels, on a batch of cells that holds a linear density profile.

use aleweno::systems::Euler;
use aleweno::{BATCH_CELLS, Batch, Degree, Error, MeshMotion, Primitives, Scheme};

const M: usize = 3;

fn main() -> Result<(), Error> {
    let (gas, width, dt) = (Euler::new(1.4)?, 0.01, 0.002);
    let mut batch = Batch::new(gas, Scheme::new(Degree::<M>).motion(MeshMotion::Fixed))?;

    // The stencils need M more cells on each side.
    let positions: Vec<f64> =
        (0..BATCH_CELLS + 2 * M).map(|i| (i as f64 - M as f64) * width).collect();
    let state = |x: &f64| gas.conserved([1.0 + x + 0.5 * width, 1.0, 1.0]).map(Into::into);
    let states: Vec<[f64; 3]> = positions.iter().map(state).collect::<Result<_, _>>()?;

    batch.load(&states, &vec![width; states.len()], &positions)?;
    batch.reconstruct()?;
    batch.predict(0.0, dt)?;
    batch.flux(0.0, dt)?;

    // The exact density is 1 + x - t, and cell 9 ends at x = 0.1.
    let (Some(polynomial), Some((flux, _))) = (batch.polynomial(9), batch.face(9)) else {
        unreachable!()
    };
    println!(
        "at x = 0.1 the density is {:.6} and the mean mass flux {:.6}",
        polynomial.at(1.0)[0],
        flux[0]
    );
    assert!(batch.is_admissible(9));
    assert!(
        (polynomial.at(1.0)[0] - 1.1).abs() < 1e-13 && (flux[0] - (1.1 - 0.5 * dt)).abs() < 1e-13
    );
    Ok(())
}

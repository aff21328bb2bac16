//! A user's crate: solves Sod on the fast path. With the feature `stack`, it also steps every
//! system at the highest order on a 2 MiB stack.

use aleweno::{Boundary, Degree, Error, Isa, Mesh, Order, Primitives, Scheme, Solver, systems};

fn tube<S: Primitives<N>, D: Order, const N: usize>(
    system: S,
    scheme: Scheme<D>,
    [left, right]: [[f64; N]; 2],
    cells: usize,
) -> Result<Solver<S, D, N>, Error> {
    let (left, right) = (system.conserved(left)?, system.conserved(right)?);
    let (ends, mesh) = ([Boundary::OUTFLOW; 2], Mesh::uniform(-1.0, 1.0, cells)?);
    Solver::new(system, scheme, ends, mesh, |x| if x < 0.0 { left } else { right })
}

const SOD: [[f64; 3]; 2] = [[1.0, 0.0, 1.0], [0.125, 0.0, 0.1]];

#[cfg(feature = "stack")]
fn highest_orders() -> Result<(), Error> {
    let sides = |rho: f64| std::array::from_fn(|v| [rho, rho].get(v).copied().unwrap_or(0.1));
    let (plasma, radiation) =
        (systems::Rrmhd::new(1.4, 1e8, 1.0)?, systems::Radiation::new(1.4, 1.0, 1e4, 1.0)?);
    for &isa in Isa::ALL.iter().filter(|isa| isa.is_available()) {
        let scheme = Scheme::new(Degree::<7>).isa(isa);
        let radiating = [[1.0, 1.0, 0.0, 1.0, 0.0], [0.5, 0.5, 0.0, 1.0, 0.0]];
        assert!(tube(systems::Euler::new(1.4)?, scheme, SOD, 8)?.step(1.0)?.residual > 0.0);
        assert!(tube(plasma, scheme, [sides(1.0), sides(0.5)], 8)?.step(1.0)?.residual > 0.0);
        assert!(tube(radiation, scheme, radiating, 8)?.step(1.0)?.residual > 0.0);
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let gas = systems::Euler::new(1.4)?;
    let mut solver =
        tube(gas, Scheme::new(Degree::<4>), SOD, if cfg!(debug_assertions) { 40 } else { 200 })?;
    solver.run_to(0.4)?;
    let [_, u, _] = gas.primitive(&solver.states()[solver.states().len() * 11 / 20])?;
    assert!((u - 0.92745).abs() < 5e-3 && solver.settings().isa == Isa::best());
    println!("{}", solver.settings().isa);

    #[cfg(feature = "stack")]
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(highest_orders)
        .unwrap()
        .join()
        .unwrap()?;
    Ok(())
}

//! A user's equation of state, potential and conduction.

use crate::support::*;
use aleweno::problems::{MaterialsRiemannSolution, SedovSolution};
use aleweno::systems::{
    EquationOfState, Forced, Gravity, Material, Materials, Potential, Transport,
};
use aleweno::{
    Boundary, Cells, Degree, Geometry, Lane, Mesh, Primitives, Scheme, Solver, State, Stepper,
    System,
};

const CELLS: usize = 40;

/// The gas of Noble and Abel, `p (1 / rho - 0.1) = 0.4 e`.
#[derive(Clone, Copy)]
struct Covolume;

impl EquationOfState for Covolume {
    #[inline(always)]
    fn energy<L: Lane>(&self, rho: L) -> [L; 2] {
        [(rho * 0.1).complement() * 2.5, L::splat(0.0)]
    }
}

#[derive(Clone, Copy)]
struct Well;

impl Potential for Well {
    #[inline(always)]
    fn at<L: Lane>(&self, x: L) -> L {
        x * x * 0.5
    }
}

#[test]
fn two_ranks_give_a_solver_s_bits_on_a_shaken_star() {
    let system = Forced::new(Materials::single(Covolume), Gravity::new(Well));
    let scheme = Scheme::new(Degree::<2>).geometry(Geometry::Spherical);
    let state = move |x: f64, u: f64| {
        system.conserved([(-0.5 * x * x).exp(), u, (-0.5 * x * x).exp(), 1.0, 0.0]).unwrap()
    };
    let start = |shake: f64| {
        let mesh = Mesh::uniform(0.0, 1.0, CELLS).unwrap();
        Solver::new(system, scheme, [Boundary::WALL; 2], mesh, |x| state(x, shake * x * (1.0 - x)))
            .unwrap()
    };
    let mut calm = start(0.0);
    // Unbalanced, the outer wall sends in a wave of its own.
    calm.run_to(0.15).unwrap();
    assert!(largest(calm.states()[..20].iter().map(|q| q[1])) < 1e-4);

    let mut solver = start(1.0);
    solver.set_equilibrium(move |x| state(x, 0.0)).unwrap();
    let mut ranks = [[Boundary::WALL, Boundary::HOST], [Boundary::HOST, Boundary::WALL]]
        .map(|ends| Stepper::new(system, scheme, ends, CELLS / 2).unwrap());
    ranks.iter_mut().for_each(|rank| rank.set_equilibrium(move |x| state(x, 0.0)));
    assert_ranks_follow(&mut solver, ranks);
}

/// Takes 50 steps of order 3 with a `solver`, and with two `ranks` that share its cells.
fn assert_ranks_follow<S: System<N>, const N: usize>(
    solver: &mut Solver<S, Degree<2>, N>,
    mut ranks: [Stepper<S, Degree<2>, N>; 2],
) {
    fn padded<T: Copy>(cells: impl Iterator<Item = T>, ghost: T) -> Vec<T> {
        [ghost; 3].into_iter().chain(cells.take(CELLS)).chain([ghost; 3]).collect()
    }
    let states: Vec<[f64; N]> = padded(solver.states().iter().map(|&q| q.into()), [0.0; N]);
    let mut all =
        (states, padded(solver.widths().iter().copied(), 0.0), padded(solver.edges(), 0.0));
    for _ in 0..50 {
        let (time, old) = (solver.time(), all.clone());
        let dt = solver.step(1.0).unwrap().dt;
        for (rank, first) in ranks.iter_mut().zip([0, CELLS / 2]) {
            let (mut own, row) = (old.clone(), || first..first + CELLS / 2 + 6);
            let mut cells =
                Cells::new(&mut own.0[row()], &mut own.1[row()], &mut own.2[row()]).unwrap();
            rank.step(&mut cells, time, dt).unwrap();
            for i in first + 3..first + 3 + CELLS / 2 {
                (all.0[i], all.1[i], all.2[i]) = (own.0[i], own.1[i], own.2[i]);
            }
        }
    }
    assert!(solver.states().iter().zip(&all.0[3..]).all(|(a, b)| a.as_slice() == b));
}

/// The values are those of the literature, and of LANL's ExactPack.
#[test]
fn the_exact_solutions_have_their_published_values() {
    let is_near = |found: f64, expected: f64| (found / expected - 1.0).abs() < 2e-5;
    let blast = SedovSolution::new(air(), Geometry::Spherical, 0.851_072, [1.0, 0.0]).unwrap();
    assert!(
        is_near(blast.radius(1.0), 1.0) && is_near(blast.at(0.0, 1.0)[2], 0.048_728_4),
        "{} {:?}",
        blast.radius(1.0),
        blast.at(0.0, 1.0)
    );

    let tnt = Materials::single(Material::jwl(1.25, 1.84, [8.545, 0.205], [4.6, 1.35]).unwrap());
    let tube =
        MaterialsRiemannSolution::new(&tnt, [1.7, 0.0, 10.0, 1.0, 0.0], [1.0, 0.0, 0.5, 1.0, 0.0]);
    let [_, u, p, ..] = tube.unwrap().at(1.0, 1.0);
    assert!(is_near(u, 1.69524) && is_near(p, 4.40710), "{u} {p}");

    let pair =
        Materials::new(Material::stiffened(4.4, 6e8).unwrap(), Material::ideal(1.4).unwrap());
    let tube =
        MaterialsRiemannSolution::new(&pair, [1e3, 0.0, 1e9, 1.0, 0.0], [50.0, 0.0, 1e5, 0.0, 1.0]);
    assert!(is_near(tube.unwrap().at(0.0, 1.0)[1], 482.61));
}

#[test]
fn two_ranks_give_a_solver_s_bits_on_a_gas_that_conducts() {
    let system = Forced::new(air(), Transport::new(2e-3, 1e-2).unwrap());
    let scheme = Scheme::new(Degree::<2>);
    let mut solver = tube(system, scheme, SOD, CELLS);
    let ranks = [[Boundary::OUTFLOW, Boundary::HOST], [Boundary::HOST, Boundary::OUTFLOW]]
        .map(|ends| Stepper::new(system, scheme, ends, CELLS / 2).unwrap());
    assert_ranks_follow(&mut solver, ranks);
    let mut plain = tube(air(), scheme, SOD, CELLS);
    plain.run_to(solver.time()).unwrap();
    let contact = |states: &[State<3>]| states[CELLS / 2 - 1][0] / states[CELLS / 2][0];
    assert!(contact(solver.states()) < contact(plain.states()));
}

//! A program that was written against the second release. It must compile and pass as it stands.

use aleweno::systems::{
    EquationOfState, Euler, Forced, Forcing, Gravity, Material, Materials, Potential,
};
use aleweno::{
    Boundary, Checkpoint, Degree, Eigensystem, Error, Geometry, Lane, Mask, Mesh, Primitives,
    Relaxation, Scheme, Solver, SourceFlux, State, StepReport, Surface, System, check,
    check_conversions,
};

/// `u_t + u_x = 2 - u` beside a frozen `b`, with every public item of the released traits.
#[derive(Clone, Copy)]
struct Whole;

impl System<2> for Whole {
    const STIFF: &'static [usize] = &[0];
    const UNDRIVEN: &'static [usize] = &[1];
    const SOURCE_FLUXES: &'static [SourceFlux] = &[];
    const UNRELAXED: &'static [usize] = &[0];
    const READS_POSITION: bool = false;
    const RADIAL: bool = true;
    const PRODUCTS: bool = true;
    const FROZEN: &'static [usize] = &[1];
    const POSITIVE_HLLC: bool = true;

    fn flux<L: Lane>(&self, q: &[L; 2]) -> [L; 2] {
        [q[0] * 0.5, L::splat(0.0)]
    }
    fn pressure_flux<L: Lane>(&self, q: &[L; 2]) -> Option<[L; 2]> {
        Some(self.flux(q))
    }
    fn product<L: Lane>(&self, _q: &[L; 2], slope: &[L; 2]) -> Option<[L; 2]> {
        Some(self.flux(slope))
    }
    fn jump_product<L: Lane>(&self, left: &[L; 2], right: &[L; 2]) -> Option<[L; 2]> {
        Some(self.flux(&[right[0] - left[0], right[1] - left[1]]))
    }
    fn wave_speeds<L: Lane>(&self, _q: &[L; 2]) -> (L, L) {
        (L::splat(0.0), L::splat(1.0))
    }
    fn riemann_speeds<L: Lane>(&self, left: &[L; 2], _right: &[L; 2]) -> (L, L) {
        self.wave_speeds(left)
    }
    fn acoustic_speeds<L: Lane>(&self, _q: &[L; 2]) -> (L, L) {
        (L::splat(1.0), L::splat(1.0))
    }
    fn sizes<L: Lane>(&self, q: &[L; 2]) -> Option<[L; 2]> {
        Some([q[0].abs(), L::splat(f64::INFINITY)])
    }
    fn default_cfl(&self) -> f64 {
        0.4
    }
    fn admissible<L: Lane>(&self, q: &[L; 2]) -> L::Mask {
        q[0].positive()
    }
    fn mend(&self, _q: &[f64; 2], average: &[f64; 2]) -> Option<[f64; 2]> {
        Some(*average)
    }
    fn source<L: Lane>(&self, q: &[L; 2], _x: L, _t: f64) -> Option<[L; 2]> {
        Some([q[0].complement() + 1.0, L::splat(0.0)])
    }
    fn explicit_source<L: Lane>(&self, _q: &[L; 2], _x: L, _t: f64) -> Option<[L; 2]> {
        Some([L::splat(0.0); 2])
    }
    fn explicit_rate(&self) -> f64 {
        0.1
    }
    fn source_rate<L: Lane>(&self, _q: &[L; 2], _x: L, _t: f64) -> Option<L> {
        Some(L::splat(0.1))
    }
    fn acceleration<L: Lane>(&self, _x: L) -> Option<L> {
        Some(L::splat(0.0))
    }
    fn stiff_jacobian<L: Lane>(&self, q: &[L; 2], _x: L, _t: f64, jacobian: &mut [L]) -> [L; 2] {
        jacobian[0] = L::splat(-1.0);
        [-q[0] + 2.0, L::splat(0.0)]
    }
    fn stiff_scale<L: Lane>(&self, _q: &[L; 2]) -> L {
        L::splat(1.0)
    }
    fn relaxation<L: Lane>(&self, q: &[L; 2], _x: L, _t: f64) -> Option<Relaxation<L>> {
        Some(Relaxation::new(L::splat(1.0), self.wave_speeds(q)))
    }
    fn refuge(&self, q: &[f64; 2]) -> Option<[f64; 2]> {
        Some([2.0, q[1]])
    }
    fn is_astray<L: Lane>(&self, q: &[L; 2]) -> L::Mask {
        L::splat(100.0).less(q[0])
    }
    fn mesh_velocity<L: Lane>(&self, _q: &[L; 2], _x: L, _t: f64) -> Option<L> {
        Some(L::splat(0.0))
    }
    fn flux_and_mesh_velocity<L: Lane>(&self, q: &[L; 2], x: L, t: f64) -> ([L; 2], Option<L>) {
        (self.flux(q), self.mesh_velocity(q, x, t))
    }
    fn face_velocity<L: Lane>(&self, _left: &[L; 2], _right: &[L; 2], mean: L) -> L {
        mean
    }
    fn is_interface(&self, left: &[f64; 2], right: &[f64; 2]) -> bool {
        left[1] != right[1]
    }
    fn eigensystem<L: Lane>(&self, _q: &[L; 2]) -> Option<Eigensystem<L, 2>> {
        let (zero, one) = (L::splat(0.0), L::splat(1.0));
        let swap = [[zero, one], [one, zero]];
        Some(Eigensystem::new([zero, one], swap, swap))
    }
    fn limited_waves<L: Lane>(&self, q: &[L; 2]) -> Option<Eigensystem<L, 2>> {
        self.eigensystem(q)
    }
    fn hllc_flux<L: Lane>(&self, left: &[L; 2], _right: &[L; 2], _velocity: L) -> Option<[L; 2]> {
        Some(self.flux(left))
    }
    fn relaxed_hllc_flux<L: Lane>(
        &self,
        left: &[L; 2],
        right: &[L; 2],
        velocity: L,
        _share: L,
    ) -> Option<[L; 2]> {
        self.hllc_flux(left, right, velocity)
    }
    fn reflect(&self, q: &[f64; 2], _velocity: f64) -> Option<[f64; 2]> {
        Some(*q)
    }
    fn free_surface(&self, q: &[f64; 2], _pressure: f64, _outward: f64) -> Option<Surface<2>> {
        Some(Surface::new(self.flux(q), 0.0, *q))
    }
    fn signature(&self) -> String {
        "whole".into()
    }
}

impl Primitives<2> for Whole {
    const NAMES: [&'static str; 2] = ["u", "b"];
    const REQUIRED: &'static [&'static str] = &["u"];
    const PLOTTED: &'static [&'static str] = &["u"];
    const INVARIANTS: &'static [(usize, &'static str)] = &[(1, "b")];
    const SLOPE: Option<(usize, usize)> = None;

    fn complete(&self, [u, b]: [Option<f64>; 2]) -> [f64; 2] {
        [u.unwrap_or(1.0), b.unwrap_or(3.0)]
    }
    fn conserved(&self, primitive: [f64; 2]) -> Result<State<2>, Error> {
        Ok(primitive.into())
    }
    fn primitive(&self, state: &State<2>) -> Result<[f64; 2], Error> {
        Ok((*state).into())
    }
}

struct Idle;

impl Forcing<2> for Idle {
    fn acceleration<L: Lane>(&self, _x: L) -> Option<L> {
        None
    }
}

/// Calls each item through the trait, as a system that wraps another does.
fn call_every_item<S: System<2>>(system: &S) {
    let (q, other, mut jacobian) = ([1.0, 3.0], [2.0, 3.0], [0.0]);
    assert!(S::STIFF == [0] && S::UNRELAXED == [0] && S::FROZEN == [1]);
    assert_eq!([S::RADIAL, S::PRODUCTS, S::POSITIVE_HLLC], [true; 3]);
    assert!(S::SOURCE_FLUXES.is_empty() && S::UNDRIVEN.iter().all(|&v| v == 1));
    assert_eq!((system.flux(&q), system.pressure_flux(&q)), ([0.5, 0.0], Some([0.5, 0.0])));
    assert_eq!(system.product(&q, &q), system.jump_product(&q, &other));
    assert_eq!(system.wave_speeds(&q), system.riemann_speeds(&q, &other));
    assert_eq!((system.acoustic_speeds(&q), system.default_cfl()), ((1.0, 1.0), 0.4));
    assert_eq!(system.sizes(&q), Some([1.0, f64::INFINITY]));
    assert!(system.admissible(&q).all() && !system.is_astray(&q).any());
    assert_eq!((system.mend(&q, &other), system.refuge(&q)), (Some(other), Some(other)));
    assert_eq!(system.source(&q, 0.0, 0.0), Some([1.0, 0.0]));
    assert!(system.explicit_source(&q, 0.0, 0.0).is_some_and(|source| source[1] == 0.0));
    assert_eq!(system.source_rate(&q, 0.0, 0.0), Some(system.explicit_rate()));
    assert_eq!(system.stiff_jacobian(&q, 0.0, 0.0, &mut jacobian), [1.0, 0.0]);
    assert_eq!((jacobian, system.stiff_scale(&q)), ([-1.0], 1.0));
    assert_eq!(system.acceleration(0.0), system.mesh_velocity(&q, 0.0, 0.0));
    assert_eq!(system.flux_and_mesh_velocity(&q, 0.0, 0.0), ([0.5, 0.0], Some(0.0)));
    assert!(system.face_velocity(&q, &other, 7.0) == 7.0 && !system.is_interface(&q, &other));
    for waves in [system.eigensystem(&q), system.limited_waves(&q)].map(Option::unwrap) {
        assert!(waves.speeds() == [0.0, 1.0] && waves.compose(&waves.decompose(&q)) == q);
    }
    assert_eq!(system.hllc_flux(&q, &other, 0.0), system.relaxed_hllc_flux(&q, &other, 0.0, 1.0));
    assert_eq!(system.free_surface(&q, 0.0, 1.0), Some(Surface::new([0.5, 0.0], 0.0, q)));
    assert!(system.relaxation(&q, 0.0, 0.0).is_some() && system.reflect(&q, 0.0) == Some(q));
    assert!(system.signature().starts_with("whole"));
}

#[test]
fn every_item_of_a_released_system_can_be_called_and_runs() -> Result<(), Error> {
    call_every_item(&Whole);
    call_every_item(&Forced::new(Whole, Idle));
    let state = Whole.conserved(Whole.complete([None; 2]))?;
    assert!(check(&Whole, &[(0.0, state)]).iter().all(|found| !found.is_fault));
    assert!(check_conversions(&Whole, &[(0.0, state)]).is_none());

    let (scheme, mesh) = (Scheme::new(Degree::<1>).upkeep(false), Mesh::uniform(0.0, 1.0, 10)?);
    let ends = [Boundary::OPEN.anchored(), Boundary::free_surface(|_| 0.0)];
    let mut solver = Solver::new(Whole, scheme, ends, mesh, |_| state)?;
    let StepReport { dt, unresolved_cells, limited_cells, .. } = solver.step(1.0)?;
    assert!(dt <= 0.0401 && unresolved_cells + limited_cells == 0 && !solver.is_steady(1e-3));
    solver.run_to(1.0)?;
    assert!((solver.states()[4][0] - 2.0 + (-1.0_f64).exp()).abs() < 1e-4);
    assert_eq!(solver.cell_steps(), 10 * solver.steps());
    Ok(())
}

struct Uniform;

impl Potential for Uniform {
    fn at<L: Lane>(&self, x: L) -> L {
        x
    }
    fn signature(&self) -> String {
        "uniform".into()
    }
}

#[derive(Clone)]
struct Air;

impl EquationOfState for Air {
    fn energy<L: Lane>(&self, _rho: L) -> [L; 2] {
        [L::splat(2.5), L::splat(0.0)]
    }
    fn signature(&self) -> String {
        "air".into()
    }
}

#[test]
fn a_released_program_has_gravity_materials_and_checkpoints() -> Result<(), Error> {
    let gas = Euler::new(1.4)?;
    let rest = move |x: f64| State::from([(-x).exp(), 0.0, 2.5 * (-x).exp()]);
    let scheme = Scheme::new(Degree::<1>).geometry(Geometry::Spherical).refine(1).fine_start(1);
    let (system, mesh) = (Forced::new(gas, Gravity::new(Uniform)), Mesh::uniform(0.0, 1.0, 16)?);
    let mut solver = Solver::new(system, scheme, [Boundary::WALL; 2], mesh, rest)?;
    solver.set_equilibrium(rest)?;
    solver.run_to(0.1)?;
    assert!(solver.states().iter().all(|q| q[1].abs() < 1e-12));

    let (single, pair) = (Materials::single(Air), Materials::new(Air, Material::ideal(1.4)?));
    let primitive = [1.0, 0.5, 1.0, 1.0, 0.0];
    assert_eq!(single.conserved(primitive)?, pair.conserved(primitive)?);

    let head = Checkpoint::open("tests/released/second/sphere.ckpt")?;
    assert!(head.signature().starts_with("euler") && (head.order(), head.cells()) == (5, 16));
    Ok(())
}

use aleweno::systems::{Euler, Rrmhd};
use aleweno::{
    AnyDegree, Basis, Boundary, Degree, Isa, Lane, Mesh, Order, Primitives, Scheme, Solver, State,
    System,
};

pub const SOD: [[f64; 3]; 2] = [[1.0, 0.0, 1.0], [0.125, 0.0, 0.1]];
/// Needs the fallback at its centre.
pub const RAREFACTIONS: [[f64; 3]; 2] = [[1.0, -2.0, 0.4], [1.0, 2.0, 0.4]];

pub fn air() -> Euler {
    Euler::new(1.4).unwrap()
}

pub fn of_order(order: usize) -> Scheme<AnyDegree> {
    Scheme::new(AnyDegree::of_order(order).unwrap())
}

pub fn available_isas() -> impl Iterator<Item = Isa> {
    Isa::ALL.iter().copied().filter(|isa| isa.is_available())
}

/// A Riemann problem on [-0.5, 0.5].
pub fn tube<S: Primitives<N>, D: Order, const N: usize>(
    system: S,
    scheme: Scheme<D>,
    states: [[f64; N]; 2],
    cells: usize,
) -> Solver<S, D, N> {
    let (states, mesh) = (
        states.map(|state| system.conserved(state).unwrap()),
        Mesh::uniform(-0.5, 0.5, cells).unwrap(),
    );
    Solver::new(system, scheme, [Boundary::OUTFLOW; 2], mesh, |x| states[usize::from(x > 0.0)])
        .unwrap()
}

/// A periodic problem on [0, 1].
pub fn ring<S: System<N>, D: Order, const N: usize>(
    system: S,
    scheme: Scheme<D>,
    cells: usize,
    initial: impl Fn(f64) -> State<N>,
) -> Solver<S, D, N> {
    Solver::new(
        system,
        scheme,
        [Boundary::PERIODIC; 2],
        Mesh::uniform(0.0, 1.0, cells).unwrap(),
        initial,
    )
    .unwrap()
}

/// An ideal plasma's primitive variables.
pub fn plasma(rho: f64, p: f64, v: [f64; 3], b: [f64; 3]) -> [f64; 14] {
    let e = Rrmhd::ideal_field(v, b);
    [rho, p, v[0], v[1], v[2], e[0], e[1], e[2], b[0], b[1], b[2], 0.0, 0.0, 0.0]
}

/// Balsara's fifth shock tube at sigma = 1e8.
pub fn stiff_tube(cells: usize) -> Solver<Rrmhd, Degree<2>, 14> {
    let states = [
        plasma(1.08, 0.95, [0.4, 0.3, 0.2], [2.0, 0.3, 0.3]),
        plasma(1.0, 1.0, [-0.45, -0.2, 0.2], [2.0, -0.7, 0.5]),
    ];
    tube(Rrmhd::new(5.0 / 3.0, 1e8, 1.0).unwrap(), Scheme::new(Degree::<2>), states, cells)
}

/// The largest error of a cell average.
pub fn error<S: System<N>, D: Order, const N: usize>(
    solver: &Solver<S, D, N>,
    exact: impl Fn(f64) -> State<N>,
) -> f64 {
    let cells = solver.edges().zip(solver.widths()).zip(solver.states());
    largest(
        cells.map(|((left, &width), state)| {
            (state - Basis::FINEST.average(left, width, &exact)).amax()
        }),
    )
}

pub fn distance<const N: usize>(a: &[State<N>], b: &[State<N>]) -> f64 {
    assert_eq!(a.len(), b.len());
    largest(a.iter().zip(b).map(|(a, b)| (a - b).norm()))
}

/// The maximum, which unlike `f64::max` does not hide NaN.
pub fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap()
}

/// `q_t + speed q_x = -decay q`, with the source explicit or implicit.
#[derive(Clone, Copy)]
pub struct Advection<const STIFF: bool> {
    pub speed: f64,
    pub decay: f64,
}

pub const TRANSPORT: Advection<false> = Advection { speed: 1.0, decay: 0.0 };

impl<const STIFF: bool> System<1> for Advection<STIFF> {
    const STIFF: &'static [usize] = if STIFF { &[0] } else { &[] };

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; 1]) -> [L; 1] {
        [q[0] * self.speed]
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, _q: &[L; 1]) -> (L, L) {
        (L::splat(self.speed), L::splat(self.speed))
    }

    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; 1], _x: L, _t: f64) -> Option<[L; 1]> {
        (STIFF || self.decay != 0.0).then_some([q[0] * -self.decay])
    }
}

/// Moves the mesh at `wobble sin(2 pi x) cos(3 t) - squeeze x`, whatever the fluid does.
#[derive(Clone, Copy)]
pub struct Prescribed {
    pub wobble: f64,
    pub squeeze: f64,
}

impl aleweno::systems::Forcing<3> for Prescribed {
    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, _q: &[L; 3], x: L, t: f64) -> Option<L> {
        Some((x * std::f64::consts::TAU).sin() * (self.wobble * (3.0 * t).cos()) - x * self.squeeze)
    }
}

//! The choices from which solvers and steppers are made.

use super::callbacks::{ALEWENO_MAX_VARIABLES, Callbacks, Custom, User};
use super::guard::{
    self, ALEWENO_BAD_ARGUMENT, ALEWENO_UNPHYSICAL, ALEWENO_UNSUPPORTED, Guarded, Handle, Outcome,
    Refusal, call, handle, pad, pick, required,
};
use crate::error::require_length;
use crate::systems::{Euler, Radiation, Rrmhd};
use crate::{
    AnyDegree, Boundary, Error, Flux, Isa, MeshMotion, Primitives, Reconstruction, Scheme, System,
};
use std::ffi::{c_char, c_void};

pub const ALEWENO_FLUX_RUSANOV: i32 = 1;
pub const ALEWENO_FLUX_OSHER: i32 = 2;
pub const ALEWENO_FLUX_HLLC: i32 = 3;

pub const ALEWENO_MESH_FIXED: i32 = 1;
pub const ALEWENO_MESH_LAGRANGIAN: i32 = 2;

pub const ALEWENO_COMPONENTWISE: i32 = 1;
pub const ALEWENO_CHARACTERISTIC: i32 = 2;

pub const ALEWENO_ISA_SCALAR: i32 = 1;
pub const ALEWENO_ISA_PORTABLE: i32 = 2;
pub const ALEWENO_ISA_AVX2: i32 = 3;
pub const ALEWENO_ISA_AVX512: i32 = 4;

pub const ALEWENO_LEFT: i32 = 0;
pub const ALEWENO_RIGHT: i32 = 1;

pub const ALEWENO_BOUNDARY_OUTFLOW: i32 = 1;
pub const ALEWENO_BOUNDARY_PERIODIC: i32 = 2;
pub const ALEWENO_BOUNDARY_WALL: i32 = 3;
/// The host fills the ghost cells. For steppers only.
pub const ALEWENO_BOUNDARY_HOST: i32 = 4;
/// Waves leave without reflection, shocks too.
pub const ALEWENO_BOUNDARY_OPEN: i32 = 5;

/// Writes the conserved state on and beyond a boundary.
pub type aleweno_boundary_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, x: f64, t: f64, q: *mut f64)>;
/// Returns a piston's velocity, or the pressure on a free surface.
pub type aleweno_piston_fn = Option<unsafe extern "C" fn(user: *mut c_void, t: f64) -> f64>;

/// A system, a scheme and two boundaries. Solvers and steppers copy it, so it can be changed or
/// freed once they are made.
pub struct aleweno_setup(Guarded<Setup>);
handle!(aleweno_setup, Setup);

pub struct Setup {
    pub physics: Option<Physics>,
    scheme: Scheme<AnyDegree>,
    ends: [End; 2],
    anchored: [bool; 2],
}

#[derive(Clone, Copy)]
pub enum Physics {
    Euler(Euler),
    Rrmhd(Rrmhd),
    Radiation(Radiation),
    Custom(Callbacks),
}

#[derive(Clone, Copy)]
enum End {
    Outflow,
    Periodic,
    Wall,
    Host,
    Open,
    Surface(unsafe extern "C" fn(*mut c_void, f64) -> f64, User),
    Given {
        state: unsafe extern "C" fn(*mut c_void, f64, f64, *mut f64),
        user: User,
        is_inflow: bool,
    },
    Piston(unsafe extern "C" fn(*mut c_void, f64) -> f64, User),
}

impl End {
    fn boundary<const N: usize>(self) -> Boundary<N> {
        match self {
            Self::Outflow => Boundary::OUTFLOW,
            Self::Periodic => Boundary::PERIODIC,
            Self::Wall => Boundary::WALL,
            Self::Open => Boundary::OPEN,
            Self::Surface(pressure, user) => {
                // SAFETY: the callback gets only the host's own pointer.
                Boundary::free_surface(move |t| unsafe { pressure({ user }.0, t) })
            }
            Self::Host => Boundary::HOST,
            Self::Given { state, user, is_inflow } => {
                let given = move |x, t| {
                    let mut q = [0.0; ALEWENO_MAX_VARIABLES];
                    // SAFETY: `q` has room for any system's variables.
                    unsafe { state({ user }.0, x, t, q.as_mut_ptr()) };
                    pad::<N>(&q).into()
                };
                if is_inflow { Boundary::inflow(given) } else { Boundary::dirichlet(given) }
            }
            Self::Piston(velocity, user) => {
                // SAFETY: the callback gets only the host's own pointer.
                Boundary::piston(move |t| unsafe { velocity({ user }.0, t) })
            }
        }
    }
}

/// Work on any system, of which the host sees the first `variables`.
pub trait WithSystem {
    type Output;
    fn run<S: System<N> + 'static, const N: usize>(
        self,
        system: S,
        scheme: Scheme<AnyDegree>,
        ends: [Boundary<N>; 2],
        variables: usize,
    ) -> Outcome<Self::Output>;
}

impl Setup {
    fn physics(&self) -> Outcome<Physics> {
        self.physics.ok_or_else(|| Refusal::new(ALEWENO_BAD_ARGUMENT, "no system has been chosen"))
    }

    pub fn variables(&self) -> Outcome<usize> {
        Ok(match self.physics()? {
            Physics::Euler(_) => Euler::NAMES.len(),
            Physics::Rrmhd(_) => Rrmhd::NAMES.len(),
            Physics::Radiation(_) => Radiation::NAMES.len(),
            Physics::Custom(callbacks) => callbacks.variables,
        })
    }

    fn run<S: System<N> + 'static, W: WithSystem, const N: usize>(
        &self,
        system: S,
        work: W,
    ) -> Outcome<W::Output> {
        let ends = [0, 1].map(|side| match self.ends[side].boundary() {
            end if self.anchored[side] => end.anchored(),
            end => end,
        });
        work.run(system, self.scheme, ends, self.variables()?)
    }

    pub fn with_system<W: WithSystem>(&self, work: W) -> Outcome<W::Output> {
        match self.physics()? {
            Physics::Euler(system) => self.run(system, work),
            Physics::Rrmhd(system) => self.run(system, work),
            Physics::Radiation(system) => self.run(system, work),
            Physics::Custom(callbacks) => match (callbacks.variables, callbacks.stiff) {
                (..=4, false) => self.run(Custom::<4, false>(callbacks), work),
                (..=4, true) => self.run(Custom::<4, true>(callbacks), work),
                (_, false) => self.run(Custom::<ALEWENO_MAX_VARIABLES, false>(callbacks), work),
                (_, true) => self.run(Custom::<ALEWENO_MAX_VARIABLES, true>(callbacks), work),
            },
        }
    }
}

/// A new set-up: order 5, outflow at both ends, and the most that the system will support of the
/// Osher flux, characteristic reconstruction and a moving mesh.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_new() -> *mut aleweno_setup {
    AnyDegree::of_order(5).map_or(std::ptr::null_mut(), |degree| {
        aleweno_setup::create(Setup {
            physics: None,
            scheme: Scheme::new(degree),
            ends: [End::Outflow; 2],
            anchored: [false; 2],
        })
    })
}

/// Frees a set-up. Null is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_free(setup: Option<Box<aleweno_setup>>) {
    drop(setup);
}

/// Why the last failed call on this handle failed. Valid until the next call on it.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_message(setup: Option<&mut aleweno_setup>) -> *const c_char {
    guard::message(setup)
}

fn choose(setup: Option<&mut aleweno_setup>, physics: Result<Physics, Error>) -> i32 {
    call(setup, |setup| Ok(physics.map(|physics| setup.physics = Some(physics))?))
}

/// Chooses the Euler equations. The primitive variables are rho, u, p.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_euler(setup: Option<&mut aleweno_setup>, gamma: f64) -> i32 {
    choose(setup, Euler::new(gamma).map(Physics::Euler))
}

/// Chooses resistive relativistic MHD. The primitive variables are rho, p, v, E, B, psi, phi, q.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_rrmhd(
    setup: Option<&mut aleweno_setup>,
    gamma: f64,
    sigma: f64,
    kappa: f64,
) -> i32 {
    choose(setup, Rrmhd::new(gamma, sigma, kappa).map(Physics::Rrmhd))
}

/// Chooses radiation hydrodynamics. The primitive variables are rho, p, v, Er, fr.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_radiation(
    setup: Option<&mut aleweno_setup>,
    gamma: f64,
    a_rad: f64,
    thermal: f64,
    scattering: f64,
) -> i32 {
    choose(setup, Radiation::new(gamma, a_rad, thermal, scattering).map(Physics::Radiation))
}

fn adjust<T>(
    setup: Option<&mut aleweno_setup>,
    value: Outcome<T>,
    with: fn(Scheme<AnyDegree>, T) -> Scheme<AnyDegree>,
) -> i32 {
    call(setup, |setup| value.map(|value| setup.scheme = with(setup.scheme, value)))
}

/// Sets the order, from 1 to 8. It is also the number of ghost cells at each end.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_order(setup: Option<&mut aleweno_setup>, order: i32) -> i32 {
    let degree = AnyDegree::of_order(order.try_into().unwrap_or(0));
    call(setup, |setup| Ok(degree.map(|degree| setup.scheme.degree = degree)?))
}

/// Sets the numerical flux, an `ALEWENO_FLUX_` constant.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_flux(setup: Option<&mut aleweno_setup>, flux: i32) -> i32 {
    let fluxes = [
        (ALEWENO_FLUX_RUSANOV, Flux::Rusanov),
        (ALEWENO_FLUX_OSHER, Flux::Osher),
        (ALEWENO_FLUX_HLLC, Flux::Hllc),
    ];
    adjust(setup, pick("flux", flux, &fluxes), Scheme::flux)
}

/// Sets the mesh's motion, an `ALEWENO_MESH_` constant.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_mesh(setup: Option<&mut aleweno_setup>, mesh: i32) -> i32 {
    let motions = [
        (ALEWENO_MESH_FIXED, MeshMotion::Fixed),
        (ALEWENO_MESH_LAGRANGIAN, MeshMotion::Lagrangian),
    ];
    adjust(setup, pick("mesh motion", mesh, &motions), Scheme::motion)
}

/// Sets the reconstruction: `ALEWENO_COMPONENTWISE` or `ALEWENO_CHARACTERISTIC`.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_reconstruction(
    setup: Option<&mut aleweno_setup>,
    reconstruction: i32,
) -> i32 {
    let kinds = [
        (ALEWENO_COMPONENTWISE, Reconstruction::Componentwise),
        (ALEWENO_CHARACTERISTIC, Reconstruction::Characteristic),
    ];
    adjust(setup, pick("reconstruction", reconstruction, &kinds), Scheme::reconstruction)
}

/// Forces an instruction set, an `ALEWENO_ISA_` constant.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_isa(setup: Option<&mut aleweno_setup>, isa: i32) -> i32 {
    let sets = [
        (ALEWENO_ISA_SCALAR, Isa::Scalar),
        (ALEWENO_ISA_PORTABLE, Isa::Portable),
        (ALEWENO_ISA_AVX2, Isa::Avx2),
        (ALEWENO_ISA_AVX512, Isa::Avx512),
    ];
    adjust(setup, pick("instruction set", isa, &sets), Scheme::isa)
}

/// Sets the Courant number, 0.5 by default. It is checked when a solver or a stepper is made.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_cfl(setup: Option<&mut aleweno_setup>, cfl: f64) -> i32 {
    adjust(setup, Ok(cfl), Scheme::cfl)
}

/// Sets the relative variation that WENO takes for smooth, 1e-13 by default.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_weno_threshold(
    setup: Option<&mut aleweno_setup>,
    threshold: f64,
) -> i32 {
    adjust(setup, Ok(threshold), Scheme::weno_threshold)
}

/// Turns the upkeep of a moving mesh off (0) or on, as it is by default.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_upkeep(setup: Option<&mut aleweno_setup>, upkeep: i32) -> i32 {
    adjust(setup, Ok(upkeep != 0), Scheme::upkeep)
}

fn index_of(side: i32) -> Outcome<usize> {
    pick("side", side, &[(ALEWENO_LEFT, 0), (ALEWENO_RIGHT, 1)])
}

/// If `anchored` is not 0, holds an end in place while the rest of a moving mesh follows the fluid.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_anchor(
    setup: Option<&mut aleweno_setup>,
    side: i32,
    anchored: i32,
) -> i32 {
    call(setup, |setup| index_of(side).map(|side| setup.anchored[side] = anchored != 0))
}

fn set_end(setup: Option<&mut aleweno_setup>, side: i32, end: Outcome<End>) -> i32 {
    call(setup, |setup| {
        setup.ends[index_of(side)?] = end?;
        Ok(())
    })
}

/// Sets the `ALEWENO_LEFT` or the `ALEWENO_RIGHT` end to an `ALEWENO_BOUNDARY_` constant.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_boundary(
    setup: Option<&mut aleweno_setup>,
    side: i32,
    kind: i32,
) -> i32 {
    let kinds = [
        (ALEWENO_BOUNDARY_OUTFLOW, End::Outflow),
        (ALEWENO_BOUNDARY_PERIODIC, End::Periodic),
        (ALEWENO_BOUNDARY_WALL, End::Wall),
        (ALEWENO_BOUNDARY_HOST, End::Host),
        (ALEWENO_BOUNDARY_OPEN, End::Open),
    ];
    set_end(setup, side, pick("boundary", kind, &kinds))
}

/// Gives the state on and beyond an end. If `inflow` is not 0, the flux there is that state's own.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_dirichlet(
    setup: Option<&mut aleweno_setup>,
    side: i32,
    state: aleweno_boundary_fn,
    user: *mut c_void,
    inflow: i32,
) -> i32 {
    let end = required("the callback", state).map(|state| End::Given {
        state,
        user: User(user),
        is_inflow: inflow != 0,
    });
    set_end(setup, side, end)
}

/// Makes an end a piston.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_piston(
    setup: Option<&mut aleweno_setup>,
    side: i32,
    velocity: aleweno_piston_fn,
    user: *mut c_void,
) -> i32 {
    set_end(
        setup,
        side,
        required("the callback", velocity).map(|velocity| End::Piston(velocity, User(user))),
    )
}

/// Makes an end a free surface under the outer `pressure`, which may be 0.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_free_surface(
    setup: Option<&mut aleweno_setup>,
    side: i32,
    pressure: aleweno_piston_fn,
    user: *mut c_void,
) -> i32 {
    let end = required("the callback", pressure).map(|pressure| End::Surface(pressure, User(user)));
    set_end(setup, side, end)
}

/// Gives the number of variables of the chosen system.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_variables(
    setup: Option<&mut aleweno_setup>,
    variables: Option<&mut usize>,
) -> i32 {
    call(setup, |setup| {
        *required("variables", variables)? = setup.variables()?;
        Ok(())
    })
}

/// Converts all states or, if one is unphysical, none.
fn convert<S: Primitives<N>, const N: usize>(
    system: S,
    values: &mut [f64],
    to_conserved: bool,
) -> Outcome {
    require_length("the array of states", values.len(), values.len().next_multiple_of(N))?;
    let states = values.as_chunks_mut::<N>().0;
    for write in [false, true] {
        for (index, state) in states.iter_mut().enumerate() {
            let result = if to_conserved {
                system.conserved(*state).map(Into::into)
            } else {
                system.primitive(&(*state).into())
            };
            let converted = result.map_err(|error| {
                Refusal::new(ALEWENO_UNPHYSICAL, format!("state {index}: {error}"))
            })?;
            if write {
                *state = converted;
            }
        }
    }
    Ok(())
}

fn convert_any(
    setup: Option<&mut aleweno_setup>,
    values: Outcome<&mut [f64]>,
    to_conserved: bool,
) -> i32 {
    call(setup, |setup| match setup.physics()? {
        Physics::Euler(system) => convert(system, values?, to_conserved),
        Physics::Rrmhd(system) => convert(system, values?, to_conserved),
        Physics::Radiation(system) => convert(system, values?, to_conserved),
        Physics::Custom(_) => {
            Err(Refusal::new(ALEWENO_UNSUPPORTED, "a custom system has no primitive variables"))
        }
    })
}

/// Turns the `length` values of primitive states into conserved ones, in place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_to_conserved(
    setup: Option<&mut aleweno_setup>,
    states: *mut f64,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract.
    convert_any(setup, unsafe { guard::array_mut("states", states, length) }, true)
}

/// Turns the `length` values of conserved states into primitive ones, in place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_to_primitive(
    setup: Option<&mut aleweno_setup>,
    states: *mut f64,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract.
    convert_any(setup, unsafe { guard::array_mut("states", states, length) }, false)
}

//! The choices from which solvers and steppers are made.

use super::callbacks::{User, aleweno_boundary_fn, aleweno_given_fn};
use super::guard::{
    self, ALEWENO_BAD_ARGUMENT, ALEWENO_UNPHYSICAL, ALEWENO_UNSUPPORTED, Guarded, Handle, Outcome,
    Refusal, call, handle, pick, required,
};
use crate::dynamic::{Drive, Equations, Kernels, Law, MAX_VARIABLES, Physics, Steady, pad};
use crate::error::{require, require_length};
use crate::float_mode::in_host_mode;
use crate::selection::keeps_system;
use crate::systems::{Euler, Materials, Media, Radiation, Rrmhd};
use crate::{AnyDegree, Boundary, Error, Flux, Isa, MeshMotion, Reconstruction, Scheme};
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

/// Returns a piston's velocity, or the pressure on a free surface.
pub type aleweno_piston_fn = Option<unsafe extern "C" fn(user: *mut c_void, t: f64) -> f64>;

/// A system, a scheme and two boundaries. Solvers and steppers copy it, so it can be changed or
/// freed once they are made.
pub struct aleweno_setup(Guarded<Setup>);
handle!(aleweno_setup, Setup);

type End = Boundary<MAX_VARIABLES>;

pub struct Setup {
    pub builtin: Option<Builtin>,
    pub drive: Drive,
    pub equilibrium: Option<Steady>,
    /// The host's own system and its pointer, in place of a built-in one.
    pub custom: Option<(Equations, User)>,
    pub scheme: Scheme<AnyDegree>,
    ends: [End; 2],
    anchored: [bool; 2],
}

/// A built-in system. Forces can act on all but the last.
pub enum Builtin {
    Gas(Euler),
    Materials(Materials),
    Media(Media<Law>),
    Other(Physics),
}

const LEFT_OUT: Error =
    Error::Unsupported { reason: "this build's ALEWENO_SYSTEMS leaves this system out" };

/// A value that is compiled only if the build keeps the system of this name.
macro_rules! built {
    ($name:literal, $value:expr) => {
        if const { keeps_system($name) } { Ok($value) } else { Err(LEFT_OUT) }
    };
}

impl Setup {
    pub fn physics(&self) -> Outcome<Physics> {
        let (drive, is_free) = (self.drive.clone(), self.drive.is_empty());
        Ok(match (&self.custom, &self.builtin) {
            (None, None) => {
                return Err(Refusal::new(ALEWENO_BAD_ARGUMENT, "no system has been chosen"));
            }
            (Some((equations, _)), _) if is_free => {
                Physics::of_equations::<Kernels>(equations.clone(), None)?
            }
            (None, Some(Builtin::Other(physics))) if is_free => physics.clone(),
            (None, Some(Builtin::Gas(gas))) => match is_free {
                true => built!("euler", Physics::of::<Kernels, _, _>(*gas))?,
                false => built!("euler", Physics::of_driven_gas::<Kernels>(*gas, drive))?,
            },
            (None, Some(Builtin::Materials(materials))) if drive.transport.is_none() => built!(
                "materials",
                Physics::of_materials::<Kernels>(*materials, &["first", "second"], drive)
            )?,
            (None, Some(Builtin::Media(media))) if drive.transport.is_none() => {
                built!("materials", Physics::of_media::<Kernels>(media.clone(), None, drive))?
            }
            _ => {
                return Err(Refusal::new(
                    ALEWENO_UNSUPPORTED,
                    "a potential needs the Euler equations or materials, as do self-gravity and heating; viscosity and conduction need the first",
                ));
            }
        })
    }

    pub fn ends(&self) -> [End; 2] {
        [0, 1].map(|side| match self.ends[side].clone() {
            end if self.anchored[side] => end.anchored(),
            end => end,
        })
    }
}

/// A new set-up: order 5, outflow at both ends, and the most that the system will support of the
/// Osher flux, characteristic reconstruction and a moving mesh.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_new() -> *mut aleweno_setup {
    AnyDegree::of_order(5).map_or(std::ptr::null_mut(), |degree| {
        aleweno_setup::create(Setup {
            builtin: None,
            drive: Drive::default(),
            equilibrium: None,
            custom: None,
            scheme: Scheme::new(degree),
            ends: [End::OUTFLOW; 2],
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

pub fn choose(setup: Option<&mut aleweno_setup>, system: impl FnOnce() -> Outcome<Builtin>) -> i32 {
    call(setup, |setup| system().map(|system| (setup.builtin, setup.custom) = (Some(system), None)))
}

/// Chooses a built-in system, if the build keeps its name.
macro_rules! choose {
    ($setup:expr, $name:literal, $system:expr) => {
        choose($setup, || built!($name, $system).flatten().map_err(Into::into))
    };
}

/// Chooses the Euler equations. The primitive variables are rho, u, p.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_euler(setup: Option<&mut aleweno_setup>, gamma: f64) -> i32 {
    choose!(setup, "euler", Euler::new(gamma).map(Builtin::Gas))
}

/// Chooses resistive relativistic MHD. The primitive variables are rho, p, v, E, B, psi, phi, q.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_rrmhd(
    setup: Option<&mut aleweno_setup>,
    gamma: f64,
    sigma: f64,
    kappa: f64,
) -> i32 {
    choose!(
        setup,
        "rrmhd",
        Rrmhd::new(gamma, sigma, kappa).map(Physics::of::<Kernels, _, _>).map(Builtin::Other)
    )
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
    choose!(
        setup,
        "radiation",
        Radiation::new(gamma, a_rad, thermal, scattering)
            .map(Physics::of::<Kernels, _, _>)
            .map(Builtin::Other)
    )
}

pub fn adjust<T>(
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

/// Sets the Courant number, by default 0.9; for materials 0.7, and with stiff custom variables 0.5.
/// It is checked when a solver or a stepper is made.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_cfl(setup: Option<&mut aleweno_setup>, cfl: f64) -> i32 {
    adjust(setup, Ok(cfl), Scheme::cfl)
}

/// Sets the longest time step; by default there is none. It is checked when a solver or a stepper is made.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_max_dt(setup: Option<&mut aleweno_setup>, max_dt: f64) -> i32 {
    adjust(setup, Ok(max_dt), Scheme::max_dt)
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

/// Lets a solver halve cells at shocks, contacts and kinks, up to this many `times`. Its number of cells
/// then changes from step to step.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_refine(setup: Option<&mut aleweno_setup>, times: i32) -> i32 {
    let times = crate::require_non_negative("refine", times.into());
    adjust(setup, times.map(|times| times as usize).map_err(Into::into), Scheme::refine)
}

/// Has a solver halve all cells this many more `times` for its first steps, in which initial jumps
/// break up. It undoes one halving every 64 steps.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_fine_start(setup: Option<&mut aleweno_setup>, times: i32) -> i32 {
    let times = crate::require_non_negative("fine_start", times.into());
    adjust(setup, times.map(|times| times as usize).map_err(Into::into), Scheme::fine_start)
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
        (ALEWENO_BOUNDARY_OUTFLOW, End::OUTFLOW),
        (ALEWENO_BOUNDARY_PERIODIC, End::PERIODIC),
        (ALEWENO_BOUNDARY_WALL, End::WALL),
        (ALEWENO_BOUNDARY_HOST, End::HOST),
        (ALEWENO_BOUNDARY_OPEN, End::OPEN),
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
    let end = required("the callback", User(user).of_place(state))
        .map(|given| if inflow != 0 { End::inflow(given) } else { End::dirichlet(given) });
    set_end(setup, side, end)
}

/// Puts `count` conditions on an end, which stays in place. The waves that leave supply the rest of its state.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_given(
    setup: Option<&mut aleweno_setup>,
    side: i32,
    count: usize,
    residuals: aleweno_given_fn,
    user: *mut c_void,
) -> i32 {
    let is_possible = (1..=MAX_VARIABLES).contains(&count);
    let end = require("the count of conditions", count as f64, is_possible, "from 1 to 16")
        .map_err(Refusal::from)
        .and_then(|_| required("the callback", User(user).of_end(residuals, count)));
    set_end(setup, side, end.map(End::under))
}

fn signal(callback: aleweno_piston_fn, user: User) -> Outcome<impl Fn(f64) -> f64 + Send + Sync> {
    // SAFETY: the callback gets only the host's own pointer.
    required("the callback", callback)
        .map(|callback| move |t| in_host_mode(|| unsafe { callback({ user }.0, t) }))
}

/// Makes an end a piston.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_piston(
    setup: Option<&mut aleweno_setup>,
    side: i32,
    velocity: aleweno_piston_fn,
    user: *mut c_void,
) -> i32 {
    set_end(setup, side, signal(velocity, User(user)).map(End::piston))
}

/// Makes an end a free surface under the outer `pressure`, which may be 0.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_free_surface(
    setup: Option<&mut aleweno_setup>,
    side: i32,
    pressure: aleweno_piston_fn,
    user: *mut c_void,
) -> i32 {
    let end = signal(pressure, User(user)).map(End::free_surface);
    set_end(setup, side, end)
}

/// Gives the number of variables of the chosen system.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_variables(
    setup: Option<&mut aleweno_setup>,
    variables: Option<&mut usize>,
) -> i32 {
    call(setup, |setup| {
        *required("variables", variables)? = setup.physics()?.names().len();
        Ok(())
    })
}

/// Converts all states or, if one is unphysical, none.
fn convert_any(
    setup: Option<&mut aleweno_setup>,
    values: Outcome<&mut [f64]>,
    to_conserved: bool,
) -> i32 {
    call(setup, |setup| {
        if setup.custom.is_some() {
            return Err(Refusal::new(
                ALEWENO_UNSUPPORTED,
                "a custom system has no primitive variables",
            ));
        }
        let (physics, values) = (setup.physics()?, values?);
        let variables = physics.names().len();
        require_length(
            "the array of states",
            values.len(),
            values.len().next_multiple_of(variables),
        )?;
        for write in [false, true] {
            for (index, state) in values.chunks_mut(variables).enumerate() {
                let result = if to_conserved {
                    physics.conserved(&pad(state))
                } else {
                    physics.primitive(&pad(state))
                };
                let converted = result.map_err(|error| {
                    Refusal::new(ALEWENO_UNPHYSICAL, format!("state {index}: {error}"))
                })?;
                if write {
                    state.copy_from_slice(&converted.as_slice()[..variables]);
                }
            }
        }
        Ok(())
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

//! Geometry, forces, equilibria and materials.

use super::callbacks::{
    User, aleweno_boundary_fn, aleweno_field_fn, aleweno_pressure_fn, aleweno_state_fn,
};
use super::guard::{Outcome, call, pick, required};
use super::setup::{Builtin, adjust, aleweno_setup, choose};
use crate::dynamic::Law;
use crate::error::require;
use crate::float_mode::in_host_mode;
use crate::systems::{Material, Materials, Media};
use crate::{Geometry, Scheme};
use std::{ffi::c_void, sync::Arc};

pub const ALEWENO_PLANAR: i32 = 1;
pub const ALEWENO_CYLINDRICAL: i32 = 2;
pub const ALEWENO_SPHERICAL: i32 = 3;

pub const ALEWENO_EOS_IDEAL: i32 = 1;
pub const ALEWENO_EOS_STIFFENED: i32 = 2;
pub const ALEWENO_EOS_JWL: i32 = 3;

/// An equation of state. The parameters that it does not have are ignored.
#[repr(C)]
pub struct aleweno_material {
    /// An `ALEWENO_EOS_` constant.
    eos: i32,
    /// For JWL, 1 + omega.
    gamma: f64,
    p_inf: f64,
    rho0: f64,
    a: f64,
    b: f64,
    r1: f64,
    r2: f64,
}

fn material(given: Option<&aleweno_material>) -> Outcome<Material> {
    let &aleweno_material { eos, gamma, p_inf, rho0, a, b, r1, r2 } =
        required("a material", given)?;
    let laws = [ALEWENO_EOS_IDEAL, ALEWENO_EOS_STIFFENED, ALEWENO_EOS_JWL].map(|law| (law, law));
    Ok(match pick("equation of state", eos, &laws)? {
        ALEWENO_EOS_IDEAL => Material::ideal(gamma),
        ALEWENO_EOS_STIFFENED => Material::stiffened(gamma, p_inf),
        _ => Material::jwl(gamma, rho0, [a, b], [r1, r2]),
    }?)
}

/// Chooses two materials; for one, pass it twice. The primitive variables are rho, u, p and each
/// material's share of the volume.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_materials(
    setup: Option<&mut aleweno_setup>,
    first: Option<&aleweno_material>,
    second: Option<&aleweno_material>,
) -> i32 {
    choose(setup, || Ok(Builtin::Materials(Materials::new(material(first)?, material(second)?))))
}

/// Chooses from 1 to 8 materials with any equation of state, of which each cell holds one. Several need a moving mesh. The primitive
/// variables are rho, u, p and the material's number, from 0. The speed of sound comes from differences of the `pressure`.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_media(
    setup: Option<&mut aleweno_setup>,
    count: usize,
    pressure: aleweno_pressure_fn,
    user: *mut c_void,
) -> i32 {
    choose(setup, || {
        let pressure = required("the callback", pressure)?;
        require(
            "the number of materials",
            count as f64,
            count <= Media::<Law>::MOST,
            "from 1 to 8",
        )?;
        let user = User(user);
        let law = |material: usize| {
            // SAFETY: the callback gets only the host's own pointer.
            let at =
                move |rho, e| in_host_mode(|| unsafe { pressure({ user }.0, material, rho, e) });
            Law::pointwise("host".into(), move |rho, e| with_slopes(at, rho, e))
        };
        Ok(Builtin::Media(Media::new((0..count).map(law).collect())?))
    })
}

/// A `pressure` and its slopes, by central differences.
fn with_slopes(pressure: impl Fn(f64, f64) -> f64, rho: f64, e: f64) -> [f64; 3] {
    let (p, across) = (pressure(rho, e), 1e-5 * rho);
    let by_density = (pressure(rho + across, e) - pressure(rho - across, e)) / (2.0 * across);
    let along = 1e-5 * (e.abs() + by_density.abs()) + f64::MIN_POSITIVE;
    [p, by_density, (pressure(rho, e + along) - pressure(rho, e - along)) / (2.0 * along)]
}

/// Gives a gas or materials self-gravity, with this gravitational `constant`; 0 removes that. In a plane, a wall at 0 is a mirror.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_self_gravity(
    setup: Option<&mut aleweno_setup>,
    constant: f64,
) -> i32 {
    call(setup, |setup| {
        setup.drive.self_gravity =
            Some(crate::require_non_negative("the gravitational constant", constant)?)
                .filter(|&constant| constant > 0.0);
        Ok(())
    })
}

/// Heats a gas or materials. `heating` gets the rows of the density and the pressure as its `q`, and writes the energy per volume and
/// time. If it reads the pressure, `stiff` must not be 0. Null removes it.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_heating(
    setup: Option<&mut aleweno_setup>,
    heating: aleweno_field_fn,
    stiff: i32,
    user: *mut c_void,
) -> i32 {
    call(setup, |setup| {
        let drive = &mut setup.drive;
        drive.heating = User(user).of_field(heating).map(|heating| (heating, "host".into()));
        (drive.heats_stiffly, drive.heating_reads_time) =
            (heating.is_some() && stiff != 0, heating.is_some());
        Ok(())
    })
}

/// Gives a gas viscosity and conduction. `transport` gets the same rows, and writes those of the viscosity and the conductivity.
/// The heat flux is `-conductivity (p / rho)_x`. Null removes them.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_transport(
    setup: Option<&mut aleweno_setup>,
    transport: aleweno_field_fn,
    user: *mut c_void,
) -> i32 {
    call(setup, |setup| {
        setup.drive.transport =
            User(user).of_field(transport).map(|transport| (transport, "host".into()));
        Ok(())
    })
}

/// Sets the geometry: `ALEWENO_PLANAR`, `ALEWENO_CYLINDRICAL` or `ALEWENO_SPHERICAL`. In the last two,
/// x is the radius, a wall at 0 is the centre, states are means over volumes, and fluxes take in the areas.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_geometry(setup: Option<&mut aleweno_setup>, geometry: i32) -> i32 {
    let shapes = [
        (ALEWENO_PLANAR, Geometry::Planar),
        (ALEWENO_CYLINDRICAL, Geometry::Cylindrical),
        (ALEWENO_SPHERICAL, Geometry::Spherical),
    ];
    adjust(setup, pick("geometry", geometry, &shapes), Scheme::geometry)
}

/// Adds gravity to the Euler equations or to materials. `slope` gets one row of positions as its `q`,
/// and writes the potential's slope at each. Null removes it.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_potential(
    setup: Option<&mut aleweno_setup>,
    slope: aleweno_state_fn,
    user: *mut c_void,
) -> i32 {
    call(setup, |setup| {
        setup.drive.potential = User(user).of_state(slope).map(|slope| (slope, "host".into()));
        Ok(())
    })
}

/// Balances the scheme about a steady state, which it then keeps to round-off. `state` is called with
/// `t = 0`. Fluxes then leave out the steady state's own. Null removes it.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_equilibrium(
    setup: Option<&mut aleweno_setup>,
    state: aleweno_boundary_fn,
    user: *mut c_void,
) -> i32 {
    call(setup, |setup| {
        setup.equilibrium =
            User(user).of_place(state).map(|state| Arc::new(move |x| state(x, 0.0)) as _);
        Ok(())
    })
}

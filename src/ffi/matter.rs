//! Geometry, gravity, equilibria and materials.

use super::callbacks::{User, aleweno_boundary_fn, aleweno_state_fn};
use super::guard::{Outcome, call, pick, required};
use super::setup::{Builtin, adjust, aleweno_setup, choose};
use crate::dynamic::Drive;
use crate::systems::{Material, Materials};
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
    let both = material(first).and_then(|first| Ok(Materials::new(first, material(second)?)));
    choose(setup, both.map(Builtin::Materials))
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
        setup.drive = User(user)
            .of_state(slope)
            .map_or(Drive::None, |slope| Drive::Gravity(slope, "host".into()));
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

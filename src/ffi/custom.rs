//! Declaring a custom system.

use super::callbacks::{
    ALEWENO_MAX_VARIABLES, Callbacks, User, aleweno_field_fn, aleweno_reflect_fn, aleweno_state_fn,
};
use super::guard::{ALEWENO_BAD_ARGUMENT, Refusal, call, required};
use super::setup::{Physics, aleweno_setup};
use crate::error::require;
use std::ffi::c_void;

/// Chooses the host's own system of up to `ALEWENO_MAX_VARIABLES` variables. `flux` writes one row
/// per variable; `speeds` writes two, the least and the greatest wave speed. Callbacks get `user`,
/// run on the calling thread, and must return normally even for an unphysical state.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom(
    setup: Option<&mut aleweno_setup>,
    variables: usize,
    user: *mut c_void,
    flux: aleweno_state_fn,
    speeds: aleweno_state_fn,
) -> i32 {
    call(setup, |setup| {
        require(
            "variables",
            variables as f64,
            (1..=ALEWENO_MAX_VARIABLES).contains(&variables),
            "from 1 to 16",
        )?;
        setup.physics = Some(Physics::Custom(Callbacks {
            variables,
            user: User(user),
            flux: Some(required("flux", flux)?),
            speeds: Some(required("speeds", speeds)?),
            admissible: None,
            eigensystem: None,
            velocity: None,
            source: None,
            jacobian: None,
            reflect: None,
            stiff: false,
        }));
        Ok(())
    })
}

fn amend(setup: Option<&mut aleweno_setup>, change: impl FnOnce(&mut Callbacks)) -> i32 {
    call(setup, |setup| {
        let Some(Physics::Custom(callbacks)) = &mut setup.physics else {
            return Err(Refusal::new(ALEWENO_BAD_ARGUMENT, "aleweno_setup_custom must come first"));
        };
        change(callbacks);
        Ok(())
    })
}

/// Adds a source, with one row per variable. If `stiff` is not 0 it is solved for implicitly, with
/// `jacobian` (row `i * variables + k` is dS_i/dq_k) or, if that is null, with finite differences.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_source(
    setup: Option<&mut aleweno_setup>,
    source: aleweno_field_fn,
    stiff: i32,
    jacobian: aleweno_field_fn,
) -> i32 {
    amend(setup, |custom| {
        (custom.source, custom.stiff, custom.jacobian) = (source, stiff != 0, jacobian)
    })
}

/// Adds a test of the states: one row, positive where the state is physical.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_admissible(
    setup: Option<&mut aleweno_setup>,
    admissible: aleweno_state_fn,
) -> i32 {
    amend(setup, |custom| custom.admissible = admissible)
}

/// Adds a mesh velocity, as one row.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_velocity(
    setup: Option<&mut aleweno_setup>,
    velocity: aleweno_field_fn,
) -> i32 {
    amend(setup, |custom| custom.velocity = velocity)
}

/// Adds the eigensystem. With `n` variables, wave `k` has its speed in row `k`, its left eigenvector
/// in the `n` rows from `(1 + k) n`, and its right one in those from `(1 + n + k) n`.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_eigensystem(
    setup: Option<&mut aleweno_setup>,
    eigensystem: aleweno_state_fn,
) -> i32 {
    amend(setup, |custom| custom.eigensystem = eigensystem)
}

/// Adds the reflection that walls and pistons need.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_reflect(
    setup: Option<&mut aleweno_setup>,
    reflect: aleweno_reflect_fn,
) -> i32 {
    amend(setup, |custom| custom.reflect = reflect)
}

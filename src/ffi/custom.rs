//! Declaring a custom system.

use super::callbacks::{
    ALEWENO_MAX_VARIABLES, User, aleweno_field_fn, aleweno_reflect_fn, aleweno_state_fn,
};
use super::guard::{
    self, ALEWENO_BAD_ARGUMENT, ALEWENO_BAD_SYSTEM, ALEWENO_WARNING, Outcome, Refusal, call,
    required,
};
use super::setup::aleweno_setup;
use crate::dynamic::{Equations, Function, Role, pad};
use crate::error::{require, require_length, require_non_negative};
use std::ffi::{c_char, c_void};

/// Chooses the host's own system of up to `ALEWENO_MAX_VARIABLES` variables. `flux` writes one row
/// per variable; `speeds` writes two, the least and the greatest wave speed, and may be null. What is not
/// given of the waves comes from differences of the flux. Callbacks get `user`,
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
        let (user, mut equations) =
            (User(user), Equations::new(variables, format!("custom variables={variables}")));
        equations.set(Role::Flux, Some(required("flux", user.of_state(flux))?));
        equations.set(Role::Speeds, user.of_state(speeds));
        equations.has_pistons = true;
        setup.custom = Some((equations, user));
        Ok(())
    })
}

fn amend(
    setup: Option<&mut aleweno_setup>,
    change: impl FnOnce(&mut Equations, User) -> Outcome,
) -> i32 {
    call(setup, |setup| match &mut setup.custom {
        Some((equations, user)) => change(equations, *user),
        None => Err(Refusal::new(ALEWENO_BAD_ARGUMENT, "aleweno_setup_custom must come first")),
    })
}

fn add(
    setup: Option<&mut aleweno_setup>,
    role: Role,
    function: impl FnOnce(User) -> Option<Function>,
) -> i32 {
    amend(setup, |equations, user| {
        equations.set(role, function(user));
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
    amend(setup, |equations, user| {
        equations.set(Role::Source, user.of_field(source));
        equations.set(Role::Jacobian, user.of_field(jacobian));
        equations.stiff = (0..equations.variables).filter(|_| stiff != 0).collect();
        Ok(())
    })
}

/// Adds a test of the states: one row, positive where the state is physical.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_admissible(
    setup: Option<&mut aleweno_setup>,
    admissible: aleweno_state_fn,
) -> i32 {
    add(setup, Role::Admissible, |user| user.of_state(admissible))
}

/// Adds a mesh velocity, as one row.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_velocity(
    setup: Option<&mut aleweno_setup>,
    velocity: aleweno_field_fn,
) -> i32 {
    add(setup, Role::Velocity, |user| user.of_field(velocity))
}

/// Adds the eigensystem. With `n` variables, wave `k` has its speed in row `k`, its left eigenvector
/// in the `n` rows from `(1 + k) n`, and its right one in those from `(1 + n + k) n`.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_eigensystem(
    setup: Option<&mut aleweno_setup>,
    eigensystem: aleweno_state_fn,
) -> i32 {
    add(setup, Role::Eigensystem, |user| user.of_state(eigensystem))
}

/// Adds the reflection that walls and pistons need.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_reflect(
    setup: Option<&mut aleweno_setup>,
    reflect: aleweno_reflect_fn,
) -> i32 {
    add(setup, Role::Reflect, |user| user.of_wall(reflect))
}

/// After `aleweno_setup_custom_source`, narrows the implicit solve to the stiff variables. Bit `v` of
/// `variables` stands for variable `v`. A Jacobian keeps its layout.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_stiff(
    setup: Option<&mut aleweno_setup>,
    variables: i32,
) -> i32 {
    amend(setup, |equations, _| {
        equations.stiff = members("the set of stiff variables", variables, equations)?;
        Ok(())
    })
}

/// The variables whose bits are set.
fn members(name: &'static str, bits: i32, equations: &Equations) -> Outcome<Vec<usize>> {
    let is_known = (0..1 << equations.variables).contains(&bits);
    require(name, bits.into(), is_known, "bits of the system's variables")?;
    Ok((0..equations.variables).filter(|v| bits >> v & 1 != 0).collect())
}

/// Marks the variables that never change, such as a bed, so that the flux does not smear them. Bit `v`
/// of `variables` stands for variable `v`.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_frozen(
    setup: Option<&mut aleweno_setup>,
    variables: i32,
) -> i32 {
    amend(setup, |equations, _| {
        equations.frozen = members("the set of frozen variables", variables, equations)?;
        Ok(())
    })
}

/// Adds the non-conservative product `B(q) q_x`, with one row per variable. `q` holds the rows of the
/// states and then those of their slopes. Speeds and eigenvectors are then those of `dF/dq + B`.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_product(
    setup: Option<&mut aleweno_setup>,
    product: aleweno_state_fn,
) -> i32 {
    add(setup, Role::Product, |user| user.of_state(product))
}

/// Adds the diffusive flux `G` of `q_t + F_x = G_x + S`, with one row per variable. `q` holds the rows of the states and then those
/// of their slopes. A solver takes it implicitly where it is stiff; a stepper's time step is short enough for it.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_diffusion(
    setup: Option<&mut aleweno_setup>,
    diffusion: aleweno_field_fn,
) -> i32 {
    add(setup, Role::Diffusion, |user| user.of_field(diffusion))
}

/// Adds the part of the flux that is a pressure, with one row per variable. In radial geometry it acts by
/// its gradient, and the rest of the flux by its divergence.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_pressure(
    setup: Option<&mut aleweno_setup>,
    pressure: aleweno_state_fn,
) -> i32 {
    add(setup, Role::Pressure, |user| user.of_state(pressure))
}

/// Gives the fastest decay rate among the sources that are not stiff. Steps stay below `cfl / rate`.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_explicit_rate(
    setup: Option<&mut aleweno_setup>,
    rate: f64,
) -> i32 {
    amend(setup, |equations, _| {
        equations.explicit_rate = require_non_negative("the explicit rate", rate)?;
        Ok(())
    })
}

/// Adds bounds on the speeds in a Riemann problem, for shocks that outrun the waves of both sides.
/// `q` holds the rows of the left states and then those of the right ones; `out` has two rows.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_riemann_speeds(
    setup: Option<&mut aleweno_setup>,
    speeds: aleweno_state_fn,
) -> i32 {
    add(setup, Role::RiemannSpeeds, |user| user.of_state(speeds))
}

/// Adds what keeps the diffusion limit of a stiff source, as three rows: the rate at which the fast
/// waves decay, and the least and the greatest speed of those that remain.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_setup_custom_relaxation(
    setup: Option<&mut aleweno_setup>,
    relaxation: aleweno_field_fn,
) -> i32 {
    add(setup, Role::Relaxation, |user| user.of_field(relaxation))
}

/// Names the system and its parameters. A checkpoint with another text is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_setup_custom_signature(
    setup: Option<&mut aleweno_setup>,
    signature: *const c_char,
) -> i32 {
    amend(setup, |equations, _| {
        // SAFETY: the header's contract.
        equations.signature = unsafe { guard::text("the signature", signature) }?.into();
        Ok(())
    })
}

/// Checks the chosen system against itself at `length / variables` conserved states, at `x = t = 0`:
/// its speeds, eigenvectors and Jacobian against its flux and source. A fault gives
/// `ALEWENO_BAD_SYSTEM`, and a mere doubt, such as a flux that is not convex between one state and the
/// next, `ALEWENO_WARNING`. The message names the function and the state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_setup_check(
    setup: Option<&mut aleweno_setup>,
    states: *const f64,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract.
    let states = unsafe { guard::array("states", states, length) };
    call(setup, |setup| {
        let (physics, states) = (setup.physics()?, states?);
        let variables = physics.names().len();
        require_length("the array of states", length, length.max(1).next_multiple_of(variables))?;
        let findings = physics
            .check(&states.chunks(variables).map(|state| (0.0, pad(state))).collect::<Vec<_>>());
        let status = if findings.iter().any(|found| found.is_fault) {
            ALEWENO_BAD_SYSTEM
        } else {
            ALEWENO_WARNING
        };
        let texts: Vec<String> = findings.iter().map(ToString::to_string).collect();
        if texts.is_empty() { Ok(()) } else { Err(Refusal::new(status, texts.join("\n"))) }
    })
}

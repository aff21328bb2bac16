//! The host's own system, as callbacks over batches of cells.

use crate::api::Conditions;
use crate::dynamic::{Function, MAX_VARIABLES, Values};
use crate::float_mode::in_host_mode;
use std::{ffi::c_void, sync::Arc};

/// The most variables of a custom system.
pub const ALEWENO_MAX_VARIABLES: usize = 16;

/// A function of the states alone. `q[v * count + i]` is variable `v` of state `i`, and `out` is
/// laid out alike.
pub type aleweno_state_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, count: usize, q: *const f64, out: *mut f64)>;

/// A function of the states, their positions `x[i]` and the time.
pub type aleweno_field_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        count: usize,
        q: *const f64,
        x: *const f64,
        t: f64,
        out: *mut f64,
    ),
>;

/// Writes the mirror image of one state in a wall that moves at `velocity`.
pub type aleweno_reflect_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, q: *const f64, velocity: f64, out: *mut f64)>;

/// Writes the conserved state at a place, as on and beyond a boundary.
pub type aleweno_boundary_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, x: f64, t: f64, q: *mut f64)>;

/// Writes the residuals of an end's conditions at the conserved state `q`. Each is 0 where its condition holds.
pub type aleweno_given_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, q: *const f64, t: f64, residuals: *mut f64)>;

/// Returns the pressure of a `material` at the density `rho` and the internal energy per mass `e`, or NaN where it has none.
pub type aleweno_pressure_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, material: usize, rho: f64, e: f64) -> f64>;

/// The host's pointer, which is only ever handed back to it.
#[derive(Clone, Copy)]
pub struct User(pub *mut c_void);

// SAFETY: the C interface starts no threads, so callbacks run on the thread that made the call.
unsafe impl Send for User {}
// SAFETY: as above.
unsafe impl Sync for User {}

impl User {
    pub fn of_state(self, callback: aleweno_state_fn) -> Option<Function> {
        let callback = callback?;
        Some(Arc::new(move |_, q, x, _, out| {
            // SAFETY: both arrays hold what the header promises the callback.
            in_host_mode(|| unsafe { callback({ self }.0, x.len(), q.as_ptr(), out.as_mut_ptr()) })
        }))
    }

    pub fn of_field(self, callback: aleweno_field_fn) -> Option<Function> {
        let callback = callback?;
        Some(Arc::new(move |_, q, x, t, out| {
            // SAFETY: the three arrays hold what the header promises the callback.
            in_host_mode(|| unsafe {
                callback({ self }.0, x.len(), q.as_ptr(), x.as_ptr(), t, out.as_mut_ptr())
            })
        }))
    }

    pub fn of_place(
        self,
        callback: aleweno_boundary_fn,
    ) -> Option<impl Fn(f64, f64) -> Values + Send + Sync> {
        let callback = callback?;
        Some(move |x, t| {
            let mut q = Values::zeros();
            // SAFETY: `q` has room for any system's variables.
            in_host_mode(|| unsafe { callback({ self }.0, x, t, q.as_mut_ptr()) });
            q
        })
    }

    pub fn of_end(
        self,
        callback: aleweno_given_fn,
        count: usize,
    ) -> Option<Conditions<MAX_VARIABLES>> {
        let callback = callback?;
        Some(Conditions::new(count, move |q, t| {
            let mut residuals = [0.0; MAX_VARIABLES];
            // SAFETY: both arrays have room for any system's variables.
            in_host_mode(|| unsafe { callback({ self }.0, q.as_ptr(), t, residuals.as_mut_ptr()) });
            residuals
        }))
    }

    pub fn of_wall(self, callback: aleweno_reflect_fn) -> Option<Function> {
        let callback = callback?;
        Some(Arc::new(move |_, q, velocity, _, out| {
            // SAFETY: both arrays hold at least the system's variables.
            in_host_mode(|| unsafe {
                callback({ self }.0, q.as_ptr(), velocity[0], out.as_mut_ptr())
            })
        }))
    }
}

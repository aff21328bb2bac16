//! The C interface. `include/aleweno.h` is generated from this folder by `cbindgen`.
//!
//! Every function has the same safety contract, which the header states: a pointer is null or
//! valid for its stated length, and a handle is used by one thread at a time.
#![allow(unsafe_code, reason = "the C interface")]
#![allow(non_camel_case_types, reason = "these are the C names")]

mod callbacks;
mod custom;
mod guard;
mod matter;
mod setup;
mod solver;
mod stepper;

use std::ffi::c_char;

/// The release, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

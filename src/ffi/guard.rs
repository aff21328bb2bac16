//! Status codes, messages, and the checks between C's pointers and Rust.

use crate::float_mode::in_default_mode;
use crate::{Cause, Error};
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The call succeeded.
pub const ALEWENO_OK: i32 = 0;
/// A pointer is null or misaligned.
pub const ALEWENO_BAD_POINTER: i32 = 1;
/// An array has the wrong length, or a mesh does not fit the memory.
pub const ALEWENO_BAD_LENGTH: i32 = 2;
/// A number or a choice is out of range, or a call came out of order.
pub const ALEWENO_BAD_ARGUMENT: i32 = 3;
/// The system, scheme, boundaries and processor do not go together.
pub const ALEWENO_UNSUPPORTED: i32 = 4;
/// A given state is unphysical or not finite.
pub const ALEWENO_UNPHYSICAL: i32 = 5;
/// The step failed. The state is the last good one, and a shorter step may succeed.
pub const ALEWENO_STEP_FAILED: i32 = 6;
/// The checkpoint is truncated, damaged or from another set-up.
pub const ALEWENO_BAD_CHECKPOINT: i32 = 7;
/// A file could not be read or written.
pub const ALEWENO_IO: i32 = 8;
/// A fault in the library. Please report it.
pub const ALEWENO_INTERNAL: i32 = 9;
/// `aleweno_setup_check` found that the system's functions contradict each other.
pub const ALEWENO_BAD_SYSTEM: i32 = 10;
/// `aleweno_setup_check` found no fault, but its message has a warning.
pub const ALEWENO_WARNING: i32 = 11;

pub struct Refusal {
    pub status: i32,
    pub message: String,
}

pub type Outcome<T = ()> = Result<T, Refusal>;

impl Refusal {
    pub fn new(status: i32, message: impl ToString) -> Self {
        Self { status, message: message.to_string() }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Unphysical | Error::InvalidCell { cause: Cause::State, .. } => {
                ALEWENO_UNPHYSICAL
            }
            Error::Parameter { .. }
            | Error::NotSteady { .. }
            | Error::InvalidCell { .. }
            | Error::OutOfOrder { .. } => ALEWENO_BAD_ARGUMENT,
            Error::Length { .. } | Error::TooFewCells { .. } | Error::Memory { .. } => {
                ALEWENO_BAD_LENGTH
            }
            Error::Unsupported { .. } => ALEWENO_UNSUPPORTED,
            Error::StepFailed { .. } => ALEWENO_STEP_FAILED,
            Error::Checkpoint(_) => ALEWENO_BAD_CHECKPOINT,
            Error::Io { .. } => ALEWENO_IO,
        };
        Self::new(status, error)
    }
}

/// A value, and the message of the last call on it that failed.
pub struct Guarded<T> {
    value: T,
    message: CString,
}

/// An opaque type of the header.
pub trait Handle: Sized {
    type Value;
    fn wrap(guarded: Guarded<Self::Value>) -> Self;
    fn guarded(&mut self) -> &mut Guarded<Self::Value>;

    fn create(value: Self::Value) -> *mut Self {
        Box::into_raw(Box::new(Self::wrap(Guarded { value, message: CString::default() })))
    }
}

macro_rules! handle {
    ($handle:ty, $value:ty) => {
        impl $crate::ffi::guard::Handle for $handle {
            type Value = $value;
            fn wrap(guarded: Guarded<$value>) -> Self {
                Self(guarded)
            }
            fn guarded(&mut self) -> &mut Guarded<$value> {
                &mut self.0
            }
        }
    };
}
pub(super) use handle;

/// Runs `work` on a handle's value, and turns its failure, or a panic, into a status.
pub fn call<H: Handle>(handle: Option<&mut H>, work: impl FnOnce(&mut H::Value) -> Outcome) -> i32 {
    let Some(Guarded { value, message }) = handle.map(H::guarded) else {
        return ALEWENO_BAD_POINTER;
    };
    let outcome = in_default_mode(|| catch_unwind(AssertUnwindSafe(|| work(value))));
    match outcome.unwrap_or_else(|_| Err(Refusal::new(ALEWENO_INTERNAL, "an internal error"))) {
        Ok(()) => ALEWENO_OK,
        Err(refusal) => {
            *message = CString::new(refusal.message.replace('\0', " ")).unwrap_or_default();
            refusal.status
        }
    }
}

pub fn message<H: Handle>(handle: Option<&mut H>) -> *const c_char {
    handle.map_or(c"the handle is null".as_ptr(), |handle| handle.guarded().message.as_ptr())
}

pub fn required<T>(name: &str, pointer: Option<T>) -> Outcome<T> {
    pointer.ok_or_else(|| Refusal::new(ALEWENO_BAD_POINTER, format!("{name} is null")))
}

/// Writes a result that the caller may decline with a null pointer.
pub fn give<T>(target: Option<&mut T>, value: T) {
    if let Some(target) = target {
        *target = value;
    }
}

/// The item that the constant `code` stands for.
pub fn pick<T: Clone>(name: &str, code: i32, items: &[(i32, T)]) -> Outcome<T> {
    let found = items.iter().find(|(constant, _)| *constant == code).map(|(_, item)| item.clone());
    found.ok_or_else(|| Refusal::new(ALEWENO_BAD_ARGUMENT, format!("{code} is not a known {name}")))
}

fn check_array(name: &str, pointer: *const f64, length: usize) -> Outcome {
    if pointer.is_null() || !pointer.is_aligned() {
        return Err(Refusal::new(ALEWENO_BAD_POINTER, format!("{name} is null or misaligned")));
    }
    if length > isize::MAX as usize / size_of::<f64>() {
        return Err(Refusal::new(
            ALEWENO_BAD_LENGTH,
            format!("{name} cannot have {length} entries"),
        ));
    }
    Ok(())
}

/// Refuses arrays, each a start and a length, that share memory.
pub fn check_apart(arrays: &[(*const f64, usize)]) -> Outcome {
    let reaches = |a: &(*const f64, usize), b: &(*const f64, usize)| {
        (a.0..a.0.wrapping_add(a.1)).contains(&b.0)
    };
    for (index, a) in arrays.iter().enumerate() {
        if arrays[..index].iter().any(|b| !a.0.is_null() && (reaches(a, b) || reaches(b, a))) {
            return Err(Refusal::new(ALEWENO_BAD_POINTER, "the arrays overlap"));
        }
    }
    Ok(())
}

/// # Safety
/// `pointer` is null, or readable for `length` values.
pub unsafe fn array<'a>(name: &str, pointer: *const f64, length: usize) -> Outcome<&'a [f64]> {
    // SAFETY: checked for null, alignment and size; the rest is the caller's promise.
    check_array(name, pointer, length)
        .map(|()| unsafe { std::slice::from_raw_parts(pointer, length) })
}

/// # Safety
/// `pointer` is null, or writable for `length` values that nothing else refers to.
pub unsafe fn array_mut<'a>(
    name: &str,
    pointer: *mut f64,
    length: usize,
) -> Outcome<&'a mut [f64]> {
    // SAFETY: checked for null, alignment and size; the rest is the caller's promise.
    check_array(name, pointer, length)
        .map(|()| unsafe { std::slice::from_raw_parts_mut(pointer, length) })
}

/// # Safety
/// `pointer` is null, or a string that ends in a zero byte.
pub unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Outcome<&'a str> {
    // SAFETY: checked for null; the rest is the caller's promise.
    let text = required(name, (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }))?;
    text.to_str().map_err(|_| Refusal::new(ALEWENO_BAD_ARGUMENT, format!("{name} is not UTF-8")))
}

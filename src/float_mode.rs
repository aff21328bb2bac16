//! The floating-point mode, which a foreign host may have changed.
//!
//! The kernels compute both sides of a choice and discard one, which may be NaN and so would trap. They also
//! count on subnormal numbers, and on rounding to the nearest. So a call runs in the default mode, and the host
//! gets its own back in its callbacks and on return.

#![allow(unsafe_code, reason = "only assembly reaches the control register")]

use std::cell::Cell;

thread_local! {
    /// The control register of a host with another mode, while it calls us.
    static HOST: Cell<Option<register::Bits>> = const { Cell::new(None) };
}

/// Runs `work` in the default mode.
pub fn in_default_mode<T>(work: impl FnOnce() -> T) -> T {
    let host = register::read();
    let outer = HOST.replace((host & !register::FLAGS != register::DEFAULT).then_some(host));
    let result = with(register::DEFAULT, work);
    HOST.set(outer);
    result
}

/// Runs a callback in the host's mode.
#[inline(always)]
pub fn in_host_mode<T>(callback: impl FnOnce() -> T) -> T {
    match HOST.get() {
        Some(host) => with(host, callback),
        None => callback(),
    }
}

fn with<T>(setting: register::Bits, work: impl FnOnce() -> T) -> T {
    /// Out of line, so that no arithmetic is moved across a change of the register.
    #[inline(never)]
    fn apart<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    let before = register::read();
    register::write(setting);
    let result = std::hint::black_box(apart(std::hint::black_box(work)));
    register::write(before);
    result
}

#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub type Bits = u32;
    /// The six exceptions are masked, and all else is off.
    pub const DEFAULT: Bits = 0x1f80;
    /// The record of past exceptions, which is no part of the mode.
    pub const FLAGS: Bits = 0x3f;

    pub fn read() -> u32 {
        let mut value = 0;
        // SAFETY: writes four bytes to `value`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut value, options(nostack, preserves_flags)) };
        value
    }

    pub fn write(value: u32) {
        // SAFETY: the value came from the register, or is its default.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &value, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub type Bits = u64;
    pub const DEFAULT: Bits = 0;
    pub const FLAGS: Bits = 0;

    pub fn read() -> Bits {
        let value;
        // SAFETY: only reads the register.
        unsafe { asm!("mrs {}, fpcr", out(reg) value, options(nostack, preserves_flags)) };
        value
    }

    pub fn write(value: Bits) {
        // SAFETY: the value came from the register, or is its default.
        unsafe { asm!("msr fpcr, {}", in(reg) value, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub type Bits = u32;
    pub const DEFAULT: Bits = 0;
    pub const FLAGS: Bits = 0;

    pub fn read() -> Bits {
        DEFAULT
    }

    pub fn write(_: Bits) {}
}

//! Floating-point traps, which a host may have turned on.
//!
//! The kernels compute both sides of a choice and discard one, which may be NaN. So traps are masked
//! during a call, and the host gets its own settings back in its callbacks and on return. Only
//! x86-64 needs this: most other processors have no traps.

use std::cell::Cell;

/// The bits of the control register that mask the six exceptions.
const MASKS: u32 = 0x1f80;

thread_local! {
    /// The control register of a host with traps, while it calls us.
    static HOST: Cell<Option<u32>> = const { Cell::new(None) };
}

/// Runs `work` with no traps.
pub fn masked<T>(work: impl FnOnce() -> T) -> T {
    let host = register::read();
    let outer = HOST.replace((host & MASKS != MASKS).then_some(host));
    let result = with(host | MASKS, work);
    HOST.set(outer);
    result
}

/// Runs a callback with the host's traps.
#[inline(always)]
pub fn unmasked<T>(callback: impl FnOnce() -> T) -> T {
    match HOST.get() {
        Some(host) => with(host, callback),
        None => callback(),
    }
}

fn with<T>(setting: u32, work: impl FnOnce() -> T) -> T {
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

    pub fn read() -> u32 {
        let mut value = 0;
        // SAFETY: writes four bytes to `value`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut value, options(nostack, preserves_flags)) };
        value
    }

    pub fn write(value: u32) {
        // SAFETY: the value came from the register, and at most its masks have changed.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &value, options(nostack)) };
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod register {
    pub fn read() -> u32 {
        super::MASKS
    }

    pub fn write(_: u32) {}
}

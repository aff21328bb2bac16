//! Compiling a kernel for the instructions of its lanes.

/// The instructions that a vector type needs.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub enum Target {
    /// Those that the whole build may use.
    Build,
    Avx2,
    Avx512,
}

/// Makes a closure `FnOnce` alone, so that no shim stands between it and its caller.
#[inline(always)]
pub fn once<R, F: FnOnce() -> R>(work: F) -> F {
    work
}

/// Evaluates its body, compiled for the instructions of the vector type `L` that is in scope. What the body
/// calls must be `#[inline(always)]`.
///
/// The compiled function is declared at the place of use. A profile therefore shows it under the name of
/// its stage, as in `update_tile::avx2`.
macro_rules! vectorized {
    ($($body:tt)*) => {{
        let work = $crate::simd::once(#[inline(always)] move || { $($body)* });
        #[cfg(target_arch = "x86_64")]
        #[allow(unsafe_code, reason = "SIMD dispatch")]
        let result = {
            #[target_feature(enable = "avx2,fma,bmi1,bmi2")]
            #[inline]
            fn avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            #[target_feature(enable = "avx512f,avx512dq,avx512bw,avx512vl")]
            #[inline]
            fn avx512<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            if const { matches!(L::TARGET, $crate::simd::Target::Avx2) } {
                // SAFETY: only `Isa` hands out such a vector type, after it has detected the instructions.
                unsafe { avx2(work) }
            } else if const { matches!(L::TARGET, $crate::simd::Target::Avx512) } {
                // SAFETY: likewise.
                unsafe { avx512(work) }
            } else {
                work()
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = work();
        result
    }};
}
pub(crate) use vectorized;

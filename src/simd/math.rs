//! The exponential, the logarithm and their kin, in arithmetic that runs on all lanes at once.
//!
//! The steps on bits go through [`Lane::map`], which the compiler turns into integer vector
//! instructions.

use super::{Lane, Mask};
use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E, SQRT_2};

/// `ln 2` in two parts. The first has so few bits that its products with exponents are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// Adding this rounds a number to a whole one, which then stands in the lowest bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

#[inline(always)]
fn round<L: Lane>(x: L) -> L {
    (x + ROUNDER) - ROUNDER
}

/// `2^n` for a whole `n` within the range of normal numbers.
#[inline(always)]
fn power_of_two<L: Lane>(n: L) -> L {
    (n + (ROUNDER + 1023.0)).map(
        #[inline(always)]
        |x| f64::from_bits(x.to_bits() << 52),
    )
}

/// `n` and `e^r - 1`, where `x = n ln 2 + r`.
#[inline(always)]
fn reduce<L: Lane>(x: L) -> (L, L) {
    let n = round(x * LOG2_E);
    let r = n.mul_add(L::splat(-LN_2_LOW), n.mul_add(L::splat(-LN_2_HIGH), x));
    // Taylor's series to the 13th power, with its even and odd terms in separate chains.
    let (square, mut even, mut odd) =
        (r * r, L::splat(1.0 / 479_001_600.0), L::splat(1.0 / 6_227_020_800.0));
    for (k, factorial) in
        [(10.0, 3_628_800.0), (8.0, 40_320.0), (6.0, 720.0), (4.0, 24.0), (2.0, 2.0)]
    {
        even = even.mul_add(square, L::splat(1.0 / factorial));
        odd = odd.mul_add(square, L::splat(1.0 / (factorial * (k + 1.0))));
    }
    (n, odd.mul_add(r, even).mul_add(square, r))
}

/// `e^x 2^shift` for a whole `shift`. Two factors let it overflow and underflow gradually.
#[inline(always)]
fn scaled_exp<L: Lane>(x: L, shift: L) -> L {
    let (n, rest) = reduce(x);
    let n = (n + shift).max(L::splat(-2000.0)).min(L::splat(2000.0));
    let half = round(n * 0.5);
    (rest + 1.0) * power_of_two(half) * power_of_two(n - half)
}

#[inline(always)]
pub fn exp<L: Lane>(x: L) -> L {
    let (low, high) = (L::splat(-800.0), L::splat(800.0));
    scaled_exp(L::select(x.less(low), low, L::select(high.less(x), high, x)), L::splat(0.0))
}

#[inline(always)]
pub fn tanh<L: Lane>(x: L) -> L {
    let (n, rest) = reduce(L::select(L::splat(20.0).less(x.abs()), L::splat(40.0), x.abs() * 2.0));
    let scale = power_of_two(n);
    let growth = scale.mul_add(rest, scale - 1.0);
    let size = growth / (growth + 2.0);
    L::select(x.less(L::splat(0.0)), -size, size)
}

/// `pi / 2` in three parts. The first two have so few bits that their products with a count of turns are exact.
const QUARTER_HIGH: f64 = f64::from_bits(FRAC_PI_2.to_bits() & !0x3f_ffff);
const QUARTER_MIDDLE: f64 = FRAC_PI_2 - QUARTER_HIGH;
const QUARTER_LOW: f64 = 6.123_233_995_736_766e-17;
/// The angle up to which that holds.
const WIDEST: f64 = 1e6;

/// The sine of `x` plus this many `quarters` of a turn. The scalar `function` serves beyond the widest angle.
#[inline(always)]
pub fn sine<L: Lane>(x: L, quarters: f64, function: impl Fn(f64) -> f64) -> L {
    let n = round(x * FRAC_2_PI);
    let mut r = x;
    for part in [QUARTER_HIGH, QUARTER_MIDDLE, QUARTER_LOW] {
        r = n.mul_add(L::splat(-part), r);
    }
    // Taylor's series to the 17th power.
    let (square, mut sin, mut cos) = (r * r, L::zeroed(), L::zeroed());
    for (k, factorial) in [
        (16.0, 20_922_789_888_000.0),
        (14.0, -87_178_291_200.0),
        (12.0, 479_001_600.0),
        (10.0, -3_628_800.0),
        (8.0, 40_320.0),
        (6.0, -720.0),
        (4.0, 24.0),
        (2.0, -2.0),
    ] {
        sin = sin.mul_add(square, L::splat(1.0 / (factorial * (k + 1.0))));
        cos = cos.mul_add(square, L::splat(1.0 / factorial));
    }
    let (sin, cos) = ((sin * square).mul_add(r, r), cos.mul_add(square, L::splat(1.0)));
    // From -1 to 2: the sine falls at -1, and has turned over at 2.
    let quadrant = (n + quarters) - round((n + (quarters - 0.5)) * 0.25) * 4.0;
    let value = L::select((quadrant.abs() - 1.0).abs().positive(), sin, cos);
    let result = L::select((quadrant - 0.5).abs().less(L::splat(1.0)), value, -value);
    let is_narrow = x.abs().less(L::splat(WIDEST));
    if is_narrow.all() { result } else { L::select(is_narrow, result, x.map(function)) }
}

/// `e` and `ln m` of a positive normal `x = 2^e m`, where `m` is within a factor `sqrt 2` of 1.
#[inline(always)]
fn split_logarithm<L: Lane>(x: L) -> (L, L) {
    const SHIFT: u64 = 1.0_f64.to_bits() - (0.5 * SQRT_2).to_bits();
    const FRACTION: u64 = (1 << 52) - 1;
    let e = x.map(
        #[inline(always)]
        |x| f64::from_bits(x.to_bits().wrapping_add(SHIFT) >> 52 | ROUNDER.to_bits()),
    ) - (ROUNDER + 1023.0);
    let f = x.map(
        #[inline(always)]
        |x| f64::from_bits((x.to_bits().wrapping_add(SHIFT) & FRACTION) + (0.5 * SQRT_2).to_bits()),
    ) - 1.0;
    // ln m = 2 atanh s, and 2 s = f - s f.
    let s = f / (f + 2.0);
    let (square, mut series) = (s * s, L::splat(2.0 / 21.0));
    for k in [19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0] {
        series = series.mul_add(square, L::splat(2.0 / k));
    }
    (e, s.mul_add(series.mul_add(square, -f), f))
}

/// `result` where `x` is positive and normal, and the scalar `function` of it elsewhere.
#[inline(always)]
fn where_normal<L: Lane>(x: L, result: L, function: impl Fn(f64) -> f64) -> L {
    let normal = L::splat(f64::MIN_POSITIVE).at_most(x) & x.finite();
    if normal.all() { result } else { L::select(normal, result, x.map(function)) }
}

#[inline(always)]
pub fn ln<L: Lane>(x: L) -> L {
    let (e, rest) = split_logarithm(x);
    where_normal(x, e.mul_add(L::splat(LN_2_HIGH), e.mul_add(L::splat(LN_2_LOW), rest)), f64::ln)
}

#[inline(always)]
pub fn powf<L: Lane>(x: L, exponent: f64) -> L {
    // The error grows with the exponent, by a third of a rounding for each unit.
    if !(-16.0..=16.0).contains(&exponent) {
        return x.map(|x| x.powf(exponent));
    }
    // The product with `e` is split exactly, so a large or a small `x` costs no digits.
    let ((e, rest), high) = (split_logarithm(x), f64::from_bits(exponent.to_bits() & !0xffff));
    let whole = round(e * high);
    let fraction = e.mul_add(L::splat(exponent - high), e * high - whole);
    let result = scaled_exp(fraction.mul_add(L::splat(LN_2), rest * exponent), whole);
    where_normal(x, result, |x| x.powf(exponent))
}

#[cfg(test)]
mod tests {
    use super::sine;

    #[test]
    fn sines_and_cosines_are_right_to_two_roundings() {
        let mut random = fastrand::Rng::with_seed(1);
        for index in 0..100_000 {
            let quarters = f64::from(index - 50_000) * std::f64::consts::FRAC_PI_2;
            let anywhere = (random.f64() - 0.5) * 10_f64.powi(random.i32(-20..12));
            for x in [quarters, anywhere] {
                for (found, right) in
                    [(sine(x, 0.0, f64::sin), x.sin()), (sine(x, 1.0, f64::cos), x.cos())]
                {
                    assert!(
                        (found - right).abs() <= 2.0 * f64::EPSILON * right.abs() + 1e-30 * x.abs(),
                        "{x}"
                    );
                }
            }
        }
        assert!(sine(f64::INFINITY, 0.0, f64::sin).is_nan());
    }
}

//! The host's own system, as callbacks over batches of cells.

use crate::simd::MAX_LANES;
use crate::{Eigensystem, Lane, Mask, System};
use std::ffi::c_void;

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

/// The host's pointer, which is only ever handed back to it.
#[derive(Clone, Copy)]
pub struct User(pub *mut c_void);

// SAFETY: the C interface starts no threads, so callbacks run on the thread that made the call.
unsafe impl Send for User {}
// SAFETY: as above.
unsafe impl Sync for User {}

#[derive(Clone, Copy)]
pub struct Callbacks {
    pub variables: usize,
    pub user: User,
    pub flux: aleweno_state_fn,
    pub speeds: aleweno_state_fn,
    pub admissible: aleweno_state_fn,
    pub eigensystem: aleweno_state_fn,
    pub velocity: aleweno_field_fn,
    pub source: aleweno_field_fn,
    pub jacobian: aleweno_field_fn,
    pub reflect: aleweno_reflect_fn,
    pub stiff: bool,
}

/// A custom system, padded with idle variables to one of a few compiled sizes `N`. With a stiff
/// source, every variable is implicit.
#[derive(Clone, Copy)]
pub struct Custom<const N: usize, const STIFF: bool>(pub Callbacks);

/// Room for `ROWS` values of each state of a batch.
struct Rows<const ROWS: usize>([[f64; MAX_LANES]; ROWS]);

/// Room for an eigensystem, the largest result.
type Matrices = Rows<{ (2 * ALEWENO_MAX_VARIABLES + 1) * ALEWENO_MAX_VARIABLES }>;

impl<const ROWS: usize> Rows<ROWS> {
    #[inline(always)]
    fn new() -> Self {
        Self([[0.0; MAX_LANES]; ROWS])
    }

    #[inline(always)]
    fn of<L: Lane>(values: &[L; ROWS]) -> Self {
        let mut rows = Self::new();
        for (row, value) in rows.0.as_flattened_mut().chunks_mut(L::LANES).zip(values) {
            for lane in 0..L::LANES {
                row[lane] = value.lane(lane);
            }
        }
        rows
    }

    #[inline(always)]
    fn row<L: Lane>(&self, row: usize) -> L {
        let values = &self.0.as_flattened()[row * L::LANES..][..L::LANES];
        L::from_fn(|lane| values[lane])
    }

    #[inline(always)]
    fn all<L: Lane>(&self) -> [L; ROWS] {
        let mut values = [L::zeroed(); ROWS];
        for row in 0..ROWS {
            values[row] = self.row(row);
        }
        values
    }
}

impl Callbacks {
    #[inline(always)]
    fn of_state<L: Lane, const N: usize, const ROWS: usize>(
        &self,
        f: aleweno_state_fn,
        q: &[L; N],
    ) -> Option<Rows<ROWS>> {
        let (f, q, mut out) = (f?, Rows::of(q), Rows::new());
        // SAFETY: both arrays hold what the header promises the callback.
        unsafe { f(self.user.0, L::LANES, q.0.as_ptr().cast(), out.0.as_mut_ptr().cast()) };
        Some(out)
    }

    #[inline(always)]
    fn of_field<L: Lane, const N: usize, const ROWS: usize>(
        &self,
        f: aleweno_field_fn,
        q: &[L; N],
        x: L,
        t: f64,
    ) -> Option<Rows<ROWS>> {
        let (f, q, x, mut out) = (f?, Rows::of(q), Rows::of(&[x]), Rows::new());
        // SAFETY: the three arrays hold what the header promises the callback.
        unsafe {
            f(
                self.user.0,
                L::LANES,
                q.0.as_ptr().cast(),
                x.0.as_ptr().cast(),
                t,
                out.0.as_mut_ptr().cast(),
            )
        };
        Some(out)
    }
}

const ALL_VARIABLES: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

impl<const N: usize, const STIFF: bool> System<N> for Custom<N, STIFF> {
    const STIFF: &'static [usize] = ALL_VARIABLES.split_at(if STIFF { N } else { 0 }).0;

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; N]) -> [L; N] {
        self.0.of_state(self.0.flux, q).unwrap_or(Rows::new()).all()
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; N]) -> (L, L) {
        let [slowest, fastest] = self.0.of_state(self.0.speeds, q).unwrap_or(Rows::new()).all();
        (slowest, fastest)
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; N]) -> L::Mask {
        match self.0.of_state::<L, N, 1>(self.0.admissible, q) {
            Some(margin) => margin.row::<L>(0).positive(),
            None => L::Mask::splat(true),
        }
    }

    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        Some(self.0.of_field(self.0.source, q, x, t)?.all())
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<L> {
        Some(self.0.of_field::<L, N, 1>(self.0.velocity, q, x, t)?.row(0))
    }

    /// C code cannot be differentiated automatically, so without a callback this takes differences.
    #[inline(always)]
    fn stiff_jacobian<L: Lane>(&self, q: &[L; N], x: L, t: f64, jacobian: &mut [L]) -> [L; N] {
        let (variables, source) = (self.0.variables, self.source(q, x, t).unwrap_or(*q));
        let given: Option<Matrices> = self.0.of_field(self.0.jacobian, q, x, t);
        let mut largest = L::zeroed();
        for value in q {
            largest = largest.max(value.abs());
        }
        let least_size = L::select(largest.positive(), largest * 1e-4, L::splat(1.0));
        for by in 0..variables {
            if let Some(given) = &given {
                for of in 0..variables {
                    jacobian[of * N + by] = given.row(of * variables + by);
                }
                continue;
            }
            let mut moved = *q;
            moved[by] = q[by] + q[by].abs().max(least_size) * f64::EPSILON.sqrt();
            let (changed, inverse) =
                (self.source(&moved, x, t).unwrap_or(source), (moved[by] - q[by]).recip());
            for of in 0..variables {
                jacobian[of * N + by] = (changed[of] - source[of]) * inverse;
            }
        }
        source
    }

    #[inline(always)]
    fn eigensystem<L: Lane>(&self, q: &[L; N]) -> Option<Eigensystem<L, N>> {
        let (given, variables): (Matrices, _) =
            (self.0.of_state(self.0.eigensystem, q)?, self.0.variables);
        let mut waves =
            Eigensystem::new([L::zeroed(); N], [[L::zeroed(); N]; N], [[L::zeroed(); N]; N]);
        for k in 0..variables {
            waves.speeds[k] = given.row(k);
            for v in 0..variables {
                waves.left[k][v] = given.row((1 + k) * variables + v);
                waves.right[k][v] = given.row((1 + variables + k) * variables + v);
            }
        }
        Some(waves)
    }

    fn reflect(&self, q: &[f64; N], velocity: f64) -> Option<[f64; N]> {
        let mut image = [0.0; N];
        // SAFETY: both arrays hold at least the system's variables.
        unsafe { self.0.reflect?(self.0.user.0, q.as_ptr(), velocity, image.as_mut_ptr()) };
        Some(image)
    }

    fn signature(&self) -> String {
        format!("custom variables={}", self.0.variables)
    }
}

//! What the built-in systems tell the kernels beside their physics. None of this is API.
//!
//! Kernels ask [`Declared`], which every system has. It takes an answer from the system's [`Internals`] if there is one,
//! and otherwise from the constants of [`System`].

use super::{Dry, Eigensystem, System};
use crate::eigen::Matrix;
use crate::simd::{Dual, Lane};

/// Which kernels are compiled for a system.
#[derive(Clone, Copy)]
pub struct Compilation {
    /// Whether the equations are given at run time, and so are called through [`Internals::at_nodes`].
    pub(crate) is_run_time: bool,
    /// Whether to take the kernels that systems share, and scalar ones for portable vectors.
    pub(crate) is_compact: bool,
    /// Whether [`Variables::stiff`] may be empty although `STIFF` is not.
    pub(crate) may_be_explicit: bool,
    /// Whether the flux takes no dual numbers, and so has its [`own_jacobian`](Internals::own_jacobian).
    pub(crate) has_jacobian: bool,
    /// Whether the sources that are not stiff may act on their own causes, and so have a rate. Gravity does not.
    pub(crate) may_feed_back: bool,
    /// Whether there may be a [`Base`].
    pub(crate) has_base: bool,
    /// Where all variables from this index on are 0, they stay so and there is no source.
    pub(crate) first_optional: usize,
}

impl Compilation {
    /// Kernels of its own, for equations that are compiled in.
    pub const PLAIN: Self = Self {
        is_run_time: false,
        is_compact: false,
        may_be_explicit: false,
        has_jacobian: false,
        may_feed_back: true,
        has_base: false,
        first_optional: usize::MAX,
    };
    /// The kernels that systems share.
    pub const COMPACT: Self = Self { is_compact: true, ..Self::PLAIN };
}

/// What a system declares of its variables, where that is known only at run time.
#[derive(Clone, Copy)]
pub struct Variables<'a> {
    /// The variables that are not padding.
    pub count: usize,
    pub stiff: &'a [usize],
    pub frozen: &'a [usize],
    pub densities: &'a [usize],
    pub dry: Option<Dry>,
    /// The variable that is the mass times the number of a cell's material.
    pub label: Option<usize>,
    pub reads_position: bool,
}

impl Variables<'_> {
    /// What the constants of `S` say.
    #[inline(always)]
    pub fn of<S: System<N> + ?Sized, const N: usize>() -> Self {
        Self {
            count: N,
            stiff: S::STIFF,
            frozen: S::FROZEN,
            densities: if S::DENSITIES.is_empty() {
                &const { indices::<N>() }
            } else {
                S::DENSITIES
            },
            dry: S::DRY,
            label: None,
            reads_position: S::READS_POSITION,
        }
    }
}

pub const fn indices<const N: usize>() -> [usize; N] {
    let (mut indices, mut v) = ([0; N], 0);
    while v < N {
        (indices[v], v) = (v, v + 1);
    }
    indices
}

/// `slope(lanes, _, x, _, out)` writes a potential's slope at the positions `x`, a multiple of the `lanes`.
pub type Slope = dyn Fn(usize, &[f64], &[f64], f64, &mut [f64]) + Send + Sync;

/// A fluid without a source, from which a system differs by a potential at most. That system then runs on the
/// fluid's kernels, which are faster than those for all that it might have been.
pub struct Base<'a, S> {
    pub fluid: S,
    /// `gamma - 1` and the internal energy per volume at no pressure, if the fluid is a stiffened gas.
    pub gas: Option<[f64; 2]>,
    pub potential: Option<&'a Slope>,
}

/// What the kernels evaluate for several states at once.
#[derive(Clone, Copy)]
pub enum NodalFunction {
    Flux,
    Speeds,
    Velocity,
    Source,
    /// The derivatives of the stiff sources by the stiff variables.
    StiffSlopes,
    Pressure,
    /// `B` and `dF/dQ + B` times some slopes, whose rows follow those of the states.
    Product,
    JacobianProduct,
    /// Positive where the state is admissible.
    Margin,
}

/// Each default says that the system has no such thing.
#[allow(unused_variables)]
pub trait Internals<const N: usize> {
    #[inline(always)]
    fn declared(&self) -> Option<Variables<'_>> {
        None
    }

    #[inline(always)]
    fn base(&self) -> Option<Base<'_, impl System<N>>> {
        None::<Base<NoFluid>>
    }

    /// `dF/dQ + B`, if the system [`has_jacobian`](Compilation::has_jacobian).
    #[inline(always)]
    fn own_jacobian<L: Lane>(&self, q: &[L; N]) -> Option<Matrix<L, N>> {
        None
    }

    /// `dS/dQ`, if the system is given at run time.
    #[inline(always)]
    fn own_source_jacobian<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<Matrix<L, N>> {
        None
    }

    /// A function that is given at run time, at the nodes of a cell or a face, in one call.
    /// `q` and `out` hold rows as long as `x`. Returns whether there is such a function.
    #[inline(always)]
    fn at_nodes<L: Lane>(
        &self,
        function: NodalFunction,
        q: &[L],
        x: &[L],
        t: f64,
        out: &mut [L],
    ) -> bool {
        false
    }

    /// Writes the [`System::limited_waves`] over those of another state, if `out` has any, and returns whether it did.
    /// That spares a large, sparse basis its zeros.
    #[inline(always)]
    fn overwrite_waves<L: Lane>(&self, q: &[L; N], out: &mut Option<Eigensystem<L, N>>) -> bool {
        false
    }

    /// The [`System::relaxed_hllc_flux`] and the velocity of a face that is fixed or `follows` the fluid, where the two
    /// share costly work. The `share` depends on the velocity.
    #[inline(always)]
    fn hllc_face<L: Lane>(
        &self,
        sides: [&[L; N]; 2],
        follows: bool,
        share: impl FnOnce(L) -> L,
    ) -> Option<([L; N], L)> {
        None
    }
}

impl<const N: usize> Internals<N> for () {}

/// The type of a [`Base`] that does not exist.
enum NoFluid {}

impl<const N: usize> System<N> for NoFluid {
    fn flux<L: Lane>(&self, _: &[L; N]) -> [L; N] {
        match *self {}
    }

    fn wave_speeds<L: Lane>(&self, _: &[L; N]) -> (L, L) {
        match *self {}
    }
}

/// A system's declarations, wherever they come from.
pub trait Declared<const N: usize>: System<N> {
    const RUN_TIME: bool = Self::COMPILATION.is_run_time;
    const COMPACT: bool = Self::COMPILATION.is_compact;

    #[inline(always)]
    fn declarations(&self) -> Variables<'_> {
        match self.internals().declared() {
            Some(variables) => variables,
            None => Variables::of::<Self, N>(),
        }
    }

    #[inline(always)]
    fn variables(&self) -> usize {
        self.declarations().count
    }

    #[inline(always)]
    fn stiff(&self) -> &[usize] {
        self.declarations().stiff
    }

    #[inline(always)]
    fn frozen(&self) -> &[usize] {
        self.declarations().frozen
    }

    #[inline(always)]
    fn densities(&self) -> &[usize] {
        self.declarations().densities
    }

    #[inline(always)]
    fn dry(&self) -> Option<Dry> {
        self.declarations().dry
    }

    /// `dF/dQ + B`.
    #[inline(always)]
    fn jacobian<L: Lane>(&self, q: &[L; N]) -> Matrix<L, N> {
        let mut jacobian = [[L::zeroed(); N]; N];
        if const { Self::COMPILATION.has_jacobian } {
            return self.internals().own_jacobian(q).unwrap_or(jacobian);
        }
        for by in 0..N {
            let (mut dual, mut unit) = ([Dual::splat(0.0); N], [L::zeroed(); N]);
            unit[by] = L::splat(1.0);
            for v in 0..N {
                dual[v] = Dual { value: q[v], slope: unit[v] };
            }
            let (flux, product) = (self.flux(&dual), self.product(q, &unit));
            for of in 0..N {
                jacobian[of][by] = flux[of].slope + product.unwrap_or([L::zeroed(); N])[of];
            }
        }
        jacobian
    }

    /// `dS/dQ`.
    #[inline(always)]
    fn source_jacobian<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Matrix<L, N> {
        let mut jacobian = [[L::zeroed(); N]; N];
        if const { Self::RUN_TIME } {
            return self.internals().own_source_jacobian(q, x, t).unwrap_or(jacobian);
        }
        for by in (0..N).filter(|by| !Self::UNDRIVEN.contains(by)) {
            let mut dual = [Dual::splat(0.0); N];
            for v in 0..N {
                dual[v] = Dual { value: q[v], slope: L::splat(f64::from(v == by)) };
            }
            let Some(source) = self.source(&dual, Dual::constant(x), t) else { break };
            for of in 0..N {
                jacobian[of][by] = source[of].slope;
            }
        }
        jacobian
    }
}

impl<S: System<N> + ?Sized, const N: usize> Declared<N> for S {}

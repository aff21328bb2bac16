//! [`Equations`] as a [`System`], padded with zeros to one of a few compiled sizes.

use super::compiled::Backend;
use super::equations::{Equations, Role};
use super::physics::{Description, Physics};
use super::values::MAX_VARIABLES;
use crate::eigen::{Block, Matrix, unrolled};
use crate::error::{require_finite, unsupported_unless};
use crate::selection::keeps_system;
use crate::simd::vectorized;
use crate::system::{
    Compilation, Declared, Internals, NodalFunction, Path, Variables, indices, live_variables,
    numerical_speeds, path, real_speeds, speeds_between,
};
use crate::{Eigensystem, Error, Lane, Mask, Primitives, Relaxation, State, System};

#[derive(Clone)]
struct Runtime<const N: usize>(Equations);

impl Physics {
    /// Without a description, the variables have no names. Inlining leaves the kernels to the crate
    /// that asks for them.
    #[inline]
    pub fn of_equations<B: Backend>(
        equations: Equations,
        names: Option<Description>,
    ) -> Result<Self, Error> {
        let variables = equations.variables;
        let description = names.unwrap_or_else(|| Description {
            names: vec![""; variables],
            ..Description::default()
        });
        let reason = "stiff variables need a source";
        unsupported_unless(
            equations.stiff.is_empty() || equations.get(Role::Source).is_some(),
            reason,
        )?;
        if const { keeps_system("custom") } {
            Ok(match variables {
                ..=3 => Self::described::<B, _, _>(Runtime::<3>(equations), description),
                4..=6 => Self::described::<B, _, _>(Runtime::<6>(equations), description),
                _ => Self::described::<B, _, _>(Runtime::<MAX_VARIABLES>(equations), description),
            })
        } else {
            Err(Error::Unsupported {
                reason: "this build's ALEWENO_SYSTEMS leaves custom systems out",
            })
        }
    }
}

impl<const N: usize> Runtime<N> {
    /// Calls a function, if there is one. Its results fill the first rows of `out`.
    #[inline(always)]
    fn call<L: Lane>(&self, role: Role, q: &[L], x: L, t: f64, out: &mut [L]) -> Option<()> {
        let function = self.0.get(role)?;
        function(L::LANES, L::numbers(q), L::numbers(&[x]), t, L::numbers_mut(out));
        Some(())
    }

    #[inline(always)]
    fn field<L: Lane, const ROWS: usize>(
        &self,
        role: Role,
        q: &[L],
        x: L,
        t: f64,
    ) -> Option<[L; ROWS]> {
        let mut out = [L::zeroed(); ROWS];
        self.call(role, q, x, t, &mut out)?;
        Some(out)
    }

    #[inline(always)]
    fn of_state<L: Lane, const ROWS: usize>(&self, role: Role, q: &[L]) -> Option<[L; ROWS]> {
        self.field(role, q, L::zeroed(), 0.0)
    }

    #[inline(always)]
    fn of_pair<L: Lane, const ROWS: usize>(
        &self,
        role: Role,
        first: &[L; N],
        second: &[L; N],
    ) -> Option<[L; ROWS]> {
        self.field_of_pair(role, [first, second], L::zeroed(), 0.0)
    }

    #[inline(always)]
    fn field_of_pair<L: Lane, const ROWS: usize>(
        &self,
        role: Role,
        [first, second]: [&[L; N]; 2],
        x: L,
        t: f64,
    ) -> Option<[L; ROWS]> {
        self.0.get(role)?;
        let mut both = [*first; 2];
        both.as_flattened_mut()[self.0.variables..][..N].copy_from_slice(second);
        self.field(role, both.as_flattened(), x, t)
    }

    /// The square matrix that a function gives, if there is one.
    #[inline(always)]
    fn matrix<L: Lane>(&self, role: Role, q: &[L; N], x: L, t: f64) -> Option<Matrix<L, N>> {
        let (variables, [mut rows, mut matrix]) = (self.variables(), [[[L::zeroed(); N]; N]; 2]);
        let rows = rows.as_flattened_mut();
        self.call(role, q, x, t, rows)?;
        // A copy of a length that is not constant would be a call.
        for of in 0..unrolled::<N>(variables) {
            for by in 0..unrolled::<N>(variables) {
                let is_used = of < variables && by < variables;
                matrix[of][by] = if is_used { rows[of * variables + by] } else { L::zeroed() };
            }
        }
        Some(matrix)
    }

    #[inline(never)]
    fn numerical_speeds<L: Lane>(&self, q: &[L; N]) -> (L, L) {
        vectorized! {
            // A large matrix costs more to move than to solve, so it stays where the function writes it.
            let (rows, live) = (&mut [[L::zeroed(); N]; N], live_variables(self));
            if self.call(Role::FluxJacobian, q, L::zeroed(), 0.0, rows.as_flattened_mut()).is_none() {
                return numerical_speeds(self, q);
            }
            let mut block = Block::of(rows, &live);
            block.stride = self.variables();
            real_speeds::<L, N>(block)
        }
    }

    /// Where no function gives the slopes of a `function` by one variable, they come from differences. `own` is its value at `q`.
    ///
    /// A variable far below the largest may be near 0, and need a step longer than itself. Or it may have another unit, and
    /// need a short one. So the long step counts where the short one confirms it, to within its rounding.
    #[inline(always)]
    fn slopes<L: Lane>(
        q: &[L; N],
        by: usize,
        own: &[L; N],
        function: impl Fn(&[L; N]) -> [L; N],
    ) -> [L; N] {
        let (mut largest, size) = (L::zeroed(), q[by].abs());
        for value in q {
            largest = largest.max(value.abs());
        }
        let long = size.max(L::select(largest.positive(), largest * 1e-4, L::splat(1.0)));
        let (is_doubtful, mut slopes) = (size.positive() & size.less(long * 1e-3), *own);
        for round in 0..1 + usize::from(is_doubtful.any()) {
            let mut moved = *q;
            moved[by] += [long, size][round] * f64::EPSILON.sqrt();
            let (changed, inverse) = (function(&moved), (moved[by] - q[by]).recip());
            for of in 0..N {
                let slope = (changed[of] - own[of]) * inverse;
                // Terms that cancel may hide a rounding, so a slope of 0 contradicts nothing.
                let slack = own[of].abs() * inverse * (64.0 * f64::EPSILON) + slope.abs() * 1e-6;
                let differs = slack.less((slope - slopes[of]).abs()) & slope.abs().positive();
                let is_better = is_doubtful & slope.finite() & (differs | !slopes[of].finite());
                slopes[of] =
                    if round == 0 { slope } else { L::select(is_better, slope, slopes[of]) };
            }
        }
        slopes
    }

    #[inline(always)]
    fn differences<L: Lane>(&self, q: &[L; N], source: &[L; N], x: L, t: f64, jacobian: &mut [L]) {
        let stiff = &self.0.stiff;
        for (column, &by) in stiff.iter().enumerate() {
            let slopes = Self::slopes(
                q,
                by,
                source,
                #[inline(always)]
                |q| self.source(q, x, t).unwrap_or(*source),
            );
            for (row, &of) in stiff.iter().enumerate() {
                jacobian[row * stiff.len() + column] = slopes[of];
            }
        }
    }
}

impl<const N: usize> System<N> for Runtime<N> {
    const STIFF: &'static [usize] = &indices::<N>();
    const COMPILATION: Compilation = Compilation {
        is_run_time: true,
        may_be_explicit: true,
        has_jacobian: true,
        ..Compilation::COMPACT
    };
    const RADIAL: bool = true;
    const PRODUCTS: bool = true;
    const DIFFUSIVE: bool = true;

    #[inline(always)]
    fn diffusion<L: Lane>(&self, q: &[L; N], slope: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        self.field_of_pair(Role::Diffusion, [q, slope], x, t)
    }

    #[inline(always)]
    fn pressure_flux<L: Lane>(&self, q: &[L; N]) -> Option<[L; N]> {
        self.of_state(Role::Pressure, q)
    }

    #[inline(always)]
    fn product<L: Lane>(&self, q: &[L; N], slope: &[L; N]) -> Option<[L; N]> {
        self.of_pair(Role::Product, q, slope)
    }

    /// The default, with one call for the three points.
    #[inline(always)]
    fn jump_product<L: Lane>(&self, left: &[L; N], right: &[L; N]) -> Option<[L; N]> {
        self.0.get(Role::Product)?;
        let (points, path, zeros) = (
            [path::BEFORE, path::AFTER, path::MIDDLE],
            Path::between(left, right),
            [L::zeroed(); 3],
        );
        let (mut rows, mut out, mut sum) = ([[zeros; N]; 2], [zeros; N], [L::zeroed(); N]);
        let rows = rows.as_flattened_mut();
        for (k, (offset, _)) in points.into_iter().enumerate() {
            let q = path.at(offset);
            for v in 0..N {
                rows[v][k] = q[v];
            }
        }
        for v in 0..N {
            rows[self.variables() + v] = [path.jump[v]; 3];
        }
        self.at_nodes(
            NodalFunction::Product,
            rows.as_flattened(),
            &zeros,
            0.0,
            out.as_flattened_mut(),
        );
        for v in 0..N {
            for (k, (_, weight)) in points.into_iter().enumerate() {
                sum[v] += out[v][k] * weight;
            }
        }
        Some(sum)
    }

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; N]) -> [L; N] {
        self.of_state(Role::Flux, q).unwrap_or([L::zeroed(); N])
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; N]) -> (L, L) {
        match self.of_state(Role::Speeds, q) {
            Some([slowest, fastest]) => (slowest, fastest),
            None => self.numerical_speeds(q),
        }
    }

    #[inline(always)]
    fn riemann_speeds<L: Lane>(&self, left: &[L; N], right: &[L; N]) -> (L, L) {
        if self.0.get(Role::RiemannSpeeds).is_none() {
            let (mut q, mut out) = ([[L::zeroed(); 2]; N], [L::zeroed(); 4]);
            for v in 0..N {
                q[v] = [left[v], right[v]];
            }
            let x = [L::zeroed(); 2];
            if !self.at_nodes(NodalFunction::Speeds, q.as_flattened(), &x, 0.0, &mut out) {
                ((out[0], out[2]), (out[1], out[3])) =
                    (self.numerical_speeds(left), self.numerical_speeds(right));
            }
            return speeds_between(self, [left, right], (out[0].min(out[1]), out[2].max(out[3])));
        }
        self.of_pair(Role::RiemannSpeeds, left, right).unwrap_or([L::zeroed(); 2]).into()
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; N]) -> L::Mask {
        match self.of_state(Role::Admissible, q) {
            Some([margin]) => margin.positive(),
            None => L::Mask::splat(true),
        }
    }

    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        self.field(Role::Source, q, x, t)
    }

    #[inline(always)]
    fn explicit_source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        if self.0.is_undriven { None } else { self.source(q, x, t) }
    }

    fn reads_time(&self) -> bool {
        self.0.reads_time
    }

    fn explicit_rate(&self) -> f64 {
        self.0.explicit_rate
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<L> {
        Some(self.field::<L, 1>(Role::Velocity, q, x, t)?[0])
    }

    #[inline(always)]
    fn relaxation<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<Relaxation<L>> {
        let [rate, slowest, fastest] = self.field(Role::Relaxation, q, x, t)?;
        Some(Relaxation::new(rate, (slowest, fastest)))
    }

    #[inline(always)]
    fn stiff_jacobian<L: Lane>(&self, q: &[L; N], x: L, t: f64, jacobian: &mut [L]) -> [L; N] {
        let (stiff, mut source) = (&self.0.stiff, [L::zeroed(); N]);
        self.call(Role::Source, q, x, t, &mut source);
        if self.call(Role::StiffSlopes, q, x, t, jacobian).is_some() {
            return source;
        }
        let Some(whole) = self.matrix(Role::Jacobian, q, x, t) else {
            self.differences(q, &source, x, t, jacobian);
            return source;
        };
        for (row, &of) in stiff.iter().enumerate() {
            for (column, &by) in stiff.iter().enumerate() {
                jacobian[row * stiff.len() + column] = whole[of][by];
            }
        }
        source
    }

    #[inline(always)]
    fn eigensystem<L: Lane>(&self, q: &[L; N]) -> Option<Eigensystem<L, N>> {
        self.0.get(Role::Eigensystem)?;
        let (variables, zero) = (self.0.variables, L::zeroed());
        let mut rows = [[[zero; N]; N]; 3];
        let rows = rows.as_flattened_mut().as_flattened_mut();
        self.call(Role::Eigensystem, q, zero, 0.0, rows);
        let mut waves = Eigensystem::new([zero; N], [[zero; N]; N], [[zero; N]; N]);
        for k in 0..variables {
            waves.speeds[k] = rows[k];
            waves.left[k][..variables].copy_from_slice(&rows[(1 + k) * variables..][..variables]);
            waves.right[k][..variables]
                .copy_from_slice(&rows[(1 + variables + k) * variables..][..variables]);
        }
        Some(waves)
    }

    fn reflect(&self, q: &[f64; N], velocity: f64) -> Option<[f64; N]> {
        self.field(Role::Reflect, q, velocity, 0.0)
            .filter(|_| self.0.has_pistons || velocity == 0.0)
    }

    fn signature(&self) -> String {
        self.0.signature.clone()
    }

    #[inline(always)]
    fn internals(&self) -> &impl Internals<N> {
        self
    }
}

impl<const N: usize> Internals<N> for Runtime<N> {
    #[inline(always)]
    fn declared(&self) -> Option<Variables<'_>> {
        let Equations { variables, stiff, frozen, densities, dry, reads_position, .. } = &self.0;
        let stiff = &stiff[..stiff.len().min(N)];
        Some(Variables {
            count: N.min(*variables),
            stiff,
            frozen,
            densities,
            dry: *dry,
            label: None,
            reads_position: *reads_position,
        })
    }

    #[inline(always)]
    fn own_jacobian<L: Lane>(&self, q: &[L; N]) -> Option<Matrix<L, N>> {
        if let Some(given) = self.matrix(Role::FluxJacobian, q, L::zeroed(), 0.0) {
            return Some(given);
        }
        let (variables, flux, mut jacobian) =
            (self.variables(), self.flux(q), [[L::zeroed(); N]; N]);
        for by in 0..variables {
            let mut unit = [L::zeroed(); N];
            unit[by] = L::splat(1.0);
            let (slopes, product) = (
                Self::slopes(
                    q,
                    by,
                    &flux,
                    #[inline(always)]
                    |q| self.flux(q),
                ),
                self.product(q, &unit),
            );
            for of in 0..variables {
                jacobian[of][by] = slopes[of] + product.unwrap_or([L::zeroed(); N])[of];
            }
        }
        Some(jacobian)
    }

    #[inline(always)]
    fn own_source_jacobian<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<Matrix<L, N>> {
        if let Some(given) = self.matrix(Role::Jacobian, q, x, t) {
            return Some(given);
        }
        let (source, mut jacobian) = (self.source(q, x, t)?, [[L::zeroed(); N]; N]);
        for by in 0..self.variables() {
            // A switch lies on one side at most, and has no rate.
            let [above, below] = [1.0, -1.0].map(
                #[inline(always)]
                |side| {
                    Self::slopes(
                        q,
                        by,
                        &source,
                        #[inline(always)]
                        |&(mut moved)| {
                            moved[by] = (moved[by] - q[by]) * side + q[by];
                            self.source(&moved, x, t).unwrap_or(source)
                        },
                    )
                },
            );
            for of in 0..N {
                jacobian[of][by] =
                    L::select(below[of].abs().less(above[of].abs()), -below[of], above[of]);
            }
        }
        Some(jacobian)
    }

    #[inline(always)]
    fn at_nodes<L: Lane>(
        &self,
        function: NodalFunction,
        q: &[L],
        x: &[L],
        t: f64,
        out: &mut [L],
    ) -> bool {
        let function = self.0.get(match function {
            NodalFunction::Flux => Role::Flux,
            NodalFunction::Speeds => Role::Speeds,
            NodalFunction::Velocity => Role::Velocity,
            NodalFunction::Source => Role::Source,
            NodalFunction::StiffSlopes => Role::StiffSlopes,
            NodalFunction::Pressure => Role::Pressure,
            NodalFunction::Product => Role::Product,
            NodalFunction::JacobianProduct => Role::JacobianProduct,
            NodalFunction::Margin => Role::Admissible,
        });
        function
            .inspect(|function| {
                function(L::LANES, L::numbers(q), L::numbers(x), t, L::numbers_mut(out))
            })
            .is_some()
    }
}

impl<const N: usize> Primitives<N> for Runtime<N> {
    const NAMES: [&'static str; N] = [""; N];

    fn conserved(&self, values: [f64; N]) -> Result<State<N>, Error> {
        let q = self.of_state(Role::Conserved, &values).unwrap_or(values);
        values
            .iter()
            .chain(&q)
            .try_for_each(|&value| require_finite("each variable", value).map(drop))?;
        let reason =
            "the state is unphysical: not all of the system's `positive` formulas are positive";
        unsupported_unless(self.admissible(&q), reason).map(|()| q.into())
    }

    fn primitive(&self, state: &State<N>) -> Result<[f64; N], Error> {
        Ok(self.of_state(Role::Primitive, state.as_slice()).unwrap_or((*state).into()))
    }
}

//! The bridge from a system's own type to [`Physics`]. Only the systems that pass it are compiled.

#[cfg(feature = "ffi")]
use super::hosted::Hosted;
use super::physics::{Conversion, Description, Model, Physics};
use super::simulation::{Problem, Simulation};
#[cfg(feature = "cli")]
use super::throughput::{self, Sample};
use super::values::{MAX_VARIABLES, Values, pad};
use crate::check::{Finding, check_conversions, check_first};
use crate::stages::Compiled;
use crate::system::{Declared, live_variables};
#[cfg(feature = "cli")]
use crate::{AnyDegree, Scheme, profile::Flops};
use crate::{Dry, Error, Primitives};
use std::sync::Arc;

/// The system may have more variables than its description, which then stay 0.
struct Described<S, const N: usize> {
    system: S,
    description: Description,
    start: Start<S>,
}

/// From a system, a problem and the number of its variables.
type Start<S> = fn(S, Problem, usize) -> Result<Simulation, Error>;

/// What runs a system. Kernels take minutes to compile, so code that only reads cases names a backend without them.
pub trait Backend: 'static {
    fn start<S: Primitives<N> + Send + 'static, const N: usize>(
        system: S,
        problem: Problem,
        variables: usize,
    ) -> Result<Simulation, Error>;

    #[cfg(feature = "cli")]
    fn count<S: Primitives<N> + Clone, const N: usize>(
        system: &S,
        scheme: Scheme<AnyDegree>,
        sample: &mut Sample,
    ) -> Result<Flops, Error>;
}

pub struct Kernels;

impl Backend for Kernels {
    fn start<S: Primitives<N> + Send + 'static, const N: usize>(
        system: S,
        problem: Problem,
        variables: usize,
    ) -> Result<Simulation, Error> {
        Simulation::new(Compiled::new(system, &problem.scheme)?, problem, variables)
    }

    #[cfg(feature = "cli")]
    fn count<S: Primitives<N> + Clone, const N: usize>(
        system: &S,
        scheme: Scheme<AnyDegree>,
        sample: &mut Sample,
    ) -> Result<Flops, Error> {
        throughput::count(system, scheme, sample)
    }
}

impl Physics {
    pub fn of<B: Backend, S: Primitives<N> + Clone + Send + 'static, const N: usize>(
        system: S,
    ) -> Self {
        Self::described::<B, S, N>(system, Description::of::<S, N>())
    }

    pub fn described<B: Backend, S: Primitives<N> + Clone + Send + 'static, const N: usize>(
        system: S,
        description: Description,
    ) -> Self {
        const { assert!(N <= MAX_VARIABLES, "the command takes systems of up to 16 variables") };
        Self(Arc::new(Described { system, description, start: B::start }))
    }
}

/// Replaces each state in `rows` by its `image`, or by NaN.
#[inline(always)]
fn each_state<const N: usize>(rows: &mut [f64], image: impl Fn([f64; N]) -> Option<[f64; N]>) {
    let count = rows.len() / N;
    for point in 0..count {
        let q = image(std::array::from_fn(|v| rows[v * count + point])).unwrap_or([f64::NAN; N]);
        (0..N).for_each(|v| rows[v * count + point] = q[v]);
    }
}

/// [`Model::convert`] where the rows are not the system's own variables.
fn convert_by_values(model: &dyn Model, conversion: Conversion, rows: &mut [f64]) {
    let variables = model.description().names.len();
    let count = rows.len() / variables;
    for point in 0..count {
        let q = Values::from_fn(|v, _| if v < variables { rows[v * count + point] } else { 0.0 });
        let image = match conversion {
            Conversion::Complete(given) => {
                Ok(model.complete(&|v| (given >> v & 1 != 0).then_some(q[v])))
            }
            Conversion::ToConserved => model.conserved(&q),
            Conversion::ToPrimitive => model.primitive(&q),
        };
        let image = image.unwrap_or(Values::repeat(f64::NAN));
        (0..variables).for_each(|v| rows[v * count + point] = image[v]);
    }
}

/// [`Model::convert`] for materials that have a share each in place of their number. Returns whether it did.
fn convert_numbered<S: Primitives<N>, const N: usize>(
    system: &S,
    variables: usize,
    conversion: Conversion,
    rows: &mut [f64],
) -> bool {
    let count = rows.len() / variables;
    match conversion {
        Conversion::Complete(given) => {
            for (v, row) in
                rows.chunks_exact_mut(count).enumerate().filter(|(v, _)| given >> v & 1 == 0)
            {
                row.fill(f64::from(v == 3 && variables == 4));
            }
        }
        Conversion::ToConserved => {
            for point in 3 * count..4 * count {
                rows[point] = material_number(rows[point..].iter().copied().step_by(count));
            }
            let (own, rest) = rows.split_at_mut(N * count);
            rest.fill(0.0);
            if !system.convert_rows(true, own) {
                each_state(own, |q| Some(system.conserved(q).ok()?.into()));
            }
        }
        Conversion::ToPrimitive => return false,
    }
    true
}

/// The index of the one among these `shares` that is 1, or NaN for a mixture.
fn material_number(mut shares: impl Iterator<Item = f64> + Clone) -> f64 {
    let is_whole = shares.clone().sum::<f64>() == 1.0;
    shares
        .position(|share| share == 1.0)
        .filter(|_| is_whole)
        .map_or(f64::NAN, |number| number as f64)
}

impl<S: Primitives<N> + Clone + Send + 'static, const N: usize> Model for Described<S, N> {
    fn description(&self) -> &Description {
        &self.description
    }

    fn signature(&self) -> String {
        self.system.signature()
    }

    fn dry(&self) -> Option<Dry> {
        self.system.dry()
    }

    fn complete(&self, given: &dyn Fn(usize) -> Option<f64>) -> Values {
        let named = |v: usize| if v < self.description.names.len() { given(v) } else { None };
        if self.description.is_numbered {
            let is_only = |v: usize| f64::from(v == 3 && self.description.names.len() == 4);
            return Values::from_fn(|v, _| named(v).unwrap_or(is_only(v)));
        }
        pad(&self.system.complete(std::array::from_fn(named)))
    }

    fn conserved(&self, primitive: &Values) -> Result<Values, Error> {
        let mut primitive = *primitive;
        if self.description.is_numbered {
            primitive[3] = material_number(
                primitive.as_slice()[3..self.description.names.len()].iter().copied(),
            );
        }
        Ok(pad(self.system.conserved(pad::<N>(primitive.as_slice()).into())?.as_slice()))
    }

    fn primitive(&self, conserved: &Values) -> Result<Values, Error> {
        let mut primitive: Values = pad(&self.system.primitive(&pad(conserved.as_slice()))?);
        if self.description.is_numbered {
            let number = std::mem::take(&mut primitive[3]);
            primitive[3 + number as usize] = 1.0;
        }
        Ok(primitive)
    }

    fn convert(&self, conversion: Conversion, rows: &mut [f64]) {
        let (system, variables) = (&self.system, self.description.names.len());
        if self.description.is_numbered && convert_numbered(system, variables, conversion, rows) {
            return;
        }
        if variables != N || self.description.is_numbered {
            return convert_by_values(self, conversion, rows);
        }
        match conversion {
            Conversion::Complete(given) if given.count_ones() as usize == N => {}
            Conversion::Complete(given) => each_state::<N>(rows, |q| {
                Some(
                    system.complete(std::array::from_fn(|v| (given >> v & 1 != 0).then_some(q[v]))),
                )
            }),
            _ if system.convert_rows(matches!(conversion, Conversion::ToConserved), rows) => {}
            Conversion::ToConserved => each_state(rows, |q| Some(system.conserved(q).ok()?.into())),
            Conversion::ToPrimitive => each_state(rows, |q| system.primitive(&q.into()).ok()),
        }
    }

    fn stiffness(&self, conserved: &Values) -> f64 {
        let (slow, fast) = self.system.wave_speeds::<f64>(&pad::<N>(conserved.as_slice()).into());
        conserved[0] * (0.5 * (fast - slow)).powi(2)
    }

    fn rests_without_contact(&self, conserved: &Values, x: f64) -> bool {
        let (system, q): (_, [f64; N]) = (&self.system, pad::<N>(conserved.as_slice()).into());
        let (live, count) = live_variables(system);
        // Shaken, the mesh must move with the mean of the waves. Any other velocity is one that the user prescribes.
        let follows = || {
            let (mut shaken, shake) = (q, 1e-3 * (q[live[0]].abs() + q[live[1 % N]].abs()));
            live[..count].iter().for_each(|&v| shaken[v] += shake);
            let (slow, fast) = system.wave_speeds(&shaken);
            let velocity = system.mesh_velocity(&shaken, x, 0.0).unwrap_or(0.0);
            slow < fast && (velocity - slow.midpoint(fast)).abs() < 0.1 * velocity.abs()
        };
        count == 2
            && system.stiff().is_empty()
            && system.mesh_velocity(&q, x, 0.0) == Some(0.0)
            && follows()
    }

    fn pressure_flux(&self, conserved: &Values) -> Values {
        pad(&self
            .system
            .pressure_flux::<f64>(&pad::<N>(conserved.as_slice()).into())
            .unwrap_or([0.0; N]))
    }

    fn check(&self, samples: &[(f64, Values)]) -> Vec<Finding> {
        let samples: Vec<_> = samples.iter().map(|(x, q)| (*x, pad(q.as_slice()))).collect();
        let mut findings = check_first(&self.system, self.description.names.len().min(N), &samples);
        // The primitive variables of a mixture leave out its materials' own densities.
        if self.description.materials.is_empty() {
            findings.extend(check_conversions(&self.system, &samples));
        }
        findings
    }

    fn solver(&self, problem: Problem) -> Result<Simulation, Error> {
        (self.start)(self.system.clone(), problem, self.description.names.len())
    }

    #[cfg(feature = "ffi")]
    fn stepper(
        &self,
        scheme: crate::Scheme<crate::AnyDegree>,
        ends: [crate::Boundary<MAX_VARIABLES>; 2],
        equilibrium: Option<super::Steady>,
        capacity: usize,
    ) -> Result<Hosted, Error> {
        let stages = Compiled::new(self.system.clone(), &scheme)?;
        let driver = Box::new(crate::solver::Driver::new(stages, ends.map(|end| end.0), capacity)?);
        Hosted::new(driver, equilibrium, self.description.names.len(), capacity)
    }
}

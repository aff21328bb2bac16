//! The check that a given equilibrium is steady. One that is not would be held up in silence.

use crate::error::Error;
use crate::geometry::Geometry;
use crate::scalar::{AnyState, NUDGE, ScalarSystem, largest};
use crate::system::signal_speed;

/// The share of its terms that a steady state may leave unbalanced, as rounded constants do.
const TOLERANCE: f64 = 1e-3;
/// The share that it may leave across a jump with products, whose path is a matter of choice: a river that
/// keeps its head over a step misses the straight path's balance.
const PATH_TOLERANCE: f64 = 0.1;

/// The law's terms around one position.
pub struct Budget {
    position: f64,
    sum: AnyState,
    /// The sum of the terms' sizes, and how much of it may be left.
    size: AnyState,
    slack: AnyState,
}

impl Budget {
    /// Integrates the terms of a `state` from `x - reach` to `x + reach`, where self-gravity may give an `acceleration`.
    pub fn of(
        system: &dyn ScalarSystem,
        state: &dyn Fn(f64) -> AnyState,
        geometry: Geometry,
        (x, acceleration): (f64, Option<f64>),
        reach: f64,
    ) -> Self {
        let (before, after) = (&state(x - reach), &state(x + reach));
        let (left, product) =
            (system.flux(before), system.or_zeros(system.jump_product(before, after)));
        let rise = system.flux(after) - &left;
        let (mut sum, mut size) = (rise.clone() + &product, rise.abs() + product.clone().abs());
        // If the terms jump, the quadrature does not know where.
        let mut doubt = system.zeros();
        for (x, q) in [(x - reach, before), (x + reach, after)] {
            let weight =
                system.or_zeros(acceleration.map(|acceleration| system.weight(q, acceleration)));
            let own = system.or_zeros(system.source(q, x, 0.0));
            size.add_scaled(&hidden_terms(system, q, x, &own), reach);
            let source = -own - weight;
            let divergence = system.or_zeros(
                geometry.is_radial().then(|| system.carried_flux(q) * (geometry.power() / x)),
            );
            let terms = (source.clone() + &divergence) * reach;
            sum += &terms;
            doubt = terms - doubt;
            size.add_scaled(&(source.abs() + divergence.abs()), reach);
        }
        let jump = AnyState::difference(after, before);
        let has_path = !system.are_alike([before, after], 1e-2) && largest(&product) > 0.0;
        let speed = signal_speed(system.wave_speeds(before), 0.0);
        // What a wave carries of each variable is known to round-off, and so is a term that vanishes.
        let mut slack = size.clone() * if has_path { PATH_TOLERANCE } else { TOLERANCE }
            + (left.abs() + system.sizes(before) * speed) * 1e-13
            + doubt.abs();
        // The two sides lie a little apart, so the path between them may creep.
        let creep = TOLERANCE * speed;
        for v in (0..slack.len()).filter(|&v| product[v] != 0.0) {
            slack[v] += creep * jump[v].abs();
        }
        Self { position: x, sum, size, slack }
    }

    /// Refuses a state if one of its `budgets` does not close.
    pub fn check(
        system: &dyn ScalarSystem,
        budgets: impl Iterator<Item = Self> + Clone,
    ) -> Result<(), Error> {
        let mut largest = system.zeros();
        budgets.clone().for_each(|budget| largest.raise_to(&budget.size));
        for Self { position, sum, size, slack } in budgets {
            if let Some(variable) =
                (0..sum.len()).find(|&v| sum[v].abs() > slack[v] + 1e-6 * largest[v])
            {
                return Err(Error::NotSteady {
                    position,
                    variable,
                    imbalance: sum[variable].abs() / size[variable],
                });
            }
        }
        Ok(())
    }
}

/// The size of the terms that cancel within a `source`, as in `rate * (rho^2 - p)`: how it moves with each variable.
fn hidden_terms(system: &dyn ScalarSystem, q: &[f64], x: f64, source: &[f64]) -> AnyState {
    let mut most = system.zeros();
    for v in 0..system.declared().variables {
        let mut moved = AnyState::of(q);
        moved[v] *= 1.0 + NUDGE;
        most.raise_to(&((system.or_zeros(system.source(&moved, x, 0.0)) - source) / NUDGE));
    }
    most.zip_map(source, |most, source| (most - source.abs()).max(0.0))
}

//! The solution of the Riemann problem between two pure materials, for any convex equation of state.
//! Shocks come from the jump conditions, and rarefactions from a table of the isentrope.

use super::similarity::{last_true, mean_between};
use crate::systems::{EquationOfState, Materials, with_slopes};
use crate::{Error, Primitives, State, require};
use std::sync::Arc;

/// The first step along an isentrope, in the density's logarithm. It leaves errors near 1e-6.
const STEP: f64 = 5e-4;
/// The logarithm of the thinning at which the table ends.
const DEPTH: f64 = 30.0;

/// `[a, b]` at a density, and their slopes.
type Law = Arc<dyn Fn(f64) -> [[f64; 2]; 2] + Send + Sync>;

/// The self-similar solution that grows from a jump at `x = 0`, `t = 0`.
#[derive(Clone)]
pub struct MaterialsRiemannSolution {
    /// The right side is stored as its mirror image, so one set of formulas serves both.
    sides: [Side; 2],
    /// `rho, u, p, c` on each side of the contact.
    stars: [State<4>; 2],
}

/// A material on the left of the contact.
#[derive(Clone)]
struct Side {
    law: Law,
    share: f64,
    /// `rho, u, p, c` as it expands, from the given state on.
    isentrope: Vec<State<4>>,
}

impl Side {
    fn new(law: Law, [rho, u, p]: [f64; 3], share: f64) -> Self {
        let sound = |rho: f64, p: f64| {
            let [[a, b], [a_slope, b_slope]] = law(rho);
            (((a * p + b + p) / rho - (a_slope * p + b_slope)) / a).sqrt()
        };
        let slope = |at: State<3>| {
            let c = sound(at[0], at[2]);
            State::from([-at[0], c, -at[0] * c * c])
        };
        let (mut at, mut depth, mut isentrope) = (State::from([rho, u, p]), 0.0, Vec::new());
        while depth < DEPTH && sound(at[0], at[2]) > 0.0 {
            isentrope.push(at.push(sound(at[0], at[2])));
            let step = STEP * (1.0 + depth);
            let first = slope(at);
            let second = slope(at + first * (0.5 * step));
            let third = slope(at + second * (0.5 * step));
            at += (first + (second + third) * 2.0 + slope(at + third * step)) * (step / 6.0);
            depth += step;
            // Near its limit a liquid's pressure stalls in round-off, which would pass for a sound speed.
            if isentrope.last().is_some_and(|last| at[2] >= last[2]) {
                break;
            }
        }
        Self { law, share, isentrope }
    }

    fn energy(&self, rho: f64, p: f64) -> f64 {
        let [[a, b], _] = (self.law)(rho);
        a * p + b
    }

    /// The point of the isentrope at which `key`, which falls along it, has this `value`.
    fn expanded(&self, key: impl Fn(&State<4>) -> f64, value: f64) -> State<4> {
        let after = self.isentrope.partition_point(|point| key(point) >= value).max(1);
        let before = &self.isentrope[after - 1];
        let between =
            |after| before.lerp(after, (key(before) - value) / (key(before) - key(after)));
        self.isentrope.get(after).map_or(*before, between)
    }

    /// The state behind the wave that takes this material to the pressure `p`. Behind a shock, the last
    /// entry is the shock's speed.
    fn behind(&self, p: f64) -> State<4> {
        let [rho, u, ahead, c] = self.isentrope[0].into();
        if p <= ahead {
            return self.expanded(|point| point[2], p);
        }
        let start = self.energy(rho, ahead);
        let squeeze = last_true(1.0, |squeeze| {
            self.energy(rho / (1.0 - squeeze), p) * (1.0 - squeeze) - start
                > 0.5 * (p + ahead) * squeeze
        });
        let speed = if squeeze > 1e-8 { ((p - ahead) / (rho * squeeze)).sqrt() } else { c };
        [rho / (1.0 - squeeze), u - speed * squeeze, p, u - speed].into()
    }

    fn sample(&self, star: State<4>, speed: f64) -> State<4> {
        let (start, lag) = (self.isentrope[0], |point: &State<4>| point[3] - point[1]);
        match star[2] > start[2] {
            true if speed < star[3] => start,
            false if -speed >= lag(&start) => start,
            false if -speed > lag(&star) => self.expanded(lag, -speed),
            _ => star,
        }
    }
}

impl MaterialsRiemannSolution {
    /// Solves the problem between two primitive states, each of one material. It is refused if they part.
    pub fn new<A, B>(
        materials: &Materials<A, B>,
        left: [f64; 5],
        right: [f64; 5],
    ) -> Result<Self, Error>
    where
        A: EquationOfState + Clone + Send + 'static,
        B: EquationOfState + Clone + Send + 'static,
    {
        let side = |state @ [rho, u, p, ..]: [f64; 5], sign: f64| {
            let share = materials.conserved(state)?[4];
            require("a material's share", share, share == 0.0 || share == 1.0, "0 or 1")?;
            let (first, second) = (materials.laws().0.clone(), materials.laws().1.clone());
            let law = move |rho| {
                if share == 0.0 { with_slopes(&first, rho) } else { with_slopes(&second, rho) }
            };
            let side = Side::new(Arc::new(law), [rho, sign * u, p], share);
            if side.isentrope.is_empty() { Err(Error::Unphysical) } else { Ok(side) }
        };
        let sides = [side(left, 1.0)?, side(right, -1.0)?];
        let lowest = sides
            .iter()
            .flat_map(|side| side.isentrope.last())
            .map(|point| point[2])
            .fold(f64::MIN, f64::max);
        let stars = |excess: f64| sides.each_ref().map(|side| side.behind(lowest + excess));
        let excess = last_true(
            1e150,
            |excess| matches!(stars(excess), [left, right] if left[1] + right[1] >= 0.0),
        );
        if excess == 0.0 {
            return Err(Error::Unsupported { reason: "the materials part, and leave a vacuum" });
        }
        Ok(Self { stars: stars(excess), sides })
    }

    /// The side that holds `x` at time `t`, and its `rho, u, p` there.
    fn locate(&self, x: f64, t: f64) -> (&Side, [f64; 3]) {
        let speed = if t > 0.0 { x / t } else { f64::INFINITY.copysign(x) };
        let (index, sign) = if speed < self.stars[0][1] { (0, 1.0) } else { (1, -1.0) };
        let point = self.sides[index].sample(self.stars[index], sign * speed);
        (&self.sides[index], [point[0], sign * point[1], point[2]])
    }

    /// The primitive state at `x` and a time `t >= 0`.
    pub fn at(&self, x: f64, t: f64) -> [f64; 5] {
        let (side, [rho, u, p]) = self.locate(x, t);
        [rho, u, p, 1.0 - side.share, side.share]
    }

    /// The average of the conserved state over `[left, right]` at time `t`.
    pub fn average(&self, left: f64, right: f64, t: f64) -> State<5> {
        let state_and_flux = |x| {
            let (side @ &Side { share, .. }, [rho, u, p]) = self.locate(x, t);
            let energy = side.energy(rho, p) + 0.5 * rho * u * u;
            (
                State::from([rho, rho * u, energy, rho * share, share]),
                State::from([
                    rho * u,
                    rho * u * u + p,
                    u * (energy + p),
                    rho * u * share,
                    self.stars[0][1] * share,
                ]),
            )
        };
        // A fan's table is too coarse for differences across a thin cell.
        let ((near, [_, _, before]), (far, [_, _, after])) =
            (self.locate(left, t), self.locate(right, t));
        if std::ptr::eq(near, far) && before.max(after) <= near.isentrope[0][2] {
            return crate::Basis::FINEST.average(left, right - left, |x| state_and_flux(x).0);
        }
        mean_between(left, right, t, state_and_flux)
    }
}

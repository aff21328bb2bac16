//! The exact solution of the Riemann problem for an ideal gas (see Toro's book, chapter 4).

use super::similarity::{last_true, mean_between};
use crate::systems::Euler;
use crate::{Error, Primitives, State};

/// The self-similar solution that grows from a jump at `x = 0`, `t = 0`. It may hold a vacuum.
#[derive(Clone, Copy, Debug)]
pub struct RiemannSolution {
    gamma: f64,
    /// The right side is stored as its mirror image, so one set of formulas serves both.
    sides: [Side; 2],
    star_pressure: f64,
    /// The velocity of each side's inner edge. They differ only around a vacuum.
    star_velocities: [f64; 2],
}

/// A gas on the left of the contact.
#[derive(Clone, Copy, Debug)]
struct Side {
    rho: f64,
    u: f64,
    p: f64,
    c: f64,
}

impl Side {
    /// The velocity behind the wave that takes this gas to the pressure `p`.
    fn velocity_at(&self, gamma: f64, p: f64) -> f64 {
        self.u
            - if p > self.p {
                (p - self.p)
                    / (0.5 * ((gamma + 1.0) * p + (gamma - 1.0) * self.p)).sqrt()
                    / self.rho.sqrt()
            } else {
                2.0 * self.c / (gamma - 1.0)
                    * ((p / self.p).ln() * (gamma - 1.0) / (2.0 * gamma)).exp_m1()
            }
    }

    fn sample(&self, gamma: f64, star_p: f64, star_u: f64, speed: f64) -> [f64; 3] {
        let (Self { rho, u, p, c }, ratio) = (*self, star_p / self.p);
        if ratio > 1.0 {
            let strength = (gamma + 1.0) * ratio + (gamma - 1.0);
            let ahead = speed < u - c * (strength / (2.0 * gamma)).sqrt();
            let behind = rho * strength / ((gamma - 1.0) * ratio + (gamma + 1.0));
            return if ahead { [rho, u, p] } else { [behind, star_u, star_p] };
        }
        if speed <= u - c {
            return [rho, u, p];
        }
        if speed >= star_u - c * ratio.powf((gamma - 1.0) / (2.0 * gamma)) {
            return [rho * ratio.powf(1.0 / gamma), star_u, star_p];
        }
        let sound = ((2.0 * c + (gamma - 1.0) * (u - speed)) / (gamma + 1.0)).max(0.0);
        let thinning = (sound / c).powf(2.0 / (gamma - 1.0));
        [rho * thinning, speed + sound, p * thinning.powf(gamma)]
    }
}

impl RiemannSolution {
    /// Solves the problem between two primitive states `rho, u, p`.
    pub fn new(gas: Euler, left: [f64; 3], right: [f64; 3]) -> Result<Self, Error> {
        gas.conserved(left).and(gas.conserved(right))?;
        let gamma = gas.gamma();
        let side = |[rho, u, p]: [f64; 3], sign: f64| Side {
            rho,
            u: sign * u,
            p,
            c: (gamma * p / rho).sqrt(),
        };
        let sides = [side(left, 1.0), side(right, -1.0)];
        let velocities = |p: f64| [sides[0].velocity_at(gamma, p), -sides[1].velocity_at(gamma, p)];

        let star_pressure =
            last_true(1e300, |p| matches!(velocities(p), [left, right] if left >= right));
        let [left, right] = velocities(star_pressure);
        let star_velocities =
            if star_pressure == 0.0 { [left, right] } else { [0.5 * (left + right); 2] };
        Ok(Self { gamma, sides, star_pressure, star_velocities })
    }

    /// The primitive state at `x` and a time `t >= 0`. In a vacuum it is `0, x / t, 0`.
    pub fn at(&self, x: f64, t: f64) -> [f64; 3] {
        let speed = if t > 0.0 { x / t } else { f64::INFINITY.copysign(x) };
        let [left_edge, right_edge] = self.star_velocities;
        if speed < left_edge {
            self.sides[0].sample(self.gamma, self.star_pressure, left_edge, speed)
        } else if speed >= right_edge {
            let [rho, u, p] =
                self.sides[1].sample(self.gamma, self.star_pressure, -right_edge, -speed);
            [rho, -u, p]
        } else {
            [0.0, speed, 0.0]
        }
    }

    /// The exact average of the conserved state over `[left, right]` at time `t`.
    pub fn average(&self, left: f64, right: f64, t: f64) -> State<3> {
        mean_between(left, right, t, |x| {
            let [rho, u, p] = self.at(x, t);
            let energy = p / (self.gamma - 1.0) + 0.5 * rho * u * u;
            (
                State::from([rho, rho * u, energy]),
                State::from([rho * u, rho * u * u + p, u * (energy + p)]),
            )
        })
    }
}

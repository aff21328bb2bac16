//! The exact Riemann solution for a relativistic ideal gas that moves along x, as Marti and Mueller
//! (1994, J. Fluid Mech. 258, 317) derive it. Velocities add as rapidities.

use super::similarity::{last_true, mean_between};
use crate::systems::Rrmhd;
use crate::{Error, Primitives, State};

/// The self-similar solution that grows from a jump at `x = 0`, `t = 0`. It may hold a vacuum.
#[derive(Clone, Copy, Debug)]
pub struct RelativisticRiemannSolution {
    /// The right side is stored as its mirror image, so one set of formulas serves both.
    sides: [Gas; 2],
    /// The gas behind each side's wave.
    stars: [Gas; 2],
}

#[derive(Clone, Copy, Debug)]
struct Gas {
    gamma: f64,
    rho: f64,
    p: f64,
    rapidity: f64,
}

impl Gas {
    /// The specific enthalpy less its rest mass.
    fn heat(&self) -> f64 {
        if self.p > 0.0 { self.gamma / (self.gamma - 1.0) * self.p / self.rho } else { 0.0 }
    }

    fn sound(&self) -> f64 {
        ((self.gamma - 1.0) * self.heat() / (1.0 + self.heat())).sqrt()
    }

    /// The rapidity that the gas would gain by expanding into a vacuum.
    fn escape(&self) -> f64 {
        2.0 / (self.gamma - 1.0).sqrt() * self.heat().sqrt().asinh()
    }

    fn slow_wave(&self) -> f64 {
        (self.rapidity - self.sound().atanh()).tanh()
    }

    /// The gas behind a wave that runs left, and takes this one to the pressure `p`.
    fn behind(&self, p: f64) -> Self {
        let gamma = self.gamma;
        if p <= self.p {
            let thinned = Self { rho: self.rho * (p / self.p).powf(1.0 / gamma), p, ..*self };
            return Self { rapidity: self.rapidity + self.escape() - thinned.escape(), ..thinned };
        }
        // Taub's adiabat is a quadratic in the heat.
        let (k, own) = ((gamma - 1.0) / gamma * (self.p / p - 1.0), self.heat());
        let rest = own * (2.0 + own) + (1.0 + own) * (p - self.p) / self.rho;
        let heat = 2.0 * rest / (2.0 + k + ((2.0 + k).powi(2) + 4.0 * (1.0 + k) * rest).sqrt());
        let rho = gamma / (gamma - 1.0) * p / heat;
        let (ahead, after) = (self.rho + self.p / (gamma - 1.0), rho + p / (gamma - 1.0));
        let closing =
            ((p - self.p) / (ahead + p) * (after - ahead) / (after + self.p)).clamp(0.0, 1.0);
        Self { gamma, rho, p, rapidity: self.rapidity - closing.sqrt().atanh() }
    }

    fn sample(&self, star: Self, speed: f64) -> Self {
        if star.p > self.p {
            let mass = |gas: &Self| (gas.rho * gas.rapidity.cosh(), gas.rho * gas.rapidity.sinh());
            let ((ahead, ahead_flux), (after, after_flux)) = (mass(self), mass(&star));
            return if speed < (after_flux - ahead_flux) / (after - ahead) { *self } else { star };
        }
        if speed <= self.slow_wave() {
            *self
        } else if speed >= star.slow_wave() {
            star
        } else {
            self.behind(last_true(self.p, |p| self.behind(p).slow_wave() >= speed))
        }
    }
}

impl RelativisticRiemannSolution {
    /// Solves the problem between two states `rho, p, vx` of a `plasma` without fields.
    pub fn new(plasma: Rrmhd, left: [f64; 3], right: [f64; 3]) -> Result<Self, Error> {
        let side = |given @ [rho, p, v]: [f64; 3], sign: f64| {
            plasma.conserved(std::array::from_fn(|k| given.get(k).copied().unwrap_or(0.0)))?;
            Ok::<_, Error>(Gas { gamma: plasma.gamma(), rho, p, rapidity: sign * v.atanh() })
        };
        let sides = [side(left, 1.0)?, side(right, -1.0)?];
        let stars = |p: f64| sides.map(|side| side.behind(p));
        let collide = |p| stars(p).iter().map(|star| star.rapidity).sum::<f64>() >= 0.0;
        Ok(Self { sides, stars: stars(last_true(1e100 * left[1].max(right[1]), collide)) })
    }

    /// `rho, p, vx` at `x` and a time `t >= 0`. In a vacuum it is `0, 0, x / t`.
    pub fn at(&self, x: f64, t: f64) -> [f64; 3] {
        let speed = if t > 0.0 { x / t } else { f64::INFINITY.copysign(x) };
        let is_left = speed < self.stars[0].rapidity.tanh();
        let (side, sign) = if is_left { (0, 1.0) } else { (1, -1.0) };
        let gas = self.sides[side].sample(self.stars[side], sign * speed);
        [gas.rho, gas.p, if gas.rho > 0.0 { sign * gas.rapidity.tanh() } else { speed }]
    }

    /// The exact average of `D, Sx, tau` over `[left, right]` at time `t`.
    pub fn average(&self, left: f64, right: f64, t: f64) -> State<3> {
        let gamma = self.sides[0].gamma;
        mean_between(left, right, t, |x| {
            let [rho, p, v] = self.at(x, t);
            let (d, z) =
                (rho / (1.0 - v * v).sqrt(), (rho + gamma / (gamma - 1.0) * p) / (1.0 - v * v));
            ([d, z * v, z - p].into(), [d * v, z * v * v + p, z * v].into())
        })
    }
}

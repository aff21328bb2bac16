//! The blast from a point, a line or a plane, in the closed form of Sedov (1959). The exponents are
//! named as in Kamm and Timmes (2007, LA-UR-07-2849).

use crate::systems::Euler;
use crate::{Error, Geometry, State, require, require_positive};

/// The points of the profile. Straight lines between them are right to about 1e-6.
const POINTS: usize = 4000;

/// The strong shock that runs from `x = 0` into a uniform gas at rest.
#[derive(Clone, Debug)]
pub struct SedovSolution {
    gamma: f64,
    geometry: Geometry,
    ambient: [f64; 2],
    /// The shock's radius at `t = 1`.
    reach: f64,
    /// The radius, `rho`, `u` and `p`, in units of the shock's radius and speed and the ambient density.
    profile: Vec<State<4>>,
}

impl SedovSolution {
    /// The blast of this `energy` in a gas with the `ambient` density and pressure. The pressure must be
    /// negligible. In a plane, the energy is that on the side `x > 0`.
    pub fn new(
        gas: Euler,
        geometry: Geometry,
        energy: f64,
        ambient: [f64; 2],
    ) -> Result<Self, Error> {
        let (gamma, j) = (gas.gamma(), geometry.power() + 1.0);
        require("gamma", gamma, gamma < 7.0, "below 7, where the blast becomes hollow")?;
        let specific =
            require_positive("the energy", energy)? / require_positive("the density", ambient[0])?;
        // The closed form has a removable singularity at 2.
        let nudged = if (gamma - 2.0).abs() < 1e-7 { 2.0 + 1e-7 } else { gamma };
        let point = |k: usize| Self::point(nudged, j, k as f64 / POINTS as f64);
        let profile: Vec<_> = (0..=POINTS).map(point).collect();
        let content = |at: &State<4>| {
            (0.5 * at[1] * at[2] * at[2] + at[3] / (gamma - 1.0)) * geometry.area(at[0])
        };
        let slices = profile
            .windows(2)
            .map(|pair| 0.5 * (content(&pair[0]) + content(&pair[1])) * (pair[1][0] - pair[0][0]));
        let held = slices.sum::<f64>() * (2.0 / (j + 2.0)).powi(2);
        Ok(Self {
            gamma,
            geometry,
            ambient,
            reach: (specific / held).powf(1.0 / (j + 2.0)),
            profile,
        })
    }

    /// The profile in `j` dimensions, from the centre at `s = 0` to the shock at 1.
    fn point(gamma: f64, j: f64, s: f64) -> State<4> {
        let (b, c, e) =
            ((gamma + 1.0) / (gamma - 1.0), 0.5 * (j + 2.0) * gamma, 1.0 + 0.5 * j * (gamma - 1.0));
        let (a0, a2) = (2.0 / (j + 2.0), (1.0 - gamma) / (2.0 * (gamma - 1.0) + j));
        let a1 = c / e * (2.0 * j * (2.0 - gamma) / (gamma * (j + 2.0).powi(2)) - a2);
        let (a4, a5) = ((j + 2.0) * a1 / (2.0 - gamma), -2.0 / (2.0 - gamma));
        let (v, at_shock) = ((s.powf(-1.0 / a2) / b + 1.0) / c, (1.0 / b + 1.0) / c);
        let (x1, x3, x4) =
            (v / at_shock, (1.0 - e * v) / (1.0 - e * at_shock), b * (1.0 - c * v / gamma));
        let (radius, shared) =
            (x1.powf(-a0) * s * x3.powf(-a1), (a4 * x3.ln() + a5 * x4.ln()).exp());
        let pressure = x1.powf(a0 * j) * x3.powf(-2.0 * a1) * x4 * shared;
        let behind = 2.0 / (gamma + 1.0);
        [radius, b * s.powf(j / (gamma - 1.0)) * shared, behind * x1 * radius, behind * pressure]
            .into()
    }

    /// The shock's radius at time `t`.
    pub fn radius(&self, t: f64) -> f64 {
        self.reach * t.powf(2.0 / (self.geometry.power() + 3.0))
    }

    /// The primitive state `rho, u, p` at `x >= 0`.
    pub fn at(&self, x: f64, t: f64) -> [f64; 3] {
        let ([rho, p], radius) = (self.ambient, self.radius(t));
        if x >= radius {
            return [rho, 0.0, p];
        }
        let above = self.profile.partition_point(|point| point[0] <= x / radius).clamp(1, POINTS);
        let (inner, outer) = (&self.profile[above - 1], &self.profile[above]);
        let point = inner.lerp(outer, (x / radius - inner[0]) / (outer[0] - inner[0]));
        let speed = 2.0 / (self.geometry.power() + 3.0) * radius / t;
        [rho * point[1], speed * point[2], rho * speed * speed * point[3]]
    }

    /// The mean of the conserved state over the volume from `left` to `right`.
    pub fn average(&self, left: f64, right: f64, t: f64) -> State<3> {
        let conserved = |x| {
            let [rho, u, p] = self.at(x, t);
            State::from([rho, rho * u, p / (self.gamma - 1.0) + 0.5 * rho * u * u])
        };
        self.geometry.piecewise_average(&[self.radius(t)], left, right, conserved)
    }
}

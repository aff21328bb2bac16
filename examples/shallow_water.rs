//! The whole command for a system of your own: shallow water, whose bed may fall dry.
//!
//! ```text
//! h_t + (h u)_x = 0    (h u)_t + (h u^2 + g h^2 / 2)_x = 0
//! ```
//!
//! Try `cargo run --release --example shallow_water -- run dam-break --plot dam.png`.

use aleweno::{Command, Error, Lane, Primitives, State, System};
use aleweno::{require_finite, require_non_negative, require_positive};

/// The state is the depth `h` and the discharge `h u`.
#[derive(Clone)]
pub struct ShallowWater {
    /// The acceleration of gravity.
    pub g: f64,
    /// Below this depth the velocity fades to 0, where `h u / h` would be noise.
    pub film: f64,
}

impl ShallowWater {
    /// The velocity, and the speed of waves on the water.
    #[inline(always)]
    fn speeds<L: Lane>(&self, &[h, discharge]: &[L; 2]) -> (L, L) {
        (discharge * h / h.max(L::splat(self.film)).powi(2), (h * self.g).sqrt())
    }
}

impl System<2> for ShallowWater {
    #[inline(always)]
    fn flux<L: Lane>(&self, q @ &[h, discharge]: &[L; 2]) -> [L; 2] {
        let u = self.speeds(q).0;
        [h * u, discharge * u + h * h * (0.5 * self.g)]
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; 2]) -> (L, L) {
        let (u, c) = self.speeds(q);
        (u - c, u + c)
    }

    /// A front runs onto a dry bed at twice the speed of the waves behind it.
    #[inline(always)]
    fn riemann_speeds<L: Lane>(&self, left: &[L; 2], right: &[L; 2]) -> (L, L) {
        let ((left_u, left_c), (right_u, right_c)) = (self.speeds(left), self.speeds(right));
        let c = left_c.max(right_c) + (left_c - right_c).abs();
        (left_u.min(right_u) - c, left_u.max(right_u) + c)
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; 2]) -> L::Mask {
        L::splat(0.0).at_most(q[0])
    }

    fn reflect(&self, &[h, discharge]: &[f64; 2], velocity: f64) -> Option<[f64; 2]> {
        Some([h, 2.0 * h * velocity - discharge])
    }

    fn signature(&self) -> String {
        format!("shallow-water g={:?} film={:?}", self.g, self.film)
    }
}

impl Primitives<2> for ShallowWater {
    const NAMES: [&'static str; 2] = ["h", "u"];
    const INVARIANTS: &'static [(usize, &'static str)] = &[(0, "volume"), (1, "momentum")];

    fn conserved(&self, [h, u]: [f64; 2]) -> Result<State<2>, Error> {
        Ok([require_non_negative("the depth h", h)?, h * require_finite("the velocity u", u)?]
            .into())
    }

    fn primitive(&self, state: &State<2>) -> Result<[f64; 2], Error> {
        Ok([state[0], self.speeds(&[state[0], state[1]]).0])
    }
}

const DAM_BREAK: &str = r#"# A dam breaks onto a dry bed, with Ritter's solution
t_end = 1.0
system = { kind = "shallow-water", g = 1.0 }
domain = { left = -2.0, right = 3.0, cells = 400, boundary = "outflow" }
initial = { position = 0.0, left = { h = 1.0, u = 0.0 }, right = { h = 0.0, u = 0.0 } }
exact = { h = "min(max(2 - x / t, 0), 3)^2 / 9", u = "step(2 * t - x) * max(2 / 3 * (1 + x / t), 0)" }
"#;

fn main() -> std::process::ExitCode {
    let make = |[g, film]: [f64; 2]| {
        Ok(ShallowWater { g: require_positive("g", g)?, film: require_positive("film", film)? })
    };
    Command::default()
        .system("shallow-water", [("g", Some(9.81)), ("film", Some(1e-8))], make)
        .case("dam-break", DAM_BREAK)
        .run()
}

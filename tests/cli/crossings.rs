//! Seeded problems with several features, judged by what any solver must meet: a negligible term, other units, a mirror,
//! an equilibrium or another way to pose the gas changes nothing.

use crate::support::*;
use fastrand::Rng;

/// A gas on `X` from 0 to 1, without units. Its formulas read `X`, the density `R` and the pressure `P`.
#[derive(Clone, Debug)]
struct Problem {
    /// The density at rest, whose square is the pressure.
    rest: String,
    velocity: String,
    /// The forces, with their keys.
    terms: Vec<(&'static str, String)>,
    outer_end: Option<f64>,
    scheme: String,
    is_balanced: bool,
    is_material: bool,
}

/// The units of length, speed and density. A negative length mirrors the problem.
type Units = [f64; 3];

impl Problem {
    fn draw(random: &mut Rng) -> Self {
        let (top, has_surface) = random.choice([(0.8, false), (0.8, true), (1.0, true)]).unwrap();
        let (rest, edge, mut terms) = match random.bool() {
            true => (
                format!("max(0, 1 - {top} * X)"),
                1.0 - top,
                vec![("potential", format!("{} * X", 2.0 * top))],
            ),
            false => {
                let angle = top * std::f64::consts::FRAC_PI_2;
                (
                    format!("cos({angle} * X)"),
                    angle.cos(),
                    vec![("self_gravity", format!("{} * {angle}", top / 4.0))],
                )
            }
        };
        match random.u32(..4) {
            0 => terms.push(("heating", format!("{} * (R^2 - P)", power(random, -1.0, 3.0)))),
            1 => terms.push(("viscosity", format!("{} * R", power(random, -4.0, -2.5)))),
            _ => {}
        }
        let extra = random.choice(["", "refine = 1,", "fine_start = 1,"]).unwrap();
        Self {
            rest,
            velocity: format!("{} * X * exp(-60 * (X - 0.5)^2)", power(random, -2.0, -1.0)),
            terms,
            outer_end: has_surface.then_some(if top == 1.0 { 0.0 } else { edge * edge }),
            scheme: format!("{extra} order = {}", random.u32(2..7)),
            is_balanced: random.bool(),
            is_material: false,
        }
    }

    fn case(&self, [length, speed, density]: Units) -> String {
        let (time, stress) = (length.abs() / speed, density * speed * speed);
        let formula = |text: &str, unit: f64| {
            let text = text
                .replace('X', &format!("(x / {length:e})"))
                .replace('R', &format!("(rho / {density:e})"));
            format!("'{unit:e} * ({})'", text.replace('P', &format!("(p / {stress:e})")))
        };
        let term = |(key, text): &(&str, String)| {
            let unit = match *key {
                "potential" => speed * speed,
                "self_gravity" => 1.0 / (density * time * time),
                "heating" => stress / time,
                _ => stress * time,
            };
            format!("{key} = {}\n", formula(text, unit))
        };
        let (material, kind) = match self.is_material {
            true => ("material = 'a',", "'materials'\nmaterials.a = { eos = 'ideal', gamma = 2 }"),
            false => ("", "'euler'\ngamma = 2"),
        };
        let state = |u: &str| {
            let (rho, p) =
                (formula(&self.rest, density), formula(&format!("({})^2", self.rest), stress));
            format!(
                "{{ {material} rho = {rho}, u = {}, p = {p} }}",
                formula(u, speed * length.signum())
            )
        };
        let mut ends = [
            "'wall'".into(),
            self.outer_end
                .map_or("'wall'".into(), |p| format!("{{ pressure = {:e} }}", p * stress)),
        ];
        ends.rotate_left(usize::from(length < 0.0));
        format!(
            "t_end = {time:e}\nscheme = {{ {} }}\ninitial = {}\n{}
            domain = {{ left = {:e}, right = {:e}, cells = 40, boundary = [{}] }}\n[system]\nkind = {kind}\n{}",
            self.scheme,
            state(&self.velocity),
            if self.is_balanced { format!("equilibrium = {}", state("0")) } else { String::new() },
            length.min(0.0),
            length.max(0.0),
            ends.join(", "),
            self.terms.iter().map(term).collect::<String>(),
        )
    }

    /// The place of the outer end, and the mass and the momentum up to each tenth of the domain, without units.
    fn solve(&self, units @ [length, speed, density]: Units, flags: &str) -> Vec<f64> {
        let cells =
            Desk::new().write("case.toml", self.case(units)).cells(&format!("case.toml {flags}"));
        let edges = |cell: &[f64]| {
            [(cell[0] / length).min(cell[1] / length), (cell[0] / length).max(cell[1] / length)]
        };
        let mut answer = vec![worst(&cells, |cell| edges(cell)[1])];
        for tenth in 1..=10 {
            // A smooth weight does not see where the faces lie.
            let weight = |cell: &[f64]| {
                let [left, right] =
                    edges(cell).map(|x| libm::erf(5.0 * x - 0.5 * f64::from(tenth)));
                (right - left) * cell[2] / density
            };
            answer.push(cells.iter().map(|cell| weight(cell)).sum());
            answer.push(
                cells.iter().map(|cell| weight(cell) * cell[3] / (speed * length.signum())).sum(),
            );
        }
        answer
    }
}

#[test]
fn no_feature_changes_what_another_gives() {
    const PLAIN: Units = [1.0; 3];
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let problem = Problem::draw(random);
        let base = problem.solve(PLAIN, "");
        let distance =
            |other: Vec<f64>| base.iter().zip(other).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let error = distance(problem.solve(PLAIN, "--cells 80"));
        let has = |key: &str| problem.terms.iter().any(|term| term.0 == key);
        let mut cooled = problem.clone();
        cooled.terms.push(if has("heating") {
            ("viscosity", "1e-30 * R".into())
        } else {
            ("heating", "-1e-30 * P".into())
        });
        let units =
            [(-14, 40), (-7, 27), (-80, 14)].map(|(low, high)| 2_f64.powi(random.i32(low..high)));
        // Each relation may use this share of the discretisation error.
        for (relation, share, other, units) in [
            ("units", 0.01, problem.clone(), units),
            ("mirror", 0.25, problem.clone(), [-1.0, 1.0, 1.0]),
            ("negligible", 0.5, cooled, PLAIN),
            (
                "equilibrium",
                3.0,
                Problem { is_balanced: !problem.is_balanced, ..problem.clone() },
                PLAIN,
            ),
            ("material", 3.0, Problem { is_material: !has("viscosity"), ..problem.clone() }, PLAIN),
        ] {
            let gap = distance(other.solve(units, ""));
            assert!(
                gap <= share * error,
                "seed {seed}, {relation}: {gap:e} for {error:e}\n{}",
                other.case(units)
            );
        }
    }
}

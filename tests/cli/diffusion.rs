//! Viscosity, conduction, and diffusion as formulas.

use crate::support::*;
use std::f64::consts::TAU;

const BECKER: &str = include_str!("../../examples/cases/becker.toml");
const BURGERS: &str = "t_end = 0.25\ndomain = { left = -1, right = 1, cells = 200, boundary = 'dirichlet' }
    exact.u = '0.5 - 0.5 * tanh((x - t / 2) / 0.08)'
    system = { kind = 'custom', variables = 'u', flux = 'u^2 / 2', diffusion = '0.02 * dx(u)', velocity = 'u' }";

#[track_caller]
fn solve(case: &str, flags: &str) -> (serde_json::Value, Vec<Vec<f64>>) {
    Desk::new().write("case.toml", case).solve(&format!("case.toml {flags}"))
}

#[test]
fn burgers_front_has_the_design_order() {
    assert_design_order(BURGERS, "u", "200,400");
    for mesh in ["fixed", "lagrangian"] {
        let (run, _) = solve(BURGERS, &format!("--mesh {mesh}"));
        assert!(error(&run, "u", "l1") < 1e-5, "{run}");
    }
}

#[test]
fn becker_s_shock_has_the_design_order() {
    assert_design_order(BECKER, "rho", "120,240");
}

/// The potential and the heating make up for what the stress, the conduction and the expansion do.
#[test]
fn a_viscous_wind_in_a_sphere_has_the_design_order() {
    let case = "t_end = 0.2\nexact = { rho = '1 / x', u = '1 / x', p = '2 / x^3' }
        domain = { geometry = 'spherical', left = 1, right = 2, cells = 20, boundary = 'dirichlet' }
        [system]\nkind = 'euler'\ngamma = 1.4\nviscosity = 0.03\nconductivity = 0.05
        potential = '0.08 / x - 3.5 / x^2'\nheating = '-8 / x^5 - 0.36 / x^4'";
    assert_design_order(case, "u", "40,80");
}

/// A wave of 1e-4 that runs to the right at `speed`, in a ring of gas with these keys. Returns its complex amplitude.
fn sound(keys: &str, speed: f64, flags: &str) -> (u64, [f64; 2]) {
    let case = format!(
        "t_end = {}\nsystem = {{ kind = 'euler', gamma = 1.4, {keys} }}
        domain = {{ left = 0, right = 1, cells = 64, boundary = 'periodic' }}\n[initial]
        rho = '1 + 1e-4 * cos(2 * pi * x)'\nu = '{speed} * 1e-4 * cos(2 * pi * x)'\np = '1 + {speed}^2 * 1e-4 * cos(2 * pi * x)'",
        1.0 / speed
    );
    let (run, cells) = solve(&case, flags);
    let part = |wave: fn(f64) -> f64| {
        2e4 * integral(&cells, |cell| {
            (cell[3] / speed + cell[2] - 1.0) / 2.0 * wave(TAU * centre(cell))
        })
    };
    (count_of(&run, "steps"), [part(f64::cos), part(f64::sin)])
}

#[test]
fn sound_decays_at_its_true_rate() {
    let speed = 1.4_f64.sqrt();
    for flags in ["", "--mesh fixed", "--order 3", "--order 8"] {
        let (_, [a, b]) = sound("viscosity = 3e-3, conductivity = 2e-2", speed, flags);
        let rate = 0.5 * TAU * TAU * (4e-3 + 0.4 * 2e-2 / 3.5);
        let off = -a.hypot(b).ln() * speed / rate - 1.0;
        assert!(off.abs() < 0.02, "{flags}: {off}");
    }
}

#[test]
fn sound_in_a_good_conductor_is_isothermal_at_the_ordinary_step() {
    for flags in ["", "--mesh fixed"] {
        for conductivity in ["1e3", "1e8"] {
            let (steps, [a, b]) = sound(&format!("conductivity = {conductivity}"), 1.0, flags);
            assert!(steps < 300 && (a - 1.0).hypot(b) < 0.03, "{flags}: {steps} steps, {a}, {b}");
        }
    }
}

#[test]
fn a_heat_wave_runs_into_a_cold_medium_in_few_steps() {
    let case = "t_end = 255\ndomain = { left = -5, right = 5, cells = 200, boundary = 'wall' }
        exact.T = '(t + 1)^-0.25 * sqrt(max(1 - x^2 / sqrt(t + 1), 0))'
        system = { kind = 'custom', variables = 'T', flux = 0, diffusion = 'T^2 * dx(T) / 4' }";
    let (run, cells) = solve(case, "");
    let front = cells.iter().rfind(|cell| cell[2] > 0.02).unwrap()[1];
    assert!(cells.iter().all(|cell| cell[2] >= 0.0) && (front - 4.0).abs() < 0.06, "{front}");
    // Explicit steps of dx^2 / 2 D would number 6000.
    assert!(count_of(&run, "steps") < 600 && error(&run, "T", "l1") < 5e-3, "{run}");
}

/// The values are those of Su and Olson's solution, from its Laplace transform.
#[test]
fn the_marshak_wave_converges() {
    let [coarse, fine] = [150, 600].map(|count| {
        let (_, cells) =
            solve(include_str!("../../examples/cases/marshak.toml"), &format!("--cells {count}"));
        let miss = |(x, u, v): (f64, f64, f64)| {
            let face = (x * f64::from(count) / 15.0).round() as usize;
            let at = |column: usize| 0.5 * (cells[face - 1][column] + cells[face][column]);
            (at(2) - u).abs().max((at(3) - v).abs())
        };
        MARSHAK.map(miss).into_iter().fold(0.0, f64::max)
    });
    assert!(fine < 1e-4 && fine < 0.2 * coarse, "{coarse}, {fine}");
}

const MARSHAK: [(f64, f64, f64); 3] =
    [(0.5, 0.38541, 0.20925), (1.0, 0.26565, 0.13563), (2.5, 0.08148, 0.03539)];

#[test]
fn two_plates_hold_their_temperatures_and_a_wall_holds_the_heat() {
    let case =
        "t_end = 40\nsystem = { kind = 'euler', gamma = 1.4, viscosity = 0.05, conductivity = 1 }
        initial = { rho = 1, u = 0, p = 1 }\n[domain]\nleft = 0\nright = 1\ncells = 20
        boundary = [{ given = { u = 0, T = 2 } }, { given = { u = 0, T = 1 } }]";
    let desk = Desk::new();
    for conductivity in ["conductivity = 0.3", "conductivity = 100"] {
        for flags in ["", "--mesh fixed"] {
            let case = edit(case, "conductivity = 1", conductivity);
            let run = desk
                .write("case.toml", &case)
                .json(&format!("run case.toml {flags} --output cells.csv"));
            let cells = rows(&desk.read("cells.csv"));
            let off = worst(&cells, |cell| cell[4] / cell[2] - (2.0 - centre(cell)));
            assert!(off < 1e-3 && run["dropped_steps"] == 0, "{conductivity} {flags}: {off}");
            assert!((integral(&cells, |cell| cell[2]) - 1.0).abs() < 1e-9);

            let cells = desk
                .write("case.toml", edit(&case, "{ given = { u = 0, T = 1 } }", "'wall'"))
                .cells(&format!("case.toml {flags}"));
            assert!(worst(&cells, |cell| cell[4] / cell[2] - 2.0) < 2e-3, "{conductivity} {flags}");
        }
    }
}

#[test]
fn a_hot_plate_heats_a_cold_gas_alike_however_cold_that_is() {
    let [cool, cold, colder] = [1e-2, 1e-4, 1e-10].map(|p| {
        let case = format!(
            "t_end = 0.01\nsystem = {{ kind = 'euler', gamma = 1.4, conductivity = '10 * T^2.5' }}\ninitial = {{ rho = 1, u = 0, p = {p} }}
            domain = {{ left = 0, right = 1, cells = 50, boundary = [{{ given = {{ u = 0, T = 1 }} }}, 'wall'] }}"
        );
        integral(&Desk::new().write("case.toml", case).cells("case.toml"), |cell| cell[4] - p)
    });
    assert!(
        cool > 0.1 && (cold / cool - 1.0).abs() < 0.03 && (colder / cool - 1.0).abs() < 0.03,
        "{cool}, {cold}, {colder}"
    );
}

#[test]
fn a_viscous_gas_stays_calm_at_the_centre_and_around_a_small_core() {
    for (geometry, left) in [("spherical", 0.0), ("cylindrical", 0.0), ("spherical", 0.01)] {
        let case = format!(
            "t_end = 0.3\nsystem = {{ kind = 'euler', gamma = 1.4, viscosity = 0.05 }}\ninitial = {{ rho = 1, u = 0, p = '1 + 1e-8 * step(0.05 - x)' }}
            domain = {{ geometry = '{geometry}', left = {left}, right = 1, cells = 20, boundary = 'wall' }}"
        );
        for flags in ["", "--mesh fixed", "--order 3", "--order 8"] {
            let speed = largest(&solve(&case, flags).1, 3);
            assert!(speed < 1e-8, "{geometry} from {left} {flags}: {speed}");
        }
    }
}

#[test]
fn a_viscous_blast_conserves_and_keeps_its_bits_over_threads_and_restarts() {
    for (geometry, conductivity) in [("planar", 1e-3), ("spherical", 1e-3), ("cylindrical", 50.0)] {
        let case = format!(
            "t_end = 1\nsystem = {{ kind = 'euler', gamma = 1.4, viscosity = '1e-3 * sqrt(T)', conductivity = '{conductivity} * T^2.5' }}
            domain = {{ geometry = '{geometry}', left = 0, right = 1, cells = 1000, boundary = 'wall' }}
            initial = {{ position = 0.3, left = {{ rho = 1, u = 0, p = 1 }}, right = {{ rho = 0.2, u = 0, p = 0.1 }} }}"
        );
        let desk = Desk::new();
        let (_, whole) = desk.write("case.toml", case).solve("case.toml --max-steps 16");
        desk.expect(0, "run case.toml --max-steps 7 --checkpoint state --threads 2");
        assert_eq!(desk.cells("case.toml --restart state --max-steps 9"), whole);
    }
}

#[test]
fn what_cannot_diffuse_is_refused_with_the_reason() {
    let desk = Desk::new();
    for (case, from, to, cause) in [
        (BURGERS, "'0.02 * dx(u)'", "'-0.02 * dx(u)'", "negative"),
        (BURGERS, "'0.02 * dx(u)'", "'dx(dx(u))'", "no dx() in it"),
        (BURGERS, "'u^2 / 2'", "'u^2 / 2 - dx(u)'", "only `diffusion`"),
        (BURGERS, "velocity = 'u'", "dry = { depth = 'u', carried = [] }", "takes no diffusion"),
        (BECKER, "viscosity = 0.02", "viscosity = -0.02", "viscosity"),
    ] {
        let output = desk
            .write("case.toml", edit(case, from, to))
            .command("run case.toml")
            .output()
            .unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && message.contains(cause), "{message}");
    }
}

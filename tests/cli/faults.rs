//! Problems from other fields, each with its known answer, at default settings.

use crate::support::*;

/// Shallow water over the bed `b`.
pub const OVER_A_BED: &str = "[system]\nkind = 'custom'\nvariables = ['h', 'm', 'b']
    define = { u = 'm / h', c = 'sqrt(9.81 * h)' }\nflux = ['m', 'm * u + 9.81 * h^2 / 2', 0]
    products = [[0, 0, 0], [0, 0, '9.81 * h'], [0, 0, 0]]\nspeeds = ['min(u - c, 0)', 'max(u + c, 0)']
    positive = 'h'\nreflect = ['h', '-m', 'b']";

#[track_caller]
fn solve(case: &str, flags: &str) -> Vec<Vec<f64>> {
    Desk::new().write("case.toml", case).cells(&format!("case.toml {flags}"))
}

/// The right edge of the last cell in which the first variable exceeds `level`.
fn front(cells: &[Vec<f64>], level: f64) -> f64 {
    cells.iter().rfind(|cell| cell[2] > level).unwrap()[1]
}

#[test]
fn water_floods_oil_although_neither_has_a_wave_speed() {
    let case = "t_end = 0.4\ninitial.s = 0
        domain = { left = 0, right = 1, cells = 200, boundary = [{ dirichlet.s = 1 }, 'outflow'] }
        [system]\nkind = 'custom'\nvariables = 's'\nflux = 's^2 / d'\nspeeds = ['a', 'a']
        define = { d = 's^2 + 0.5 * (1 - s)^2', a = 's * (1 - s) / d^2' }";
    let cells = solve(case, "");
    assert!(cells.iter().all(|cell| (0.0..=1.01).contains(&cell[2])), "{cells:?}");
    // Welge's tangent has the slope (1 + sqrt(3)) / 2.
    assert!((front(&cells, 0.29) - 0.546).abs() < 0.015, "{cells:?}");
}

#[test]
fn a_narrow_scalar_shock_has_no_spike_at_any_order() {
    let case = "t_end = 1\ninitial.u = 0
        system = { kind = 'custom', variables = 'u', flux = 'u^3 / 3', speeds = ['u^2', 'u^2'] }
        [domain]\nleft = 0\nright = 1\ncells = 206
        boundary = [{ dirichlet.u = 'sin(pi * min(1, max(0, (t - 0.562) / 0.123)))^2' }, 'outflow']";
    // The fan behind the shock reaches 0.37.
    for order in 2..=8 {
        let cells = solve(case, &format!("--order {order}"));
        assert!(cells.iter().all(|cell| (-0.01..0.39).contains(&cell[2])), "{order}: {cells:?}");
    }
}

const FORCED: &str = "t_end = 1\ninitial.u = 0
    domain = { left = 0, right = 1, cells = 100, boundary = 'periodic' }
    system = { kind = 'custom', variables = 'u', flux = 'u^2 / 2', speeds = ['u', 'u'], source = 'sin(2 * pi * x)' }";

#[test]
fn a_source_starts_a_flow_from_rest_at_any_time() {
    let late = edit(&edit(FORCED, "'sin", "'step(t - 7) * sin"), "t_end = 1", "t_end = 8");
    for case in [FORCED, &late] {
        let peak = largest(&solve(case, ""), 2);
        assert!((peak / 0.755 - 1.0).abs() < 0.05, "{peak}");
    }
}

#[test]
fn a_late_piston_moves_cold_gas() {
    let case = "t_end = 1\nsystem = { kind = 'euler', gamma = '5/3' }\ninitial = { rho = 1, u = 0, p = 1e-10 }
        domain = { left = 0, right = 1, cells = 100, boundary = [{ piston = 'step(t - 0.3) * step(0.4 - t)' }, 'wall'] }";
    assert!((solve(case, "")[0][0] / 0.1 - 1.0).abs() < 0.03);
}

#[test]
fn max_dt_finds_a_pulse_that_is_too_short_for_the_samples_and_survives_a_restart() {
    let case = edit(FORCED, "'sin(2 * pi * x)'", "'exp(-(1e5 * (t - 0.01003))^2)'");
    let desk = Desk::new();
    desk.write("case.toml", format!("{case}\nscheme.max_dt = 1e-5"));
    let cells = desk.cells("case.toml --cells 8 --t-end 0.02");
    assert!(deviation(&cells, 0.0..1.0, 2, 1e-5 * std::f64::consts::PI.sqrt()) < 1e-4);

    let first = desk.json("run sod --max-dt 1e-4 --max-steps 10 --checkpoint state");
    let second = desk.json("run sod --restart state --max-steps 10");
    assert!(first["max_dt"] == 1e-4 && second["max_dt"] == 1e-4, "{second}");
    assert!((second["time"].as_f64().unwrap() - 2e-3).abs() < 1e-6, "{second}");
    assert!(desk.expect(2, "run sod --max-dt 0").1.contains("max_dt"));
}

#[test]
fn sound_in_layers_gains_no_energy_at_any_order() {
    let case = "t_end = 40\ndomain = { left = 0, right = 8, cells = 96, boundary = 'periodic' }
        system = { kind = 'custom', variables = ['e', 'm', 'K'], flux = ['-m / K', '-K * e', 0], speeds = [-1, 1] }
        initial = { e = 0, m = '4^step(x - floor(x) - 0.5) * sin(pi * x / 4)', K = '4^step(x - floor(x) - 0.5)' }";
    for order in 2..=8 {
        let cells = solve(case, &format!("--order {order}"));
        let energy = integral(&cells, |c| c[4] * c[2] * c[2] + c[3] * c[3] / c[4]);
        assert!((5.0..=10.05).contains(&energy), "{order}: {energy}");
    }
}

#[test]
fn a_field_soaks_into_a_conductor() {
    let case = "t_end = 10\ndomain = { left = -1, right = 1, cells = 100, boundary = 'outflow' }
        initial = { position = 0, left = { B = 1, E = 0 }, right = { B = 0, E = 0 } }
        [system]\nkind = 'custom'\nvariables = ['B', 'E']\nflux = ['E', 'B']\nspeeds = [-1, 1]
        source = [0, '-1000 * E']\nstiff = 'E'\nrelaxed = { rate = 1000, speeds = [0, 0] }";
    assert!(worst(&solve(case, ""), |c| c[2] - 0.5 * libm::erfc(5.0 * centre(c))) < 0.01);
}

#[test]
fn a_sea_over_a_shelf_stays_level_at_any_order() {
    let h = "max(200, min(3200, 1700 - 0.15 * x))";
    let case = format!(
        "t_end = 300\ndomain = {{ left = -5e4, right = 5e4, cells = 100, boundary = 'wall' }}
        initial = {{ h = '{h}', m = 0, b = '-{h}' }}\n{OVER_A_BED}"
    );
    for order in 2..=8 {
        let cells = solve(&case, &format!("--order {order}"));
        assert!(worst(&cells, |cell| cell[2] + cell[4]) < 0.03, "{order}");
    }
}

#[test]
fn a_pulse_in_a_dense_ball_stays_faint_with_the_equilibrium_in_either_form() {
    let (inner, outer) = ("0.01 + pi / 6 - 2 * pi / 3 * x^2", "0.01 + pi / 6000 * (1 / x - 2)");
    let regions = |pulse: &str| {
        format!(
            "regions = [{{ until = 0.5, rho = 1, u = 0, p = '{inner}{pulse}' }}, {{ rho = 1e-3, u = 0, p = '{outer}' }}]"
        )
    };
    let formulas = "rho = '1e-3^step(x - 0.5)'\nu = 0
        p = '0.01 + pi / 6 - 2 * pi / 3 * min(x, 0.5)^2 + pi / 6000 * (1 / max(x, 0.5) - 2)'";
    for (steady, cells) in [(formulas, 128), (&regions(""), 128), (&regions(""), 131)] {
        let case = format!(
            "t_end = 1\ndomain = {{ geometry = 'spherical', left = 0, right = 1, cells = {cells}, boundary = 'wall' }}
            system = {{ kind = 'euler', gamma = '5/3', potential = '2 * pi / 3 * min(x, 0.5)^2 - pi / 6 / max(x, 0.5)' }}
            [equilibrium]\n{steady}\n[initial]\n{}",
            regions(" + 1e-6 * exp(-400 * (x - 0.25)^2)"),
        );
        for flags in ["", "--mesh fixed --t-end 4", "--mesh fixed --order 1 --t-end 2"] {
            let speed = largest(&solve(&case, flags), 3);
            assert!((4e-7..3e-6).contains(&speed), "{flags}: {speed:e}\n{case}");
        }
    }
}

#[test]
fn a_bore_leaves_the_bed_as_it_was() {
    let case = format!(
        "t_end = 1.5\ndomain = {{ left = 0, right = 10, cells = 100, boundary = ['outflow', 'open'] }}
        [initial]\nposition = 5\nleft = {{ h = '4 - x / 20', m = 0, b = 'x / 20' }}
        right = {{ h = '1 - x / 20', m = 0, b = 'x / 20' }}\n{OVER_A_BED}"
    );
    let (start, end) = (solve(&case, "--t-end 0"), solve(&case, ""));
    assert!(start.iter().zip(&end).all(|(a, b)| a[4] == b[4]));
    // The bore has passed.
    assert!(end[99][2] > 1.5 && end[99][3] > 5.0, "{:?}", end[99]);
}

#[test]
fn a_queue_dissolves_where_the_speed_limit_rises() {
    let case = "t_end = 0.25\ndomain = { left = -1, right = 1, cells = 200, boundary = 'outflow' }
        initial = { position = 0, left = { r = 0.9, a = 1 }, right = { r = 0.2, a = 3 } }
        [system]\nkind = 'custom'\nvariables = ['r', 'a']\nflux = ['a * r * (1 - r)', 0]
        speeds = ['a * (1 - 2 * r)', 'a * (1 - 2 * r)']";
    // The slow road's capacity passes. A queue that stays is a solution too, but breaks the entropy condition.
    assert!(worst(&solve(case, "")[98..110], |c| c[3] * c[2] * (1.0 - c[2]) - 0.25) < 2e-3);
}

#[test]
fn friction_slows_a_dam_break_onto_a_film() {
    let case = "t_end = 40\ndomain = { left = 0, right = 2000, cells = 200, boundary = 'outflow' }
        initial = { position = 1000, left = { h = 6, m = 0 }, right = { h = 1e-6, m = 0 } }
        [system]\nkind = 'custom'\nvariables = ['h', 'm']\nflux = ['m', 'm * u + 9.81 * h^2 / 2']
        define = { u = 'm / h', c = 'sqrt(9.81 * h)' }\nspeeds = ['u - c', 'u + c']\npositive = 'h'
        source = [0, '-9.81 * 0.03^2 * m * abs(m) / h^(7/3)']\nstiff = 'm'";
    let found = front(&solve(case, ""), 0.01);
    assert!((found - 1265.0).abs() < 20.0, "{found}");
}

#[test]
fn a_stiff_gas_keeps_no_sawtooth_behind_a_piston_s_shock() {
    let case = "t_end = 0.45\nsystem = { kind = 'euler', gamma = 3 }\ninitial = { rho = 1, u = 0, p = 1e-6 }
        domain = { left = 0, right = 1, cells = 200, boundary = [{ piston = 1 }, 'wall'] }";
    assert!(deviation(&solve(case, ""), 0.55..0.8, 2, 2.0) < 3e-3);
}

#[test]
fn the_check_passes_right_systems_in_silence_and_reads_the_ends() {
    let desk = Desk::new();
    let check = |status: i32, flux: &str, speed: &str, end: &str| {
        let case = format!(
            "t_end = 1\ninitial = {{ position = 0.5, left.u = 0.5, right.u = 0 }}
            domain = {{ left = 0, right = 1, cells = 20, boundary = [{end}, 'outflow'] }}
            system = {{ kind = 'custom', variables = 'u', flux = '{flux}', speeds = ['{speed}', '{speed}'] }}"
        );
        desk.write("case.toml", case).expect(status, "check case.toml").1
    };
    for (flux, speed) in
        [("u^3 / 3", "u^2"), ("abs(u)^1.5", "1.5 * sqrt(abs(u))"), ("0.3 * u", "0.3")]
    {
        assert_eq!(check(0, flux, speed, "'outflow'"), "");
    }
    // This speed is right up to 1.
    assert_eq!(check(0, "u^2 / 2", "min(u, 1)", "'outflow'"), "");
    assert!(check(2, "u^2 / 2", "min(u, 1)", "{ dirichlet.u = '2 * t' }").contains("speeds"));
}

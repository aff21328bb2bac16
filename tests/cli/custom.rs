//! Equations as formulas, and the check of a system.

use crate::support::*;

const EULER: &str = include_str!("../../perf/cases/euler-formulas.toml");
const BURGERS: &str = include_str!("../../examples/cases/burgers.toml");
const WATER: &str = include_str!("../../examples/cases/shallow-water.toml");

#[test]
fn euler_as_formulas_agrees_with_the_built_in_system() {
    let desk = Desk::new();
    desk.write("case.toml", EULER);
    for flags in [
        "",
        "--mesh lagrangian --order 3",
        "--isa scalar --t-end 0.1",
        "--isa portable --t-end 0.1",
        "--flux rusanov --reconstruction componentwise",
    ] {
        let (_, own) = desk.solve(&format!("case.toml {flags}"));
        let builtin = desk.cells(&format!("density-wave {flags}"));
        assert!(own.iter().zip(builtin).all(|(a, b)| (a[2] - b[2]).abs() < 1e-9), "{flags}");
    }
}

#[test]
fn a_stiff_formula_system_shows_its_design_order() {
    let table = Desk::new()
        .copy("examples/cases/relaxation.toml", "case.toml")
        .json("converge case.toml --orders 3,4,5 --cells 50,100,400");
    for run in table["runs"].as_array().unwrap().iter().filter(|run| run["cells"] == 100) {
        assert!(
            run["rates"]["l2"].as_f64().unwrap() > run["order"].as_f64().unwrap() - 0.4,
            "{run}"
        );
    }
}

#[test]
fn a_bore_leaves_no_ripples_without_eigenvectors() {
    let desk = Desk::new();
    desk.write("case.toml", edit(WATER, "friction = 0.01", "friction = 0"));
    for flags in ["", "--cells 800", "--order 6", "--order 8"] {
        let (_, cells) =
            desk.solve(&format!("case.toml --mesh fixed --fine-start 0 --t-end 2 {flags}"));
        let off = deviation(&cells, 2.0..7.5, 2, 1.103_49);
        assert!(off < 2e-3, "{flags}: {off}");
    }
}

#[test]
fn the_examples_meet_their_exact_solutions() {
    let desk = Desk::new();
    let (_, cells) = desk.write("case.toml", BURGERS).solve("case.toml");
    let misfit = |cell: &Vec<f64>| {
        (cell[2] - (std::f64::consts::TAU * (0.5 * (cell[0] + cell[1]) - 0.4 * cell[2])).sin())
            .abs()
    };
    assert!(cells[..95].iter().all(|cell| misfit(cell) < 1e-4));

    // Stoker's depth between the waves, for depths of 2 and 0.5.
    let (_, cells) = desk
        .write("case.toml", edit(WATER, "friction = 0.01", "friction = 0"))
        .solve("case.toml --t-end 1 --fine-start 0");
    assert!(deviation(&cells, 0.0..3.5, 2, 1.103_49) < 2e-3);

    let run = "run case.toml --order 3 --cells 600 --output cells.csv";
    assert!(
        desk.copy("examples/cases/detonation.toml", "case.toml")
            .expect(0, run)
            .1
            .contains("fronts may be misplaced")
    );
    let fuel: f64 =
        rows(&desk.read("cells.csv")).iter().map(|cell| cell[5] * (cell[1] - cell[0])).sum();
    assert!(((20.0 - fuel) / 1.5 / 7.125 - 1.0).abs() < 0.04, "{fuel}");
}

#[test]
fn many_variables_run_and_an_explicit_source_limits_the_step() {
    let desk = Desk::new();
    for count in [1, 4, 7, 16] {
        let list =
            |item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<Vec<_>>().join(", ");
        let stiff =
            (0..count).skip(1).step_by(2).map(|v| format!("'a{v}'")).collect::<Vec<_>>().join(", ");
        let case = format!(
            "t_end = 0.5\ndomain = {{ left = 0, right = 1, cells = 40, boundary = 'periodic' }}\nexact = {{ {} }}
            system = {{ kind = 'custom', variables = [{names}], flux = [{names}], speeds = [1, 1], source = [{}], stiff = [{stiff}] }}",
            list(&|v| format!("a{v} = '2 + sin(2*pi*(x - t))'")),
            list(&|v| format!("'100 * ((2 + sin(2*pi*(x - t)))^2 - a{v}^2)'")),
            names = list(&|v| format!("'a{v}'")),
        );
        let run = desk.write("case.toml", case).json("run case.toml");
        assert!(
            (0..count).all(|v| error(&run, &format!("a{v}"), "l1") < 1e-5)
                && run["fallback_cells"] == 0,
            "{run}"
        );
    }
}

#[test]
fn a_restart_keeps_the_bits_and_refuses_other_formulas() {
    let desk = Desk::new();
    desk.write("case.toml", WATER).expect(0, "run case.toml --max-steps 20 --checkpoint state");
    assert_eq!(desk.cells("case.toml --restart state"), desk.cells("case.toml"));
    assert!(
        desk.write("case.toml", edit(WATER, "9.81", "9.8"))
            .expect(2, "run case.toml --restart state")
            .1
            .contains("system")
    );
}

#[test]
fn bad_formulas_are_refused_with_their_key_and_place() {
    let (desk, many) =
        (Desk::new(), (0..17).map(|v| format!("'a{v}'")).collect::<Vec<_>>().join(","));
    let long = (0..300).map(|k| format!("a{k} = 1, ")).collect::<String>();
    let faults: [(&str, &str, &[&str]); 10] = [
        ("m * u +", "m * U +", &["line 9", "flux", "character 5", "did you mean \"u\""]),
        ("\"m / h\"", "\"m / h + 0 * w\", w = \"u\"", &["circle", "u -> w -> u"]),
        ("g * h^2", "g * x * h^2", &["flux", "may not depend on x"]),
        ("[\"m\", ", "[", &["flux", "expected 2 formulas"]),
        ("[\"h\", \"m\"]", "[\"h\", \"H\"]", &["taken"]),
        ("[\"h\", \"m\"]", &format!("[{many}]"), &["from 1 to 16"]),
        ("define = { ", &format!("define = {{ {long}"), &["limit of 256"]),
        ("positive =", "stiff = 'n'\npositive =", &["unknown stiff"]),
        ("h = 0.5", "h = -0.5", &["unphysical"]),
        ("reflect = [\"h\", \"-m\"]", "", &["reflection"]),
    ];
    for (from, to, parts) in faults {
        let message = desk.write("case.toml", edit(WATER, from, to)).expect(2, "run case.toml").1;
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}

#[test]
fn the_check_passes_every_built_in_case_and_stops_a_wrong_system() {
    let desk = Desk::new();
    for name in desk.expect(0, "list").0.lines().map(|line| line.split(' ').next().unwrap()) {
        assert!(!desk.expect(0, &format!("check {name}")).1.contains("convex"), "{name}");
    }
    for (speeds, cause) in [
        ("\"u + c\", \"u - c\"", "least must come first"),
        ("\"u - c\", \"u + c / 2\"", "do not bound"),
    ] {
        desk.write("case.toml", edit(WATER, "\"u - c\", \"u + c\"", speeds));
        for command in ["check", "run", "converge"] {
            let (stdout, stderr) = desk.expect(2, &format!("{command} case.toml"));
            assert!(
                stdout.is_empty()
                    && ["wave_speeds", "[2.0, 0.0]", cause]
                        .iter()
                        .all(|part| stderr.contains(part)),
                "{stderr}"
            );
        }
    }
}

#[test]
fn buckley_and_leverett_s_flux_is_pointed_out() {
    let case = "t_end = 0.2\ndomain = { left = 0, right = 1, cells = 50, boundary = 'outflow' }
        initial = { position = 0.2, left.u = 1, right.u = 0 }
        [system]\nkind = 'custom'\nvariables = 'u'\nflux = 'u^2 / d'\nspeeds = [0, 2.1]
        define = { d = 'u^2 + (1 - u)^2 / 2', slope = 'u * (1 - u) / d^2' }";
    let desk = Desk::new();
    assert!(desk.write("case.toml", case).expect(0, "check case.toml").1.contains("not convex"));
    // The speeds of the two sides are both 0, but only the true ones are right between them.
    desk.write("case.toml", edit(case, "[0, 2.1]", "['slope', 'slope']"))
        .expect(0, "check case.toml");
    let message =
        desk.write("case.toml", edit(case, "[0, 2.1]", "[0, 0]")).expect(2, "check case.toml").1;
    assert!(message.contains("between two given ones"), "{message}");
}

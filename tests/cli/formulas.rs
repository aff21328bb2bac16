//! What a formula system gets for nothing, its primitive variables, the functions from tables, and its export.

use crate::support::*;

/// A gas with no speeds, in primitive variables.
pub const GAS: &str = "[system]\nkind = 'custom'\nvariables = ['rho', 'm', 'E']
    define = { u = 'm / rho', p = '0.4 * (E - m * u / 2)', mach = 'u / sqrt(1.4 * p / rho)' }
    flux = ['m', 'm * u + p', '(E + p) * u']\npositive = ['rho', 'p']\nvelocity = 'u'
    primitives = ['rho', 'u', 'p']\nconserved = ['rho', 'rho * u', 'p / 0.4 + rho * u^2 / 2']";

fn tube([left, right]: [&str; 2]) -> String {
    format!(
        "t_end = 0.4\ndomain = {{ left = -1, right = 1, cells = 200, boundary = 'outflow' }}
        initial = {{ position = 0, left = {{ {left} }}, right = {{ {right} }} }}\n{GAS}"
    )
}

const SOD_SIDES: [&str; 2] = ["rho = 1, u = 0, p = 1", "rho = 0.125, u = 0, p = 0.1"];

#[test]
fn a_moving_contact_stays_exact() {
    let case = tube(["rho = 1, u = 0.7, p = 1", "rho = 0.1, u = 0.7, p = 1"]);
    let (_, cells) = Desk::new().write("case.toml", case).solve("case.toml");
    let off = deviation(&cells, -1.0..0.28, 2, 1.0).max(deviation(&cells, 0.28..2.0, 2, 0.1));
    assert!(off < 1e-10 && deviation(&cells, -1.0..2.0, 4, 1.0) < 1e-10, "{off}");
}

#[test]
fn primitives_and_outputs_are_the_columns_and_read_back() {
    let (desk, case) = (Desk::new(), tube(SOD_SIDES) + "\noutputs = 'mach'");
    let (_, cells) = desk.write("case.toml", &case).solve("case.toml --plot case.svg");
    assert!(desk.read("result.csv").starts_with("x_left,x_right,rho,u,p,mach\n"));
    for (column, value) in [(3, 0.927_45), (4, 0.303_13), (5, 0.929_57)] {
        assert!(deviation(&cells, 0.05..0.25, column, value) < 5e-3, "{column}");
    }
    assert!(desk.read("case.svg").contains("mach"));

    let again = format!(
        "t_end = 0\ndomain.boundary = 'outflow'\ninitial.file = 'cells.csv'\n{GAS}\noutputs = 'mach'"
    );
    desk.write("cells.csv", desk.read("result.csv")).write("case.toml", again);
    let read = desk.cells("case.toml");
    assert!(read.concat().iter().zip(cells.concat()).all(|(a, b)| (a - b).abs() < 1e-14));

    let message =
        desk.write("case.toml", edit(&case, "p / 0.4", "p / 0.5")).expect(2, "run case.toml").1;
    assert!(message.contains("fails its check"), "{message}");
}

#[test]
fn a_system_that_is_not_hyperbolic_is_told_so() {
    let case = "t_end = 1\ndomain = { left = 0, right = 1, cells = 50, boundary = 'periodic' }
        initial = { v = '1 + sin(2 * pi * x) / 10', u = 0 }
        [system]\nkind = 'custom'\nvariables = ['v', 'u']\nflux = ['-u', '-v^2 / 2']";
    let desk = Desk::new();
    desk.write("case.toml", case).expect(0, "run case.toml");
    let at_once = edit(case, "1 + sin", "-1 + sin");
    assert!(
        desk.write("case.toml", at_once).expect(2, "run case.toml").1.contains("not hyperbolic")
    );
    let later = format!("{case}\nsource = [-2, 0]");
    assert!(
        desk.write("case.toml", &later).expect(1, "run case.toml").1.contains("not hyperbolic")
    );
    let message = desk
        .write("case.toml", later + "\nspeeds = [-2, 2]")
        .expect(0, "run case.toml --t-end 0.6")
        .1;
    assert!(message.contains("not hyperbolic"), "{message}");
}

const ADVECTION: &str =
    "t_end = 1\ndomain = { left = 0, right = 1, cells = 100, boundary = 'outflow' }
    initial.u = 0\n[system]\nkind = 'custom'\nvariables = 'u'\nflux = 'u'";

#[test]
fn a_jump_inside_a_formula_is_averaged_exactly() {
    for jump in ["if(x < 0.123456, 3, x)", "3 + (x - 3) * step(x - 0.123456)"] {
        let case = edit(ADVECTION, "initial.u = 0", &format!("initial.u = '{jump}'"));
        let cells = Desk::new().write("case.toml", case).cells("case.toml --t-end 0");
        let exact = 3.0 * 0.123_456 + 0.5 * (1.0 - 0.123_456_f64.powi(2));
        assert!((integral(&cells, |cell| cell[2]) - exact).abs() < 1e-14, "{jump}");
    }
}

#[test]
fn a_table_drives_an_end_however_it_was_saved() {
    let driven = edit(ADVECTION, "'outflow'", "[{ dirichlet.u = 'signal(t)' }, 'outflow']");
    let desk = Desk::new();
    desk.write("case.toml", format!("tables.signal = 'gauge.csv'\n{driven}"));
    let cells = desk.write("gauge.csv", "t,level\n0.2,0\n0.5,1.5\n0.8,0\n").cells("case.toml");
    let exact = |x: f64| (1.5 - 5.0 * (x - 0.5).abs()).max(0.0);
    assert!(integral(&cells, |cell| (cell[2] - exact(centre(cell))).abs()) < 3e-3);
    for same in [
        "0.2 0\n0.5 1.5\n0.8 0",
        "\u{feff}Gauge 7\r\n\r\nt;level\r\ns;m\r\n0,8;0\r\n0,5;1,5\r\n0,2;0\r\n",
    ] {
        assert_eq!(desk.write("gauge.csv", same).cells("case.toml"), cells);
    }
    for (table, cause) in [
        ("0.2,0\n0.9,1\n0.8,0\n", "in order"),
        ("t,a,b\n0,1,2\n1,2,3\n", "two columns"),
        ("0,#N/A\n1,2\n2,3\n", "line 1"),
        ("t,u\nabout 0,1\n1,2\n2,3\n", "line 2"),
    ] {
        let message = desk.write("gauge.csv", table).expect(2, "run case.toml").1;
        assert!(message.contains(cause) && message.contains("gauge.csv"), "{message}");
    }
}

#[test]
fn a_flux_that_reads_the_time_is_told_of_a_clock_which_works() {
    let desk = Desk::new();
    let message = desk
        .write("case.toml", edit(ADVECTION, "flux = 'u'", "flux = 't * u'"))
        .expect(2, "run case.toml")
        .1;
    assert!(message.contains("add a clock"), "{message}");
    let case = "t_end = 1\ndomain = { left = 0, right = 1, cells = 100, boundary = 'periodic' }
        exact = { u = 'sin(2 * pi * (x - t^2 / 2))', clock = 't' }
        system = { kind = 'custom', variables = ['u', 'clock'], flux = ['clock * u', 0], source = [0, 1] }";
    let run = desk.write("case.toml", case).json("run case.toml");
    assert!(error(&run, "u", "l1") < 1e-3, "{run}");
}

/// `.ci/export` builds such packages, and runs them.
#[test]
fn an_export_stands_alone_and_overwrites_nothing() {
    let desk = Desk::new();
    desk.write("gas.toml", tube(SOD_SIDES)).expect(0, "export gas.toml package");
    assert!(desk.read("package/src/lib.rs").contains("let u = m / rho;"));
    assert!(desk.read("package/Cargo.toml").contains("path = \"vendor/aleweno\""));
    assert_eq!(desk.read("package/vendor/aleweno/src/lib.rs"), include_str!("../../src/lib.rs"));
    assert!(desk.expect(2, "export gas.toml package").1.contains("not empty"));
    assert!(
        desk.expect(2, "export sod other").1.contains("custom") && !desk.path("other").exists()
    );
}

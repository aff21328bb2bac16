//! The example cases, and users' own.

use crate::support::*;

fn example(desk: &Desk, name: &str) {
    desk.copy(&format!("examples/cases/{name}.toml"), "case.toml");
}

/// The largest relative error of density and pressure in the cells that lie within `range`.
fn plateau_error(cells: &[Vec<f64>], range: std::ops::Range<f64>, rho: f64, p: f64) -> f64 {
    deviation(cells, range.clone(), 2, rho).max(deviation(cells, range, 4, p))
}

/// Where the density last exceeds `level`.
fn front(cells: &[Vec<f64>], level: f64) -> f64 {
    cells.iter().rfind(|cell| cell[2] > level).unwrap()[1]
}

#[test]
fn noh_gives_the_fourfold_compression() {
    let desk = Desk::new();
    example(&desk, "noh");
    let cells = desk.cells("case.toml");
    assert!(
        plateau_error(&cells, 0.03..0.19, 4.0, 4.0 / 3.0) < 0.01
            && (front(&cells, 2.5) - 0.2).abs() < 0.003
    );
    assert!(error(&desk.json("run case.toml"), "rho", "l1") < 0.01);
}

#[test]
fn the_piston_drives_a_mach_2_shock() {
    let desk = Desk::new();
    example(&desk, "piston");
    let cells = desk.cells("case.toml");
    assert!((cells[0][0] - 0.5).abs() < 1e-14 && (front(&cells, 1.8) - 0.8).abs() < 0.003);
    assert!(plateau_error(&cells, 0.53..0.78, 8.0 / 3.0, 4.5 / 1.4) < 0.005);
}

#[test]
fn the_blast_waves_give_the_known_peak_on_both_meshes() {
    // Woodward and Colella's finest run has its highest density, about 6.5, at x = 0.78.
    let desk = Desk::new();
    example(&desk, "blast-waves");
    for (flags, tolerance) in [("", 0.2), ("--mesh fixed --cells 2000", 0.25)] {
        let cells = desk.cells(&format!("case.toml {flags}"));
        let peak = cells
            .iter()
            .filter(|cell| cell[0] > 0.77)
            .max_by(|a, b| a[2].total_cmp(&b[2]))
            .unwrap();
        assert!((peak[2] - 6.5).abs() < tolerance, "{peak:?}");
        // The top is flat to 1 % from x = 0.77 on, so only the moving mesh can place its peak.
        assert!(!flags.is_empty() || (peak[0] - 0.78).abs() < 0.005, "{peak:?}");
        assert!(flags.is_empty() || deviation(&cells, 0.77..0.78, 2, 6.45) < 0.01);
        assert!(
            (cells.iter().map(|cell| cell[2] * (cell[1] - cell[0])).sum::<f64>() - 1.0).abs()
                < 1e-13
        );
    }
}

#[test]
fn shu_osher_approaches_a_converged_run_on_both_meshes() {
    let desk = Desk::new();
    example(&desk, "shu-osher");
    for mesh in ["lagrangian", "fixed"] {
        let table = desk.json(&format!("converge case.toml --cells 400,800,3200 --mesh {mesh}"));
        let [coarse, fine] = [0, 1].map(|index| error(&table["runs"][index], "rho", "l1"));
        assert!(fine < 0.6 * coarse && fine < 0.1, "{table}");
        assert!((front(&desk.cells(&format!("case.toml --mesh {mesh}")), 2.0) - 2.39).abs() < 0.03);
    }
}

#[test]
fn formulas_are_averaged_at_full_order_against_a_formula_or_the_finest_run() {
    let head = "t_end = 0.2\nsystem = { kind = 'euler', gamma = 1.4 }\nscheme.mesh = 'fixed'
        domain = { left = 0, right = 1, cells = 20, boundary = 'periodic' }";
    let with_formula = "[exact]\nrho = '2 + sin(2*pi*(x - t))'\nu = 1\np = 1";
    let nonlinear =
        "[initial]\nrho = '2 + sin(2*pi*x)'\nu = '0.1 * cos(2*pi*x)'\np = 'exp(0.1 * sin(2*pi*x))'";
    for (data, against) in
        [(with_formula, "the exact solution"), (nonlinear, "the finest run (order 6, 400 cells)")]
    {
        let table = Desk::new()
            .write("case.toml", format!("{head}\n{data}"))
            .json("converge case.toml --orders 4,6 --cells 50,100,400");
        assert_eq!(table["against"], against);
        for run in table["runs"].as_array().unwrap().iter().filter(|run| run["cells"] == 100) {
            assert!(
                run["rates"]["l1"].as_f64().unwrap() > run["order"].as_f64().unwrap() - 0.4,
                "{run}"
            );
        }
    }
}

#[test]
fn a_cell_cut_by_regions_holds_each_one_s_share() {
    let regions = "[initial]\nregions = [{ until = 0.1, rho = 1, u = 0, p = 1 }, { until = 0.2, rho = '30 * x', u = 0, p = 1 }, { rho = 5, u = 0, p = 1 }]";
    let case = format!("{}{regions}", SOD.split("[initial]").next().unwrap());
    let cells =
        Desk::new().write("case.toml", case).cells("case.toml --order 1 --cells 2 --t-end 0");
    assert!(cells[0][2] == 1.0 && (cells[1][2] - (0.1 + 0.45 + 4.0)).abs() < 1e-14);
}

#[test]
fn init_writes_cases_that_run_and_overwrites_nothing() {
    let desk = Desk::new();
    let list = desk.expect(0, "list").0;
    assert!(list.lines().count() >= 14);
    for name in list.lines().map(|line| line.split(' ').next().unwrap()) {
        desk.expect(0, &format!("init {name}"));
        assert_eq!(
            desk.cells(&format!("{name}.toml --max-steps 3")),
            desk.cells(&format!("{name} --max-steps 3"))
        );
    }
    desk.expect(0, "init mine");
    assert_eq!(desk.json("run mine.toml")["time"], 0.25);
    assert!(desk.write("mine.toml", "precious").expect(2, "init mine.toml").1.contains("exists"));
    assert_eq!(desk.read("mine.toml"), "precious");
}

#[test]
fn bench_reports_consistent_rates() {
    let table = json("bench --orders 3 --cells 500");
    for row in table["rows"].as_array().unwrap() {
        let [flops, ns, rate] =
            ["flops_per_cell", "ns_per_cell_step", "gflops"].map(|key| row[key].as_f64().unwrap());
        assert!(
            (flops / ns / rate - 1.0).abs() < 1e-12
                && row["predictor"]["flops_per_cell"].as_f64().unwrap() < flops
        );
    }
    // A moving mesh costs more, and a fixed one must not pay for it.
    let [fixed, moving] = [0, 1].map(|row| table["rows"][row]["flops_per_cell"].as_f64().unwrap());
    assert!(fixed < moving);
}

#[test]
fn bench_names_its_flux_and_mesh_and_counts_a_case_as_it_does_a_system() {
    let row = |arguments: &str| {
        let table = json(&format!("bench {arguments} --orders 3 --cells 500 --mesh lagrangian"));
        assert_eq!(table["rows"].as_array().unwrap().len(), 1, "{table}");
        ["mesh", "flux", "flops_per_cell"].map(|key| table["rows"][0][key].clone())
    };
    let (system, [mesh, flux, flops]) = (row("--flux hllc"), row("density-wave --flux rusanov"));
    assert_eq!(system, row("density-wave --flux hllc"));
    assert!(mesh == "lagrangian" && flux == "rusanov" && system[1] == "hllc");
    assert!(flops.as_f64().unwrap() < system[2].as_f64().unwrap());
    assert!(Desk::new().expect(2, "bench --system rrmhd --flux osher").1.contains("flux"));
}

#[test]
fn bench_times_any_case_on_the_meshes_that_it_allows() {
    let desk = Desk::new();
    desk.copy("examples/cases/piston.toml", "piston.toml")
        .copy("examples/cases/lake.toml", "lake.toml");
    let both = &["fixed", "lagrangian"][..];
    for (case, meshes) in [
        ("piston.toml", &both[1..]),
        ("lake.toml", &both[..1]),
        ("sedov-spherical", both),
        ("--system materials", both),
    ] {
        let table = desk.json(&format!("bench {case} --orders 3 --cells 40"));
        let rows = table["rows"].as_array().unwrap();
        assert!(rows.iter().map(|row| &row["mesh"]).eq(meshes), "{table}");
        assert!(rows.iter().all(|row| row["ns_per_cell_step"].as_f64().unwrap() > 0.0), "{table}");
    }
}

#[test]
fn reproduce_writes_both_tables_and_every_figure_that_it_links() {
    let desk = Desk::new();
    desk.expect(0, "reproduce paper");
    let report = desk.read("paper/report.md");
    assert_eq!(
        report
            .lines()
            .filter(|line| line.starts_with("| ") && line.as_bytes()[2].is_ascii_digit())
            .count(),
        24 + 16
    );
    let figures: Vec<_> = report
        .lines()
        .filter_map(|line| line.strip_prefix("![")?.rsplit_once("](")?.1.strip_suffix(')'))
        .collect();
    assert_eq!(figures.len(), 10);
    assert!(figures.iter().all(|name| desk.read(&format!("paper/{name}")).contains("<polyline")));
}

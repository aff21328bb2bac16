//! Gauges, tracers and the x-t diagram.

use crate::support::*;
use std::f64::consts::PI;

/// The rows of a run's series.
#[track_caller]
fn series(desk: &Desk, arguments: &str) -> Vec<Vec<f64>> {
    desk.expect(0, &format!("run {arguments} --series series.csv"));
    rows(&desk.read("series.csv"))
}

fn example(name: &str) -> Desk {
    let desk = Desk::new();
    desk.copy(&format!("examples/cases/{name}.toml"), "case.toml");
    desk
}

#[test]
fn gauges_and_tracers_have_the_design_order() {
    let errors = |flags: &str| {
        let rows = series(
            &Desk::new(),
            &format!("density-wave --gauges 0.3,0.7013 --tracers 0.123 {flags}"),
        );
        assert!(rows.iter().enumerate().all(|(k, row)| row[1] == (k % 3) as f64));
        let paths = Vec::from_iter(rows.iter().filter(|row| row[1] == 2.0).cloned());
        [
            worst(&rows, |row| row[3] - 1.0 - 0.2 * (16.0 * PI * (row[2] - row[0])).sin()),
            worst(&paths, |row| row[2] - 0.123 - row[0]),
        ]
    };
    assert!(errors("")[0] < 1e-4 && errors("--mesh lagrangian")[0] < 1e-4);
    for order in [3, 5] {
        let [coarse, fine] =
            [400, 800].map(|cells| errors(&format!("--order {order} --cells {cells} --t-end 0.2")));
        let rates = [0, 1].map(|k| (coarse[k] / fine[k]).log2());
        assert!(rates.iter().all(|&rate| rate > f64::from(order) - 0.4), "{order}: {rates:?}");
    }
}

#[test]
fn tracers_follow_random_tubes_through_remeshing() {
    let (desk, mut random) = (Desk::new(), fastrand::Rng::with_seed(24));
    for flags in
        ["--mesh fixed", "", "--refine 3", "--mesh fixed --refine 2 --fine-start 1"].repeat(3)
    {
        // Sod's tube in other units, drifting through anchored ends.
        let (length, rho, drift) =
            (power(&mut random, -6.0, 6.0), power(&mut random, -6.0, 6.0), random.f64() - 0.5);
        let case = format!(
            "t_end = {}\ntracers = [0, {}]\nsystem = {{ kind = 'euler', gamma = 1.4 }}
            domain = {{ left = -{length}, right = {length}, cells = 200, boundary = 'outflow', anchored = true }}
            initial = {{ position = 0, left = {{ rho = {rho}, u = {drift}, p = {rho} }}, right = {{ rho = '{rho} / 8', u = {drift}, p = '{rho} / 10' }} }}",
            0.4 * length,
            0.3 * length,
        );
        let rows = series(desk.write("case.toml", &case), &format!("case.toml {flags}"));
        // The second sets off when the shock comes.
        for (row, exact) in rows[rows.len() - 2..]
            .iter()
            .zip([0.4 * 0.927_45, 0.3 + (0.4 - 0.3 / 1.752_16) * 0.927_45])
        {
            assert!(
                (row[2] / length - exact - 0.4 * drift).abs() < 0.01,
                "{case}\n{flags}: {row:?}"
            );
        }
    }
}

#[test]
fn tracers_stay_on_an_interface_and_on_a_surface() {
    for (name, flags, face) in
        [("bubble", "--t-end 2e-5", None), ("polytrope", "--t-end 3", Some(100))]
    {
        let desk = example(name);
        let start = desk.cells("case.toml --t-end 0");
        let face = face.unwrap_or_else(|| start.iter().position(|cell| cell[2] > 100.0).unwrap());
        let last = series(
            &desk,
            &format!("case.toml {flags} --tracers {} --output cells.csv", start[face - 1][1]),
        )
        .pop()
        .unwrap();
        let cells = rows(&desk.read("cells.csv"));
        let end = cells.iter().find(|cell| cell[2] > 100.0).map_or(cells[99][1], |cell| cell[0]);
        assert!((last[2] / end - 1.0).abs() < 1e-6 && last[3] >= 0.0, "{name}: {last:?}, {end}");
    }
}

#[test]
fn tracers_ride_on_an_equilibrium_that_flows() {
    let case = "t_end = 0.3\nsystem = { kind = 'euler', gamma = 1.4 }\nequilibrium = { rho = 2, u = 1, p = 1 }
        domain = { left = 0, right = 1, cells = 40, boundary = 'dirichlet', anchored = true }";
    for (case, flags) in [(case, ""), (case, "--mesh fixed"), (&edit(case, "true", "false"), "")] {
        let rows = series(
            Desk::new().write("case.toml", case),
            &format!("case.toml --tracers 0.21 {flags}"),
        );
        assert!(worst(&rows, |row| row[2] - 0.21 - row[0]) < 1e-10, "{case} {flags}");
    }
}

#[test]
fn without_a_density_a_tracer_follows_the_velocity() {
    let case = "t_end = 1\ndomain = { left = -1, right = 1, cells = 50, boundary = 'dirichlet' }\nexact.u = 'x / (1 + t)'
        system = { kind = 'custom', variables = 'u', flux = 'u^2 / 2', velocity = 'u' }";
    let desk = Desk::new();
    let (_, warnings) = desk
        .write("case.toml", case)
        .expect(0, "run case.toml --mesh fixed --tracers -0.3,0.8 --series series.csv");
    let rows = rows(&desk.read("series.csv"));
    assert!((rows[rows.len() - 2][2] + 0.6).abs() < 1e-4 && rows[rows.len() - 1][2].is_nan());
    assert!(warnings.contains("probe 1 is outside the domain"), "{warnings}");
    let (_, refusal) = desk
        .write("case.toml", edit(case, ", velocity = 'u'", ""))
        .expect(2, "run case.toml --tracers 0");
    assert!(refusal.contains("`velocity`"), "{refusal}");
}

#[test]
fn probes_change_no_bit_and_a_restart_continues_their_series() {
    for (name, x, flags) in [
        ("shu-osher", -3.9, "--refine 2"),
        ("polytrope", 3.1, ""),
        ("water-hammer", 0.1, ""),
        ("becker", 0.0, "--threads 2"),
        ("run-up", 1.4, ""),
    ] {
        let desk = example(name);
        let tracers = if ["water-hammer", "run-up"].contains(&name) {
            String::new()
        } else {
            format!("--tracers {x}")
        };
        let (run, probes) =
            (format!("case.toml {flags} --max-steps"), format!("--gauges {x} {tracers} --series"));
        assert_eq!(
            desk.cells(&format!("{run} 30 {probes} whole.tsv --plot-xt xt.svg")),
            desk.cells(&format!("{run} 30"))
        );
        desk.expect(0, &format!("run {run} 12 {probes} parts.tsv --checkpoint state"));
        // The first restart's rows are later than the checkpoint, as after a crash.
        for steps in [5, 18] {
            desk.expect(0, &format!("run {run} {steps} {probes} parts.tsv --restart state"));
        }
        assert_eq!(desk.read("parts.tsv"), desk.read("whole.tsv"), "{name}");
    }
}

#[test]
fn bad_probes_are_refused_and_the_series_is_kept() {
    let desk = Desk::new();
    desk.expect(0, "run sod --gauges 0.3 --series series.csv --max-steps 5 --checkpoint state");
    let kept = desk.read("series.csv");
    assert!(kept.starts_with("time,probe,x,rho,u,p\n0.0,0,0.3,"));
    for (flags, cause) in [
        ("--gauges 3 --series series.csv", "outside the domain"),
        ("--series series.csv", "needs --gauges"),
        ("--gauges 0.3 --series series.npz", ".csv"),
        ("--gauges 0.4 --series series.csv --restart state", "line 2"),
        ("--gauges 0.3,0.4 --series series.csv --restart state", "line 3"),
        ("--plot-xt xt.png --xt-variable rh", "\"rho\""),
    ] {
        let (_, message) = desk.expect(2, &format!("run sod {flags}"));
        assert!(message.contains(cause) && desk.read("series.csv") == kept, "{message}");
    }
}

#[test]
fn a_diagram_shows_each_state_of_a_tube_beside_its_bar() {
    let desk = Desk::new();
    desk.expect(0, "run sod --plot-xt xt.png --gauges 0.3 --plot-series series.svg");
    assert!(desk.read("series.svg").contains("gauge at 0.3"));
    let file = std::io::Cursor::new(std::fs::read(desk.path("xt.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let line = reader.next_frame(&mut pixels).unwrap().line_size;
    let late = Vec::from_iter(pixels[80 * line..][..line].chunks(3));
    let plateaus = late.chunk_by(|a, b| a == b).filter(|run| run.len() > 100 && run[0] != [255; 3]);
    // Green falls with the density.
    let greens = Vec::from_iter(plateaus.map(|run| run[0][1]));
    assert!(greens.len() == 4 && greens.is_sorted_by(|a, b| a > b), "{greens:?}");

    desk.expect(0, "run strong-shock --plot-xt xt.svg --xt-variable p --xt-log");
    assert!(desk.read("xt.svg").contains("10⁻¹"));
}

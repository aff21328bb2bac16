//! Quiet shocks, cold flow, and meshes that do not collapse.

use crate::support::*;

const RHO: usize = 2;

fn solve(path: &str, flags: &str) -> (serde_json::Value, Vec<Vec<f64>>) {
    Desk::new().copy(path, "case.toml").solve(&format!("case.toml {flags}"))
}

#[test]
fn the_plateaus_behind_shocks_are_quiet() {
    let (_, cells) = Desk::new().solve("sod --cells 800");
    assert!(deviation(&cells, 0.42..0.65, RHO, 0.265_574) < 1e-3);
    let (_, cells) = solve("tests/cases/slow-shock.toml", "");
    assert!(deviation(&cells, -1.5..0.8, RHO, 8.0) < 4e-3);
    let (run, cells) = solve("examples/cases/noh.toml", "--cells 400 --mesh fixed");
    assert!(error(&run, "rho", "l1") < 5e-3 && deviation(&cells, 0.04..0.18, RHO, 4.0) < 4e-3);
    let (_, cells) = solve("tests/cases/relativistic-collision.toml", "");
    assert!(deviation(&cells, 0.04..0.12, 3, 255.0) < 0.02);
}

#[test]
fn marti_and_mueller_s_blast_waves_keep_their_shells() {
    // The states behind the shocks are from their review (2003, Living Rev. Relativ. 6, 7).
    let (run, cells) = Desk::new().solve("marti-mueller-1");
    assert!(
        deviation(&cells, 0.1..0.27, 3, 1.448) < 0.02
            && deviation(&cells, 0.3..0.32, RHO, 5.071) < 0.05
    );
    assert!(count_of(&run, "steps") < 10_000 && run["flux"] == "hllc");
    assert!(error(&run, "rho", "l1") < 0.02, "{run}");

    let (run, cells) = Desk::new().solve("marti-mueller-2 --order 3");
    assert!(
        deviation(&cells, 0.389..0.393, RHO, 10.42) < 0.1
            && deviation(&cells, 0.3..0.38, 4, 0.960) < 0.005
    );
    assert!(error(&run, "rho", "l1") < 0.02, "{run}");
}

#[test]
fn very_cold_flow_keeps_its_density() {
    let (_, cells) = solve("tests/cases/cold-sine.toml", "");
    assert!(deviation(&cells, 0.0..0.04, RHO, 0.25) < 0.02);
}

#[test]
fn upkeep_opens_a_pile_up_and_keeps_it_symmetric() {
    let (run, cells) = solve("tests/cases/cold-sine.toml", "--mesh lagrangian");
    assert!(count_of(&run, "steps") < 2000 && cells.len() == 128);
    let centre: Vec<_> = cells
        .iter()
        .map(|cell| (cell[0] + cell[1] - 1.0) * cell[RHO] * (cell[1] - cell[0]))
        .collect();
    assert!(centre.iter().sum::<f64>().abs() < 1e-3);
}

#[test]
fn anchored_ends_keep_all_of_shu_osher() {
    let reference = rows(include_str!("../cases/shu-osher.csv"));
    let mass_left_of = |x: f64| {
        let share = |k: usize| ((x + 5.0) * 160.0 - k as f64).clamp(0.0, 1.0);
        reference.iter().enumerate().map(|(k, row)| row[0] * share(k) / 160.0).sum::<f64>()
    };
    let (_, cells) = solve("examples/cases/shu-osher.toml", "");
    assert_eq!((cells.len(), cells[0][0], cells[399][1]), (400, -5.0, 5.0));
    let errors = cells
        .iter()
        .map(|c| (c[RHO] * (c[1] - c[0]) - mass_left_of(c[1]) + mass_left_of(c[0])).abs());
    assert!(errors.sum::<f64>() < 0.15);
}

#[test]
fn the_default_charge_satisfies_gauss_s_law() {
    let desk = Desk::new();
    let text = desk.copy("tests/released/checkpoints/charged.toml", "case.toml").read("case.toml");
    let charge = |text: &str| {
        let cells = desk.write("case.toml", text).cells("case.toml --t-end 0");
        cells.iter().map(|cell| cell[15] * (cell[1] - cell[0])).sum::<f64>()
    };
    // Ex = -vy Bz rises from -0.3 to 0.1.
    assert!((charge(&text) - 0.4).abs() < 1e-15);
    assert!((charge(&edit(&text, "vy = 0.3", "vy = '0.3 + 0.1 * x'")) - 0.2).abs() < 1e-15);
    assert_eq!(charge(&edit(&text, "vy = 0.3", "vy = 0.3, q = 0")), 0.0);
}

/// The least and the greatest density at the end of this [`traffic`].
fn traffic_range(sides: [(f64, f64); 2], cells: u32, t_end: f64) -> (f64, f64) {
    let cells = Desk::new().write("case.toml", traffic(sides, cells, t_end)).cells("case.toml");
    cells.iter().fold((1.0, 0.0), |(least, most), cell| (cell[2].min(least), cell[2].max(most)))
}

#[test]
fn a_scalar_s_slow_strong_shock_has_no_spike() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..60 {
        let free = 0.01 + 0.29 * random.f64();
        let jam = 1.0 - free - 0.15 * random.f64();
        let (least, most) = traffic_range([(free, 1.0), (jam, 1.0)], 300, 0.3 + 0.5 * random.f64());
        assert!(least > free - 2e-3 && most < jam + 2e-3, "{free} {jam}: {least} {most}");
    }
}

#[test]
fn a_slow_shock_leaves_a_frozen_jump() {
    // The flow is sonic on the left, and has the density 0.1499 between the jump and the shock.
    let (least, most) = traffic_range([(0.68603, 0.57455), (0.84213, 1.12748)], 266, 0.71);
    assert!(least > 0.14 && most < 0.85, "{least} {most}");
}

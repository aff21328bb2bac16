//! Water that runs dry.

use crate::faults::OVER_A_BED;
use crate::support::*;

/// The line that lets [`OVER_A_BED`] run dry.
pub const DRY: &str = "\ndry = { depth = 'h', bed = 'b', carried = 'm' }";

#[test]
fn a_lake_sloshes_in_a_bowl_and_leaves_no_puddle() {
    let case = format!(
        "t_end = 10\ninitial = {{ h = 'max(0.1 * (1 - (x - 0.5)^2), 0)', m = 0, b = '0.1 * x^2' }}
        domain = {{ left = -2, right = 2, cells = 200, boundary = 'wall' }}\n{OVER_A_BED}{DRY}"
    );
    let middle = 0.5 * (10.0 * 1.962_f64.sqrt()).cos();
    let exact = |x: f64| 0.1 * (1.0 - (x - middle).powi(2)).max(0.0);
    for flags in ["", "--order 3", "--order 8"] {
        let (run, cells) =
            Desk::new().write("case.toml", &case).solve(&format!("case.toml {flags}"));
        let error = integral(&cells, |cell| (cell[2] - exact(centre(cell))).abs());
        let is_bank = |cell: &[f64]| (centre(cell) - middle).abs() > 1.2;
        let puddle = worst(&cells, |cell| if is_bank(cell) { cell[2] } else { 0.0 });
        assert!(error < 0.03 * 0.4 / 3.0 && puddle < 1e-6, "{flags}: {error}, {puddle}");
        // The waves of the true flow allow 950 steps.
        assert!(cells.iter().all(|cell| cell[2] >= 0.0) && count_of(&run, "steps") < 2000, "{run}");
    }
}

#[test]
fn ritter_s_dam_break_onto_dry_ground_converges() {
    let case = "t_end = 1\ndomain = { left = -2, right = 3, cells = 200, boundary = 'outflow' }
        initial = { position = 0, left = { h = 1, m = 0 }, right = { h = 0, m = 0 } }
        [exact]\nh = 'min(max((2 - x / t) / 3, 0), 1)^2'
        m = 'min(max((2 - x / t) / 3, 0), 1)^2 * max(2 * (1 + x / t) / 3, 0)'
        [system]\nkind = 'custom'\nvariables = ['h', 'm']\nflux = ['m', 'm^2 / h + h^2 / 2']
        dry = { depth = 'h', carried = 'm' }";
    let desk = Desk::new();
    let [coarse, fine] = [200, 800].map(|count| {
        let (run, cells) = desk
            .write("case.toml", case)
            .solve(&format!("case.toml --cells {count} --fine-start 0"));
        assert!(cells[count - 1][2] == 0.0 && count_of(&run, "steps") < count as u64, "{run}");
        error(&run, "h", "l1")
    });
    assert!(coarse < 1e-2 && fine < 0.35 * coarse, "{coarse}, {fine}");
}

#[test]
fn a_sheet_of_rain_runs_off_a_dry_slope_at_manning_s_depth() {
    let case = format!(
        "t_end = 1500\ninitial = {{ h = 0, m = 0, b = '-0.05 * x' }}
        domain = {{ left = 0, right = 100, cells = 100, boundary = ['wall', 'outflow'] }}
        {OVER_A_BED}{DRY}\nsource = [1e-4, '-9.81 * 0.03^2 * u * abs(u) / h^(1/3)', 0]"
    );
    let cells = Desk::new().write("case.toml", case).cells("case.toml");
    let depth = |x: f64| (1e-4 * x * 0.03 / 0.05_f64.sqrt()).powf(0.6);
    let off = worst(&cells[20..90], |cell| cell[2] / depth(centre(cell)) - 1.0);
    assert!(off < 0.1, "{off}");
}

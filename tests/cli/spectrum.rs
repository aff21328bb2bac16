//! The spectrum of the step, linearised about states that stand still. No mode may grow.

use crate::faults::OVER_A_BED;
use crate::support::*;
use nalgebra::DMatrix;

const NUDGE: f64 = 1e-6;

/// Gelfand's formula, by squaring.
fn spectral_radius(mut power: DMatrix<f64>) -> f64 {
    let mut logarithm = 0.0;
    for squarings in 0..40 {
        let norm = power.norm();
        logarithm += norm.ln() * 0.5_f64.powi(squarings);
        power /= norm;
        power = &power * &power;
    }
    logarithm.exp()
}

/// The greatest factor by which a step multiplies a disturbance in these `columns` of the initial cells.
/// Column 1 stands for the inner edges. The `case` has the lines `initial` and `domain`.
fn growth(case: &str, boundary: &str, columns: &[usize], flags: &str) -> f64 {
    let desk = Desk::new();
    let rest = desk.write("rest.toml", case).cells("rest.toml --t-end 0");
    let header = desk.read("result.csv").lines().next().unwrap().to_owned();
    let dt = 0.999
        * desk.json(&format!("run rest.toml --max-steps 1 {flags}"))["time"].as_f64().unwrap();
    let others = case
        .lines()
        .map(str::trim)
        .filter(|line| !line.starts_with("initial") && !line.starts_with("domain"));
    // Below this threshold, the weights are the linear ones.
    let top = format!(
        "initial.file = 'cells'\ndomain.boundary = '{boundary}'\nscheme.weno_threshold = 1e-2\n"
    );
    desk.write("case.toml", top + &others.collect::<Vec<_>>().join("\n"));

    let all = (0..rest.len()).flat_map(|cell| columns.iter().map(move |&column| (cell, column)));
    let unknowns: Vec<_> = all.filter(|&unknown| unknown != (rest.len() - 1, 1)).collect();
    let step = |(cell, column): (usize, usize), nudge: f64| {
        let mut cells = rest.clone();
        cells[cell][column] += nudge;
        if column == 1 {
            cells[cell + 1][0] += nudge;
        }
        let lines = cells.iter().map(|cell| format!("\n{cell:?}").replace(['[', ']'], ""));
        desk.write("cells", header.clone() + &lines.collect::<String>());
        desk.cells(&format!("case.toml --t-end {dt} {flags}"))
    };
    let responses = unknowns.iter().flat_map(|&unknown| {
        let [up, down] = [NUDGE, -NUDGE].map(|nudge| step(unknown, nudge));
        unknowns.iter().map(move |&(i, v)| (up[i][v] - down[i][v]) / (2.0 * NUDGE))
    });
    spectral_radius(DMatrix::from_iterator(unknowns.len(), unknowns.len(), responses))
}

/// Each problem conserves something, so the radius is at least 1.
#[track_caller]
fn assert_stable(case: &str, boundary: &str, columns: &[usize], flags: &str, slack: f64) {
    let radii = [2, 3, 4, 5, 6, 7, 8].map(|order| {
        growth(case, boundary, columns, &format!("--order {order} --fine-start 0 {flags}"))
    });
    assert!(radii.iter().all(|radius| (radius - 1.0).abs() < slack), "{radii:?} {flags}\n{case}");
}

#[test]
fn sound_in_layers() {
    for (contrast, thickness) in [(1.3, 6), (4.0, 3), (100.0, 6)] {
        let z = format!("{contrast}^step(sin(pi * x / {thickness}))");
        let case = format!(
            "t_end = 1e4\ndomain = {{ left = 0, right = 12, cells = 12, boundary = 'periodic' }}
            system = {{ kind = 'custom', variables = ['e', 'm', 'z'], flux = ['-m / z', '-z * e', 0], speeds = [-1, 1] }}
            initial = {{ e = '1 / {z}', m = '{z}', z = '{z}' }}"
        );
        assert_stable(&case, "periodic", &[2, 3], "", 1e-5);
    }
}

#[test]
fn a_lake_over_a_step() {
    let case = format!(
        "t_end = 1e4\ndomain = {{ left = 0, right = 16, cells = 16, boundary = 'wall' }}
        initial = {{ h = '1 - 0.9 * step(x - 7)', m = 0, b = '0.9 * step(x - 7)' }}\n{OVER_A_BED}"
    );
    assert_stable(&case, "wall", &[2, 3], "", 1e-5);
}

#[test]
fn a_relaxing_field() {
    for sigma in [1.0, 5.0, 20.0, 1e3] {
        let case = format!(
            "t_end = 1e4\ndomain = {{ left = 0, right = 8, cells = 8, boundary = 'periodic' }}\ninitial = {{ B = 1, E = 1 }}
            [system]\nkind = 'custom'\nvariables = ['B', 'E']\nflux = ['E', 'B']\nspeeds = [-1, 1]
            source = [0, '{sigma} * (1 - E)']\nstiff = 'E'\nrelaxed = {{ rate = {sigma}, speeds = [0, 0] }}"
        );
        assert_stable(&case, "periodic", &[2, 3], "", 1e-5);
    }
}

#[test]
fn an_atmosphere_with_a_jump() {
    let p = "exp(-min(x, 0.5) - max(x - 0.5, 0) / 30)";
    let state = format!("{{ rho = '{p} / 30^step(x - 0.5)', u = 0, p = '{p}' }}");
    let case = format!(
        "t_end = 1e4\nsystem = {{ kind = 'euler', gamma = 1.4, potential = 'x' }}
        domain = {{ left = 0, right = 1, cells = 16, boundary = 'wall' }}\ninitial = {state}\nequilibrium = {state}"
    );
    // Buoyancy has neutral modes, which the truncation error of 16 cells moves by 2e-5.
    assert_stable(&case, "wall", &[2, 3, 4], "--mesh fixed", 1e-4);
    assert_stable(&case, "wall", &[1, 2, 3, 4], "", 1e-5);
}

//! Seeded random Riemann problems at default settings. Each must finish on its 100 cells within
//! 10,000 steps, and conserve. Planar gases and materials are also held to their exact solutions.

use crate::support::{Desk, edit, error, integral, power, rows};
use fastrand::Rng;
use serde_json::Value;
use std::f64::consts::TAU;

fn sign(random: &mut Rng) -> f64 {
    if random.bool() { 1.0 } else { -1.0 }
}

/// A speed whose Lorentz factor exceeds 1 by up to `10^most`.
fn speed(random: &mut Rng, most: f64) -> f64 {
    (1.0 - (1.0 + power(random, -2.0, most)).powi(-2)).sqrt()
}

fn tube(system: &str, [left, right]: [String; 2], t_end: f64) -> String {
    format!(
        "t_end = {t_end:e}
        system = {{ {system} }}
        domain = {{ left = -0.5, right = 0.5, cells = 100, boundary = 'outflow' }}
        initial = {{ position = 0, left = {{ {left} }}, right = {{ {right} }} }}"
    )
}

fn euler(random: &mut Rng) -> String {
    let (gamma, mut sound, mut flow) =
        ([1.1, 1.4, 5.0 / 3.0, 3.0][random.usize(..4)], 0.0_f64, 0.0_f64);
    let sides = [(); 2].map(|()| {
        let (rho, p) = (power(random, -4.0, 4.0), power(random, -5.0, 5.0));
        let c = (gamma * p / rho).sqrt();
        let u = sign(random) * c * power(random, -1.0, 1.7);
        (sound, flow) = (sound.max(c), flow.max(u.abs()));
        format!("rho = {rho:e}, u = {u:e}, p = {p:e}")
    });
    tube(&format!("kind = 'euler', gamma = {gamma}"), sides, 0.25 / (sound + flow))
}

fn rrmhd(random: &mut Rng) -> String {
    let (gamma, sigma) = ([4.0, 5.0][random.usize(..2)] / 3.0, power(random, 0.0, 9.0));
    let bx = f64::from(random.bool()) * power(random, -1.0, 1.0);
    let sides = [(); 2].map(|()| {
        let (along, [turn, twist]) =
            (2.0 * random.f64() - 1.0, [(); 2].map(|()| (TAU * random.f64()).sin_cos()));
        let (v, b, across) =
            (speed(random, 1.0), power(random, -1.0, 1.0), (1.0 - along * along).sqrt());
        let [vx, vy, vz] = [v * along, v * across * turn.0, v * across * turn.1];
        let (rho, p) = (power(random, -1.0, 1.0), power(random, -2.0, 3.0));
        let (by, bz) = (b * twist.0, b * twist.1);
        format!(
            "rho = {rho}, p = {p}, vx = {vx}, vy = {vy}, vz = {vz}, Bx = {bx}, By = {by}, Bz = {bz}"
        )
    });
    tube(&format!("kind = 'rrmhd', gamma = {gamma}, sigma = {sigma:e}"), sides, 0.4)
}

fn radiation(random: &mut Rng) -> String {
    let base = power(random, -3.0, 0.0);
    let (gamma, a_rad) =
        ([4.0, 5.0][random.usize(..2)] / 3.0, power(random, -2.0, 1.0) / base.powi(3));
    let opacities = format!("{{ thermal = {:e} }}", power(random, 0.0, 6.0));
    let sides = [(); 2].map(|()| {
        let (rho, temperature) = (power(random, -1.0, 1.0), base * power(random, -0.5, 0.5));
        let (p, v) = (rho * temperature, sign(random) * speed(random, 0.5));
        format!("rho = {rho}, p = {p:e}, v = {v}, Er = {:e}", a_rad * temperature.powi(4))
    });
    let system =
        format!("kind = 'radiation', gamma = {gamma}, a_rad = {a_rad:e}, opacities = {opacities}");
    tube(&system, sides, 0.4)
}

/// Gases, liquids, metals and detonation products, in SI units.
fn materials(random: &mut Rng) -> String {
    let [a, b] = [(); 2].map(|()| match random.usize(..4) {
        0 => {
            let (law, p) = (
                "'jwl', gamma = 1.25, rho0 = 1840, A = 8.545e11, B = 0.205e11, R1 = 4.6, R2 = 1.35",
                power(random, 10.2, 11.5),
            );
            (law.into(), 500.0 + 1400.0 * random.f64(), p, 3.0 * p)
        }
        1 => {
            let (gamma, p_inf, p) =
                (2.5 + 4.5 * random.f64(), power(random, 8.0, 10.0), power(random, 5.0, 10.0));
            (
                format!("'stiffened', gamma = {gamma}, p_inf = {p_inf}"),
                power(random, 2.8, 3.9),
                p,
                gamma * (p + p_inf),
            )
        }
        _ => {
            let (gamma, p) = (1.1 + 1.9 * random.f64(), power(random, 4.0, 9.0));
            (format!("'ideal', gamma = {gamma}"), power(random, -1.0, 2.5), p, gamma * p)
        }
    });
    let sounds = [&a, &b].map(|(_, rho, _, modulus)| f64::sqrt(modulus / rho));
    let sides = [("a", &a), ("b", &b)].map(|(name, (_, rho, p, _))| {
        let u = sign(random) * sounds[0].min(sounds[1]) * power(random, -2.0, 0.3);
        format!("material = '{name}', rho = {rho}, u = {u}, p = {p}")
    });
    let system = format!(
        "kind = 'materials', materials = {{ a = {{ eos = {} }}, b = {{ eos = {} }} }}",
        a.0, b.0
    );
    tube(&system, sides, 0.2 / sounds[0].max(sounds[1]))
}

fn sphere(random: &mut Rng) -> String {
    let planar = if random.bool() {
        euler(random)
    } else {
        // A liquid that flies from the centre cavitates, which the model does not cover.
        let case = materials(random);
        let (inner, outer) = case.split_once("right = { material").unwrap();
        format!(
            "{}right = {{ material{outer}",
            inner.replace("u = -", "u = ").replace("u = ", "u = -")
        )
    };
    let ends =
        "geometry = 'spherical', left = 0, right = 1, cells = 100, boundary = ['wall', 'outflow']";
    edit(
        &edit(&planar, "left = -0.5, right = 0.5, cells = 100, boundary = 'outflow'", ends),
        "position = 0",
        "position = 0.5",
    )
}

/// The larger L1 error of the density and of the pressure, as shares of the mass and of the momentum's flux.
fn distance(desk: &Desk, run: &Value) -> f64 {
    let cells = rows(&desk.read("cells.csv"));
    let (mass, push) =
        (integral(&cells, |c| c[2]), integral(&cells, |c| c[4].abs() + c[2] * c[3] * c[3]));
    (error(run, "rho", "l1") / mass).max(error(run, "p", "l1") / push)
}

/// A shell that is thinner than a cell leaves a large error. A wrong answer keeps it on finer meshes.
fn is_right(desk: &Desk, run: &Value, scheme: &str, cells: u32) -> bool {
    let finer = |factor: u32| {
        let arguments =
            format!("run case.toml --output cells.csv {scheme} --cells {}", factor * cells);
        distance(desk, &desk.json(&arguments))
    };
    let first = distance(desk, run);
    first < 0.03 || (first < 0.3 && [4, 16, 64].into_iter().any(|factor| finer(factor) < 0.03))
}

/// Solves `count` problems at the defaults, and a tenth as many with each other scheme. Returns how many of the
/// first had an exact solution.
fn sweep(problem: fn(&mut Rng) -> String, count: u64) -> u64 {
    let (desk, mut judged) = (Desk::new(), 0);
    let schemes = ["", "--order 3", "--order 8", "--mesh fixed"].map(|scheme| (scheme, 100));
    for (scheme, cells) in schemes.into_iter().chain([("--refine 1", 50), ("--fine-start 2", 50)]) {
        for seed in 0..if scheme.is_empty() { count } else { count / 10 } {
            let case = problem(&mut Rng::with_seed(seed));
            let arguments = format!(
                "run case.toml --max-steps 10000 --json --output cells.csv {scheme} --cells {cells}"
            );
            let output = desk.write("case.toml", &case).command(&arguments).output().unwrap();
            let run: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
            let conserves =
                run["conservation"]["mass"].as_f64().is_some_and(|defect| defect < 1e-11);
            assert!(run["outcome"] == "done" && conserves, "{scheme}\n{case}\n{output:?}");
            if run["errors"]["u"].is_object() {
                assert!(is_right(&desk, &run, scheme, cells), "{scheme}\n{case}\n{run}");
                judged += u64::from(scheme.is_empty());
            }
        }
    }
    judged
}

#[test]
fn a_few_random_gases_are_right() {
    assert_eq!(sweep(euler, 500), 500);
}

#[test]
fn a_few_random_materials_are_right() {
    // A liquid that tears apart has no exact solution.
    assert!(sweep(materials, 150) > 140);
}

#[test]
fn a_few_random_spheres_and_relativistic_flows_finish() {
    sweep(sphere, 150);
    sweep(radiation, 40);
    sweep(rrmhd, 20);
}

#[test]
#[ignore = "takes minutes"]
fn all_random_gases_are_right() {
    assert_eq!(sweep(euler, 10_000), 10_000);
}

#[test]
#[ignore = "takes minutes"]
fn all_random_materials_are_right() {
    assert!(sweep(materials, 2000) > 1900);
}

#[test]
#[ignore = "takes a quarter of an hour"]
fn all_random_spheres_and_relativistic_flows_finish() {
    sweep(sphere, 2000);
    sweep(radiation, 1000);
    sweep(rrmhd, 1000);
}

#[test]
fn a_source_that_leaves_the_physical_states_is_limited() {
    let (run, cells) =
        Desk::new().copy("tests/cases/cooled-plasma.toml", "case.toml").solve("case.toml");
    assert!(run["outcome"] == "done" && cells.iter().all(|cell| cell[3] > 0.0), "{run}");
}

#[test]
fn a_cold_plasma_survives_a_cleaning_wave() {
    for name in ["drained", "coasting"] {
        let (run, _) = Desk::new()
            .copy(&format!("tests/cases/{name}-plasma.toml"), "case.toml")
            .solve("case.toml");
        assert_eq!(run["outcome"], "done", "{name}");
    }
}

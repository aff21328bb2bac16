//! The figures that the commands draw.

use super::history::Diagram;
use super::plot::map::Map;
use super::plot::{BLACK_INK, Figure, Mark, Panel, Scale, Series};
use crate::case::{Case, exact::Exact};
use crate::dynamic::{Physics, Simulation};

/// More points than a picture can resolve.
const MAX_POINTS: usize = 4000;

fn symbol(name: &str) -> String {
    if name == "rho" { "\u{3c1}".into() } else { name.into() }
}

fn coordinate(case: &Case) -> String {
    if case.geometry.is_radial() { format!("r ({})", case.geometry.name()) } else { "x".into() }
}

fn heading(case: &Case, simulation: &Simulation) -> String {
    let (settings, cells) = (simulation.settings(), simulation.cell_count());
    format!(
        "{}: order {}, {cells} cells, {} mesh",
        case.name,
        settings.order,
        settings.motion.name()
    )
}

/// The curve of a variable of `exact` across the simulation's domain.
pub fn exact_curve(
    exact: &Exact,
    physics: &Physics,
    simulation: &Simulation,
    name: &str,
) -> Series {
    let (left, right) =
        (simulation.edges().next().unwrap_or(0.0), simulation.edges().last().unwrap_or(1.0));
    let (time, variable) = (simulation.status().time, physics.index(name));
    let xs = (0..=2000).map(|k| left + (right - left) * f64::from(k) / 2000.0);
    let points = xs.map(|x| (x, exact.at(physics, x, time)[variable])).collect();
    Series { label: exact.label().into(), mark: Mark::Line, colour: BLACK_INK, points }
}

/// One variable's cell averages over the exact solution.
pub fn profile(case: &Case, simulation: &Simulation, name: &str) -> Panel {
    let (physics, time) = (case.physics(), simulation.status().time);
    let exact = case.exact_at(time).filter(|_| physics.names().contains(&name));
    let mut column = physics.column(name, time);
    let cells = simulation.cells().step_by(simulation.cell_count().div_ceil(MAX_POINTS));
    let points = cells.map(|cell| (0.5 * (cell.left + cell.right), column(&cell))).collect();
    let label =
        format!("order {}, {}", simulation.settings().order, simulation.settings().flux.name());
    let mut series =
        Vec::from_iter(exact.map(|exact| exact_curve(exact, physics, simulation, name)));
    series.push(Series { label, mark: Mark::Dots, colour: 0, points });
    Panel { x: (coordinate(case), Scale::Linear), y: (symbol(name), Scale::Linear), series }
}

fn widths(case: &Case, simulation: &Simulation) -> Panel {
    let cells = simulation.cells().step_by(simulation.cell_count().div_ceil(MAX_POINTS));
    let points =
        cells.map(|cell| (0.5 * (cell.left + cell.right), cell.right - cell.left)).collect();
    let series = vec![Series { label: String::new(), mark: Mark::Dots, colour: 0, points }];
    Panel { x: (coordinate(case), Scale::Linear), y: ("width".into(), Scale::Log), series }
}

pub fn profiles(case: &Case, simulation: &Simulation) -> Figure {
    let mut panels: Vec<_> = case
        .physics()
        .description()
        .plotted
        .iter()
        .map(|name| profile(case, simulation, name))
        .collect();
    if simulation.settings().refine > 0 {
        panels.push(widths(case, simulation));
    }
    let time: f64 = format!("{:.5e}", simulation.status().time).parse().unwrap_or(f64::NAN);
    grid(format!("{}, t = {time:?}", heading(case, simulation)), panels)
}

/// One legend serves all panels.
fn grid(title: String, mut panels: Vec<Panel>) -> Figure {
    panels
        .iter_mut()
        .skip(1)
        .flat_map(|panel| &mut panel.series)
        .for_each(|series| series.label.clear());
    let columns = if panels.len() == 4 { 2 } else { panels.len().clamp(1, 3) };
    Figure { title, columns, panels }
}

/// Each of the `readings` has a row of the series for each probe.
pub fn series(case: &Case, simulation: &Simulation, readings: &[Vec<f64>]) -> Figure {
    let (asked, physics) = (&case.asked, case.physics());
    let width = super::series::columns(physics).len();
    let gauges = asked.gauges.iter().map(|x| format!("gauge at {x}"));
    let labels = gauges.chain(asked.tracers.iter().map(|x| format!("tracer from {x}")));
    let panel = |(name, column): (String, usize)| {
        let curve = |(probe, label)| {
            let points =
                readings.iter().map(|rows| (rows[0], rows[probe * width + column])).collect();
            Series { label, mark: Mark::Line, colour: probe, points }
        };
        Panel {
            x: ("t".into(), Scale::Linear),
            y: (name, Scale::Linear),
            series: labels.clone().enumerate().map(curve).collect(),
        }
    };
    let values =
        physics.description().plotted.iter().map(|name| (symbol(name), 3 + physics.index(name)));
    let paths = (!asked.tracers.is_empty()).then(|| (coordinate(case), 2));
    grid(heading(case, simulation), values.chain(paths).map(panel).collect())
}

pub fn diagram(case: &Case, simulation: &Simulation, mut diagram: Diagram, is_log: bool) -> Map {
    diagram.add(simulation, case.physics());
    let value = (symbol(diagram.name), if is_log { Scale::Log } else { Scale::Linear });
    Map { title: heading(case, simulation), x: coordinate(case), value, strips: diagram.strips }
}

pub fn mesh_paths(case: &Case, simulation: &Simulation, paths: Vec<Vec<(f64, f64)>>) -> Figure {
    let series = paths.into_iter().map(|points| Series {
        label: String::new(),
        mark: Mark::Line,
        colour: 0,
        points,
    });
    let panel = Panel {
        x: (coordinate(case), Scale::Linear),
        y: ("t".into(), Scale::Linear),
        series: series.collect(),
    };
    Figure { title: heading(case, simulation), columns: 1, panels: vec![panel] }
}

pub fn residual_panel(label: &str, history: &[(f64, f64)]) -> Panel {
    let points =
        history.iter().copied().step_by(history.len().div_ceil(MAX_POINTS).max(1)).collect();
    let series = vec![Series { label: label.into(), mark: Mark::Line, colour: 0, points }];
    Panel { x: ("t".into(), Scale::Linear), y: ("density residual".into(), Scale::Log), series }
}

pub fn residuals(case: &Case, simulation: &Simulation, history: &[(f64, f64)]) -> Figure {
    Figure {
        title: heading(case, simulation),
        columns: 1,
        panels: vec![residual_panel("", history)],
    }
}

/// The errors of each order against the number of cells, with the slope between the finest meshes.
pub fn convergence(name: &str, variable: &str, orders: Vec<(usize, Vec<(f64, f64)>)>) -> Figure {
    let series = orders.into_iter().enumerate().map(|(colour, (order, points))| {
        let label = match points[..] {
            [.., coarse, fine] => format!("order {order}, slope {:.1}", rate(coarse, fine)),
            _ => format!("order {order}"),
        };
        Series { label, mark: Mark::Both, colour, points }
    });
    let y = (format!("L2 error of {}", symbol(variable)), Scale::Log);
    let panel = Panel { x: ("cells".into(), Scale::Log), y, series: series.collect() };
    Figure { title: format!("{name}: convergence"), columns: 1, panels: vec![panel] }
}

/// The order of convergence between two pairs of a cell count and an error.
pub fn rate(coarse: (f64, f64), fine: (f64, f64)) -> f64 {
    (coarse.1 / fine.1).ln() / (fine.0 / coarse.0).ln()
}

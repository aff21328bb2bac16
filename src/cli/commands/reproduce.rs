//! `aleweno reproduce`: the tables and result figures of Dumbser, Uuriintsetseg and Zanotti.

use crate::case::exact::{Exact, Reference};
use crate::case::{Case, Catalogue, Choices, builtin};
use crate::cli::{args::Reproduce, output};
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result};
use crate::job::converge::{self, Row, rate, show_rate};
use crate::report::plot::{Figure, GREY, Panel, Scale, Series};
use crate::report::{figures, files::write_file, history::Residuals, norms, paths};
use crate::{Flux, table};
use std::path::Path;

const INTRODUCTION: &str = "\
# The paper's results, recomputed

M. Dumbser, A. Uuriintsetseg and O. Zanotti, *On Arbitrary-Lagrangian-Eulerian One-Step WENO Schemes
for Stiff Hyperbolic Balance Laws*. Columns marked \"paper\" are quoted from it. All other numbers and
all figures were computed by `aleweno reproduce`.
";

const ALFVEN_NOTE: &str = "\
At sigma = 1e8 with the mesh moving at vy. On the stated domain our errors are far below the printed
ones, which fit about a tenth as many cells per wavelength; the last column shows that mesh. Our
errors level off near 2.6e-8, where the true resistive wave has decayed away from the ideal one.
";

struct Report<'a> {
    catalogue: &'a Catalogue,
    folder: &'a Path,
    text: String,
}

pub fn reproduce(catalogue: &Catalogue, arguments: &Reproduce) -> Result<()> {
    let (folder, path) = (&*arguments.folder, arguments.folder.join("report.md"));
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure::input(format!("cannot write {}: {error}", folder.display())))?;
    paths::check(&[&path], &[])?;

    let mut report = Report { catalogue, folder, text: INTRODUCTION.into() };
    report.euler_table()?;
    report.shock_tubes("contact", "Isolated contact (RP0)", &["contact"], 3)?;
    report.shock_tubes("sod-lax", "Sod and Lax (RP1, RP2)", &["sod", "lax"], 5)?;
    report.shock_tubes(
        "strong-shocks",
        "Strong shocks (RP3, RP4)",
        &["strong-shock", "colliding-shocks"],
        5,
    )?;
    report.shock_tubes("leblanc", "Leblanc (RP5)", &["leblanc"], 5)?;
    report.alfven_table()?;
    report.magnetic_tube(
        "balsara-1",
        "RRMHD shock tube 1, sigma = 1e3",
        Some("balsara-1-ideal.csv"),
    )?;
    report.magnetic_tube("balsara-5", "RRMHD shock tube 2, sigma = 1e5", None)?;
    report.radiation()?;
    write_file(&path, report.text.as_bytes())?;
    output::print(&format!("wrote {}", path.display()))
}

/// The paper's table in `file`, with our run of `case` for each row on `1 / coarsening` of its cells.
fn recompute(
    catalogue: &Catalogue,
    file: &str,
    case: &str,
    coarsening: usize,
) -> Result<(Vec<Vec<f64>>, Vec<Row>)> {
    let (case, mut printed, mut rows) = (Case::load(catalogue, case)?, Vec::new(), Vec::new());
    let exact =
        case.exact.as_ref().ok_or_else(|| Failure::run("the case has no exact solution"))?;
    table::read(
        builtin::table(file).unwrap_or_default(),
        &["order", "cells", "rho", "vy", "Ey"],
        &mut Vec::new(),
        |_, row| {
            let values: Vec<f64> = row.iter().flatten().copied().collect();
            let (order, cells) = (values[0] as usize, values[1] as usize / coarsening);
            let run =
                case.clone().with(Some(order), Some(cells.max(order)), &Choices::default())?;
            rows.push(Row::measure(&run, exact, &mut output::Warnings)?);
            printed.push(values[2..].to_vec());
            Ok(())
        },
    )?;
    Ok((printed, rows))
}

impl Report<'_> {
    fn section(&mut self, title: &str) {
        output::message(title);
        self.text += &format!("\n## {title}\n\n");
    }

    fn header(&mut self, columns: &[&str]) {
        self.text += &format!("| {} |\n|{}\n", columns.join(" | "), " --- |".repeat(columns.len()));
    }

    fn figure(&mut self, file: &str, figure: &Figure) -> Result<()> {
        self.text += &format!("\n![{}]({file}.svg)\n", figure.title);
        ["svg", "png"]
            .iter()
            .try_for_each(|format| figure.save(&self.folder.join(format!("{file}.{format}"))))
    }

    fn euler_table(&mut self) -> Result<()> {
        self.section("Table 1: L2 error of the density, manufactured solution");
        let (printed, rows) = recompute(self.catalogue, "paper-euler.csv", "manufactured", 1)?;
        self.header(&["order", "cells", "paper", "ours", "ours / paper", "our rate"]);
        for (index, (paper, row)) in printed.iter().zip(&rows).enumerate() {
            let (ours, rate) =
                (row.norms("rho").l2, show_rate(rate(&rows, index, |row| row.norms("rho").l2)));
            let (order, cells, paper) = (row.order, row.cells, paper[0]);
            self.text += &format!(
                "| {order} | {cells} | {paper:.4e} | {ours:.4e} | {:.2} | {rate} |\n",
                ours / paper
            );
        }
        self.figure("euler-convergence", &converge::figure("manufactured", "rho", &rows))
    }

    fn alfven_table(&mut self) -> Result<()> {
        self.section("Table 3: L2 errors of the Alfven wave");
        let (printed, rows) = recompute(self.catalogue, "paper-alfven.csv", "alfven-wave", 1)?;
        let (_, coarse) = recompute(self.catalogue, "paper-alfven.csv", "alfven-wave", 10)?;
        self.text += &format!("{ALFVEN_NOTE}\n");
        self.header(&[
            "order",
            "cells",
            "vy, paper",
            "vy, ours",
            "Ey, paper",
            "Ey, ours",
            "vy, ours (cells)",
        ]);
        for ((paper, row), coarse) in printed.iter().zip(&rows).zip(&coarse) {
            let [vy, ey, coarse_vy] =
                [row.norms("vy").l2, row.norms("Ey").l2, coarse.norms("vy").l2];
            let errors =
                [paper[0], vy, paper[1], ey, coarse_vy].map(|error| format!("{error:.4e}"));
            self.text += &format!(
                "| {} | {} | {} ({}) |\n",
                row.order,
                row.cells,
                errors.join(" | "),
                coarse.cells
            );
        }
        self.figure("alfven-convergence", &converge::figure("alfven-wave", "vy", &coarse))
    }

    /// Starts the table that [`Self::tabulate`] fills.
    fn runs_section(&mut self, title: &str) {
        self.section(title);
        self.header(&[
            "case",
            "order",
            "cells",
            "flux",
            "L1 error of rho",
            "fallback cells",
            "last residual",
        ]);
    }

    fn tabulate(&mut self, case: &Case, simulation: &mut Simulation) -> Result<()> {
        let errors = case
            .exact
            .as_ref()
            .map_or(Ok(Vec::new()), |exact| norms::errors(simulation, case.physics(), exact))?;
        let error = errors.first().map_or(f64::NAN, |(_, norms)| norms.l1);
        let (status, flux, cells) =
            (simulation.status(), simulation.settings().flux.name(), simulation.cell_count());
        let (name, order, fallback, residual) =
            (&case.name, case.order, status.fallback_cells, status.residual);
        self.text += &format!(
            "| {name} | {order} | {cells} | {flux} | {error:.2e} | {fallback} | {residual:.1e} |\n"
        );
        Ok(())
    }

    /// The paper has no fine start.
    fn case(&self, name: &str) -> Result<Case> {
        let choices = Choices { fine_start: Some(0), ..Choices::default() };
        Case::load(self.catalogue, name)?.with(None, None, &choices)
    }

    fn shock_tubes(&mut self, file: &str, title: &str, names: &[&str], order: usize) -> Result<()> {
        self.runs_section(title);
        let mut panels = Vec::new();
        for (name, flux) in
            names.iter().flat_map(|name| [(name, Flux::Osher), (name, Flux::Rusanov)])
        {
            let case = self.case(name)?.with(
                Some(order),
                None,
                &Choices { flux: Some(flux), ..Choices::default() },
            )?;
            let mut simulation = case.solve(|_| true)?;
            self.tabulate(&case, &mut simulation)?;
            let mut panel = figures::profile(&case, &simulation, "rho");
            // Leblanc's densities span three decades.
            panel.y.1 = if *name == "leblanc" { Scale::Log } else { Scale::Linear };
            panels.push(panel);
        }
        self.figure(file, &Figure { title: title.into(), columns: 2, panels })
    }

    /// `ideal` names the ideal solution, if the case's own reference is a resistive one.
    fn magnetic_tube(&mut self, name: &str, title: &str, ideal: Option<&str>) -> Result<()> {
        self.runs_section(title);
        let case = self.case(name)?;
        let mut simulation = case.solve(|_| true)?;
        self.tabulate(&case, &mut simulation)?;
        let ideal = ideal
            .and_then(builtin::table)
            .map(|text| Reference::parse(text, case.physics(), None, 0.0, &mut Vec::new()));
        let ideal = ideal.transpose()?.map(Exact::Reference);
        let panels = ["rho", "vy", "p", "By"].map(|variable| {
            let mut panel = figures::profile(&case, &simulation, variable);
            if let Some(ideal) = &ideal {
                let curve = figures::exact_curve(ideal, case.physics(), &simulation, variable);
                panel.series.insert(0, Series { label: "ideal MHD".into(), colour: GREY, ..curve });
            }
            panel
        });
        self.figure(name, &Figure { title: title.into(), columns: 2, panels: panels.into() })
    }

    fn radiation(&mut self) -> Result<()> {
        self.runs_section("Steady radiation shocks");
        let (mut columns, mut residuals) = (Vec::new(), Vec::new());
        for name in ["radiation-shock", "radiation-wave"] {
            let (case, mut history) = (self.case(name)?, Residuals::new());
            let mut simulation = case.solve(|simulation| {
                history.record(simulation);
                true
            })?;
            self.tabulate(&case, &mut simulation)?;
            columns.push(
                ["rho", "v", "Er"].map(|variable| figures::profile(&case, &simulation, variable)),
            );
            residuals.push(figures::residual_panel(name, &history.finish(&simulation)));
        }
        let panels: Vec<Panel> = columns.into_iter().flatten().collect();
        let title = "Radiation shock tubes 1 (top) and 2 (bottom)".into();
        self.figure("radiation", &Figure { title, columns: 3, panels })?;
        let title = "Approach to the steady state".into();
        self.figure("radiation-residual", &Figure { title, columns: 2, panels: residuals })
    }
}

//! Drawing a grid of panels as SVG or PNG, with `plotters`.

mod axis;
pub mod map;
mod picture;

pub use axis::Scale;

use super::files::printable;
use super::paths::has_extension;
use crate::failure::{Failure, Result};
use axis::Axis;
use picture::Picture;
use plotters::chart::MeshStyle;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::{error::Error, path::Path};

/// `plotters` draws on whole pixels, so the canvas is this much finer than the picture.
const FINE: u32 = 4;
const PANEL: (u32, u32) = (420, 310);
const SINGLE_PANEL: (u32, u32) = (600, 430);
const TITLE_HEIGHT: u32 = 30;
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(120, 120, 120),
    RGBColor(0, 0, 0),
];
pub const GREY: usize = 6;
pub const BLACK_INK: usize = 7;

pub struct Figure {
    pub title: String,
    pub columns: usize,
    pub panels: Vec<Panel>,
}

pub struct Panel {
    pub x: (String, Scale),
    pub y: (String, Scale),
    pub series: Vec<Series>,
}

pub struct Series {
    /// The legend's entry, if not empty.
    pub label: String,
    pub mark: Mark,
    /// An index into the palette.
    pub colour: usize,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Line,
    Dots,
    Both,
}

pub fn check_format(path: &Path) -> Result<()> {
    if has_extension(path, "svg") || has_extension(path, "png") {
        return Ok(());
    }
    Err(Failure::input(format!(
        "cannot write {}: a plot's name must end in .svg or .png",
        path.display()
    )))
}

type Drawn<T = ()> = std::result::Result<T, Box<dyn Error>>;

impl Figure {
    pub fn save(&self, path: &Path) -> Result<()> {
        self.write(path)
    }

    fn rows(&self) -> usize {
        self.panels.len().div_ceil(self.columns)
    }
}

impl Picture for Figure {
    fn canvas(&self) -> (u32, u32) {
        let (width, height) = if self.panels.len() == 1 { SINGLE_PANEL } else { PANEL };
        (FINE * width * self.columns as u32, FINE * (height * self.rows() as u32 + TITLE_HEIGHT))
    }

    fn draw<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        canvas: DrawingArea<B, Shift>,
        path_points: usize,
    ) -> Drawn {
        canvas.fill(&WHITE)?;
        let body =
            canvas.margin(6 * FINE, 0, 0, 0).titled(&printable(&self.title), (FONT, 17 * FINE))?;
        for (panel, area) in self.panels.iter().zip(body.split_evenly((self.rows(), self.columns)))
        {
            panel.draw(&area, path_points)?;
        }
        Ok(canvas.present()?)
    }
}

fn label_width(axis: &Axis) -> u32 {
    30 + 7 * axis.longest_label().max(4) as u32
}

fn chart<'a, B: DrawingBackend<ErrorType: 'static>>(
    area: &'a DrawingArea<B, Shift>,
    x: &Axis,
    y: &Axis,
) -> Drawn<ChartContext<'a, B, Cartesian2d<Axis, Axis>>> {
    Ok(ChartBuilder::on(area)
        .margin(8 * FINE)
        .margin_right(18 * FINE)
        .x_label_area_size(40 * FINE)
        .y_label_area_size(label_width(y) * FINE)
        .build_cartesian_2d(x.clone(), y.clone())?)
}

fn style<'m, 'a, 'b, B: DrawingBackend>(
    mesh: &'m mut MeshStyle<'a, 'b, Axis, Axis, B>,
) -> &'m mut MeshStyle<'a, 'b, Axis, Axis, B> {
    mesh.bold_line_style(RGBColor(232, 232, 232).stroke_width(FINE / 2))
        .axis_style(BLACK.stroke_width(FINE))
        .set_all_tick_mark_size(4 * FINE)
        .label_style((FONT, 13 * FINE))
        .axis_desc_style((FONT, 16 * FINE))
}

impl Panel {
    fn visible<'a>(&'a self, series: &'a Series) -> impl Iterator<Item = (f64, f64)> + 'a {
        series.points.iter().copied().filter(|&(x, y)| self.x.1.shows(x) && self.y.1.shows(y))
    }

    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.series.iter().flat_map(|series| self.visible(series))
    }

    fn draw<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        area: &DrawingArea<B, Shift>,
        path_points: usize,
    ) -> Drawn {
        let x = Axis::fitting(
            self.x.1,
            self.points().map(|(x, _)| x),
            if self.x.1 == Scale::Log { 0.06 } else { 0.01 },
        );
        let y = Axis::fitting(self.y.1, self.points().map(|(_, y)| y), 0.06);
        let corner = self.emptiest_corner(&x, &y);
        let mut chart = chart(area, &x, &y)?;
        style(&mut chart.configure_mesh()).x_desc(&self.x.0).y_desc(&self.y.0).draw()?;

        for series in &self.series {
            let (colour, mark) = (COLOURS[series.colour % COLOURS.len()], series.mark);
            let line =
                if mark == Mark::Dots { TRANSPARENT.into() } else { colour.stroke_width(FINE) };
            let dot = if mark == Mark::Line { TRANSPARENT.filled() } else { colour.filled() };
            let radius = if series.points.len() > 500 {
                FINE
            } else if mark == Mark::Both {
                3 * FINE
            } else {
                7 * FINE / 4
            };
            let joined: Vec<_> = self.visible(series).filter(|_| mark != Mark::Dots).collect();
            let paths = joined
                .windows(path_points.min(joined.len()).max(2))
                .map(|path| PathElement::new(path, line));
            let dots = self
                .visible(series)
                .filter(|_| mark != Mark::Line)
                .map(|point| Circle::new(point, radius, dot));
            chart.draw_series(paths)?;
            let drawn = chart.draw_series(dots)?;
            if !series.label.is_empty() {
                let half = 9 * FINE as i32;
                drawn.label(printable(&series.label)).legend(move |at| {
                    EmptyElement::at(at)
                        + PathElement::new([(0, 0), (2 * half, 0)], line)
                        + Circle::new((half, 0), 2 * FINE, dot)
                });
            }
        }
        if self.series.iter().any(|series| !series.label.is_empty()) {
            chart
                .configure_series_labels()
                .position(corner)
                .margin(6 * FINE)
                .legend_area_size(24 * FINE)
                .background_style(WHITE.mix(0.85))
                .label_font((FONT, 13 * FINE))
                .draw()?;
        }
        Ok(())
    }

    fn emptiest_corner(&self, x: &Axis, y: &Axis) -> SeriesLabelPosition {
        use SeriesLabelPosition::{
            LowerLeft, LowerRight, MiddleLeft, MiddleRight, UpperLeft, UpperRight,
        };
        let mut crowd = [[0; 3]; 3];
        for (at_x, at_y) in self.points() {
            crowd[(y.map(&at_y, (299, 0)) / 100) as usize]
                [(x.map(&at_x, (0, 299)) / 100) as usize] += 1;
        }
        let places = [
            (UpperRight, 0, 2),
            (UpperLeft, 0, 0),
            (LowerLeft, 2, 0),
            (LowerRight, 2, 2),
            (MiddleLeft, 1, 0),
            (MiddleRight, 1, 2),
        ];
        places
            .into_iter()
            .min_by_key(|&(_, row, column)| crowd[row][column])
            .map_or(UpperRight, |(place, ..)| place)
    }
}

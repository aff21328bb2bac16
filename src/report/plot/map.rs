//! A value over x and t, in colours, with their bar.

use super::{Axis, Drawn, FINE, FONT, Picture, SINGLE_PANEL, Scale, TITLE_HEIGHT};
use crate::failure::Result;
use crate::report::files::printable;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::path::Path;

const SHADES: i32 = 127;
const BAR_WIDTH: u32 = 110;

/// Values at even steps between the domain's `ends`.
pub struct Strip {
    pub time: f64,
    pub ends: [f64; 2],
    pub values: Vec<f64>,
}

pub struct Map {
    pub title: String,
    pub x: String,
    pub value: (String, Scale),
    pub strips: Vec<Strip>,
}

fn colour(shade: i32) -> ShapeStyle {
    ViridisRGB::get_color(f64::from(shade) / f64::from(SHADES)).filled()
}

impl Map {
    pub fn save(&self, path: &Path) -> Result<()> {
        self.write(path)
    }

    /// Each run of one shade is a rectangle. It reaches under its later neighbours, so no seam shows.
    fn draw_strips<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        area: &DrawingArea<B, Shift>,
        [x, t, value]: [&Axis; 3],
    ) -> Drawn {
        let (width, height) = area.dim_in_pixel();
        let (width, height, overlap) = (width as i32, height as i32, FINE as i32);
        let mut bottom = height;
        for (index, strip) in self.strips.iter().enumerate() {
            let top = self
                .strips
                .get(index + 1)
                .map_or(0, |next| t.map(&strip.time.midpoint(next.time), (height, 0)));
            let [left, right] = strip.ends.map(|end| x.map(&end, (0, width)));
            let edge =
                |point: usize| left + (right - left) * point as i32 / strip.values.len() as i32;
            let shades = Vec::from_iter(
                strip
                    .values
                    .iter()
                    .map(|&v| self.value.1.shows(v).then(|| value.map(&v, (0, SHADES)))),
            );
            let mut first = 0;
            for run in shades.chunk_by(|a, b| a == b).filter(|_| top < bottom) {
                let corners = [
                    (edge(first), (top - overlap).max(0)),
                    ((edge(first + run.len()) + overlap).min(right), bottom),
                ];
                area.draw(&Rectangle::new(corners, run[0].map_or(WHITE.filled(), colour)))?;
                first += run.len();
            }
            bottom = top;
        }
        Ok(())
    }
}

impl Picture for Map {
    fn canvas(&self) -> (u32, u32) {
        (FINE * (SINGLE_PANEL.0 + BAR_WIDTH), FINE * (SINGLE_PANEL.1 + TITLE_HEIGHT))
    }

    fn draw<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        canvas: DrawingArea<B, Shift>,
        _: usize,
    ) -> Drawn {
        canvas.fill(&WHITE)?;
        let body =
            canvas.margin(6 * FINE, 0, 0, 0).titled(&printable(&self.title), (FONT, 17 * FINE))?;
        let (scale, strips) = (self.value.1, || self.strips.iter());
        let x = Axis::fitting(Scale::Linear, strips().flat_map(|strip| strip.ends), 0.0);
        let t = Axis::fitting(Scale::Linear, strips().map(|strip| strip.time), 0.0);
        let values =
            strips().flat_map(|strip| &strip.values).copied().filter(|&value| scale.shows(value));
        let value = Axis::fitting(scale, values, 0.0);

        let (main, side) =
            body.split_horizontally(self.canvas().0 - FINE * (44 + super::label_width(&value)));
        self.draw_strips(&frame(&main, Some((&self.x, &x)), ("t", &t))?, [&x, &t, &value])?;
        let bar = frame(&side, None, (&self.value.0, &value))?;
        let (width, height) = bar.dim_in_pixel();
        for shade in 0..=SHADES {
            let bottom = height as i32 * (SHADES + 1 - shade) / (SHADES + 1);
            bar.draw(&Rectangle::new([(0, 0), (width as i32, bottom)], colour(shade)))?;
        }
        Ok(canvas.present()?)
    }
}

/// Draws the axes, and returns the area within them.
fn frame<B: DrawingBackend<ErrorType: 'static>>(
    area: &DrawingArea<B, Shift>,
    x: Option<(&str, &Axis)>,
    (name, y): (&str, &Axis),
) -> Drawn<DrawingArea<B, Shift>> {
    let blank = Axis::fitting(Scale::Linear, [].into_iter(), 0.0);
    let mut chart = super::chart(area, x.map_or(&blank, |(_, axis)| axis), y)?;
    let mut mesh = chart.configure_mesh();
    super::style(&mut mesh).disable_mesh().y_desc(name);
    match x {
        Some((name, _)) => mesh.x_desc(name),
        None => mesh.disable_x_axis(),
    }
    .draw()?;
    Ok(chart.plotting_area().strip_coord_spec())
}

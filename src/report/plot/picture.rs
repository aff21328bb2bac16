//! Saving a drawing as SVG or PNG.

use super::{Drawn, FINE, FONT};
use crate::failure::{Failure, Result};
use crate::report::{files::write_file, paths::has_extension};
use plotters::coord::Shift;
use plotters::prelude::*;
use std::path::Path;

pub trait Picture {
    fn canvas(&self) -> (u32, u32);

    /// `path_points` is the most points in one drawn path.
    fn draw<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        canvas: DrawingArea<B, Shift>,
        path_points: usize,
    ) -> Drawn;

    fn write(&self, path: &Path) -> Result<()> {
        let registered =
            plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
        registered.map_err(|_| Failure::run("the built-in font is unreadable"))?;
        let bytes = if has_extension(path, "png") { self.png() } else { self.svg() };
        write_file(path, &bytes.map_err(|error| Failure::run(error).at(path.display()))?)
    }

    fn svg(&self) -> Drawn<Vec<u8>> {
        let (mut text, (width, height)) = (String::new(), self.canvas());
        self.draw(
            SVGBackend::with_string(&mut text, (width, height)).into_drawing_area(),
            usize::MAX,
        )?;
        let size = |width, height| format!("<svg width=\"{width}\" height=\"{height}\"");
        Ok(text.replacen(&size(width, height), &size(width / FINE, height / FINE), 1).into_bytes())
    }

    /// Averages the canvas down to twice the nominal size, which smooths its lines.
    fn png(&self) -> Drawn<Vec<u8>> {
        let (width, height) = self.canvas();
        let (stride, mut canvas) =
            (3 * width as usize, vec![0; 3 * width as usize * height as usize]);
        // The bitmap back end garbles sharp corners, so lines go segment by segment.
        self.draw(BitMapBackend::with_buffer(&mut canvas, (width, height)).into_drawing_area(), 2)?;
        let halve = |rows: &'_ [u8]| -> Vec<u8> {
            let mean = |at: usize| {
                [0, 3, stride, stride + 3]
                    .iter()
                    .map(|step| u16::from(rows[at + step]))
                    .sum::<u16>()
                    / 4
            };
            (0..stride).filter(|at| at % 6 < 3).map(|at| mean(at) as u8).collect()
        };
        let (pixels, mut bytes): (Vec<u8>, _) =
            (canvas.chunks(2 * stride).flat_map(halve).collect(), Vec::new());
        let mut encoder = png::Encoder::new(&mut bytes, width / 2, height / 2);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(&pixels)?;
        Ok(bytes)
    }
}

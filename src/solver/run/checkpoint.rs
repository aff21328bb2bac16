//! Checkpoints. `docs/formats.md` specifies the bytes.

use super::grid::Grid;
use super::header::{self, Checkpoint, Decoded, IDENTITY, Reader};
use super::owner::{Progress, Solver};
use super::summed::Summed;
use crate::atomic::write_atomically;
use crate::basis::Order;
use crate::error::{CheckpointError, Error};
use crate::solver::ends::Boundary;
use crate::solver::mesh::Gauge;
use crate::solver::scheme::Settings;
use crate::solver::step::tile::Stages;
use crate::system::System;
use std::io::{self, Read, Write};
use std::mem::replace;
use std::path::Path;

/// What a checkpoint gives a solver.
struct Stored<const N: usize> {
    settings: Settings,
    grid: Grid<N>,
    progress: Progress<N>,
    gauge: Gauge,
}

impl<S: System<N>, D: Order, const N: usize> Solver<S, D, N> {
    /// Writes a checkpoint. The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_atomically(path.as_ref(), |file| self.encode(&mut Summed::new(file)))
    }

    /// Continues from a checkpoint, bit for bit on the same instruction set.
    ///
    /// The choices that this solver's [`Scheme`](crate::Scheme) left open are taken from the file.
    /// The system, the order, the flux, the reconstruction, the mesh's motion, the kinds of
    /// boundary and the number of cells must then agree. After an error the solver is unchanged.
    pub fn restore(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let Stored { settings, mut grid, progress, gauge } =
            header::read(path.as_ref(), |file| self.decode(file))?;
        let method = &mut self.stepper.method;
        Boundary::check_pair(&method.boundaries, settings.moving())?;
        // The tiles still suit them: the order and the geometry are unchanged.
        let stages = Stages::new(self.scheme.degree, &settings)?;
        let before = (replace(&mut method.settings, settings), replace(&mut method.stages, stages));
        let (cells, stored) = (self.widths().len(), grid.states.len() - 2 * settings.order);
        self.stepper.resize(stored);
        if let Err(error) = self.stepper.time_step(&mut grid.cells(), progress.time) {
            self.stepper.resize(cells);
            (self.stepper.method.settings, self.stepper.method.stages) = before;
            return Err(error);
        }
        (self.grid, self.progress, self.stepper.gauge) = (grid, progress, gauge);
        self.last_dt = None;
        Ok(())
    }

    /// The texts that [`IDENTITY`] names.
    fn identity(&self, settings: &Settings) -> [String; 9] {
        let [left, right] = &self.stepper.method.boundaries;
        [
            header::system_text(
                self.system().signature(),
                settings.geometry,
                self.stepper.method.is_balanced(),
            ),
            N.to_string(),
            (self.coarse_edges().count() - 1).to_string(),
            settings.order.to_string(),
            settings.flux.name().into(),
            settings.reconstruction.name().into(),
            settings.motion.name().into(),
            left.name().into(),
            right.name().into(),
        ]
    }

    fn encode(&self, out: &mut Summed<impl Write>) -> io::Result<()> {
        let (settings, gauge) = (self.settings(), self.stepper.gauge);
        let free = [
            format!("{:?}", settings.cfl),
            format!("{:?}", settings.weno_threshold),
            settings.upkeep.to_string(),
            settings.refine.to_string(),
            settings.fine_start.to_string(),
            format!("{:?}", settings.max_dt),
        ];
        header::encode(out, self.identity(settings).into_iter().chain(free))?;

        let (mut progress, mut widths) =
            (self.progress, [gauge.least_width(settings.finest_share()), gauge.reference]);
        let (counts, numbers) = progress.fields(&mut widths, header::VERSION);
        let (grid @ Grid { states, widths, positions, scales, .. }, interior) =
            (&self.grid, self.interior());
        out.put(&(interior.len() as u64).to_le_bytes())?;
        interior.clone().try_for_each(|index| out.put(&[u8::from(grid.is_initial(index))]))?;
        out.put(&[u8::from(!scales.is_empty())])?;
        counts.into_iter().try_for_each(|count| out.put(&count.to_le_bytes()))?;
        let cells = positions[interior.clone()].iter().chain(&widths[interior.clone()]);
        for number in numbers
            .into_iter()
            .map(|number| &*number)
            .chain(cells)
            .chain(states[interior.clone()].as_flattened())
            .chain(scales.get(interior).unwrap_or_default())
        {
            out.put(&number.to_le_bytes())?;
        }
        out.put_checksum()
    }

    /// This solver's settings, with the open ones from the file, if they match the file's.
    fn settings_for(&self, head: &Checkpoint) -> Result<Settings, CheckpointError> {
        // Choices that the system refuses show up as a mismatch below.
        let settings = self
            .scheme
            .or(&head.scheme())
            .geometry(self.scheme.shape())
            .resolve(self.system())
            .unwrap_or(*self.settings());
        let texts = IDENTITY.into_iter().zip(&head.texts).zip(self.identity(&settings));
        for ((setting, stored), current) in texts {
            if *stored != current {
                return Err(CheckpointError::Mismatch { setting, stored: stored.clone(), current });
            }
        }
        Ok(settings)
    }

    fn decode(&self, file: &mut Reader) -> Decoded<Stored<N>> {
        let head = Checkpoint::decode(file)?;
        let (settings, version) =
            match head.and_then(|head| Ok((self.settings_for(&head)?, head.version))) {
                Ok(found) => found,
                Err(refusal) => return Ok(Err(refusal)),
            };
        let (mut progress, mut widths) = (
            Progress {
                unresolved_cells: 0,
                limited_cells: 0,
                dropped_steps: 0,
                halvings: 0,
                accurate_dt: 0.0,
                ..self.progress
            },
            [0.0; 2],
        );
        let (ghosts, mut is_initial) = (settings.order, Vec::new());
        let coarse = self.coarse_edges().count() - 1;
        // The cells' flags come first, so that a damaged count ends the file before it takes memory.
        if version > 2 {
            is_initial.resize(ghosts, true);
            for _ in 0..u64::from_le_bytes(file.take()?) {
                is_initial.push(file.take()? != [0]);
            }
            is_initial.resize(is_initial.len() + ghosts, true);
        }
        let length = is_initial.len().max(coarse + 2 * ghosts);
        let interior = ghosts..length - ghosts;
        if length == coarse + 2 * ghosts {
            is_initial = Vec::new();
        }
        let is_graded = version > 4 && file.take()? != [0];
        let mut grid = Grid {
            scales: vec![0.0; if is_graded { length } else { 0 }],
            states: vec![[0.0; N]; length],
            widths: vec![0.0; length],
            positions: vec![0.0; length],
            is_initial,
        };
        let (counts, numbers) = progress.fields(&mut widths, version);
        for count in counts {
            *count = u64::from_le_bytes(file.take()?);
        }
        let cells =
            grid.positions[interior.clone()].iter_mut().chain(&mut grid.widths[interior.clone()]);
        let scales = grid.scales.get_mut(interior.clone()).unwrap_or_default();
        for number in numbers
            .into_iter()
            .chain(cells)
            .chain(grid.states[interior].as_flattened_mut())
            .chain(scales)
        {
            *number = f64::from_le_bytes(file.take()?);
        }
        if version < 3 {
            progress.cell_steps = progress.steps.saturating_mul(coarse as u64);
        }
        // Version 1 has no reference width, so the solver's own initial mesh supplies it.
        let mut gauge =
            Gauge::fixed(if version > 1 { widths[1] } else { self.stepper.gauge.reference });
        gauge.least = Some(widths[0]);
        let whole = file.checksum_matches()? && file.inner.read(&mut [0])? == 0;
        Ok(if whole {
            Ok(Stored { settings, grid, progress, gauge })
        } else {
            Err(CheckpointError::Damaged)
        })
    }
}

impl<const N: usize> Progress<N> {
    /// The integers and the floats of a format version, in the file's order.
    fn fields<'a>(
        &'a mut self,
        [least_width, reference_width]: &'a mut [f64; 2],
        version: u32,
    ) -> (Vec<&'a mut u64>, Vec<&'a mut f64>) {
        let mut counts = vec![&mut self.steps, &mut self.fallback_cells, &mut self.retries];
        let mut numbers =
            vec![&mut self.time, &mut self.residual, &mut self.right_end, least_width];
        numbers.extend(&mut self.initial_ends);
        if version > 1 {
            counts.extend([&mut self.unresolved_cells, &mut self.limited_cells]);
            numbers.push(reference_width);
        }
        if version > 2 {
            counts.push(&mut self.cell_steps);
        }
        if version > 3 {
            counts.push(&mut self.halvings);
        }
        if version > 4 {
            counts.push(&mut self.dropped_steps);
            numbers.extend([&mut self.start_time, &mut self.accurate_dt]);
        }
        numbers.extend(self.initial_totals.iter_mut().chain(&mut self.inflow));
        (counts, numbers)
    }
}

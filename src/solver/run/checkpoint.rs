//! Checkpoints. `docs/formats.md` specifies the bytes.

use super::Solver;
use super::owner::{Grid, Progress};
use crate::atomic::write_atomically;
use crate::basis::Order;
use crate::error::{CheckpointError, Error};
use crate::system::System;
use crc32fast::Hasher;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

const MAGIC: &[u8; 8] = b"ALEWENO\0";
const VERSION: u32 = 1;
/// Longer than any real setting, and short enough to allocate unchecked.
const MAX_TEXT: usize = 1 << 16;

impl<S: System<N>, D: Order, const N: usize> Solver<S, D, N> {
    /// Writes a checkpoint. The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_atomically(path.as_ref(), |file| self.encode(&mut Summed::new(file)))
    }

    /// Continues from a checkpoint, bit for bit on the same instruction set.
    ///
    /// The system, the order, the flux, the reconstruction, the mesh's motion, the kinds of
    /// boundary and the number of cells must be this solver's. The CFL number may differ. After an
    /// error the solver is unchanged.
    pub fn restore(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let read =
            File::open(path).and_then(|file| self.decode(&mut Summed::new(BufReader::new(file))));
        let (mut grid, progress) = match read {
            Ok(decoded) => decoded?,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Err(CheckpointError::Truncated)?
            }
            Err(source) => Err(Error::Io { path: path.into(), source })?,
        };
        self.stepper.survey(&mut grid.cells(), progress.time)?;
        (self.grid, self.progress) = (grid, progress);
        Ok(())
    }

    /// What must match, by name and as text.
    fn identity(&self) -> [(&'static str, String); 9] {
        let (settings, [left, right]) = (self.settings(), &self.stepper.method.boundaries);
        [
            ("system", self.system().signature()),
            ("number of variables", N.to_string()),
            ("number of cells", self.widths().len().to_string()),
            ("order", settings.order.to_string()),
            ("flux", settings.flux.name().into()),
            ("reconstruction", settings.reconstruction.name().into()),
            ("mesh motion", settings.motion.name().into()),
            ("left boundary", left.name().into()),
            ("right boundary", right.name().into()),
        ]
    }

    fn encode(&self, out: &mut Summed<impl Write>) -> io::Result<()> {
        out.put(MAGIC)?;
        out.put(&VERSION.to_le_bytes())?;
        for (_, text) in self.identity() {
            if text.len() > MAX_TEXT {
                return Err(io::Error::other("the system's signature is longer than 65536 bytes"));
            }
            out.put(&(text.len() as u32).to_le_bytes())?;
            out.put(text.as_bytes())?;
        }
        out.put_checksum()?;

        let mut progress = self.progress;
        let (counts, numbers) = progress.fields();
        counts.into_iter().try_for_each(|count| out.put(&count.to_le_bytes()))?;
        let (Grid { states, widths, positions }, interior) = (&self.grid, self.interior());
        let cells = positions[interior.clone()].iter().chain(&widths[interior.clone()]);
        for number in numbers
            .into_iter()
            .map(|number| &*number)
            .chain(cells)
            .chain(states[interior].as_flattened())
        {
            out.put(&number.to_le_bytes())?;
        }
        out.put_checksum()
    }

    fn decode(
        &self,
        file: &mut Summed<impl Read>,
    ) -> io::Result<Result<(Grid<N>, Progress<N>), CheckpointError>> {
        if let Err(refusal) = self.decode_header(file)? {
            return Ok(Err(refusal));
        }
        let mut progress = self.progress;
        let (length, interior) = (self.grid.states.len(), self.interior());
        let mut grid = Grid {
            states: vec![[0.0; N]; length],
            widths: vec![0.0; length],
            positions: vec![0.0; length],
        };
        let (counts, numbers) = progress.fields();
        for count in counts {
            *count = u64::from_le_bytes(file.take()?);
        }
        let cells =
            grid.positions[interior.clone()].iter_mut().chain(&mut grid.widths[interior.clone()]);
        for number in
            numbers.into_iter().chain(cells).chain(grid.states[interior].as_flattened_mut())
        {
            *number = f64::from_le_bytes(file.take()?);
        }
        let whole = file.checksum_matches()? && file.inner.read(&mut [0])? == 0;
        Ok(if whole { Ok((grid, progress)) } else { Err(CheckpointError::Damaged) })
    }

    /// The header has a checksum of its own, so that damage is not mistaken for a mismatch.
    fn decode_header(
        &self,
        file: &mut Summed<impl Read>,
    ) -> io::Result<Result<(), CheckpointError>> {
        for &expected in MAGIC {
            if file.take()? != [expected] {
                return Ok(Err(CheckpointError::NotACheckpoint));
            }
        }
        let version = u32::from_le_bytes(file.take()?);
        if version != VERSION {
            return Ok(Err(CheckpointError::Version(version)));
        }
        let mut mismatch = None;
        for (setting, current) in self.identity() {
            let length = u32::from_le_bytes(file.take()?) as usize;
            if length > MAX_TEXT {
                return Ok(Err(CheckpointError::Damaged));
            }
            let mut stored = vec![0; length];
            file.fill(&mut stored)?;
            if stored != current.as_bytes() {
                let stored = String::from_utf8_lossy(&stored).into_owned();
                mismatch.get_or_insert(CheckpointError::Mismatch { setting, stored, current });
            }
        }
        Ok(if file.checksum_matches()? {
            mismatch.map_or(Ok(()), Err)
        } else {
            Err(CheckpointError::Damaged)
        })
    }
}

impl<const N: usize> Progress<N> {
    /// The integers and the floats, in the file's order.
    fn fields(&mut self) -> ([&mut u64; 3], Vec<&mut f64>) {
        let scalars =
            [&mut self.time, &mut self.residual, &mut self.right_end, &mut self.least_width];
        let numbers = scalars.into_iter().chain(&mut self.initial_ends);
        (
            [&mut self.steps, &mut self.fallback_cells, &mut self.retries],
            numbers.chain(&mut self.initial_totals).chain(&mut self.inflow).collect(),
        )
    }
}

/// A file, and the CRC-32 of its bytes since the last checksum.
struct Summed<F> {
    inner: F,
    hasher: Hasher,
}

impl<F> Summed<F> {
    fn new(inner: F) -> Self {
        Self { inner, hasher: Hasher::new() }
    }

    fn checksum(&mut self) -> [u8; 4] {
        std::mem::take(&mut self.hasher).finalize().to_le_bytes()
    }
}

impl<F: Write> Summed<F> {
    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.hasher.update(bytes);
        self.inner.write_all(bytes)
    }

    fn put_checksum(&mut self) -> io::Result<()> {
        let checksum = self.checksum();
        self.inner.write_all(&checksum)
    }
}

impl<F: Read> Summed<F> {
    fn fill(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        self.inner.read_exact(bytes).map(|()| self.hasher.update(bytes))
    }

    fn take<const LENGTH: usize>(&mut self) -> io::Result<[u8; LENGTH]> {
        let mut bytes = [0; LENGTH];
        self.fill(&mut bytes).map(|()| bytes)
    }

    fn checksum_matches(&mut self) -> io::Result<bool> {
        let mut stored = [0; 4];
        self.inner.read_exact(&mut stored)?;
        Ok(stored == self.checksum())
    }
}

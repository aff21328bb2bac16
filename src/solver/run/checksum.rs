//! Files with checksums.

use crc32fast::Hasher;
use std::io::{self, Read, Write};

/// A file, and the CRC-32 of its bytes since the last checksum.
pub struct Checksummed<F> {
    pub inner: F,
    hasher: Hasher,
}

impl<F> Checksummed<F> {
    pub fn new(inner: F) -> Self {
        Self { inner, hasher: Hasher::new() }
    }

    fn checksum(&mut self) -> [u8; 4] {
        std::mem::take(&mut self.hasher).finalize().to_le_bytes()
    }
}

impl<F: Write> Checksummed<F> {
    pub fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.hasher.update(bytes);
        self.inner.write_all(bytes)
    }

    pub fn put_checksum(&mut self) -> io::Result<()> {
        let checksum = self.checksum();
        self.inner.write_all(&checksum)
    }
}

impl<F: Read> Checksummed<F> {
    pub fn fill(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        self.inner.read_exact(bytes).map(|()| self.hasher.update(bytes))
    }

    pub fn take<const LENGTH: usize>(&mut self) -> io::Result<[u8; LENGTH]> {
        let mut bytes = [0; LENGTH];
        self.fill(&mut bytes).map(|()| bytes)
    }

    pub fn checksum_matches(&mut self) -> io::Result<bool> {
        let mut stored = [0; 4];
        self.inner.read_exact(&mut stored)?;
        Ok(stored == self.checksum())
    }
}

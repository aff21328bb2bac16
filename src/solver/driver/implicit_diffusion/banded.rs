//! Linear equations whose matrix is a band.

#[derive(Default)]
pub struct Banded {
    /// Row after row, each from `reach` left of the diagonal to `reach` right of it.
    entries: Vec<f64>,
    reach: usize,
    /// The right side, and then the solution.
    pub values: Vec<f64>,
}

impl Banded {
    pub fn clear(&mut self, size: usize, reach: usize) {
        self.reach = reach;
        for (all, length) in [(&mut self.entries, size * (2 * reach + 1)), (&mut self.values, size)]
        {
            all.clear();
            all.resize(length, 0.0);
        }
    }

    fn index(&self, row: usize, column: usize) -> usize {
        2 * self.reach * row + self.reach + column
    }

    pub fn add(&mut self, row: usize, column: usize, term: f64) {
        let index = self.index(row, column);
        self.entries[index] += term;
    }

    /// Gauss's elimination. A diffusion's matrix needs no pivoting.
    pub fn solve(&mut self) {
        let size = self.values.len();
        for pivot in 0..size {
            let (first, length) = (self.index(pivot, pivot), self.reach.min(size - 1 - pivot));
            let (done, below) = self.entries.split_at_mut(first + self.reach + 1);
            let (inverse, own) = (done[first].recip(), &done[first + 1..][..length]);
            for step in 1..=length {
                let row = &mut below[2 * self.reach * step - self.reach - 1..][..=length];
                let factor = row[0] * inverse;
                if factor != 0.0 {
                    row[1..].iter_mut().zip(own).for_each(|(entry, own)| *entry -= factor * own);
                    self.values[pivot + step] -= factor * self.values[pivot];
                }
            }
        }
        for pivot in (0..size).rev() {
            let own = &self.entries[self.index(pivot, pivot)..][..=self.reach];
            let known: f64 =
                own[1..].iter().zip(&self.values[pivot + 1..]).map(|(a, b)| a * b).sum();
            self.values[pivot] = (self.values[pivot] - known) / own[0];
        }
    }
}

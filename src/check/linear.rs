//! Jacobians from differences, and their eigenvalues.

use nalgebra::{DMatrix, DVector, Schur};

/// A function's Jacobian, with each variable and each value in units of the variable's size.
#[derive(Clone)]
pub struct Linearised {
    pub matrix: DMatrix<f64>,
    /// How far each slope may be off.
    pub doubts: DMatrix<f64>,
    pub sizes: DVector<f64>,
}

/// The extremes of the eigenvalues.
pub struct Spectrum {
    pub least: f64,
    pub greatest: f64,
    pub imaginary: f64,
    /// From the least and from the greatest to the next.
    pub gaps: [f64; 2],
}

impl Spectrum {
    pub fn radius(&self) -> f64 {
        self.least.abs().max(self.greatest.abs())
    }
}

type Function<'a> = dyn Fn(&[f64]) -> Option<DVector<f64>> + 'a;

/// The error of the middle one of three slopes, from ever longer steps. Aitken's rule finds it at any order,
/// as for `h^1.5` at 0.
fn error(fine: f64, own: f64, coarse: f64) -> f64 {
    let (near, far) = ((own - fine).abs(), (coarse - own).abs());
    if far > near { near * (far / (far - near)).min(1e3) } else { near }
}

impl Linearised {
    /// `None` if `function` is not defined all around `q`. Each variable has this size there, and this `range` elsewhere.
    pub fn of(
        function: &Function,
        q: &[f64],
        sizes: DVector<f64>,
        range: &DVector<f64>,
    ) -> Option<Self> {
        const STEP: f64 = 1e-6;
        let (centre, mut matrix) = (function(q)?, DMatrix::zeros(q.len(), q.len()));
        let mut doubts = matrix.clone();
        for by in 0..q.len() {
            let slope = |step: f64| {
                let mut moved = q.to_vec();
                moved[by] += step * sizes[by];
                Some((function(&moved)? - &centre).component_div(&sizes) / step)
            };
            let [behind, ahead] = [-STEP, STEP].map(|step| {
                let (fine, own, coarse) = (slope(0.25 * step)?, slope(step)?, slope(4.0 * step)?);
                Some((fine.zip_zip_map(&own, &coarse, error), own))
            });
            let (behind, ahead) = (behind?, ahead?);
            let (mut doubt, mean) =
                ((&ahead.1 - &behind.1).abs() + behind.0 + ahead.0, (ahead.1 + behind.1) * 0.5);
            // Terms that cancel, as in `1 - (1 - u)^2` near 0, round all short steps away alike. A long one shows that.
            let long = STEP.sqrt() * (range[by] / sizes[by]).max(1.0);
            if let (Some(behind), Some(ahead)) = (slope(-long), slope(long))
                && (behind.sum() + ahead.sum()).is_finite()
            {
                doubt += (behind + ahead - &mean * 2.0).abs();
            }
            doubts.set_column(by, &doubt);
            matrix.set_column(by, &mean);
        }
        matrix.iter().chain(&doubts).all(|slope| slope.is_finite()).then_some(Self {
            matrix,
            doubts,
            sizes,
        })
    }

    /// Leaves out the rows and the columns of these `variables`.
    pub fn without(self, variables: &[usize]) -> Self {
        let square =
            |matrix: DMatrix<f64>| matrix.remove_rows_at(variables).remove_columns_at(variables);
        let sizes = self.sizes.remove_rows_at(variables);
        Self { matrix: square(self.matrix), doubts: square(self.doubts), sizes }
    }

    pub fn doubt(&self) -> f64 {
        self.doubts.sum() + 1e-7 * self.matrix.amax()
    }

    pub fn spectrum(&self) -> Option<Spectrum> {
        // The shift parts eigenvalues of equal size, on which the iteration can stall.
        let (size, scale) = (self.sizes.len(), self.matrix.amax().max(f64::MIN_POSITIVE));
        let shifted = &self.matrix / scale + DMatrix::identity(size, size) * 0.37;
        let values = Schur::try_new(shifted, 1e-14, 1000)?.complex_eigenvalues();
        let mut real: Vec<f64> = values.iter().map(|value| (value.re - 0.37) * scale).collect();
        real.sort_unstable_by(f64::total_cmp);
        let gap = |pair: Option<&[f64]>| pair.map_or(f64::INFINITY, |pair| pair[1] - pair[0]);
        Some(Spectrum {
            least: real[0],
            greatest: real[size - 1],
            imaginary: values.iter().map(|value| value.im.abs() * scale).fold(0.0, f64::max),
            gaps: [gap(real.windows(2).next()), gap(real.windows(2).last())],
        })
    }

    /// The unit eigenvector of a simple eigenvalue, by inverse iteration.
    pub fn eigenvector(&self, value: f64) -> Option<DVector<f64>> {
        let (size, near) = (self.sizes.len(), value + 1e-9 * self.matrix.amax());
        let factors = (&self.matrix - DMatrix::identity(size, size) * near).lu();
        let start = DVector::from_fn(size, |v, _| (v as f64 + 2.0).sqrt());
        Some(factors.solve(&factors.solve(&start)?.normalize())?.normalize())
    }
}

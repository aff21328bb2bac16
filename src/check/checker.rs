//! The comparisons of a system's functions with differences of its flux and its source.

use super::Finding;
use super::linear::{Linearised, Spectrum};
use super::probe::Probe;
use nalgebra::{DMatrix, DVector};

/// The error that differences leave, as a share of the terms that are compared.
const TOLERANCE: f64 = 1e-3;
/// The relative error that differences leave in eigenvalues. It is large where two nearly coincide.
const SPEED_TOLERANCE: f64 = 1e-2;
/// The steps of the way from one state to the next.
const STEPS: usize = 32;

/// The first finding for each function, at these positions and states.
pub fn findings(system: &dyn Probe, samples: &[(f64, &[f64])]) -> Vec<Finding> {
    let speeds = samples.iter().flat_map(|(_, q)| <[f64; 2]>::from(system.wave_speeds(q)));
    let speed = speeds.map(f64::abs).filter(|speed| speed.is_finite()).fold(0.0, f64::max);
    let variables = samples.first().map_or(0, |(_, q)| q.len());
    let sizes = DVector::from_fn(variables, |v, _| {
        samples.iter().map(|(_, q)| q[v].abs()).fold(0.0, f64::max)
    });
    let mut checker = Checker { system, speed, sizes, findings: Vec::new() };
    for &(x, q) in samples {
        checker.waves(q);
        checker.source(q, x);
    }
    samples.windows(2).for_each(|pair| checker.way(pair[0].1, pair[1].1));
    checker.findings
}

struct Checker<'a> {
    system: &'a dyn Probe,
    /// The greatest wave speed and the greatest size of each variable, in all samples.
    speed: f64,
    sizes: DVector<f64>,
    findings: Vec<Finding>,
}

impl Checker<'_> {
    fn note(
        &mut self,
        function: &'static str,
        q: &[f64],
        is_fault: bool,
        message: impl Into<String>,
    ) {
        if !self
            .findings
            .iter()
            .any(|found| (found.function, found.is_fault) == (function, is_fault))
        {
            self.findings.push(Finding {
                function,
                state: q.into(),
                message: message.into(),
                is_fault,
            });
        }
    }

    /// The slopes of `function` at `q`, in units of each variable's size.
    fn linearise(
        &self,
        q: &[f64],
        function: &dyn Fn(&[f64]) -> DVector<f64>,
    ) -> Option<Linearised> {
        let flux = self.system.flux(q);
        let size = |v: usize| {
            let own = q[v].abs() + if self.speed > 0.0 { flux[v].abs() / self.speed } else { 0.0 };
            [own, self.sizes[v], self.sizes.max(), 1.0]
                .into_iter()
                .find(|&size| size > 1e-9 * self.sizes[v])
                .unwrap_or(1.0)
        };
        let evaluate = |moved: &[f64]| self.system.admissible(moved).then(|| function(moved));
        Linearised::of(&evaluate, q, DVector::from_fn(q.len(), |v, _| size(v)), &self.sizes)
    }

    /// `dF/dQ + B`.
    fn flux_slopes(&self, q: &[f64]) -> Option<Linearised> {
        self.linearise(q, &|moved| {
            DVector::from(self.system.flux(moved)) + DVector::from(self.system.product(q, moved))
        })
    }

    /// The eigenvalues beside the frozen variables' zeros, which the solver knows of, and their slack.
    fn moving_waves(&self, slopes: &Linearised) -> Option<(Spectrum, f64)> {
        let frozen =
            Some(self.system.frozen()).filter(|frozen| frozen.len() < slopes.sizes.len())?;
        let slopes = slopes.clone().without(frozen);
        let spectrum = slopes.spectrum()?;
        let slack = SPEED_TOLERANCE * self.speed.max(spectrum.radius()) + slopes.doubt();
        Some((spectrum, slack))
    }

    fn waves(&mut self, q: &[f64]) {
        let (slowest, fastest) = self.system.wave_speeds(q);
        if !self.system.flux(q).iter().all(|flux| flux.is_finite()) {
            return self.note("flux", q, true, "it is not finite");
        }
        let slopes = self.flux_slopes(q);
        let waves = slopes.as_ref().and_then(|slopes| self.moving_waves(slopes));
        if waves.as_ref().is_some_and(|(spectrum, slack)| spectrum.imaginary > *slack) {
            let message = "its Jacobian has complex eigenvalues, so the system is not hyperbolic";
            return self.note("flux", q, true, message);
        }
        if !((slowest + fastest).is_finite() && slowest <= fastest + 1e-12 * self.speed) {
            return self.note("wave_speeds", q, true, format!("the speeds are {slowest} and {fastest}, but must be finite, and the least must come first"));
        }
        let Some((slopes, (spectrum, slack))) = slopes.zip(waves) else { return };
        if spectrum.least < slowest - slack || spectrum.greatest > fastest + slack {
            let (least, greatest) = (spectrum.least, spectrum.greatest);
            self.note("wave_speeds", q, true, format!("the speeds {slowest:.4e} and {fastest:.4e} do not bound the eigenvalues of the flux's Jacobian, from {least:.4e} to {greatest:.4e}"));
        }
        self.eigenvectors(q, &slopes);
    }

    fn eigenvectors(&mut self, q: &[f64], slopes: &Linearised) {
        let (Some(waves), n) = (self.system.eigensystem(q), q.len()) else { return };
        let left =
            DMatrix::from_fn(n, n, |k, v| waves.left[k * waves.stride + v] * slopes.sizes[v]);
        let right =
            DMatrix::from_fn(n, n, |v, k| waves.right[k * waves.stride + v] / slopes.sizes[v]);
        let (defect, terms) = (&left * &right - DMatrix::identity(n, n), left.abs() * right.abs());
        if !defect.iter().zip(&terms).all(|(defect, terms)| defect.abs() <= 1e-6 * (terms + 1.0)) {
            return self.note("eigensystem", q, true, "the left and the right eigenvectors are not inverse to each other; is one set transposed?");
        }
        // Near a resonance there are no good eigenvectors, and a system may soften them.
        let speeds = &waves.speeds[..n];
        let spread =
            speeds.iter().fold(0.0, |spread, speed| f64::max(spread, (speed - speeds[0]).abs()));
        let is_resonant = |k: usize| {
            speeds
                .iter()
                .any(|other| (1e-9 * spread..0.05 * spread).contains(&(other - speeds[k]).abs()))
        };
        for k in (0..n).filter(|&k| !is_resonant(k)) {
            let (vector, size) = (right.column(k), slopes.matrix.amax() + speeds[k].abs());
            if (&slopes.matrix * vector - vector * speeds[k]).amax()
                > (TOLERANCE * size + slopes.doubt()) * vector.amax()
            {
                self.note(
                    "eigensystem",
                    q,
                    true,
                    format!(
                        "wave {k} is no eigenvector of the flux's Jacobian with the speed {:.4e}",
                        speeds[k]
                    ),
                );
            }
        }
    }

    fn source(&mut self, q: &[f64], x: f64) {
        let source = |q: &[f64]| DVector::from(self.system.source(q, x, 0.0));
        if !source(q).iter().all(|source| source.is_finite()) {
            let stays = !self.system.source(q, x, 1.0).iter().all(|source| source.is_finite());
            let message = if stays { "it is not finite" } else { "it is not finite at t = 0" };
            return self.note("source", q, stays, message);
        }
        let stiff = self.system.stiff();
        let Some(slopes) = self
            .linearise(q, &source)
            .filter(|_| stiff.iter().all(|&v| v < q.len()) && !stiff.is_empty())
        else {
            return;
        };
        let mut given = vec![0.0; stiff.len() * stiff.len()];
        self.system.stiff_jacobian(q, x, &mut given);
        for (index, given) in given.into_iter().enumerate() {
            let (of, by) = (stiff[index / stiff.len()], stiff[index % stiff.len()]);
            let (unit, found) = (slopes.sizes[of] / slopes.sizes[by], slopes.matrix[(of, by)]);
            let size = slopes.matrix.row(of).amax() + (source(q)[of] / slopes.sizes[of]).abs();
            if !(0.0..=TOLERANCE * size + slopes.doubts[(of, by)])
                .contains(&(given / unit - found).abs())
            {
                self.note(
                    "stiff_jacobian",
                    q,
                    true,
                    format!(
                        "the slope of source {of} by variable {by} is {:.4e}, not {given:.4e}",
                        found * unit
                    ),
                );
            }
        }
    }

    /// Follows the slowest and the fastest wave along the straight way between two states.
    fn way(&mut self, from: &[f64], to: &[f64]) {
        let fan = self.system.riemann_speeds(from, to);
        let mut before: [Option<(DVector<f64>, f64)>; 2] = [None, None];
        let (mut turn, mut outrun) = (None, None);
        for step in 0..=STEPS {
            let share = step as f64 / STEPS as f64;
            let q: Vec<_> =
                from.iter().zip(to).map(|(from, to)| from * (1.0 - share) + to * share).collect();
            let Some(slopes) = self.flux_slopes(&q) else { continue };
            let Some((spectrum, slack)) = self.moving_waves(&slopes) else { continue };
            let own = self.system.wave_speeds(&q);
            let (slowest, fastest) = (fan.0.min(own.0), fan.1.max(own.1));
            if spectrum.least < slowest - slack || spectrum.greatest > fastest + slack {
                outrun = Some(q.clone());
            }
            for (family, before) in before.iter_mut().enumerate() {
                let Some((direction, steepening)) = self.steepening(&q, &slopes, family) else {
                    continue;
                };
                if let Some((last_direction, last)) = before.as_ref() {
                    let alike = direction.dot(last_direction);
                    if alike.abs() > 0.9 && alike * last * steepening < 0.0 {
                        turn = Some(q.clone());
                    }
                }
                *before = Some((direction, steepening));
            }
        }
        if let Some(q) = turn {
            self.note("flux", &q, false, "it is not convex between the given states. A high order can then converge to a wrong shock; compare with order 1");
        }
        if let Some(q) = outrun {
            // A system's flow may take another way; a scalar's cannot.
            self.note("wave_speeds", &q, q.len() == 1, "at this state between two given ones, the speeds do not bound the eigenvalues of the flux's Jacobian");
        }
    }

    /// The eigenvector of the slowest (0) or the fastest wave, and how its speed changes along it.
    /// `None` if it hardly does.
    fn steepening(
        &self,
        q: &[f64],
        slopes: &Linearised,
        family: usize,
    ) -> Option<(DVector<f64>, f64)> {
        let speed_of = |slopes: &Linearised| {
            slopes.spectrum().map(|found| [found.least, found.greatest][family])
        };
        let (spectrum, direction) = (slopes.spectrum()?, slopes.eigenvector(speed_of(slopes)?)?);
        let [behind, ahead] = [-1e-3, 1e-3].map(|step| {
            let moved = (0..q.len())
                .map(|v| q[v] + step * direction[v] * slopes.sizes[v])
                .collect::<Vec<_>>();
            let slopes = self.flux_slopes(&moved)?;
            Some((speed_of(&slopes)?, slopes.doubt()))
        });
        let (behind, ahead) = (behind?, ahead?);
        let (change, is_simple) =
            (ahead.0 - behind.0, spectrum.gaps[family] > 0.05 * spectrum.radius());
        let least = 2e-3 * SPEED_TOLERANCE * spectrum.radius() + behind.1 + ahead.1;
        (is_simple && change.abs() > least).then_some((direction, change))
    }
}

//! The fallback's faces and sources, from the cells' averages alone.

use super::Fallback;
use crate::kernels::coupling::Diffusing;
use crate::kernels::exhaustion::ExplicitSource;
use crate::kernels::face_flow::{FaceFlow, FaceJump, JUMP};
use crate::kernels::flux::{Motion, Riemann};
use crate::kernels::sliver;
use crate::solver::ends::outward;
use crate::solver::step::method::Pass;
use crate::system::{State, System};

impl<S: System<N>, const N: usize> Fallback<'_, S, N> {
    /// What passes a `face` at first order, less an equilibrium's share.
    pub fn first_order_face(&self, face: usize) -> FaceFlow<f64, N> {
        let mut face_flow = self.face_of(face, Pass::Solution);
        if self.method.is_balanced() {
            let steady = self.face_of(face, Pass::Equilibrium);
            face_flow.subtract(&self.method.steady_part(steady, self.cells, face, self.interval));
        }
        if const { S::DIFFUSIVE }
            && let Some([flux, _]) = self.diffusion(face)
        {
            let area = self.method.settings.geometry.area(self.cells.positions[face]);
            (0..N).for_each(|v| face_flow.flux[v] -= area * flux[v]);
        }
        face_flow
    }

    /// `G` on a face and the stress along it, if the step takes them explicitly.
    fn diffusion(&self, face: usize) -> Option<[[f64; N]; 2]> {
        (self.method.diffusing == Diffusing::Explicit)
            .then(|| self.method.plain_diffusion(self.cells, face, self.interval.at(0.5)))
    }

    fn face_of(&self, face: usize, pass: Pass) -> FaceFlow<f64, N> {
        if let Some(face_flow) = self.rim_face(face, pass) {
            return face_flow;
        }
        let (method, cells, ghosts) = (self.method, self.cells, self.method.ghosts());
        let end = [ghosts, cells.states.len() - ghosts].iter().position(|&end| end == face);
        let states = [face - 1, face].map(|index| method.states(cells, pass)[index]);
        let is_left_alone =
            pass == Pass::Equilibrium || method.system.is_interface(&states[0], &states[1]);
        let relief = if is_left_alone {
            0.0
        } else {
            sliver::relief(cells.widths[face - 1], cells.widths[face])
        };
        let (riemann, edge) = (
            if S::POSITIVE_HLLC { Riemann::Hllc } else { Riemann::Positive },
            method.place(cells, face, pass).0,
        );
        let mut face_flow = method.face(
            (riemann, Motion::Biased(relief)),
            (end, pass),
            self.interval,
            (edge, cells.widths[face - 1].min(cells.widths[face])),
            &|_| (states, edge),
        );
        if !S::SOURCE_FLUXES.is_empty() {
            for (q, index) in states.iter().zip([face - 1, face]) {
                // A cell that has to seek refuge gets there by a source too.
                let relaxed = self.relax(*q, index, Some(&mut 0)).unwrap_or([f64::NAN; N]);
                for term in S::SOURCE_FLUXES {
                    let source = (relaxed[term.source] - q[term.source]) / self.interval.dt;
                    face_flow.flux[term.variable] += 0.5 * term.factor * source;
                }
            }
        }
        face_flow
    }

    pub fn centre(&self, index: usize) -> f64 {
        self.cells.positions[index] + 0.5 * self.cells.widths[index]
    }

    /// `q` after a midpoint step of the sources that are not stiff, at `x`. Gravity then leaves the heat as it is.
    /// Sources that feed back on themselves take substeps. The cell ends the step with this `volume`.
    pub fn drive(&self, q: [f64; N], (index, volume): (usize, f64), x: f64) -> [f64; N] {
        let (system, dt) = (&self.method.system, self.interval.dt);
        let source = |q: State<N>, x: f64| {
            State::from(system.source(&q.into(), x, self.interval.at(0.5)).unwrap_or([0.0; N]))
        };
        let explicit = |source: State<N>| {
            source.map_with_location(
                |v, _, rate| if system.stiff().contains(&v) { 0.0 } else { rate },
            )
        };
        let rate = |q: State<N>, x: f64, pass: Pass| {
            let own = explicit(source(q, x));
            if const { S::GRAVITATING } {
                own + self.method.own_weight(self.cells, (index, pass), x, &q)
            } else {
                own
            }
        };
        // The fluxes have been relieved of what they hold up, so that part does not move the midpoint.
        let driven = |q: State<N>, x: f64, pass: Pass, held: State<N>| {
            let stepwise = ExplicitSource { system, x, interval: self.interval };
            let midpoint = q + rate(q + (rate(q, x, pass) - held) * (0.5 * dt), x, pass) * dt;
            let needs_substeps = stepwise.stiffness(&q) > 0.0
                || stepwise.at(&midpoint, self.interval.at(1.0)).is_none();
            needs_substeps.then(|| stepwise.integrate(q)).flatten().unwrap_or(midpoint)
        };
        if !self.method.is_balanced() {
            return driven(q.into(), x, Pass::Solution, State::zeros()).into();
        }
        let steady = self.method.states(self.cells, Pass::Equilibrium)[index].into();
        let (left, width) = self.method.place(self.cells, index, Pass::Equilibrium);
        let (centre, share) =
            (left + 0.5 * width, self.method.settings.geometry.volume(left, width) / volume);
        let (own, held) = (source(steady, centre), rate(steady, centre, Pass::Equilibrium));
        let change =
            (driven(steady, centre, Pass::Equilibrium, held) - steady) + (own - explicit(own)) * dt;
        (driven(q.into(), x, Pass::Solution, held * share) - change * share).into()
    }

    /// What curvature and products give a cell whose faces have these `velocities` and `face_jumps`.
    pub fn first_order_terms(
        &self,
        index: usize,
        velocities: [f64; 2],
        face_jumps: &[FaceJump<f64, N>],
    ) -> [f64; N] {
        let (settings, dt) = (&self.method.settings, self.interval.dt);
        let (left, width, geometry) =
            (self.cells.positions[index], self.cells.widths[index], settings.geometry);
        let pressure = |pass| {
            State::from(
                self.method
                    .system
                    .pressure_flux(&self.method.states(self.cells, pass)[index])
                    .unwrap_or([0.0; N]),
            )
        };
        let mut gain = State::zeros();
        if geometry.is_radial() {
            let [inner, outer] = [0, 1]
                .map(|side| geometry.mean_area(left + side as f64 * width, velocities[side] * dt));
            let steady = if self.method.is_balanced() {
                pressure(Pass::Equilibrium)
            } else {
                State::zeros()
            };
            gain += (pressure(Pass::Solution) - steady) * ((outer - inner) * dt / width);
            if const { S::DIFFUSIVE } {
                for [_, stress] in (index..index + 2).filter_map(|face| self.diffusion(face)) {
                    gain -= State::from(stress) * (0.5 * (outer - inner) * dt / width);
                }
            }
            let (edge, own) = self.method.place(self.cells, index, Pass::Equilibrium);
            if (edge, own) != (left, width) {
                gain += steady
                    * ((outer - inner - (geometry.area(edge + own) - geometry.area(edge))) * dt
                        / width);
            }
        }
        if settings.has_products {
            for face in index..index + 2 {
                gain += self.share(
                    index,
                    face,
                    face_jumps[face],
                    self.first_order_face(face).face_jump,
                );
            }
        }
        gain.into()
    }

    /// What the products add to a cell on the way from its average to the middle of a face's `face_jump`.
    /// The `plain` one is that of the averages.
    pub fn share(
        &self,
        index: usize,
        face: usize,
        face_jump: FaceJump<f64, N>,
        plain: FaceJump<f64, N>,
    ) -> State<N> {
        let end = face - index;
        let rise = (State::from(face_jump[1 - end]) - State::from(plain[1 - end])).into();
        let inner =
            self.method.system.product(&self.cells.states[index], &rise).unwrap_or([0.0; N]);
        let area = self.method.settings.geometry.area(self.cells.positions[face]);
        (State::from(inner) * (outward(end) * area) + State::from(face_jump[JUMP]) * 0.5)
            * (-self.interval.dt / self.cells.widths[index])
    }
}

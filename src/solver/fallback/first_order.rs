//! The fallback's faces and sources, from the cells' averages alone.

use super::depletion::ExplicitSource;
use super::{Fallback, stiff_source};
use crate::kernels::Interval;
use crate::kernels::face_flow::JUMP;
use crate::kernels::flux::{Motion, Riemann};
use crate::kernels::thin_cell;
use crate::scalar::AnyState;
use crate::solver::face_flow::AnyFlow;
use crate::solver::features::steady_part;
use crate::solver::mesh::outward;
use crate::solver::step::{Rule, Step, Workspace};

impl Fallback<'_> {
    /// What passes a `face` at first order, less an equilibrium's share.
    pub(super) fn first_order_face(&self, face: usize) -> AnyFlow {
        let mut flow = self.face_of(&self.step, face);
        if let Some(steady) = &self.steady {
            flow.subtract(&steady_part(&self.step, face, self.face_of(steady, face)));
        }
        if let Some([flux, _]) = self.diffusion_at(face) {
            flow.flux.add_scaled(
                &flux,
                -self.step.settings.geometry.area(self.step.cells.positions[face]),
            );
        }
        flow
    }

    /// `G` on a face and the stress along it, if the step takes them explicitly.
    fn diffusion_at(&self, face: usize) -> Option<[AnyState; 2]> {
        self.diffusion?.at_first_order(&self.step, face)
    }

    /// What passes a `face` in this `step`, which is the solution's or the equilibrium's.
    fn face_of(&self, step: &Step, face: usize) -> AnyFlow {
        if let Some(flow) = self.vacuum.and_then(|vacuum| vacuum.face(step, face)) {
            return flow;
        }
        let (declared, sides, edge) =
            (step.system.declared(), step.cells.sides(face), step.cells.positions[face]);
        let [left, right] = [face - 1, face].map(|index| self.step.cells.widths[index]);
        let is_left_alone = step.is_steady || step.system.is_interface(sides[0], sides[1]);
        let motion =
            Motion::Biased(if is_left_alone { 0.0 } else { thin_cell::face_bias(left, right) });
        let riemann = if declared.has_positive_hllc { Riemann::Hllc } else { Riemann::Positive };
        let rule = match (0..2).find(|&side| step.cells.boundary_face(side) == face) {
            Some(side) => Rule::Boundary(side, riemann, motion),
            None => Rule::Inner(riemann, motion),
        };
        let mut flow = step.face(rule, (edge, left.min(right)), &|_| {
            ([AnyState::of(sides[0]), AnyState::of(sides[1])], edge)
        });
        for (q, index) in
            sides.into_iter().zip(face - 1..).filter(|_| !declared.source_fluxes.is_empty())
        {
            // A cell that has to seek refuge gets there by a source too.
            let relaxed = stiff_source::apply(&self.step, AnyState::of(q), index, Some(&mut 0));
            for term in declared.source_fluxes {
                let change = relaxed
                    .as_ref()
                    .map_or(f64::NAN, |relaxed| relaxed[term.source] - q[term.source]);
                flow.flux[term.variable] += 0.5 * term.factor * (change / step.interval.dt);
            }
        }
        flow
    }

    /// `q` after a midpoint step of the sources that are not stiff, at `x`. Gravity then leaves the heat as it is.
    /// Sources that feed back on themselves take substeps. The cell ends the step with this `volume`.
    pub(super) fn apply_explicit_source(
        &self,
        q: &[f64],
        (index, volume): (usize, f64),
        x: f64,
    ) -> AnyState {
        let (system, interval @ Interval { dt, .. }) = (self.step.system, self.step.interval);
        let source = |q: &[f64], x: f64| system.or_zeros(system.source(q, x, interval.at(0.5)));
        let without_stiff = |mut source: AnyState| {
            system.declared().stiff.iter().for_each(|&v| source[v] = 0.0);
            source
        };
        let rate = |step: &Step, q: &[f64], x: f64| {
            let weight =
                self.gravity.map(|gravity| system.weight(q, gravity.acceleration(step, index, x)));
            without_stiff(source(q, x)) + system.or_zeros(weight)
        };
        // The fluxes have been relieved of the part that they hold up, so that part does not move the midpoint.
        let advanced = |step: &Step, q: &[f64], x: f64, held: &[f64]| {
            let stepwise = ExplicitSource { system, x, interval };
            let halfway = AnyState::moved(q, &(rate(step, q, x) - held), 0.5 * dt);
            let midpoint = AnyState::moved(q, &rate(step, &halfway, x), dt);
            let needs_substeps =
                stepwise.stiffness(q) > 0.0 || stepwise.at(&midpoint, interval.at(1.0)).is_none();
            needs_substeps.then(|| stepwise.integrate(q)).flatten().unwrap_or(midpoint)
        };
        let Some(steady) = &self.steady else { return advanced(&self.step, q, x, &system.zeros()) };
        let (average, centre, [left, width]) =
            (steady.cells.state(index), steady.cells.centre(index), steady.cells.place(index));
        let (own, held) = (source(average, centre), rate(steady, average, centre));
        let change = (advanced(steady, average, centre, &held) - average)
            + (own.clone() - without_stiff(own)) * dt;
        let share = steady.settings.geometry.volume(left, width) / volume;
        advanced(&self.step, q, x, &(held * share)) - change * share
    }

    /// What curvature and products give a cell whose faces have these `velocities`, and the jumps that `work` holds.
    pub(super) fn first_order_terms(
        &self,
        index: usize,
        velocities: [f64; 2],
        work: &Workspace,
    ) -> AnyState {
        let (Step { system, settings, cells, .. }, dt) = (self.step, self.step.interval.dt);
        let ([left, width], geometry, mut gain) =
            (cells.place(index), settings.geometry, system.zeros());
        if geometry.is_radial() {
            let pressure = |step: Option<&Step>| {
                system.or_zeros(step.and_then(|step| system.pressure_flux(step.cells.state(index))))
            };
            let [inner, outer] = [0, 1]
                .map(|side| geometry.mean_area(left + side as f64 * width, velocities[side] * dt));
            let steady = pressure(self.steady.as_ref());
            gain.add_scaled(&(pressure(Some(&self.step)) - &steady), (outer - inner) * dt / width);
            for [_, stress] in (index..index + 2).filter_map(|face| self.diffusion_at(face)) {
                gain.add_scaled(&stress, -(0.5 * (outer - inner) * dt / width));
            }
            if let Some([edge, own]) = self
                .steady
                .map(|steady| steady.cells.place(index))
                .filter(|&own| own != [left, width])
            {
                gain.add_scaled(
                    &steady,
                    (outer - inner - (geometry.area(edge + own) - geometry.area(edge))) * dt
                        / width,
                );
            }
        }
        for face in (index..index + 2).filter(|_| settings.has_products) {
            if let Some(plain) = &self.first_order_face(face).face_jump {
                gain += &self.product_share(
                    index,
                    face,
                    work.face_jump(face),
                    plain.each_ref().map(|part| &**part),
                );
            }
        }
        gain
    }

    /// What the products add to a cell on the way from its average to the middle of a face's `face_jump`.
    /// The `plain` one is that of the averages.
    pub(super) fn product_share(
        &self,
        index: usize,
        face: usize,
        face_jump: [&[f64]; 3],
        plain: [&[f64]; 3],
    ) -> AnyState {
        let (Step { system, settings, cells, interval, .. }, side) = (self.step, face - index);
        let inner = system.or_zeros(system.product(
            cells.state(index),
            &AnyState::difference(face_jump[1 - side], plain[1 - side]),
        ));
        let inner = inner * (outward(side) * settings.geometry.area(cells.positions[face]));
        AnyState::moved(&inner, face_jump[JUMP], 0.5) * (-interval.dt / cells.widths[index])
    }
}

//! What only some problems need. Each [`Feature`](super::step::Feature) is one module, and joins a step in [`join`].

mod anchored_boundary;
mod balance;
mod boundary_faces;
pub mod diffusion;
mod incoming_waves;
mod labels;
mod mended_traces;
mod one_sided;
mod self_gravity;
mod shock_exit;
mod shores;
mod time_dependence;
mod vacuum_boundary;

pub use balance::steady_part;
pub use diffusion::Diffusion;
pub use self_gravity::SelfGravity;
pub use time_dependence::TimeDependence;
pub use vacuum_boundary::{RIM, VacuumBoundary};

use super::boundary::AnyBoundary;
use super::step::Features;
use crate::stages::{Stages, Tile};

/// The features of a problem, in the order in which they act. `new_tile` makes a tile for it.
pub fn join(
    stages: &dyn Stages,
    boundaries: &[AnyBoundary; 2],
    has_equilibrium: bool,
    new_tile: &dyn Fn() -> Tile,
) -> Features {
    let (system, settings, mut all) =
        (stages.system().declared(), stages.settings(), Features::default());
    let (moving, either) =
        (settings.moving(), |is: &dyn Fn(&AnyBoundary) -> bool| boundaries.iter().any(is));
    let is_anchored = moving && either(&|boundary| boundary.is_anchored);

    // On the polynomials.
    all.add(system.label.is_some(), || labels::ThinLayers);
    all.add(
        either(&|boundary| one_sided::may_break_smoothness(system, settings, boundary)),
        || one_sided::AtBoundaries,
    );
    all.add(moving && settings.order > 2, || one_sided::AtInterfaces);
    all.add(system.label.is_some(), || labels::Labels);
    // On the traces.
    all.add(system.stiff.is_empty(), || mended_traces::MendedTraces);
    all.add(is_anchored, || anchored_boundary::AnchoredBoundary::new(new_tile()));
    // On the faces.
    all.add(system.dry.is_some(), || shores::Shores);
    all.add(has_equilibrium && system.has_hllc, || balance::Contacts);
    all.add(is_anchored || either(&AnyBoundary::rules_face), || boundary_faces::BoundaryFaces);
    all.add(settings.four_pi_g.is_some(), SelfGravity::default);
    all.add(settings.diffuses, Diffusion::new);
    all.add(has_equilibrium, || balance::Balance);
    // On the whole row.
    all.add(either(&|boundary| boundary.releases_shocks(moving)), || shock_exit::ShockExit);
    all.add(settings.reads_time || either(&AnyBoundary::depends_on_time), || {
        TimeDependence::new(system.stride)
    });
    all.add(either(&AnyBoundary::is_surface), VacuumBoundary::default);
    all
}

//! What a balance law `Q_t + F(Q)_x + B(Q) Q_x = G(Q, Q_x, x, t)_x + S(Q, x, t)` supplies.

mod gas;
mod internals;
mod measures;
mod parts;
pub(crate) mod path;
mod primitives;

pub(crate) use gas::StiffenedGas;
pub use internals::Compilation;
pub(crate) use internals::{Base, Declared, Internals, NodalFunction, Slope, Variables, indices};
pub(crate) use measures::*;
pub(crate) use parts::Waves;
pub use parts::{Dry, Eigensystem, Relaxation, Roles, SourceFlux, Surface};
pub(crate) use path::Path;
pub use primitives::Primitives;

use crate::eigen;
use crate::geometry::Geometry;
use crate::simd::{Dual, Lane, Mask};

/// The conserved variables of one cell or point.
pub type State<const N: usize> = nalgebra::SVector<f64, N>;

/// A hyperbolic balance law in `N` conserved variables.
///
/// The [`flux`](Self::flux) is enough on a fixed mesh, since its Jacobian gives the waves.
/// Each method that returns an `Option` unlocks more, and must return `Some` either
/// always or never. Mark all of them `#[inline(always)]`; see [`Lane`].
///
/// | for | start from |
/// | --- | --- |
/// | a fallback where a state turns unphysical | [`admissible`](Self::admissible) |
/// | faster steps | [`wave_speeds`](Self::wave_speeds), [`eigensystem`](Self::eigensystem), [`hllc_flux`](Self::hllc_flux) |
/// | shores | [`DRY`](Self::DRY) |
/// | a moving mesh | [`mesh_velocity`](Self::mesh_velocity) |
/// | walls, pistons and free surfaces | [`reflect`](Self::reflect), [`free_surface`](Self::free_surface) |
/// | sources | [`source`](Self::source), [`STIFF`](Self::STIFF) |
/// | non-conservative products | [`product`](Self::product), [`FROZEN`](Self::FROZEN) |
/// | diffusion | [`diffusion`](Self::diffusion) |
/// | gravity, viscosity and heating | [`ROLES`](Self::ROLES), [`Forced`](crate::systems::Forced) |
/// | cylinders and spheres | [`RADIAL`](Self::RADIAL) |
///
/// Spare lanes repeat a real cell. Near a strong jump, though, the predictor may try a state that
/// is not [`admissible`](Self::admissible). Return anything for it, NaN included, but do not panic:
/// the result is discarded.
#[allow(unused_variables)]
pub trait System<const N: usize>: Sync {
    // Required

    /// The flux `F(Q)`.
    fn flux<L: Lane>(&self, q: &[L; N]) -> [L; N];

    /// The least and the greatest eigenvalue of `dF/dQ`, or bounds on them. The default finds them
    /// numerically, for up to 16 variables, and gives NaN where some are complex.
    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; N]) -> (L, L) {
        const { assert!(N <= eigen::MOST, "a system of over 16 variables must give its speeds") };
        numerical_speeds(self, q)
    }

    // Physical states

    /// Whether the state is physical. The solver itself rejects values that are not finite.
    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; N]) -> L::Mask {
        L::Mask::splat(true)
    }

    /// A size for each variable that does not vanish where it passes through 0. Limiting and refinement
    /// measure a variable's roughness against it; infinity makes them overlook the variable.
    #[inline(always)]
    fn sizes<L: Lane>(&self, q: &[L; N]) -> Option<[L; N]> {
        None
    }

    /// The system's name and parameters. A checkpoint is refused if its text differs.
    fn signature(&self) -> String {
        String::new()
    }

    /// An admissible state in place of `q`, a point of a smooth cell with this `average`, if a
    /// truncation error explains why `q` is not one. It serves the face's flux alone, and spares
    /// the cell the fallback.
    fn mend(&self, q: &[f64; N], average: &[f64; N]) -> Option<[f64; N]> {
        None
    }

    /// An admissible state that differs from `q` in the stiff variables alone, for a model that
    /// can itself leave the admissible states. Where first order fails too, the cell moves towards
    /// it as far as it must, and is counted in [`limited_cells`](crate::StepReport::limited_cells).
    fn refuge(&self, q: &[f64; N]) -> Option<[f64; N]> {
        None
    }

    /// Whether a new state, though admissible, must move towards the [`refuge`](Self::refuge) while
    /// there still is one.
    #[inline(always)]
    fn is_astray<L: Lane>(&self, q: &[L; N]) -> L::Mask {
        L::Mask::splat(false)
    }

    /// The variable that may be 0, as the depth of water is beyond a shore. All functions must be finite there,
    /// and the state [`admissible`](Self::admissible). The mesh is then fixed.
    const DRY: Option<Dry> = None;

    // Waves and shocks

    /// Whether the Jacobian supplies the waves where [`eigensystem`](Self::eigensystem) does not. Without
    /// either, the flux is Rusanov's or HLLC.
    const NUMERICAL_WAVES: bool = N <= eigen::MOST;

    /// The eigenvalues and eigenvectors of `dF/dQ`, for the Osher flux and for characteristic
    /// reconstruction.
    #[inline(always)]
    fn eigensystem<L: Lane>(&self, q: &[L; N]) -> Option<Eigensystem<L, N>> {
        None
    }

    /// The waves that characteristic reconstruction limits one by one. They need only be a basis
    /// that separates the jumps well, so a system without eigenvectors can still supply them.
    #[inline(always)]
    fn limited_waves<L: Lane>(&self, q: &[L; N]) -> Option<Eigensystem<L, N>> {
        self.eigensystem(q)
    }

    /// Bounds on the speeds in the Riemann problem, for the time step and the fallback's flux.
    /// The default takes those of both states, and of a few between. Override it if shocks can be much faster.
    #[inline(always)]
    fn riemann_speeds<L: Lane>(&self, left: &[L; N], right: &[L; N]) -> (L, L) {
        let (a, b) = (self.wave_speeds(left), self.wave_speeds(right));
        speeds_between(self, [left, right], (a.0.min(b.0), a.1.max(b.1)))
    }

    /// The least and the greatest speed of the waves that steepen into shocks. Where their mean
    /// drops sharply, against half their spread, the polynomials are flattened. Override it if
    /// [`wave_speeds`](Self::wave_speeds) are those of light, or are loose bounds.
    #[inline(always)]
    fn acoustic_speeds<L: Lane>(&self, q: &[L; N]) -> (L, L) {
        self.wave_speeds(q)
    }

    /// Whether the speeds of two states bound those of the states between, as for a convex flux. If so,
    /// say so: the solver then does not search the way across strong jumps.
    const CONVEX: bool = false;

    /// The variables that grow where a shock compresses the medium, such as a mass or a depth. They tell
    /// shocks from contacts. If none is named, all variables serve alike.
    const DENSITIES: &'static [usize] = &[];

    /// The HLLC flux `F - V Q` through a face that moves at `velocity`.
    #[inline(always)]
    fn hllc_flux<L: Lane>(&self, left: &[L; N], right: &[L; N], velocity: L) -> Option<[L; N]> {
        None
    }

    /// Whether the [`hllc_flux`](Self::hllc_flux) keeps first-order states admissible. The fallback
    /// then uses it in place of Rusanov's, and so smears no contact.
    const POSITIVE_HLLC: bool = false;

    // A moving mesh

    /// The velocity `V(Q, x, t)` of a moving mesh, usually the fluid's.
    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<L> {
        None
    }

    /// The flux and the mesh velocity. Override it if they share costly work.
    #[inline(always)]
    fn flux_and_mesh_velocity<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> ([L; N], Option<L>) {
        (self.flux(q), self.mesh_velocity(q, x, t))
    }

    /// The velocity of a moving face between two states, whose mesh velocities have this `mean`.
    /// One near the contact's keeps a strong jump from draining the cell beside it. With
    /// [`NUMERICAL_WAVES`](Self::NUMERICAL_WAVES) and [`DENSITIES`](Self::DENSITIES), the mean is weighted to that end.
    #[inline(always)]
    fn face_velocity<L: Lane>(&self, left: &[L; N], right: &[L; N], mean: L) -> L {
        mean
    }

    /// Whether two cells hold different materials. A moving mesh keeps the face between them.
    fn is_interface(&self, left: &[f64; N], right: &[f64; N]) -> bool {
        false
    }

    // Ends

    /// The mirror image of a state in a wall that moves at `velocity`, for walls and pistons.
    /// A system that knows only walls at rest returns `None` for other velocities.
    fn reflect(&self, q: &[f64; N], velocity: f64) -> Option<[f64; N]> {
        None
    }

    /// The free surface of the state `q` under an outer `pressure`, which may be 0. `outward` is -1
    /// at the left end and 1 at the right.
    fn free_surface(&self, q: &[f64; N], pressure: f64, outward: f64) -> Option<Surface<N>> {
        None
    }

    // Sources

    /// The source `S(Q, x, t)`, stiff parts included.
    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        None
    }

    /// The [`source`](Self::source), of which only the variables that are neither [`STIFF`](Self::STIFF) nor
    /// [`UNDRIVEN`](Self::UNDRIVEN) count. Override it if they are much cheaper than the rest.
    #[inline(always)]
    fn explicit_source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        self.source(q, x, t)
    }

    /// The variables whose source is always 0, which the predictor then skips.
    const UNDRIVEN: &'static [usize] = &[];

    /// The fastest decay rate among the sources that are not [`STIFF`](Self::STIFF). Time steps
    /// stay below `cfl / rate`, and below what the source's Jacobian allows.
    fn explicit_rate(&self) -> f64 {
        0.0
    }

    /// The decay rate of the sources that are not stiff at one state, where it depends on the state. It may be infinite where a variable runs out.
    #[inline(always)]
    fn source_rate<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<L> {
        None
    }

    /// The acceleration that the source gives, as gravity does. A step then lets nothing fall
    /// across a cell, however slow its waves.
    #[inline(always)]
    fn acceleration<L: Lane>(&self, x: L) -> Option<L> {
        None
    }

    /// Whether the source reads `t`. If it does not, say so: the solver then does not search long steps
    /// for changes in it.
    fn reads_time(&self) -> bool {
        true
    }

    /// Whether the source or the mesh velocity reads `x`. If neither does, say so: the solver then
    /// computes a stretch of equal cells only once.
    const READS_POSITION: bool = true;

    // Stiff sources

    /// The variables whose source is stiff, in ascending order. The predictor solves for them
    /// implicitly. A source that switches on or off with the state is stiff at that switch.
    const STIFF: &'static [usize] = &[];

    /// Whether the stiff source only damps, as a friction or a current does, and never makes a variable grow.
    /// The predictor then takes its quick form from order 3 on, and its cells are not checked for growth.
    /// The other sources then limit the step only by the rates that the system declares.
    ///
    /// The source's Jacobian by the stiff variables may lack one rank at most. The system's functions may ask a
    /// mask for [`any`](Mask::any) or [`all`](Mask::all), but not for its [`bits`](Mask::bits).
    const DISSIPATIVE: bool = false;

    /// Returns the source, and writes the derivatives of its `K` stiff components by the stiff
    /// variables to `jacobian`, as `K` rows of `K`. The default differentiates
    /// [`source`](Self::source) automatically, at the cost of `K` evaluations.
    #[inline(always)]
    fn stiff_jacobian<L: Lane>(&self, q: &[L; N], x: L, t: f64, jacobian: &mut [L]) -> [L; N] {
        let mut value = [L::splat(0.0); N];
        for (column, &by) in Self::STIFF.iter().enumerate() {
            let mut dual = [Dual::splat(0.0); N];
            for v in 0..N {
                dual[v] = Dual { value: q[v], slope: L::splat(f64::from(v == by)) };
            }
            if let Some(source) = self.source(&dual, Dual::constant(x), t) {
                for (row, &of) in Self::STIFF.iter().enumerate() {
                    jacobian[row * Self::STIFF.len() + column] = source[of].slope;
                }
                for v in 0..N {
                    value[v] = source[v].value;
                }
            }
        }
        value
    }

    /// A size for the stiff variables that does not vanish with them. Newton's method measures
    /// its steps against this plus their own size.
    #[inline(always)]
    fn stiff_scale<L: Lane>(&self, q: &[L; N]) -> L {
        L::splat(0.0)
    }

    /// How fast the stiff source relaxes, and the waves that remain. In cells that are many
    /// relaxation lengths wide, the flux then damps at those waves' speeds alone. Without it, the
    /// flux's dissipation swamps the true diffusion.
    #[inline(always)]
    fn relaxation<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<Relaxation<L>> {
        None
    }

    /// The variables whose waves the stiff source does not slow. Their fluxes keep the full
    /// dissipation, whatever the [`relaxation`](Self::relaxation).
    const UNRELAXED: &'static [usize] = &[];

    /// The [`hllc_flux`](Self::hllc_flux) with only this `share` of the dissipation in the waves that relax.
    /// Without it, a system that has a [`relaxation`](Self::relaxation) fades from HLLC to Rusanov's flux.
    #[inline(always)]
    fn relaxed_hllc_flux<L: Lane>(
        &self,
        left: &[L; N],
        right: &[L; N],
        velocity: L,
        share: L,
    ) -> Option<[L; N]> {
        None
    }

    /// The parts of the flux that are multiples of a stiff source, and that [`flux`](Self::flux)
    /// leaves out.
    const SOURCE_FLUXES: &'static [SourceFlux] = &[];

    // Non-conservative products

    /// Whether the system has a [`product`](Self::product).
    const PRODUCTS: bool = false;

    /// The non-conservative product `B(q) slope`. It needs [`PRODUCTS`](Self::PRODUCTS). Speeds and
    /// eigenvectors are then those of `dF/dQ + B`.
    #[inline(always)]
    fn product<L: Lane>(&self, q: &[L; N], slope: &[L; N]) -> Option<[L; N]> {
        None
    }

    /// The integral of `B dQ` across a jump. The default path is the straight line.
    #[inline(always)]
    fn jump_product<L: Lane>(&self, left: &[L; N], right: &[L; N]) -> Option<[L; N]> {
        let (path, mut sum) = (Path::between(left, right), [L::splat(0.0); N]);
        for (offset, weight) in [path::BEFORE, path::AFTER, path::MIDDLE] {
            let product = self.product(&path.at(offset), &path.jump)?;
            for v in 0..N {
                sum[v] += product[v] * weight;
            }
        }
        Some(sum)
    }

    /// The variables that never change, such as a bed: they have no flux, product or source.
    /// The scheme then spares them, and the standing wave that their jump holds up.
    const FROZEN: &'static [usize] = &[];

    // Cylinders and spheres

    /// Whether the system holds in cylinders and spheres. One with a momentum then needs its
    /// [`pressure_flux`](Self::pressure_flux).
    const RADIAL: bool = false;

    /// The part of the flux that pushes alike in all directions, such as `(0, p, 0)`. In radial
    /// geometry it acts by its gradient, and the rest of the flux by its divergence.
    #[inline(always)]
    fn pressure_flux<L: Lane>(&self, q: &[L; N]) -> Option<[L; N]> {
        None
    }

    // Diffusion and self-gravity

    /// The mass, the momentum and the energy, on which gravity, viscosity and heating act. By default they are the
    /// first three variables. A system that takes none of those forces can leave this as it is.
    const ROLES: Roles = Roles::FIRST;

    /// Whether the system may have a [`diffusion`](Self::diffusion). It then has at most 16 variables.
    const DIFFUSIVE: bool = false;

    /// The diffusive flux `G` at a state with this `slope`, such as `nu * slope`. It needs [`DIFFUSIVE`](Self::DIFFUSIVE).
    /// A [`Solver`](crate::Solver) takes it implicitly where it would cut the step severely.
    #[inline(always)]
    fn diffusion<L: Lane>(&self, q: &[L; N], slope: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        None
    }

    /// `G` in any `geometry`, and the stress along the shells, which acts as a [`pressure_flux`](Self::pressure_flux)
    /// of the other sign. Override it for a viscosity; the default suits what is conducted.
    #[inline(always)]
    fn curved_diffusion<L: Lane>(
        &self,
        q: &[L; N],
        slope: &[L; N],
        (x, t): (L, f64),
        geometry: Geometry,
    ) -> Option<[[L; N]; 2]> {
        Some([self.diffusion(q, slope, x, t)?, [L::zeroed(); N]])
    }

    /// Whether the system may have [`self_gravity`](Self::self_gravity). It then has fewer than 16 variables.
    const GRAVITATING: bool = false;

    /// The gravitational constant, if the fluid attracts itself. It needs [`GRAVITATING`](Self::GRAVITATING)
    /// and the [`ROLES`](Self::ROLES).
    fn self_gravity(&self) -> Option<f64> {
        None
    }

    // The scheme's defaults

    /// The Courant number that a scheme has unless it is given one. A source that may grow needs the shorter
    /// step to stay bounded.
    fn default_cfl(&self) -> f64 {
        if self.stiff().is_empty() { 0.9 } else { 0.5 }
    }

    // Not API: see the module `internals`

    #[doc(hidden)]
    const COMPILATION: Compilation = Compilation::PLAIN;

    #[doc(hidden)]
    #[inline(always)]
    fn internals(&self) -> &impl Internals<N> {
        &()
    }
}

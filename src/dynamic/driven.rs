//! Gases and materials under forces that are given at run time. One type serves them all, so the
//! kernels are compiled once.

use super::compiled::Backend;
use super::equations::{Signed, call};
use super::laws::Law;
use super::physics::{Description, Physics};
use crate::problems::Manufactured;
use crate::system::Slope;
use crate::systems::{Euler, Forced, Forcing, Materials, Media, weight};
use crate::{Lane, Roles};

#[derive(Clone, Default)]
pub struct Drive {
    pub manufactured: Option<Manufactured>,
    /// The potential's slope at `x`.
    pub potential: Option<Signed>,
    pub self_gravity: Option<f64>,
    /// From the density and the pressure: the viscosity and the conductivity, and the heating.
    pub transport: Option<Signed>,
    pub heating: Option<Signed>,
    pub heats_stiffly: bool,
    pub heating_reads_time: bool,
}

impl<const N: usize> Forcing<N> for Drive {
    const COMPACT: bool = true;
    const DIFFUSIVE: bool = N == 3;
    const STIFF_HEATING: bool = true;
    const GRAVITATING: bool = true;

    #[inline(always)]
    fn source_on<L: Lane>(&self, roles: Roles, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        if const { N == 3 }
            && let Some(manufactured) = &self.manufactured
        {
            let mut source = *q;
            // Without the black box, the compiler takes the sine of `t` before it asks for this source.
            source.copy_from_slice(&manufactured.source(&[x; 3], x, std::hint::black_box(t))?);
            return Some(source);
        }
        Some(weight(roles, q, Forcing::<N>::acceleration(self, x)?))
    }

    #[inline(always)]
    fn acceleration<L: Lane>(&self, x: L) -> Option<L> {
        Some(-call::<L, 1>(&self.potential.as_ref()?.0, &[x], x, 0.0)[0])
    }

    #[inline(always)]
    fn transport<L: Lane>(&self, rho: L, p: L, x: L, t: f64) -> Option<[L; 2]> {
        Some(call(&self.transport.as_ref()?.0, &[rho, p], x, t))
    }

    #[inline(always)]
    fn heating<L: Lane>(&self, rho: L, p: L, x: L, t: f64) -> Option<L> {
        Some(call::<L, 1>(&self.heating.as_ref()?.0, &[rho, p], x, t)[0])
    }

    #[inline(always)]
    fn heats_stiffly(&self) -> bool {
        self.heats_stiffly
    }

    fn self_gravity(&self) -> Option<f64> {
        self.self_gravity
    }

    fn reads_time(&self) -> bool {
        self.manufactured.is_some() || self.heating_reads_time
    }

    fn only_potential(&self) -> Option<Option<&Slope>> {
        let Self { manufactured: None, self_gravity: None, transport: None, heating: None, .. } =
            self
        else {
            return None;
        };
        Some(self.potential.as_ref().map(|(slope, _)| &**slope))
    }

    fn reads_position(&self) -> bool {
        self.manufactured.is_some() || self.potential.is_some() || self.heating.is_some()
    }

    fn signature(&self) -> String {
        let signed = |name: &str, part: &Option<Signed>| {
            part.as_ref().map(|(_, signature)| format!("{name} {signature}"))
        };
        let parts = [
            self.manufactured.as_ref().map(Forcing::signature),
            signed("gravity", &self.potential),
            self.self_gravity.map(|constant| format!("self_gravity={constant:?}")),
            signed("transport", &self.transport),
            signed("heating", &self.heating),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join(" ")
    }
}

impl Drive {
    pub fn is_empty(&self) -> bool {
        Forcing::<3>::signature(self).is_empty()
    }

    /// Leaves out the totals that these forces change.
    fn amend(&self, mut description: Description) -> Description {
        let has_gravity = self.potential.is_some() || self.self_gravity.is_some();
        description.invariants.retain(|&(v, _)| match v {
            _ if self.manufactured.is_some() => false,
            1 => !has_gravity,
            2 => !has_gravity && self.heating.is_none(),
            _ => true,
        });
        description
    }

    /// The description of materials under these forces. Their shares take these `names`.
    fn describe(&self, names: &[&'static str]) -> Description {
        let mut description = Description::of::<Materials, 5>();
        description.names.splice(3.., names.iter().copied());
        description.materials = names.into();
        description.invariants.truncate(3);
        if let [first, second] = *names {
            description.invariants.push((3, second));
            description.plotted.push(first);
        }
        self.amend(description)
    }
}

// Inlining leaves the kernels to the crate that asks for them.
impl Physics {
    #[inline]
    pub fn of_driven_gas<B: Backend>(gas: Euler, drive: Drive) -> Self {
        let description = drive.amend(Description::of::<Euler, 3>());
        Self::described::<B, _, _>(Forced::new(gas, drive), description)
    }

    /// The materials' shares take the one or two `names`.
    #[inline]
    pub fn of_materials<B: Backend>(
        materials: Materials,
        names: &[&'static str],
        drive: Drive,
    ) -> Self {
        let description = drive.describe(names);
        Self::described::<B, _, _>(Forced::new(materials, drive), description)
    }

    /// With `names`, a state has a share for each in place of the material's number.
    #[inline]
    pub fn of_media<B: Backend>(
        media: Media<Law>,
        names: Option<&[&'static str]>,
        drive: Drive,
    ) -> Self {
        let description = match names {
            Some(names) => Description { is_numbered: true, ..drive.describe(names) },
            None => drive.amend(Description::of::<Media<Law>, 4>()),
        };
        Self::described::<B, _, _>(Forced::new(media, drive), description)
    }
}

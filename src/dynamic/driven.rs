//! Gases and materials under a force that is given at run time. One type serves every force, so the
//! kernels are compiled once.

use super::compiled::Backend;
use super::equations::Function;
use super::physics::{Description, Physics};
use crate::Lane;
use crate::problems::Manufactured;
use crate::systems::{Euler, Forced, Forcing, Materials, weight};

#[derive(Clone, Default)]
pub enum Drive {
    #[default]
    None,
    Manufactured(Manufactured),
    /// The potential's slope at `x`, and its signature.
    Gravity(Function, String),
}

impl<const N: usize> Forcing<N> for Drive {
    const COMPACT: bool = true;

    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        if const { N == 3 }
            && let Self::Manufactured(manufactured) = self
        {
            let mut source = *q;
            source.copy_from_slice(&manufactured.source(&[x; 3], x, t)?);
            return Some(source);
        }
        Some(weight(q, Forcing::<N>::acceleration(self, x)?))
    }

    #[inline(always)]
    fn acceleration<L: Lane>(&self, x: L) -> Option<L> {
        let Self::Gravity(slope, _) = self else { return None };
        let (x, mut out) = ([x], [x]);
        if L::numbers(&x).is_empty() {
            return Some(-x[0].map(|x| {
                let mut out = [0.0];
                slope(1, &[x], &[x], 0.0, &mut out);
                out[0]
            }));
        }
        slope(L::LANES, L::numbers(&x), L::numbers(&x), 0.0, L::numbers_mut(&mut out));
        Some(-out[0])
    }

    fn reads_time(&self) -> bool {
        matches!(self, Self::Manufactured(_))
    }

    fn signature(&self) -> String {
        match self {
            Self::None => String::new(),
            Self::Manufactured(manufactured) => manufactured.signature(),
            Self::Gravity(_, signature) => format!("gravity {signature}"),
        }
    }
}

impl Drive {
    /// Leaves out the totals that this force changes.
    fn amend(&self, mut description: Description) -> Description {
        description.invariants.retain(|(v, _)| match self {
            Self::None => true,
            Self::Manufactured(_) => false,
            Self::Gravity(..) => !(1..=2).contains(v),
        });
        description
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
        let mut description = Description::of::<Materials, 5>();
        description.names.splice(3.., names.iter().copied());
        description.materials = names.into();
        description.invariants.truncate(3);
        if let [first, second] = *names {
            description.invariants.push((3, second));
            description.plotted.push(first);
        }
        let description = drive.amend(description);
        Self::described::<B, _, _>(Forced::new(materials, drive), description)
    }
}

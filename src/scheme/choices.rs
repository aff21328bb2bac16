//! The choices that have names.

#[cfg(doc)]
use crate::system::System;

/// The numerical flux.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flux {
    /// Works for any system, and smears contacts.
    Rusanov,
    /// Keeps contacts. Needs [`System::eigensystem`] or [`System::NUMERICAL_WAVES`].
    Osher,
    /// Needs [`System::hllc_flux`].
    Hllc,
}

/// The variables in which WENO limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reconstruction {
    /// The conserved variables, one by one.
    Componentwise,
    /// The waves of the cell's average state. Needs [`System::limited_waves`] or [`System::NUMERICAL_WAVES`].
    Characteristic,
}

/// How the mesh moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshMotion {
    /// Not at all.
    Fixed,
    /// With [`System::mesh_velocity`]: the fluid's, or any other through
    /// [`Forced`](crate::systems::Forced).
    Lagrangian,
}

macro_rules! names {
    ($($type:ty { $($variant:ident $name:literal),* })*) => {$(
        impl $type {
            /// Every choice.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name used in case files, checkpoints and output.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }
        }
    )*};
}
names! {
    Flux { Rusanov "rusanov", Osher "osher", Hllc "hllc" }
    Reconstruction { Componentwise "componentwise", Characteristic "characteristic" }
    MeshMotion { Fixed "fixed", Lagrangian "lagrangian" }
}

//! What changing the mesh needs of the kernels.

mod roughness;
mod split;
mod upkeep;

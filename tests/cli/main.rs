//! The command, run as a user runs it.

mod cases;
mod ends;
mod euler;
mod files;
mod input;
mod radiation;
mod released;
mod restart;
mod rrmhd;
mod shocks;
mod support;

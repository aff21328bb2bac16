//! The command, run as a user runs it.

mod batch;
mod cases;
mod custom;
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
mod sweep;
mod tables;

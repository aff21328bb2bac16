//! The command, run as a user runs it.

mod cases;
mod euler;
mod files;
mod input;
mod radiation;
mod restart;
mod rrmhd;
mod support;

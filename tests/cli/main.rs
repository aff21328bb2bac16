//! The command, run as a user runs it.

mod balance;
mod batch;
mod cases;
mod custom;
mod ends;
mod euler;
mod families;
mod faults;
mod files;
mod fine_start;
mod geometry;
mod given;
mod grading;
mod input;
mod materials;
mod radiation;
mod refine;
mod released;
mod restart;
mod rrmhd;
mod shocks;
mod spectrum;
mod support;
mod surfaces;
mod sweep;
mod tables;

//! The command line's arguments.

use crate::job::options::{Converge, Run, flux, isa, motion};
use crate::{Flux, Isa, MeshMotion};
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  aleweno run sod --plot sod.svg              solve a built-in case and draw it
  aleweno init mine.toml                      write a case file to edit
  aleweno run mine.toml --output mine.csv     solve it and save the cells
  aleweno converge manufactured --orders 3,5 --cells 100,200,400
  aleweno reproduce paper                     the paper's tables and figures

Exit status: 0 done, 2 bad input, 1 the run failed, 130 interrupted.";

const RUN_EXAMPLES: &str = "\
Examples:
  aleweno run sod --order 3 --cells 800 --flux hllc --json
  aleweno run sod --snapshots 0.1,0.2 --output sod.npz --plot-mesh mesh.png
  aleweno run radiation-shock --steady 1e-10 --plot-residual residual.svg
  aleweno run leblanc --max-steps 1000 --checkpoint leblanc.ckpt
  aleweno run leblanc --restart leblanc.ckpt";

/// High-order ALE ADER-WENO finite volumes for 1D balance laws with stiff sources.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub action: Action,
}

#[derive(Subcommand)]
pub enum Action {
    /// List the built-in cases
    List,
    /// Write a commented case file to start from
    Init(Init),
    /// Check a case's system against itself, on its initial states
    Check {
        /// A built-in name or a TOML file
        case: String,
    },
    /// Solve a case
    #[command(after_help = RUN_EXAMPLES, allow_negative_numbers = true)]
    Run(Box<Run>),
    /// Measure errors and convergence rates over orders and meshes
    #[command(allow_negative_numbers = true)]
    Converge(Converge),
    /// Turn a case's formulas into a Rust package, which runs it several times faster
    Export {
        /// A TOML file with kind = "custom"
        case: String,
        /// A new folder for the package
        folder: PathBuf,
    },
    /// Measure the throughput of each order on this core
    Bench(Bench),
    /// Recompute the paper's tables and figures
    Reproduce(Reproduce),
}

#[derive(Args)]
pub struct Init {
    /// A built-in case or an example to copy to NAME.toml, or the name of a new case. The gallery of formula
    /// systems has brio-wu, run-up, traffic, oil-recovery, layered-bar and dusty-gas
    pub case: String,
    /// Write here instead; `-` is standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Bench {
    /// A built-in case or a case file
    #[arg(conflicts_with = "system")]
    pub case: Option<String>,
    /// The orders
    #[arg(long, value_name = "K,...", value_delimiter = ',', default_value = "1,2,3,4,5,6,7,8")]
    pub orders: Vec<usize>,
    /// The number of cells [default: 4096, or those of a case that is named]
    #[arg(long, value_name = "N")]
    pub cells: Option<usize>,
    /// The kind of system, such as euler, rrmhd or radiation [default: the first]
    #[arg(long)]
    pub system: Option<String>,
    /// The numerical flux: osher, rusanov or hllc [default: the system's]
    #[arg(long, value_parser = flux)]
    pub flux: Option<Flux>,
    /// The mesh's motion: lagrangian or fixed [default: both]
    #[arg(long, value_parser = motion)]
    pub mesh: Option<MeshMotion>,
    /// Force an instruction set: scalar, portable, avx2 or avx512
    #[arg(long, value_parser = isa)]
    pub isa: Option<Isa>,
    /// Print the table as one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Reproduce {
    /// The folder for the report and its figures
    #[arg(default_value = "reproduction")]
    pub folder: PathBuf,
}

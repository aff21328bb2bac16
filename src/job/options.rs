//! The options of a job. They are the command's flags, and Python's keywords.

use crate::case::Choices;
use crate::failure::choose;
use crate::formula::number;
use crate::{Flux, Isa, MeshMotion, Reconstruction};
use clap::Args;
use std::path::PathBuf;

/// The settings that override a case's.
#[derive(Args)]
pub struct Overrides {
    /// Override a parameter of the case's system; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', value_parser = parameter)]
    pub set: Vec<(String, f64)>,
    /// The numerical flux: osher, rusanov or hllc
    #[arg(long, value_parser = flux)]
    pub flux: Option<Flux>,
    /// The mesh's motion: lagrangian or fixed
    #[arg(long, value_parser = motion)]
    pub mesh: Option<MeshMotion>,
    /// The variables to limit: characteristic or componentwise
    #[arg(long, value_parser = reconstruction)]
    pub reconstruction: Option<Reconstruction>,
    /// The Courant number, at most 1
    #[arg(long, value_name = "C", value_parser = number::parse)]
    pub cfl: Option<f64>,
    /// The longest time step
    #[arg(long, value_name = "DT", value_parser = number::parse)]
    pub max_dt: Option<f64>,
    /// Halve cells at shocks, contacts and kinks, up to this many times [default: 0]
    #[arg(long, value_name = "TIMES")]
    pub refine: Option<usize>,
    /// Halve all cells this many more times for the first steps, where jumps break up [default: 2 with jumps, else 0]
    #[arg(long, value_name = "TIMES")]
    pub fine_start: Option<usize>,
    /// The end time
    #[arg(long, value_name = "T", value_parser = number::parse)]
    pub t_end: Option<f64>,
    /// The most threads to use [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Force an instruction set: scalar, portable, avx2 or avx512
    #[arg(long, value_parser = isa)]
    pub isa: Option<Isa>,
}

impl Overrides {
    pub fn choices(&self) -> Choices {
        let &Self {
            flux,
            mesh,
            reconstruction,
            cfl,
            max_dt,
            refine,
            fine_start,
            t_end,
            threads,
            isa,
            ..
        } = self;
        Choices {
            flux,
            mesh,
            reconstruction,
            cfl,
            max_dt,
            refine,
            fine_start,
            t_end,
            threads: threads.map(Into::into),
            isa,
            ..Choices::default()
        }
    }
}

#[derive(Args)]
pub struct Run {
    /// A built-in name or a TOML file
    pub case: String,
    /// The order of accuracy, from 1 to 8
    #[arg(long, value_name = "K")]
    pub order: Option<usize>,
    /// The number of cells
    #[arg(long, value_name = "N")]
    pub cells: Option<usize>,
    #[command(flatten)]
    pub overrides: Overrides,
    /// Stop after this many more steps
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop once the residual is at most this, and the other variables are as steady
    #[arg(long, value_name = "RESIDUAL", value_parser = number::parse)]
    pub steady: Option<f64>,
    /// Record the solution at these positions
    #[arg(long, value_name = "X,...", value_delimiter = ',', value_parser = number::parse, allow_hyphen_values = true)]
    pub gauges: Option<Vec<f64>>,
    /// Record it at points that start here and follow the fluid
    #[arg(long, value_name = "X,...", value_delimiter = ',', value_parser = number::parse, allow_hyphen_values = true)]
    pub tracers: Option<Vec<f64>>,
    /// Estimate each variable's error, from two coarser runs
    #[arg(long)]
    pub estimate: bool,
    /// Choose the settings that you leave open, for this L1 error
    #[arg(long, value_name = "VARIABLE=ERROR,...", value_delimiter = ',', value_parser = tolerance)]
    pub tolerance: Option<Vec<(String, f64)>>,
    /// Print the summary as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
#[command(next_help_heading = "Files")]
pub struct Files {
    /// Save the final cells as .csv or .npz
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Also save the cells at these times, beside --output
    #[arg(long, value_name = "T,...", value_delimiter = ',', value_parser = number::parse)]
    pub snapshots: Option<Vec<f64>>,
    /// Draw the profiles, as .svg or .png
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Draw the mesh's paths in the x-t plane
    #[arg(long, value_name = "FILE")]
    pub plot_mesh: Option<PathBuf>,
    /// Draw a variable over x and t
    #[arg(long, value_name = "FILE")]
    pub plot_xt: Option<PathBuf>,
    /// That variable [default: the first]
    #[arg(long, value_name = "NAME", requires = "plot_xt")]
    pub xt_variable: Option<String>,
    /// Colour it on a logarithmic scale
    #[arg(long, requires = "plot_xt")]
    pub xt_log: bool,
    /// Save the history of the gauges and tracers, as .csv or .tsv
    #[arg(long, value_name = "FILE")]
    pub series: Option<PathBuf>,
    /// Draw that history
    #[arg(long, value_name = "FILE")]
    pub plot_series: Option<PathBuf>,
    /// Draw the residual's history
    #[arg(long, value_name = "FILE")]
    pub plot_residual: Option<PathBuf>,
    /// Save the residual's history as CSV
    #[arg(long, value_name = "FILE")]
    pub history: Option<PathBuf>,
    /// Save a checkpoint at intervals, on Ctrl-C and at the end
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// The interval between checkpoints
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = number::parse, requires = "checkpoint")]
    pub checkpoint_every: f64,
    /// Continue from a checkpoint of the same case and scheme
    #[arg(long, value_name = "FILE")]
    pub restart: Option<PathBuf>,
}

#[derive(Args)]
pub struct Converge {
    /// A built-in name or a TOML file
    pub case: String,
    /// The orders [default: the case's]
    #[arg(long, value_name = "K,...", value_delimiter = ',')]
    pub orders: Vec<usize>,
    /// The numbers of cells [default: 1, 2 and 4 times the case's]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    pub cells: Vec<usize>,
    /// The primitive variable to measure [default: the first that varies]
    #[arg(long, value_name = "NAME")]
    pub variable: Option<String>,
    #[command(flatten)]
    pub overrides: Overrides,
    /// Draw the errors, as .svg or .png
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Print the table as one JSON object
    #[arg(long)]
    pub json: bool,
}

fn named_number(text: &str, expected: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or(format!("expected {expected}"))?;
    Ok((name.trim().into(), number::parse(value).map_err(|error| error.to_string())?))
}

fn parameter(text: &str) -> Result<(String, f64), String> {
    named_number(text, "a parameter and its value, such as tau=1e-8")
}

fn tolerance(text: &str) -> Result<(String, f64), String> {
    named_number(text, "a variable and its error, such as rho=1e-4")
}

pub fn flux(text: &str) -> Result<Flux, String> {
    choose("flux", text, Flux::ALL, Flux::name).map_err(|failure| failure.message)
}

pub fn motion(text: &str) -> Result<MeshMotion, String> {
    choose("mesh", text, MeshMotion::ALL, MeshMotion::name).map_err(|failure| failure.message)
}

fn reconstruction(text: &str) -> Result<Reconstruction, String> {
    choose("reconstruction", text, Reconstruction::ALL, Reconstruction::name)
        .map_err(|failure| failure.message)
}

pub fn isa(text: &str) -> Result<Isa, String> {
    choose("instruction set", text, Isa::ALL, Isa::name).map_err(|failure| failure.message)
}

//! A system that is given at run time, as functions over batches of states.

use crate::{Dry, Lane};
use std::sync::Arc;

/// `function(lanes, q, x, t, out)` writes its results for the `count` states at the positions `x`, a
/// multiple of the `lanes`. `q[v * count + i]` is variable `v` of state `i`, and `out` is laid out alike.
pub type Function = Arc<dyn Fn(usize, &[f64], &[f64], f64, &mut [f64]) + Send + Sync>;

/// A function, and its signature.
pub type Signed = (Function, String);

/// Calls a function that is given at run time. Lanes that are not plain numbers get NaN.
#[inline(always)]
pub fn call<L: Lane, const ROWS: usize>(function: &Function, q: &[L], x: L, t: f64) -> [L; ROWS] {
    let mut out = [L::splat(f64::NAN); ROWS];
    if !L::numbers(q).is_empty() {
        function(L::LANES, L::numbers(q), L::numbers(&[x]), t, L::numbers_mut(&mut out));
    }
    out
}

/// What a function computes, and its rows. `n` is the number of variables.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// `n` rows.
    Flux,
    /// `n` rows: the part of the flux that is a pressure.
    Pressure,
    /// `n` rows, from the `n` rows of the states and then those of their slopes.
    Product,
    /// `G`, with the rows of a product.
    Diffusion,
    /// Row `i * n + k` is entry `i, k` of `dF/dQ + B`.
    FluxJacobian,
    /// That matrix times some slopes, with the rows of a product.
    JacobianProduct,
    /// The least and the greatest. Without it, the Jacobian gives them.
    Speeds,
    /// The least and the greatest speed of a Riemann problem, from the `n` rows of the left states and then those of the right ones.
    RiemannSpeeds,
    /// One row, positive where the state is physical.
    Admissible,
    Velocity,
    /// `n` rows.
    Source,
    /// Row `i * n + k` is the slope of source `i` by variable `k`.
    Jacobian,
    /// The slopes of the stiff sources by the stiff variables, row after row.
    StiffSlopes,
    /// The rate, and the least and the greatest speed that remains.
    Relaxation,
    /// `n` speeds, `n` left eigenvectors and `n` right ones.
    Eigensystem,
    /// `n` rows, like the next. Without them, the primitive variables are the conserved ones.
    Primitive,
    /// From the primitive variables.
    Conserved,
    /// The mirror image of one state. The wall's velocity is passed as its position.
    Reflect,
}

#[derive(Clone, Default)]
pub struct Equations {
    pub variables: usize,
    /// In ascending order.
    pub stiff: Vec<usize>,
    pub frozen: Vec<usize>,
    pub densities: Vec<usize>,
    pub dry: Option<Dry>,
    pub reads_time: bool,
    pub reads_position: bool,
    /// Whether the source is known to be 0 in all variables that are not stiff.
    pub is_undriven: bool,
    pub explicit_rate: f64,
    pub signature: String,
    /// Whether `Reflect` holds for walls that move too.
    pub has_pistons: bool,
    functions: [Option<Function>; Role::Reflect as usize + 1],
}

impl Equations {
    pub fn new(variables: usize, signature: String) -> Self {
        let densities = (0..variables).collect();
        Self {
            variables,
            signature,
            densities,
            reads_time: true,
            reads_position: true,
            ..Self::default()
        }
    }

    pub fn set(&mut self, role: Role, function: Option<Function>) {
        self.functions[role as usize] = function;
    }

    #[inline(always)]
    pub fn get(&self, role: Role) -> Option<&Function> {
        self.functions[role as usize].as_ref()
    }
}

//! What the domain's ends ask of a step.

mod anchor;
mod barriers;
mod drives;
mod idle;
mod shock_exit;

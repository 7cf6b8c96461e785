//! Passes: small steps from model to model, which bring a model within what a target can say.
//! Each reports what it encodes or loses, and leaves the model untouched if it has nothing to do.

pub mod names;
pub mod observers;
pub mod operators;
pub mod priorities;
pub mod share;
pub mod simplify;
pub mod stand_ins;
pub mod wide;

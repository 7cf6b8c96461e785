//! What any format may need: the means to read and to write, and the rules of AltaRica 3.0 that text and XML share.

pub mod attributes;
pub mod casts;
pub mod control;
pub mod current;
pub mod output;
pub mod reading;
pub mod syntax;
pub mod xml;

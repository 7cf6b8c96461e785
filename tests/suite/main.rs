//! The tests of the command and of the library, as one program.

// A failed expectation is how a test fails.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::unreachable)]

mod altarica3;
mod archives;
mod association;
mod bless;
mod bless_oracle;
mod bless_property;
mod cecilia_xml;
mod command_line;
mod containers;
mod cutsets;
mod cutsets_property;
mod dataflow;
mod diff;
mod docs;
mod explore;
mod extended;
mod files;
mod fixtures;
mod grammar;
mod hierarchy;
mod labri;
mod labri_property;
mod laris;
mod laris_oracle;
mod laris_property;
mod layers;
mod library;
mod limits;
mod open_psa;
mod oracle;
mod pictures;
mod property;
mod renames;
mod reports;
mod simfianeo;
mod simulate;
mod support;
mod timed_oracle;
mod timed_property;
mod timing;
mod traces;
mod verdicts;
mod xml;

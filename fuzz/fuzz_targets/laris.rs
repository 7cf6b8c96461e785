//! Fuzzes the `laris` reader, within small bounds.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| altaconv_fuzz::exercise_laris(bytes));

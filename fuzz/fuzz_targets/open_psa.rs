//! Fuzzes the `open_psa` reader, and the fault trees that are written of what it reads.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| altaconv_fuzz::exercise_tree(bytes));

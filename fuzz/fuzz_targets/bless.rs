//! Fuzzes the `bless` reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| altaconv_fuzz::exercise_bless(bytes));

//! Fuzzes the `altarica3` reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| altaconv_fuzz::exercise(altaconv::Dialect::AltaRica3, bytes));

//! Fuzzes the `simfianeo` reader, in a phase that its fixture has.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| altaconv_fuzz::exercise_project(
    altaconv::Dialect::SimfiaNeo,
    "Maintenance",
    bytes
));

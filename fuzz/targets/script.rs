//! Any bytes as a PhysEx script: the decoder, the parser and whatever they let through.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| physex_fuzz::scene(bytes));

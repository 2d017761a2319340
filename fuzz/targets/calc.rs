//! Any bytes as a `--lang calc` program.
#![no_main]

use physex_companions::Language;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| physex_fuzz::companion(Language::Calculator, bytes));

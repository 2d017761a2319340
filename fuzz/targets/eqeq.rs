//! Any bytes as a `--lang eqeq` program.
#![no_main]

use physex_companions::Language;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| physex_fuzz::companion(Language::EqualsEquals, bytes));

//! Any bytes as saved frames, converted and plotted.
#![no_main]

use physex_fuzz::as_file;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| physex::fuzzing::plot(&as_file("frames.json", bytes)));

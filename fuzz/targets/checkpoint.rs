//! Any bytes as the state in a checkpoint, behind a valid checksum, and the run that goes on from it.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((sources, file)) = physex_fuzz::source(include_bytes!("../../tests/e2e/samples/colony.phx")) else {
        return;
    };
    let run = physex::fuzzing::Run::default();
    physex_fuzz::patiently(|| run.resume(sources, file, bytes), || run.stop());
});

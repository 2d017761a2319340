//! Scripts that parse: the checker, and the engine on what it accepts.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let script = physex_fuzz::script_from(bytes);
    if std::env::var_os("SHOW_SCRIPT").is_some() {
        println!("{script}");
    }
    physex_fuzz::scene(script.as_bytes());
});

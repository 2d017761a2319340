//! Any bytes as a table for `load` and for `fit`.
#![no_main]

use physex_lang::program::Program;
use physex_lang::source::Sources;
use std::sync::LazyLock;

static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    let mut sources = Sources::default();
    let properties = "property float charge = 0 C; property int kind = 0; property bool on = true;
        property vec spin = vec(0, 0); property blob partner = null; unit furlong = 201.168 m;";
    let file = sources.add("scene.phx", properties);
    physex_lang::compile(&mut sources, file).program.unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = physex_fuzz::as_file("table.csv", bytes);
    if let Err(error) = physex_lang::table::measurements(&path, None) {
        physex_fuzz::render(&error, &Sources::default());
    }
    match physex_lang::table::read(&path, "table.csv", None, &PROGRAM) {
        Ok(table) => table.rows().for_each(drop),
        Err(error) => physex_fuzz::render(&error, &Sources::default()),
    }
});

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    eigenscope_fuzz::recordings(
        input,
        &["x.raw", "x.mff/signal1.bin"],
        &[
            "x.mff/signal2.bin",
            "x.mff/info.xml",
            "x.mff/info1.xml",
            "x.mff/info2.xml",
            "x.mff/epochs.xml",
            "x.mff/categories.xml",
            "x.mff/coordinates.xml",
            "x.mff/pnsSet.xml",
            "x.mff/Events_DIN.xml",
        ],
    );
});

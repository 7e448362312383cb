#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    eigenscope_fuzz::recordings(input, &["x_raw.fif", "x_raw.fif.gz", "x-epo.fif"], &["x_raw-1.fif"]);
});

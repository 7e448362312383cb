#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    eigenscope_fuzz::recordings(input, &["x.lay"], &["x.dat"]);
});

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    eigenscope_fuzz::recordings(input, &["x.dap", "x.cdt"], &["x.dat", "x.rs3", "x.cdt.dpo", "x.cdt.ceo"]);
});

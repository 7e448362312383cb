#![no_main]

const COMPANIONS: &[&str] = &[
    "x.ds/old.meg4",
    "x.ds/old.1_meg4",
    "x.ds/BadChannels",
    "x.ds/MarkerFile.mrk",
    "x.ds/ClassFile.cls",
    "x.ds/bad.segments",
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    eigenscope_fuzz::recordings(input, &["x.ds/old.res4"], COMPANIONS);
});

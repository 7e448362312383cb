//! Nihon Kohden and Persyst.

use super::build::put;
use super::vendor_files::{nihon_kohden_block, nihon_kohden_start, persyst_layout};
use super::*;

/// Offset binary in steps of 25/256 µV, with a word of status after each frame.
fn frames(samples: std::ops::Range<usize>) -> Vec<u8> {
    let word =
        |channel, sample| if channel < 3 { (value(channel, sample) * 10.24 + 32_768.0).round() as u16 } else { 2 };
    samples.flat_map(|sample| (0..4).flat_map(move |channel| word(channel, sample).to_le_bytes())).collect()
}

/// A page of lines, and one that supplements them.
fn log(lines: &[(&str, &str)]) -> Vec<u8> {
    let mut bytes = vec![0; 0x800];
    put(&mut bytes, 0, "EEG-1100C V01.00");
    bytes[0x91] = 1;
    for (entry, page) in [(0, 0x400), (22, 0x600)] {
        put(&mut bytes, 0x92 + 20 * entry, (page as u32).to_le_bytes());
        bytes[page + 18] = lines.len() as u8;
    }
    for (place, (label, times)) in lines.iter().enumerate() {
        let (first, rest) = label.split_at(label.len().min(20));
        put(&mut bytes, 0x414 + 45 * place, format!("{first:\0<20}{times}"));
        put(&mut bytes, 0x614 + 45 * place, format!("{rest:\0<20}0000250000"));
    }
    bytes
}

pub fn nihon_kohden_example(folder: &Folder) -> PathBuf {
    let block = |second, samples| [nihon_kohden_block(&[16, 17, 18], 100, 10, second), frames(samples)].concat();
    let (first, second) = (block(0x08, 0..100), block(0x20, 100..200));
    folder.put("x.21E", "[ELECTRODE]\r\n0016=Fz\r\n0017=Cz\r\n0018=Pz\r\n[SD_DEF]\r\n0016=0000,0000\r\n");
    folder
        .put("x.LOG", log(&[("Eyes closed, and then drowsy", "000000(200101120008)"), ("HV", "000001(200101120020)")]));
    folder.put("x.PNT", "EEG-1100C V01.00 Haagse_Harry");
    folder
        .put("x.EEG", [nihon_kohden_start("EEG-1100C V01.00", &[0x17FE, 0x17FE + first.len()]), first, second].concat())
}

#[test]
fn nihon_kohden_blocks_keep_their_pause_and_the_log_follows_them() {
    let folder = Folder::new();
    nihon_kohden_example(&folder);
    for name in ["x.EEG", "x.LOG", "x.21E", "x.PNT"] {
        let recording = opened(&folder.at(name));
        assert_eq!((names(&recording), segments(&recording)), (NAMES.to_vec(), vec![(0.0, 1.0), (12.0, 1.0)]));
        assert_eq!(events(&recording), [(0.25, 0.0, "Eyes closed, and then drowsy"), (12.25, 0.0, "HV")]);
    }
}

#[test]
fn the_ending_eeg_is_nihon_kohden_only_by_content() {
    let folder = Folder::new();
    nihon_kohden_example(&folder);
    folder.put("x.vhdr", build::brainvision_header(&NAMES, RATE_HZ, ""));
    assert_eq!(opened(&folder.at("x.EEG")).format, "Nihon Kohden");
    assert_refused(&folder.put("alone.eeg", encoded(1, i16::to_le_bytes)), "BrainVision header (.vhdr) is missing");
}

#[test]
fn an_eeg_1200_lists_its_channels_in_an_extension() {
    let mut bytes = [nihon_kohden_start("EEG-1200A V01.00", &[0x17FE]), nihon_kohden_block(&[0], 100, 10, 0)].concat();
    bytes.resize(0x1900 + 72 + 30, 0);
    for (at, address) in [(0x3EE, 0x1880_u32), (0x1880 + 18, 0x18C0), (0x18C0 + 20, 0x1900), (0x1900 + 68, 3)] {
        put(&mut bytes, at, address.to_le_bytes());
    }
    for (channel, code) in [16_u16, 42, 300].into_iter().enumerate() {
        put(&mut bytes, 0x1900 + 72 + 10 * channel, code.to_le_bytes());
    }
    let recording = Folder::new().open("x.eeg", [bytes, frames(0..SAMPLES)].concat());
    assert_eq!((names(&recording), recording.channels[0].samples), (vec!["Fz", "DC01", "Input300"], SAMPLES));
    assert_warns(&recording, "left and right may be swapped");
}

pub fn persyst_example(folder: &Folder) -> PathBuf {
    folder.put("x.dat", encoded(1, i16::to_le_bytes));
    let more = "[SampleTimes]\n0=86398.5\n50=86399.01\n100=4.5\n[Comments]\n0.5,0,0,0,spike\n1.5,0.25,0,65543,slow, then fast\n";
    folder.put("x.lay", persyst_layout(&NAMES, RATE_HZ, 0) + more)
}

#[test]
fn persyst_times_give_a_pause_across_midnight_and_comments_keep_their_commas() {
    let folder = Folder::new();
    persyst_example(&folder);
    let recording = opened(&folder.at("x.dat"));
    assert_eq!(segments(&recording), [(0.0, 1.0), (5.99, 1.0)]);
    assert_eq!(events(&recording), [(0.5, 0.0, "spike"), (6.49, 0.25, "slow, then fast")]);
    folder.put("x.dat", encoded(1, |own| i32::from(own).to_le_bytes()));
    assert_usual(&folder.open("x.lay", persyst_layout(&NAMES, RATE_HZ, 7)), SAMPLES);
    assert_refused(&folder.put("x.lay", persyst_layout(&NAMES, RATE_HZ, 4)), "DataType is 4");
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_way_out() {
    let folder = Folder::new();
    assert_refused(&folder.put("a.cnt", b"RIFF\0\0\0\0CNT LIST"), "ANT Neuro");
    assert_refused(&folder.put("b.cnt", b"RF64\0\0\0\0\0\0\0\0CNT LIST"), "ANT Neuro");
    assert_refused(
        &folder.put("c.TRC", "* MICROMED  Brain-Quick file *"),
        "Micromed recording, which cannot be read; export",
    );
    assert_refused(&folder.put("d.e", [1; 400]), "Nicolet");
    assert_refused(&folder.put("e.eeg", "Version 3.0\0"), "Neuroscan file of epochs");
}

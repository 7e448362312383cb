//! EGI's MFF folder and simple binary files.

use super::vendor_files::{egi_start, mff_block_header, mff_information};
use super::*;

pub fn simple_example(folder: &Folder) -> PathBuf {
    let frame = |sample: usize| {
        let states = [i16::from(sample == 0 || (50..75).contains(&sample)), i16::from(sample == 120)];
        (0..3).map(move |channel| stored(channel, sample)).chain(states).flat_map(i16::to_be_bytes)
    };
    let counts = [&200_i32.to_be_bytes()[..], &[0, 2], b"DIN1epoc"].concat();
    folder.put("x.raw", [egi_start(2, 3, 100), counts, (0..SAMPLES).flat_map(frame).collect()].concat())
}

pub fn segmented_example(folder: &Folder) -> PathBuf {
    let mut bytes = [egi_start(5, 3, 100), b"\0\x02\x04left\x05right\0\x02\0\0\0\x64\0\x01tim0".to_vec()].concat();
    for sample in 0..SAMPLES {
        if sample % 100 == 0 {
            bytes.extend([0, 2 - sample as u8 / 100, 0, 0, 0, 0]);
        }
        let frame = (0..3).map(|channel| value(channel, sample) as f32).chain([f32::from(sample % 100 == 20)]);
        bytes.extend(frame.flat_map(f32::to_be_bytes));
    }
    folder.put("x.raw", bytes)
}

#[test]
fn simple_binary_has_events_as_states_and_segments_as_trials() {
    let continuous = opened(&simple_example(&Folder::new()));
    assert_eq!(events(&continuous), [(0.0, 0.0, "DIN1"), (0.5, 0.25, "DIN1")]);
    assert_eq!(segments(&continuous), [(0.0, 1.2), (1.2, 0.8)]);
    let trials = opened(&segmented_example(&Folder::new()));
    let labelled: Vec<_> = events(&trials).into_iter().filter(|event| event.2 != "tim0").collect();
    assert_eq!((trials.trial_start_s, labelled), (Some(-0.2), vec![(0.2, 0.0, "right"), (1.2, 0.0, "left")]));
}

fn epochs(times: [[u64; 2]; 2]) -> String {
    let epoch = |[begin, end]: [u64; 2], [first, last]: [u8; 2]| {
        format!(
            "<epoch><beginTime>{begin}</beginTime><endTime>{end}</endTime><firstBlock>{first}</firstBlock><lastBlock>{last}</lastBlock></epoch>"
        )
    };
    format!("<epochs>{}{}</epochs>", epoch(times[0], [1, 2]), epoch(times[1], [3, 3]))
}

pub fn mff_example(folder: &Folder) -> PathBuf {
    let block = |samples: std::ops::Range<usize>| -> Vec<u8> {
        (0..3)
            .flat_map(|channel| samples.clone().flat_map(move |at| f32::from(stored(channel, at)).to_le_bytes()))
            .collect()
    };
    let [short, long] = [50, 100].map(|samples| mff_block_header(3, samples, 100));
    folder.put("x.mff/signal1.bin", [short, block(0..50), vec![0; 4], block(50..100), long, block(100..200)].concat());
    let gains = "<calibration><type>GCAL</type><channels><ch n='1'>0.5</ch><ch n='2'>0.5</ch><ch n='3'>0.5</ch></channels></calibration>";
    folder.put("x.mff/info1.xml", mff_information("EEG", gains));
    folder.put("x.mff/info.xml", "<fileInfo><recordTime>2020-01-01T23:59:59.000000-04:00</recordTime></fileInfo>");
    folder.put("x.mff/epochs.xml", epochs([[0, 1_000_000], [3_000_000, 4_000_000]]));
    let sensor = "<sensor><name>VREF</name><number>3</number><type>1</type><x>1</x><y>2</y><z>3</z></sensor>";
    folder.put("x.mff/coordinates.xml", format!("<coordinates><sensors>{sensor}</sensors></coordinates>"));
    let event = "<beginTime>2020-01-02T04:00:02.500000+00:00</beginTime><duration>250000</duration><code>stim</code>";
    folder.put("x.mff/Events_DIN.xml", format!("<eventTrack><event>{event}</event></eventTrack>"));
    folder.at("x.mff")
}

#[test]
fn an_mff_pause_is_a_gap_in_microseconds_or_nanoseconds() {
    let folder = Folder::new();
    let path = mff_example(&folder);
    let recording = opened(&path.join("signal1.bin"));
    assert_eq!((segments(&recording), events(&recording)), (vec![(0.0, 1.0), (3.0, 1.0)], vec![(3.5, 0.25, "stim")]));
    assert_eq!((names(&recording), recording.channels[2].position), (vec!["E1", "E2", "VREF"], Some([1.0, 2.0, 3.0])));
    folder.put("x.mff/epochs.xml", epochs([[0, 1_000_000_000], [3_000_000_000, 4_000_000_000]]));
    assert_eq!(segments(&opened(&path)), segments(&recording));
}

#[test]
fn mff_categories_make_trials_and_a_second_signal_adds_channels() {
    let folder = Folder::new();
    let path = mff_example(&folder);
    let category = |name: &str, status: &str, begin: u64| {
        let times = format!("<beginTime>{begin}</beginTime><evtBegin>{}</evtBegin>", begin + 100_000);
        format!("<cat><name>{name}</name><segments><seg status='{status}'>{times}</seg></segments></cat>")
    };
    folder.put(
        "x.mff/categories.xml",
        format!("<categories>{}{}</categories>", category("b", "bad", 3_000_000), category("a", "good", 0)),
    );
    folder.put("x.mff/info2.xml", mff_information("PNSData", ""));
    folder.put(
        "x.mff/pnsSet.xml",
        "<PNSSet><sensors><sensor><name>ECG</name><unit>mV</unit></sensor></sensors></PNSSet>",
    );
    folder.put("x.mff/signal2.bin", [mff_block_header(1, 199, 100), 2_f32.to_le_bytes().repeat(199)].concat());
    let recording = opened(&path);
    assert_usual(&recording, SAMPLES);
    assert_eq!(events(&recording), [(0.1, 0.0, "a"), (1.0, 1.0, "BAD_segment"), (1.1, 0.0, "b"), (1.5, 0.25, "stim")]);
    let heart = column(&recording, 3);
    assert!(
        recording.trials() == 2
            && recording.channels[3].kind == Kind::Ecg
            && heart[198] == 2000.0
            && heart[199].is_nan()
    );
}

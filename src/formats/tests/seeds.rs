//! The first inputs for the targets in `fuzz/`.

use super::contract::{Example, all_files};
use super::*;

const TARGETS: &[(&str, &[Example])] = &[
    ("edf", &[edf::example, edf::bdf_example]),
    ("brainvision", &[brainvision::example, brainvision::ascii_example, brainvision::segmented_example]),
    (
        "mat",
        &[
            eeglab::fdt_example,
            eeglab::embedded_example,
            eeglab::compressed_example,
            eeglab::hdf5_example,
            matrix::mat_example,
            matrix::chunked_example,
            arrays::fieldtrip_example,
        ],
    ),
    ("nihon_kohden", &[clinic::nihon_kohden_example]),
    ("persyst", &[clinic::persyst_example]),
    ("egi", &[egi::mff_example, egi::simple_example, egi::segmented_example]),
    ("neuroscan", &[compumedics::neuroscan_example]),
    ("curry", &[compumedics::curry_7_example, compumedics::curry_8_example]),
    ("gdf", &[gdf::first_example, gdf::second_example]),
    ("xdf", &[xdf::example]),
    ("npy", &[matrix::npy_example]),
    ("npz", &[arrays::npz_example]),
    ("fif", &[fif::example, fif::split_example, fif::gzipped_example, fif::epochs_example]),
    ("ctf", &[meg::ctf_example, ctf_with_marks]),
    ("kit", &[meg::kit_example]),
    ("table", &[table::example, table_with_notes, table_by_rows]),
    ("study", &[bids_tree, study_table, positions_and_preset]),
];

fn ctf_with_marks(folder: &Folder) -> PathBuf {
    let path = meg::ctf_example(folder);
    folder.put("x.ds/old.res4", build::ctf_resources(&[("SCLK01", 17), ("UPPT001", 11)], RATE_HZ, [150, 2, 0]));
    folder.put("x.ds/ClassFile.cls", "NAME:\nBAD\nLIST OF TRIALS:\n +0\nNAME:\nleft\nLIST OF TRIALS:\n +1\n");
    folder.put("x.ds/bad.segments", "1\t0.5\t0.75\n");
    path
}

fn table_with_notes(folder: &Folder) -> PathBuf {
    let rows = "0;0,01;-1.234,5;\n4;NA;-0,03;\"blink\"\n8;1;2;blink\n";
    folder.put("x.csv", format!("%Sample Rate = 250 Hz\nTime (ms);Fz (mV);Trigger;Marker\n{rows}The end\n"))
}

fn table_by_rows(folder: &Folder) -> PathBuf {
    folder.put("x.csv", "time\t0\t0.01\t0.02\t0.03\nFz\t1\t2\t3\t4\nCz\t5\t6\t7\t8\n")
}

fn bids_tree(folder: &Folder) -> PathBuf {
    folder.put("participants.tsv", "participant_id\tgroup\nsub-01\till\n");
    folder.put("sub-01/eeg/sub-01_task-rest_events.tsv", "onset\tduration\tsample\n1.5\t0.25\t150\n");
    folder.put("sub-01/eeg/sub-01_electrodes.tsv", "name\tx\ty\tz\nFz\t1\t2\t3\n");
    folder.put("coordsystem.json", r#"{"EEGCoordinateSystem": "CTF"}"#);
    let path = bids::example(folder);
    std::fs::rename(edf::example(folder), &path).unwrap();
    path
}

fn study_table(folder: &Folder) -> PathBuf {
    let rows = "a\\x.edf,s1,ill,100,uV,rows,cap.sfp\n\"C:\\b\\x.edf\",'=2,Ill,,,,\nx.edf,,,,,,\ny/x.edf,,,,,,\n";
    folder.put("study.csv", format!("file,subject,group,rate,unit,orientation,positions\n{rows}"))
}

fn positions_and_preset(folder: &Folder) -> PathBuf {
    folder.put("cap.locs", "1 90 0.5 Fz\n2 0 0 Cz\n");
    folder.put("cap.sfp", "Fz 1 0 0\nCz 0 0 1\n");
    folder.put("preset.ron", include_str!("../../../assets/presets/demo.ron"));
    edf::example(folder)
}

#[test]
#[ignore = "writes to fuzz/corpus"]
fn write_fuzzing_seeds() {
    for (target, examples) in TARGETS {
        let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/corpus").join(target);
        std::fs::create_dir_all(&corpus).unwrap();
        for (number, example) in examples.iter().enumerate() {
            let folder = Folder::new();
            example(&folder);
            let pack = |file: &PathBuf| {
                let name = file.strip_prefix(folder.at("")).unwrap().to_string_lossy().replace('\\', "/");
                [format!("@FILE {name}\n").into_bytes(), std::fs::read(file).unwrap()].concat()
            };
            let seed: Vec<u8> = all_files(&folder.at("")).iter().flat_map(pack).collect();
            std::fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
        }
    }
}

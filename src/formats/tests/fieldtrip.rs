//! FieldTrip's structures beyond the plain raw one.

use super::build::mat;
use super::*;

fn structure(mut fields: mat::Fields, length: usize) -> mat::Array {
    let times: Vec<f64> = (0..length).map(|sample| sample as f64 / RATE_HZ - 0.2).collect();
    fields.extend([("label", mat::cells(&NAMES.map(mat::text))), ("time", mat::matrix(&[1, length], &times))]);
    mat::structure(&[fields])
}

fn sensors(units: [&str; 3], kinds: [&str; 3]) -> mat::Array {
    let [label, chanunit, chantype] = [NAMES, units, kinds].map(|own| mat::cells(&own.map(mat::text)));
    let places = mat::matrix(&[3, 3], &[1.0, 0.0, -1.0, 2.0, 0.0, 0.0, 3.0, 9.0, 3.0]);
    mat::structure(&[vec![
        ("label", label),
        ("chanunit", chanunit),
        ("chantype", chantype),
        ("chanpos", places),
        ("coordsys", mat::text("ctf")),
    ]])
}

#[test]
fn an_average_and_kept_trials_are_read_with_the_units_of_their_header() {
    let header = || ("hdr", sensors(["uV"; 3], ["eeg"; 3]));
    let by_trial: Vec<f64> = (0..600).map(|at| value(at / 2 % 3, at % 2 * 100 + at / 6)).collect();
    let variables = [
        ("mean", structure(vec![("avg", mat::matrix(&[3, SAMPLES], &values(1))), header()], SAMPLES)),
        ("kept", structure(vec![("trial", mat::matrix(&[2, 3, 100], &by_trial)), header()], 100)),
    ];
    let folder = Folder::new();
    let path = folder.put("x.mat", mat::file(&variables));
    assert_refused(&path, "choose one of mean and kept");
    for (name, trials) in [("mean", 1), ("kept", 2)] {
        let recording = open(&path, &ReadOptions { variable: Some(name.into()), ..Default::default() }).unwrap();
        assert_usual(&recording, SAMPLES);
        assert_eq!((recording.trials(), recording.trial_start_s), (trials, Some(-0.2)));
    }
}

#[test]
fn a_gradiometer_is_in_tesla_per_metre_and_volts_are_not_believed_of_microvolts() {
    let folder = Folder::new();
    let file = |part| {
        mat::file(&[("data", structure(vec![("trial", mat::matrix(&[3, SAMPLES], &values(1))), part], SAMPLES))])
    };
    let meg = folder.open("x.mat", file(("grad", sensors(["T/cm", "T", "T"], ["megplanar", "megmag", "refmag"]))));
    assert_eq!(
        (kinds(&meg), meg.channels[0].position),
        (vec![Kind::Grad, Kind::Mag, Kind::Ref], Some([-2.0, 1.0, 3.0]))
    );
    assert_near(&[column(&meg, 0)[0], column(&meg, 1)[0]], &[1e13 * value(0, 0), 1e15 * value(1, 0)]);
    assert_refused(&folder.put("x.mat", file(("elec", sensors(["V"; 3], ["eeg"; 3])))), "give the unit");
}

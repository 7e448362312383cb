"""What is taken from MNE and from arrays, and what is refused."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import eigenscope
from eigenscope import EigenscopeWarning, Error


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("first_samp", [0, 1400])
def test_annotations_go_in_and_episodes_come_back_at_the_right_samples(simulate, make_raw, dated, first_samp):
    raw = make_raw(simulate(burst=(30, 42)), first_samp, dated)
    raw.set_annotations(mne.Annotations([10], [5], ["bad"]))
    result = eigenscope.spectrum(raw, null="background", window="1s")
    assert not [start for start in result.recording.starts_s if 9.1 < start < 14.9]
    assert set(result.episodes[0].channels.copy()) == {"C3", "P3"}
    raw.set_annotations(result.to_annotations("BAD_unusual"))
    covered = raw.times[np.isnan(raw.get_data("C3", reject_by_annotation="NaN")[0])]
    assert (covered[0], covered[-1]) == pytest.approx((30, 42), abs=1.1)


def test_episodes_can_join_the_existing_annotations(raw):
    joined = raw.annotations + eigenscope.overview(raw).to_annotations()
    assert joined.onset[joined.description == "unusual activity"] - raw.first_time == pytest.approx([30], abs=1.1)


def test_the_callers_data_are_left_alone(raw):
    before, array = raw.get_data(), raw.get_data()
    eigenscope.spectrum(raw, reference="average")
    eigenscope.spectrum(array, rate=200, unit="V")
    assert np.array_equal(raw.get_data(), before)
    assert np.array_equal(array, before)


def test_meg_comes_in_its_own_units_and_other_kinds_stay_out():
    samples = np.random.default_rng(0).standard_normal((4, 20_000))
    info = mne.create_info(["m", "g", "e", "heart"], 100, ["mag", "grad", "eeg", "ecg"])
    raw = mne.io.RawArray(samples * np.array([[1e-15], [1e-13], [1e-6], [1e-6]]), info)
    assert eigenscope.power(raw).recording.channels == ["m", "g"]
    density = eigenscope.power(raw, channels=["m", "g", "e"]).recording.density
    assert_allclose(density[:, 2:-2].mean(axis=1), 2 / 100, rtol=0.05)


def test_joined_recordings_are_not_windowed_across_the_join(simulate, make_raw):
    raw = mne.concatenate_raws([make_raw(simulate(seed, 7)) for seed in range(2)])
    assert eigenscope.spectrum(raw, window="5s").recording.starts_s.tolist() == [0, 7]


def test_any_layout_and_type_of_array_gives_the_same(simulate):
    samples = simulate().round()
    expected = eigenscope.spectrum(samples, rate=200).recording.mean_eigenvalues
    for other in [
        np.asfortranarray(samples),
        samples.astype(">f4"),
        samples.astype(np.int16),
        samples.repeat(2, 1)[:, ::2],
    ]:
        assert np.array_equal(eigenscope.spectrum(other, rate=200).recording.mean_eigenvalues, expected)
    turned = eigenscope.spectrum(samples.T, rate=np.float32(200), orientation="columns", window=np.int64(200))
    assert np.array_equal(turned.recording.mean_eigenvalues, expected)


def test_events_come_as_tuples_as_mnes_array_or_from_a_trigger_channel(raw):
    settings = {"epoch": (-0.2, 0.6), "factors": 2}
    expected = eigenscope.factors(raw, event="left", **settings).loadings
    events, codes = mne.events_from_annotations(raw)
    raw.set_annotations(None)
    assert_allclose(eigenscope.factors(raw, events=events, event=codes["left"], **settings).loadings, expected)
    tuples = [(onset_s, 0, "a, b") for onset_s in range(2, 28, 2)]
    assert_allclose(eigenscope.factors(raw, events=tuples, event=["a, b"], **settings).loadings, expected)
    raw.add_channels([mne.io.RawArray(np.zeros((1, raw.n_times)), mne.create_info(["STI"], 200, "stim"))], True)
    raw.add_events(events, "STI")
    assert_allclose(eigenscope.factors(raw, event=codes["left"], **settings).loadings, expected)


def test_runs_of_one_person_are_one_subject(simulate, make_raw, tmp_path):
    paths = [tmp_path / f"p{person}_run{run}.edf" for person in (1, 2) for run in (1, 2)]
    for seed, path in enumerate(paths):
        make_raw(simulate(seed, 10)).export(path)
    raws = [mne.io.read_raw(path) for path in paths]
    with pytest.warns(EigenscopeWarning):
        result = eigenscope.power({"ill": raws[:2], "well": [paths[2], raws[3]]}, channels="C3", exclude="nothing")
    assert [(own.subject, own.group) for own in result.recordings] == [("p1", "ill")] * 2 + [("p2", "well")] * 2


def test_doubtful_units_and_kinds_are_warned_of(raw, simulate):
    with pytest.warns(EigenscopeWarning, match="unit='V'") as caught:
        eigenscope.power(raw.get_data(), rate=200)
    assert caught[0].filename == __file__
    with pytest.warns(EigenscopeWarning, match="ECG will not be analysed"):
        assert eigenscope.power(simulate()[:2], rate=200, channels=["Cz", "ECG"]).recording.channels == ["Cz"]
    with pytest.warns(EigenscopeWarning, match="MNE has ECG as EEG"):
        eigenscope.power(raw.rename_channels({"O1": "ECG"}))


def test_nan_is_refused_unless_it_is_marked_bad(simulate, described):
    samples = simulate()
    samples[4, 2000:2100] = np.nan
    with pytest.raises(Error, match=r"C3 has NaN.*sample 2000"):
        eigenscope.spectrum(samples, **described)
    with pytest.warns(EigenscopeWarning):
        result = eigenscope.spectrum(samples, **described, events=[(10, 0.5, "bad")])
    assert np.isfinite(result.recording.les["entropy"]).all()


NOISE = np.random.default_rng(0).standard_normal((3, 1000))


@pytest.mark.parametrize(
    ("data", "settings", "exception", "cause"),
    [
        (NOISE, {}, TypeError, "needs `rate`"),
        (NOISE, {"rate": 0}, Error, "positive"),
        (NOISE, {"rate": "fast"}, TypeError, "number of Hz"),
        (NOISE.T, {"rate": 100}, Error, "orientation='columns'"),
        (NOISE[None, None], {"rate": 100}, Error, r"shape is \(1, 1, 3, 1000\)"),
        (NOISE[:, :0], {"rate": 100}, Error, "shape"),
        (NOISE.astype(complex), {"rate": 100}, TypeError, "real numbers"),
        (NOISE.astype(str), {"rate": 100}, TypeError, "real numbers"),
        (np.ma.masked_greater(NOISE, 2), {"rate": 100}, Error, "NaN"),
        (NOISE * np.inf, {"rate": 100}, Error, "infinite"),
        (NOISE.tolist(), {"rate": 100}, TypeError, "np.array"),
        (pd.DataFrame(NOISE), {"rate": 100}, TypeError, "DataFrame"),
        (None, {}, TypeError, "NoneType"),
        ([], {}, Error, "empty"),
        ("missing.edf", {}, FileNotFoundError, r"missing\.edf"),
        (NOISE, {"rate": 100, "windw": 100}, TypeError, "did you mean 'window'"),
        (NOISE, {"rate": 100, "window": 2.0}, Error, "not a length"),
        (NOISE, {"rate": 100, "window": True}, TypeError, "bool"),
        (NOISE, {"rate": 100, "window": "1min"}, Error, "window"),
        (NOISE, {"rate": 100, "null": "none"}, Error, "`null`.*background"),
        (NOISE, {"rate": 100, "band": None}, TypeError, "cannot be None"),
        (NOISE, {"rate": 100, "band": (1, 2, 3)}, TypeError, "one value"),
        (NOISE, {"rate": 100, "channels": ["a", "b"]}, Error, "2 names"),
        (NOISE, {"rate": 100, "channels": ["a", "b", "a"]}, Error, "a more than once"),
        (NOISE, {"rate": 100, "unit": "volts"}, Error, "`unit`"),
        (NOISE, {"rate": 100, "kind": {"Ch1": "brain"}}, Error, "brain"),
        (NOISE, {"rate": 100, "events": [(500, 0, "go")]}, Error, "seconds"),
        (NOISE, {"rate": 100, "groups": ["a", "b"]}, Error, "one value for each"),
        (NOISE, {"rate": 100, "preset": "recomended"}, Error, "built-in presets"),
        (NOISE, {"rate": 100, "preset": {"window": 5}}, TypeError, "`preset`"),
        (NOISE, {"rate": 100, "threads": 0}, Error, "threads"),
    ],
)
def test_bad_input_names_its_cause(data, settings, exception, cause):
    with pytest.raises(exception, match=cause):
        eigenscope.spectrum(data, **settings)


def test_a_rate_for_a_raw_is_not_silently_ignored(raw):
    with pytest.raises(TypeError, match="resample"):
        eigenscope.spectrum(raw, rate=100)


def test_classifying_data_in_memory_asks_for_groups_and_doubts_the_subjects(simulate):
    recordings = [simulate(seed, 5) for seed in range(6)]
    with pytest.raises(TypeError, match="`groups`"):
        eigenscope.classify(recordings, rate=200)
    with pytest.warns(EigenscopeWarning, match="give `subjects`"):
        eigenscope.classify(recordings, rate=200, groups=list("ababab"), features="power", classifier="svm", repeats=2)

"""Files that MNE writes and we read, and the way back."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import eigenscope


def write(raw, path):
    raw.save(path, fmt="double") if path.suffix == ".fif" else raw.export(path)
    return path


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf", "a.bdf", "a.vhdr", "a.set"])
def test_samples_and_events_are_read_as_mne_reads_them(raw, tmp_path, name):
    path = write(raw, tmp_path / name)
    ours, theirs = eigenscope.read(path), mne.io.read_raw(path)
    assert (ours.channels, ours.rate) == (theirs.ch_names, theirs.info["sfreq"])
    assert_allclose(ours.data, theirs.get_data() * 1e6, atol=1e-4)
    assert_allclose([event.onset_s for event in ours.events], theirs.annotations.onset - theirs.first_time, atol=1e-4)
    assert [event.label.split("/")[-1] for event in ours.events] == list(raw.annotations.description)


@pytest.mark.parametrize("name", ["a-epo.fif", "a.set"])
def test_epochs_keep_their_trials_labels_and_time_zero(raw, tmp_path, name):
    epochs = mne.Epochs(raw, tmin=-0.2, tmax=0.5, baseline=None, preload=True)
    ours = eigenscope.read(write(epochs, tmp_path / name))
    assert_allclose(ours.data, epochs.get_data() * 1e6, atol=1e-4)
    back = ours.to_mne()
    assert_allclose(back.times, epochs.times, atol=1e-6)
    assert_allclose(back["right"].get_data(), epochs["right"].get_data(), atol=1e-10)


def test_a_raw_comes_back_with_its_kinds_bad_channels_positions_and_annotations(raw, tmp_path):
    raw.set_channel_types({"Fp1": "eog"})
    back = eigenscope.read(write(raw, tmp_path / "a_raw.fif")).to_mne()
    assert (back.get_channel_types(), back.info["bads"]) == (raw.get_channel_types(), ["F4"])
    assert_allclose(back.get_data(), raw.get_data(), atol=1e-15)
    assert_allclose(back.annotations.onset, raw.annotations.onset - raw.first_time, atol=1e-5)
    assert_allclose(back.info["chs"][4]["loc"][:3], raw.info["chs"][4]["loc"][:3], atol=1e-7)


def test_gaps_are_kept_for_analyses_and_closed_for_mne(simulate, described):
    samples, names = simulate(seconds=20), described["channels"]
    recording = eigenscope.Recording(samples, 200.0, names, ["eeg"] * 10, ["µV"] * 10)
    recording.segments = [eigenscope.recording.Segment(0, 10), eigenscope.recording.Segment(100, 10)]
    recording.events = [eigenscope.Event(103, 1, "late")]
    assert eigenscope.spectrum(recording, window="5s").recording.starts_s.tolist() == [0, 5, 100, 105]
    with pytest.warns(eigenscope.EigenscopeWarning, match="gaps"):
        marks = recording.to_mne().annotations
    assert dict(zip(marks.description, marks.onset, strict=True)) == {
        "EDGE boundary": 10,
        "BAD boundary": 10,
        "late": 13,
    }


def test_triggers_are_those_that_mne_finds(simulate, make_raw, tmp_path):
    raw, codes = make_raw(simulate(seconds=10)), np.zeros((1, 2000))
    codes[0, 100:110], codes[0, 700:701], codes[0, 1500:1540] = 3, 12, 3
    raw.add_channels([mne.io.RawArray(codes, mne.create_info(["STI 014"], 200, "stim"))], force_update_info=True)
    events = eigenscope.read(write(raw, tmp_path / "a_raw.fif")).events
    expected = mne.find_events(raw, shortest_event=1)
    assert [[round(event.onset_s * 200), int(event.label)] for event in events] == expected[:, [0, 2]].tolist()


def test_projectors_are_applied_as_mne_does(raw, tmp_path):
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=2))
    path, projected = write(raw, tmp_path / "a_raw.fif"), raw.copy().apply_proj()
    assert_allclose(eigenscope.read(path, projectors=True).data, projected.get_data() * 1e6, atol=1e-3)
    found = eigenscope.spectrum(raw, projectors=True).recording
    assert found.rank == 7
    assert_allclose(found.mean_eigenvalues, eigenscope.spectrum(projected).recording.mean_eigenvalues, atol=1e-6)

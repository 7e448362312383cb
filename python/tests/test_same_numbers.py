"""Python and the command line agree, and every key of the JSON is a typed attribute."""

import inspect
import re
import subprocess

import mne
import numpy as np
import pytest

import eigenscope
from eigenscope.records import Record

pytestmark = pytest.mark.filterwarnings("ignore::eigenscope.EigenscopeWarning")

CASES = [
    ("overview", {}),
    ("power", {"notch": 50}),
    ("ica", {}),
    ("spectrum", {"null": "background", "window": "2s"}),
    ("spectrum", {"null": "surrogate", "reference": "average", "interpolate": True}),
    ("segments", {"count": 10}),
    ("factors", {"event": "left", "versus": "right", "epoch": "-0.2:0.6", "bootstrap": 20, "dynamic": True}),
    ("factors", {"continuous": True}),
    ("granger", {"test": "time-reversed", "segment": "15s", "step": "5s", "spectral": True}),
    ("quality", {"all_normalizations": True}),
]


def flags(settings):
    return [f"--{name.replace('_', '-')}={str(value).lower()}" for name, value in settings.items()]


def assert_close(ours, theirs, place=""):
    if isinstance(theirs, dict):
        assert list(ours) == list(theirs), place
        for key in theirs:
            assert_close(ours[key], theirs[key], f"{place}.{key}")
    elif isinstance(theirs, list):
        for index, pair in enumerate(zip(ours, theirs, strict=True)):
            assert_close(*pair, f"{place}[{index}]")
    else:
        assert ours == (pytest.approx(theirs, rel=1e-5, abs=1e-7) if isinstance(theirs, float) else theirs), place


def assert_declared(typed, plain):
    if isinstance(typed, Record):
        hints = typed._declared()
        assert set(plain) <= set(hints), type(typed)
        for key, value in plain.items():
            assert getattr(typed, key) is not None or "None" in str(hints[key]), f"{type(typed)}.{key}"
            assert_declared(getattr(typed, key), value)
    elif isinstance(typed, list):
        for pair in zip(typed, plain, strict=True):
            assert_declared(*pair)
    elif isinstance(typed, dict):
        for key in plain:
            assert_declared(typed[key], plain[key])
    elif isinstance(typed, np.ndarray):
        np.testing.assert_array_equal(typed, np.array(plain, dtype=float))
    else:
        assert typed == plain or (plain is None and np.isnan(typed))


@pytest.mark.parametrize(("analysis", "settings"), CASES)
def test_a_path_a_raw_and_the_command_line_agree(raw, tmp_path, command_line, analysis, settings):
    path, function = tmp_path / "a_raw.fif", getattr(eigenscope, analysis)
    raw.save(path, fmt="double")
    expected, result = command_line(analysis, path, *flags(settings)), function(path, **settings)
    assert result.to_dict() == expected
    assert_declared(result, expected)
    assert_close(function(mne.io.read_raw(path), **settings).to_dict(), expected)
    assert len(result.to_dataframe()) > 0
    assert "<img" in result._repr_html_()


def test_epochs_and_averages_agree_with_their_files(raw, tmp_path, command_line):
    epochs = mne.Epochs(raw, tmin=-0.2, tmax=0.6, baseline=None, preload=True)
    epochs.save(tmp_path / "a-epo.fif", fmt="double")
    expected = command_line("factors", tmp_path / "a-epo.fif", "--event", "right")
    assert_close(eigenscope.factors(epochs, event="right").loadings.tolist(), expected["loadings"])
    labels = ["left", "right"] * 13
    array = eigenscope.factors(
        epochs.get_data(),
        rate=200,
        unit="V",
        channels=raw.ch_names,
        exclude="F4",
        tmin=-0.2,
        events=labels,
        event="right",
    )
    assert_close(array.loadings.tolist(), expected["loadings"])
    assert_close(array.times_s.tolist(), expected["times_s"])
    average = eigenscope.factors(epochs.average(), band="none", factors=1)
    assert (average.trials, average.times_s[0]) == (1, pytest.approx(-0.2))


@pytest.fixture(scope="module")
def study(tmp_path_factory, simulate, make_raw):
    folder = tmp_path_factory.mktemp("study")
    for seed in range(10):
        group = ["patient", "control"][seed % 2]
        (folder / group).mkdir(exist_ok=True)
        raw = make_raw(simulate(seed, 40, burst=(5, 20) if group == "patient" else None))
        raw.set_annotations(mne.Annotations(np.arange(21, 38), 0, "go")).save(folder / group / f"p{seed:02}_raw.fif")
    return folder


@pytest.mark.parametrize(
    ("analysis", "settings"),
    [
        ("classify", {"repeats": 5, "permutations": 9}),
        ("spectrum", {"null": "background"}),
        ("segments", {"count": 10}),
        ("granger", {"order": 2}),
        ("factors", {"event": "go"}),
        ("quality", {}),
    ],
)
def test_a_study_agrees(study, command_line, analysis, settings):
    expected, result = command_line(analysis, study, *flags(settings)), getattr(eigenscope, analysis)(study, **settings)
    assert result.to_dict() == expected
    assert_declared(result, expected)


def test_a_saved_model_predicts_the_same(study, simulate, described, tmp_path, command_line):
    model = tmp_path / "model.ron"
    eigenscope.classify(study, features="power", classifier="svm", repeats=5).save_model(model)
    result = eigenscope.predict(model, study)
    assert result.to_dict() == command_line("predict", model, study)
    assert_declared(result, result.to_dict())
    unseen = [simulate(20, 40, burst=(10, 25)), simulate(21, 40)]
    assert [own.predicted for own in eigenscope.predict(model, unseen, **described).recordings] == [
        "patient",
        "control",
    ]


@pytest.mark.parametrize("analysis", [name for name, _ in eigenscope._engine.analyses()])
def test_every_flag_is_a_keyword(program, analysis):
    usage = subprocess.run([program, analysis, "--help"], capture_output=True, text=True, check=True).stdout
    names = {flag.replace("-", "_") for flag in re.findall(r"^ {1,8}--([a-z-]+)", usage, re.MULTILINE)}
    of_the_shell = {"out", "json", "overwrite", "no_cache", "cache_dir", "cache_limit", "save_model"}
    assert len(names) > 30
    assert names - of_the_shell <= set(inspect.signature(getattr(eigenscope, analysis)).parameters)

"""What the window is handed. A script stands in for it, and the real program then analyses what that was given."""

import shutil
import sys
import threading

import numpy as np
import pytest

import eigenscope

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")


@pytest.fixture
def window(tmp_path, monkeypatch):
    def install(body):
        script = tmp_path / "window"
        script.write_text(f'#!/bin/sh\necho "$1" > "{tmp_path}/given"\n{body}\n')
        script.chmod(0o755)
        monkeypatch.setenv("EIGENSCOPE_PROGRAM", str(script))
        return lambda: tmp_path / (tmp_path / "given").read_text().strip()

    return install


def wait_for_tidying():
    for thread in threading.enumerate():
        if "_tidy_after" in thread.name:
            thread.join()


@pytest.mark.parametrize("kind", ["raw", "array"])
def test_the_window_gets_the_same_recording(command_line, window, raw, tmp_path, kind):
    given = window("")
    raw.info["subject_info"] = {"last_name": "Confidential"}
    events = [(own["onset"] - raw.first_time, own["duration"], own["description"]) for own in raw.annotations]
    described = {"rate": 200, "unit": "V", "channels": raw.ch_names, "events": events, "kind": {"Fp1": "eog"}}
    data, keywords = (raw, {}) if kind == "raw" else (raw.get_data(), described)
    eigenscope.show(data, folder=tmp_path / "kept", notch=50, **keywords).wait()
    expected = eigenscope.spectrum(data, preset="recommended", notch=50, **keywords).recording
    found = command_line("spectrum", given())["recordings"][0]
    assert (found["channels"], found["starts_s"]) == (expected.channels, expected.starts_s.tolist())
    np.testing.assert_allclose(found["mean_eigenvalues"], expected.mean_eigenvalues, rtol=1e-4)
    assert eigenscope.spectrum(given()).to_dict()["recordings"][0] == found
    assert not any(b"Confidential" in path.read_bytes() for path in (tmp_path / "kept").iterdir())


def test_the_temporary_copy_goes_unless_the_user_saved_there(window, raw):
    given = window("")
    eigenscope.show(raw)
    wait_for_tidying()
    assert not given().parent.exists()
    window('echo marks > "$1.saved"')
    with pytest.warns(eigenscope.EigenscopeWarning, match="saved"):
        eigenscope.show(raw), wait_for_tidying()
    assert given().exists()
    shutil.rmtree(given().parent)


def test_a_missing_program_is_explained(raw, monkeypatch):
    monkeypatch.setenv("EIGENSCOPE_PROGRAM", "no-such-program")
    with pytest.raises(FileNotFoundError, match="cargo install"):
        eigenscope.show(raw)

"""Presets, figures, tables and reports."""

import base64
import re

import mne
import pytest

import eigenscope


def test_keywords_override_the_preset(raw, tmp_path):
    (tmp_path / "mine.ron").write_text('Preset(version: 1, prepare: (notch: 50.0), spectrum: (window: "3s"))')
    assert eigenscope.spectrum(raw, preset=tmp_path / "mine.ron").window == 600
    changed = eigenscope.spectrum(raw, preset=tmp_path / "mine.ron", window="2s", notch=None)
    assert changed.to_dict() == eigenscope.spectrum(raw, window=400).to_dict()
    assert eigenscope.spectrum(raw, preset="recommended").recording.null.model == "background"


def test_a_saved_result_is_reproduced_by_its_preset(raw, tmp_path):
    result = eigenscope.granger(raw, order=3, band=(1, None), exclude=["O1", "O2"], formats="svg")
    result.save(tmp_path)
    assert eigenscope.granger(raw, preset=tmp_path / "preset.ron").to_dict() == result.to_dict()


def test_figures_never_replace_the_users_files_unasked(raw, tmp_path):
    result = eigenscope.spectrum(raw)
    paths = result.save_figures(tmp_path, ["svg", "pdf"])
    assert {path.stem for path in paths} == set(result.figures())
    assert result.save_figures(tmp_path, ["svg", "pdf"]) == paths
    paths[0].write_text("mine")
    with pytest.raises(FileExistsError, match=paths[0].name):
        result.save_figures(tmp_path, "svg")
    assert paths[0].read_text() == "mine"
    result.save_figures(tmp_path, "svg", overwrite=True)
    assert "<svg" in paths[0].read_text()


def test_the_file_behind_a_raw_is_an_input(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif")
    (tmp_path / "report.html").symlink_to(tmp_path / "a_raw.fif")
    with pytest.raises(eigenscope.Error, match="one of the inputs"):
        eigenscope.report(mne.io.read_raw(tmp_path / "a_raw.fif"), tmp_path / "report.html")


def test_a_notebook_gets_a_picture_and_names_stay_text(raw):
    shown = eigenscope.overview(raw.rename_channels({"C3": "<b>C3"}))._repr_html_()
    assert base64.b64decode(re.search(r"base64,([^\"]+)", shown)[1]).startswith(b"\x89PNG")
    assert "&lt;b&gt;C3" in shown
    assert "<b>" not in shown


def test_tables_hold_the_same_numbers(raw):
    result = eigenscope.spectrum(raw, null="background")
    assert result.to_dataframe()["entropy"].tolist() == result.recording.les["entropy"].tolist()
    assert result.to_dataframe("episodes")["start_s"].tolist() == [episode.start_s for episode in result.episodes]
    loadings = eigenscope.factors(raw, event="left", factors=2)
    frame = loadings.to_dataframe("loadings")
    assert (len(frame), frame["factor"].dtype) == (loadings.loadings.size, "int64")
    with pytest.raises(eigenscope.Error, match="windows, eigenvalues"):
        result.to_dataframe("window")


def test_a_report_holds_the_chosen_analyses(raw, tmp_path):
    text = eigenscope.report(raw, tmp_path / "report.html", analyses=["overview", "power"], notch=50).read_text()
    assert "Power: " in text
    assert "Mains hum at 50 Hz" in text
    assert "Factors: " not in text

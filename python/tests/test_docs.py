"""The manual's examples run, and the stubs say what the settings do."""

import doctest
import inspect
import re
import sys
from pathlib import Path

import pytest

import eigenscope
from eigenscope import _stubs

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(sys.platform == "win32", reason="a shell script stands in for the window")
@pytest.mark.filterwarnings("ignore::eigenscope.EigenscopeWarning")
def test_the_examples_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "window").write_text("#!/bin/sh\n")
    (tmp_path / "window").chmod(0o755)
    monkeypatch.setenv("EIGENSCOPE_PROGRAM", str(tmp_path / "window"))
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", manual, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert (failed, attempted) == (0, manual.count(">>> "))


def test_the_stubs_are_up_to_date():
    written = (ROOT / "python/eigenscope/_analyses.pyi").read_text(encoding="utf-8")
    assert written == _stubs.text(), "run: python -m eigenscope._stubs python/eigenscope/_analyses.pyi"


def test_every_analysis_is_exported_with_its_settings():
    assert {name for name, _ in eigenscope._engine.analyses()} <= set(eigenscope.__all__)
    assert "null : Literal[" in eigenscope.spectrum.__doc__


@pytest.mark.parametrize("analysis", ["spectrum", "granger", "factors", "quality"])
def test_the_defaults_in_a_signature_are_the_real_ones(raw, analysis):
    function = getattr(eigenscope, analysis)
    parameters = list(inspect.signature(function).parameters.values())[1:]
    assert function(raw, **{own.name: own.default for own in parameters}).to_dict() == function(raw).to_dict()

"""The public functions, before their keywords are spelt out."""

from __future__ import annotations

import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from . import _engine, _from_mne, _reading, _window, results
from ._calling import Call, Interface
from ._feedback import warn
from ._options import Cohort, Data, PathLike, Reading, Running, Start
from .recording import Recording

DATA = """`data` is an MNE Raw, Epochs or Evoked, an array (channels x samples, or trials x channels x samples), a
Recording or a path; a list of these; or a dict of lists by group."""

REPORT = Interface("report", sections=("prepare",), usual_preset="recommended")
PREDICT = Interface("predict", sections=("export",), groups=(Reading, Cohort, Running))
SHOW = Interface("show", sections=("prepare",), groups=(Start, Reading, Cohort), usual_preset="recommended")
READ = Interface("read", groups=(Reading, Running))


def interface(analysis: str) -> Interface:
    return Interface(analysis, analysis, (analysis, "cursor", "prepare", "export"))


def published() -> dict[str, Callable[..., Any]]:
    functions = {name: interface(name).publish(_analysis(name, about)) for name, about in _engine.analyses()}
    others: list[tuple[Interface, Callable[..., Any]]] = [
        (REPORT, report),
        (PREDICT, predict),
        (SHOW, show),
        (READ, read),
    ]
    return functions | {own.name: own.publish(function) for own, function in others}


def _analysis(name: str, about: str) -> Callable[..., Any]:
    kind = getattr(results, name.title())

    def analyse(data: Data, **given: Any) -> Any:
        call = interface(name).call(data, given)
        if name == "classify" and call.inputs.cohort.groups is None and not call.inputs.are_files:
            raise TypeError("classify() needs `groups`, with a value for each recording, or a dict of lists by group")
        with call.running() as runner:
            study = call.inputs.study(runner)
            if name == "classify" and call.inputs.cohort.subjects is None and "recording 2" in study.subjects():
                warn(["Each recording without a file was taken as another person; if that is not so, give `subjects`."])
            return _finished(kind, _engine.Results.of(runner, name, study, call.preset), call, runner)

    analyse.__doc__ = f"{about}.\n\n{DATA}\nThe defaults are the source paper's; preset='recommended' has the window's."
    analyse.__annotations__["return"] = f"results.{kind.__name__}"
    return analyse


def _finished(kind: type[results.Result], found: _engine.Results, call: Call, runner: _engine.Runner) -> Any:
    result = kind(found, found.json(runner), [_from_mne.origin(item) for item in call.inputs.items], call.how)
    warn(result.warnings)
    return result


def predict(model: PathLike, data: Data, *, channels: Sequence[str] | None = None, **given: Any) -> results.Predictions:
    """Apply a model from ``classify(...).save_model`` to new recordings.

    The model brings its own preparation. `channels` names the channels of an array.
    """
    call = PREDICT.call(data, given)
    call.inputs.names = channels
    with call.running() as runner:
        found = _engine.Results.predicted(runner, model, call.inputs.study(runner), call.preset)
        predictions: results.Predictions = _finished(results.Predictions, found, call, runner)
        return predictions


def report(
    data: Data,
    out: PathLike = "report.html",
    *,
    analyses: Sequence[str] | None = None,
    diagnostics: bool = False,
    **given: Any,
) -> Path:
    """Write one self-contained report, as HTML or PDF by the ending of `out`, and return its path.

    It holds `analyses`, or else those that suit the data, and with `diagnostics` the pages that check the methods.
    Its warnings are in it. The settings of single analyses come from the preset.
    """
    call = REPORT.call(data, given)
    call.preset.plan_report(analyses.split(",") if isinstance(analyses, str) else analyses, diagnostics)
    with call.running() as runner:
        _engine.write_report(runner, call.inputs.study(runner), call.preset, out)
    return Path(out)


def show(data: Data, *, folder: PathLike | None = None, **given: Any) -> subprocess.Popen[bytes]:
    """Open the window on the data, and return its process at once.

    Data in memory are handed over in a temporary folder, which goes when the window closes unless the session was
    saved there. Give an empty `folder` of your own to keep them in any case.
    """
    return _window.show(SHOW.call(data, given), folder, is_plain=not given)


def read(path: PathLike, *, channels: Sequence[str] | None = None, projectors: bool = False, **given: Any) -> Recording:
    """Read a recording in any format that Eigenscope knows. Its ``to_mne()`` gives an MNE object.

    `channels` chooses by exact name; by default all that have the commonest rate are read. `projectors` applies those
    that a FIF file stores.
    """
    return _reading.read(READ.call(path, given), channels, projectors)

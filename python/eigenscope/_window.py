"""Handing data over to the window, which is a program of its own."""

import csv
import os
import shutil
import subprocess
import tempfile
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from . import _engine, _from_mne
from ._calling import Call
from ._feedback import warn
from ._options import PathLike, Reading, is_path
from .recording import Recording

MISSING = (
    "the window is a program of its own, and `eigenscope` is not on the PATH. Download it from the project's "
    "releases, or build it with `cargo install --locked --git URL eigenscope`, with the project's URL. If it is "
    "somewhere else, set EIGENSCOPE_PROGRAM to its path."
)
# A program that cannot open its window says so at once.
TIME_TO_FAIL_S = 1.0


def show(call: Call, folder: PathLike | None, is_plain: bool) -> "subprocess.Popen[bytes]":
    program = shutil.which(os.environ.get("EIGENSCOPE_PROGRAM") or "eigenscope")
    if program is None:
        raise FileNotFoundError(MISSING)
    if is_plain and folder is None and call.inputs.are_files and call.inputs.cohort.groups is None:
        return _started([program, *map(os.path.abspath, call.inputs.items)])
    place = Path(tempfile.mkdtemp(prefix="eigenscope-") if folder is None else folder).absolute()
    place.mkdir(parents=True, exist_ok=True)
    if any(place.iterdir()):
        raise FileExistsError(f"{place} is not empty, and nothing in it is replaced; choose another `folder`")
    try:
        session = _write_session(call, place)
        contents = _contents(place)
        window = _started([program, str(session)])
    except BaseException:
        if folder is None:
            shutil.rmtree(place, ignore_errors=True)
        raise
    if folder is None:
        # Python waits for this thread when it ends, so a script's window keeps its data.
        threading.Thread(target=_tidy_after, args=(window, place, contents), daemon=False).start()
    return window


def _started(command: list[str]) -> "subprocess.Popen[bytes]":
    with tempfile.TemporaryFile() as complaints:
        window = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=complaints, start_new_session=True)
        with suppress(subprocess.TimeoutExpired):
            if window.wait(TIME_TO_FAIL_S) != 0:
                raise _engine.Error(_last_words(complaints))
    return window


def _last_words(complaints: IO[bytes]) -> str:
    complaints.seek(0)
    return complaints.read().decode(errors="replace").strip().removeprefix("error: ") or "the window did not open"


def _contents(place: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in place.iterdir()}


def _tidy_after(window: "subprocess.Popen[bytes]", place: Path, contents: dict[Path, int]) -> None:
    window.wait()
    if _contents(place) == contents:
        shutil.rmtree(place, ignore_errors=True)
    else:
        warn([f"What you saved in the window is in {place}, a temporary folder; move all of it to keep it."])


def _write_session(call: Call, place: Path) -> Path:
    inputs = call.inputs
    with call.running() as runner:
        study = inputs.study(runner)
        if not inputs.are_files:
            subjects, study = study.subjects(), _engine.Study.of([])
            for number, item in enumerate(inputs.items, start=1):
                stem = place / f"recording-{number}"
                path, reading, bad = item, inputs.reading, []
                if _from_mne.is_recording(item) and not _has_values(reading):
                    path = _write_fif(item, stem)
                elif not is_path(item):
                    made = inputs.in_memory(item).joined()
                    path, reading, bad = _write_arrays(made, stem), _reading_of(made, stem, reading), made.bad
                study.append(_engine.Study.open(runner, [path], reading.for_engine()), bad)
            study.set_subjects(subjects)
            inputs.describe(study)
    study.save_session(call.preset, place / "session.ron")
    return place / "session.ron"


def _has_values(reading: Reading) -> bool:
    return any(given is not None and not is_path(given) for given in (reading.events, reading.positions))


def _write_fif(source: Any, stem: Path) -> Path:
    ending = "raw" if _from_mne.is_raw(source) else "epo" if _from_mne.is_epochs(source) else "ave"
    nameless = source.copy()
    nameless.info["subject_info"] = None
    path = stem.with_name(f"{stem.name}_{ending}.fif")
    nameless.save(path, verbose="error")
    return path


def _write_arrays(made: Recording, stem: Path) -> Path:
    np.savez(stem.with_suffix(".npz"), samples=made.data, channels=np.array(made.channels))
    return stem.with_suffix(".npz")


def _reading_of(made: Recording, stem: Path, given: Reading) -> Reading:
    """Writes the events and positions, and says all that the file of samples does not."""
    units = {unit for unit, kind in zip(made.units, made.kinds, strict=True) if kind in ("eeg", "mag", "grad")}
    if len(units) > 1:
        raise _engine.Error("the window takes mixed kinds of sensor only from a file or a plain MNE object")
    kinds = {**dict(zip(made.channels, made.kinds, strict=True)), **(given.kind or {})}
    reading = replace(given, rate=made.rate, unit=units.pop() if units else "µV", orientation="rows", kind=kinds)
    if not is_path(given.events):
        table = _write_table(stem, "events", ["onset", "duration", "trial_type"], made.events)
        reading = replace(reading, events=table, event_column="trial_type" if table else None)
    if not is_path(given.positions):
        rows = [((given.rename or {}).get(name, name), *position) for name, position in made.positions.items()]
        reading = replace(reading, positions=_write_table(stem, "electrodes", ["name", "x", "y", "z"], rows))
    return reading


def _write_table(stem: Path, name: str, headings: list[str], rows: list[Any]) -> Path | None:
    if not rows:
        return None
    path = stem.with_name(f"{stem.name}-{name}.tsv")
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter="\t").writerows([headings, *rows])
    return path

"""The keywords that are no settings: how to read the data, whose they are, and how to run."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ._engine import Error
from ._feedback import Progress

PathLike = str | os.PathLike[str]
Data = Any
"""An MNE Raw, Epochs or Evoked, an array, a Recording or a path; a list of these; or a dict of lists by group."""


def _keyword(help: str, default: object = None) -> Any:
    return field(default=default, metadata={"help": help})


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


@dataclass(frozen=True)
class Reading:
    rate: float | None = _keyword("The sampling rate in Hz of an array, or of a file that does not state it.")
    unit: str | None = _keyword("The unit of an array (by default uV), or of a file that does not state it.")
    orientation: Literal["rows", "columns"] | None = _keyword(
        "Which way the channels of an array, table or matrix run. An array's are its rows, as in MNE."
    )
    tmin: float | None = _keyword("When each trial of an array starts, in seconds after its event.")
    variable: str | None = _keyword("The matrix to take from a MAT or NPZ file, or the stream of an XDF file.")
    trial_axis: int | None = _keyword("Which axis of a three-dimensional matrix in a file counts the trials, from 1.")
    positions: PathLike | Mapping[str, Sequence[float]] | None = _keyword(
        "A file of electrode positions, or x (right), y (nose) and z (up) by channel."
    )
    events: PathLike | Iterable[Any] | None = _keyword(
        "Events to add: a file, (onset_s, duration_s, label) tuples, MNE's annotations or MNE's array of events. "
        "For an array of trials, a label for each."
    )
    event_column: str | None = _keyword("The column of a table of events that names them.")
    kind: Mapping[str, str] | None = _keyword(
        "What channels measure, by name: eeg, mag, grad, eog, ecg, emg, stim, ref or misc."
    )
    rename: Mapping[str, str] | None = _keyword("Other names for channels.")
    group_column: str | None = _keyword("The column of a study table or participants.tsv that gives the group.")
    subject_column: str | None = _keyword("The column of a study table or participants.tsv that names the person.")

    def __post_init__(self) -> None:
        if self.orientation not in (None, "rows", "columns"):
            raise Error(f"`orientation` must be 'rows' or 'columns', not {self.orientation!r}")
        for name in ("kind", "rename"):
            if not isinstance(getattr(self, name), Mapping | None):
                raise TypeError(f"`{name}` must be a dict with the names of channels as its keys")

    def for_engine(self) -> str:
        def path(value: Any) -> str | None:
            return os.fsdecode(value) if is_path(value) else None

        return json.dumps(
            {
                "rate_hz": None if self.rate is None else positive_rate(self.rate),
                "unit": self.unit,
                "orientation": self.orientation and self.orientation.title(),
                "variable": self.variable,
                "trial_axis": self.trial_axis,
                "positions": path(self.positions),
                "events": path(self.events),
                "event_column": self.event_column,
                "kinds": dict(self.kind or {}),
                "names": dict(self.rename or {}),
                "group_column": self.group_column,
                "subject_column": self.subject_column,
            }
        )


def positive_rate(rate: Any) -> float:
    try:
        rate_hz = float(rate)
    except (TypeError, ValueError):
        raise TypeError(f"`rate` must be a number of Hz, not {rate!r}") from None
    if not 0 < rate_hz < float("inf"):
        raise Error(f"`rate` must be a positive number of Hz, not {rate!r}")
    return rate_hz


@dataclass(frozen=True)
class Cohort:
    subjects: Iterable[Any] | None = _keyword(
        "Whose each recording is. By default it follows from the names of the files; one that has no file is a "
        "subject of its own."
    )
    groups: Iterable[Any] | None = _keyword("The group of each recording.")
    columns: Mapping[str, Iterable[Any]] | None = _keyword(
        "Other facts, such as age or site, with a value for each recording. A DataFrame serves too."
    )
    show: str | None = _keyword("The recording that figures of a single recording show; by default the first.")


@dataclass(frozen=True)
class Start:
    preset: PathLike | None = _keyword("A preset file, or a built-in one such as 'recommended'. Keywords override it.")


@dataclass(frozen=True)
class Running:
    threads: int | None = _keyword("How many cores to use; results do not depend on it.")
    progress: Progress = _keyword(
        "Whether long work shows a line on standard error; or a function of the stage and its finished share.", True
    )

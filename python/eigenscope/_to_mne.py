"""Recordings and episodes as MNE's objects."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ._feedback import optional, warn
from ._from_mne import Origin
from .recording import JOIN, Event, Recording

SI_PER_UNIT = {"µV": 1e-6, "fT": 1e-15, "fT/cm": 1e-13}
USUAL_HEAD_RADIUS_M = 0.095


def _mne() -> Any:
    return optional("mne", "mne", "An MNE object")


def to_mne(recording: Recording) -> Any:
    mne = _mne()
    types = []
    for kind, unit in zip(recording.kinds, recording.units, strict=True):
        types.append(("ref_meg" if unit == "fT" else "misc") if kind == "ref" else kind)
    info = mne.create_info(recording.channels, recording.rate, types)
    info["bads"] = list(recording.bad)
    factors = np.array([SI_PER_UNIT.get(unit, 1.0) for unit in recording.units])[:, np.newaxis]
    if recording.has_trials:
        made = _epochs(recording, recording.data * factors, info)
    else:
        made = mne.io.RawArray(recording.data * factors, info, verbose="error")
        events = recording.joined().events
        # MNE's filters stop at the one label, and its epochs at the other.
        events = [*events, *(event._replace(label="BAD boundary") for event in events if event.label == JOIN)]
        made.set_annotations(as_annotations(list(dict.fromkeys(events)), None), emit_warning=False)
        if any(later.start_s - own.start_s > own.duration_s + 1e-6 for own, later in pairwise(recording.segments)):
            warn(["MNE cannot hold gaps, so they were closed and annotated; later times are earlier than in the file."])
    _place(made, recording)
    return made


def _epochs(recording: Recording, data: Any, info: Any) -> Any:
    trials, _, length = data.shape
    zero = min(max(round(-recording.tmin * recording.rate), 0), length - 1)
    at_sample = {round(event.onset_s * recording.rate): event.label for event in recording.events}
    samples = np.arange(trials) * length + zero
    labels = [at_sample.get(int(sample), "trial") for sample in samples]
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels), start=1)}
    events = np.column_stack([samples, np.zeros(trials, int), [codes[label] for label in labels]])
    return _mne().EpochsArray(data, info, events, recording.tmin, codes, verbose="error")


def _place(made: Any, recording: Recording) -> None:
    kinds = dict(zip(recording.channels, recording.kinds, strict=True))
    placed = {name: np.array(position) for name, position in recording.positions.items() if kinds[name] == "eeg"}
    if not placed:
        return
    radius = float(np.median([np.linalg.norm(position) for position in placed.values()]))
    # Files give positions in metres, millimetres or head radii, and MNE wants the first.
    scale = 1.0 if 0.03 < radius < 0.2 else USUAL_HEAD_RADIUS_M / radius
    in_metres = {name: position * scale for name, position in placed.items()}
    montage = _mne().channels.make_dig_montage(in_metres, coord_frame="head")
    made.set_montage(montage, on_missing="ignore", verbose="error")


def as_annotations(events: Sequence[Event], origin: Origin | None) -> Any:
    """With a date, MNE counts from that; without one, ``set_annotations`` counts from the first sample."""
    date, offset_s = (origin.date, origin.first_s) if origin and origin.date else (None, 0.0)
    return _mne().Annotations(
        [event.onset_s + offset_s for event in events],
        [event.duration_s for event in events],
        [event.label for event in events],
        orig_time=date,
    )

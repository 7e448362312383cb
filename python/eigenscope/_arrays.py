"""NumPy arrays as recordings, and recordings as the engine takes them."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _engine, _from_mne
from ._engine import Error
from ._feedback import warn
from ._options import Reading, is_path, positive_rate
from .recording import Event, Recording

# The kind that a unit implies, the engine's unit, and the factor to that.
UNITS = {
    "V": ("eeg", "µV", 1e6),
    "mV": ("eeg", "µV", 1e3),
    **dict.fromkeys(["uV", "\N{MICRO SIGN}V", "\N{GREEK SMALL LETTER MU}V"], ("eeg", "µV", 1.0)),
    "nV": ("eeg", "µV", 1e-3),
    "T": ("mag", "fT", 1e15),
    "fT": ("mag", "fT", 1.0),
    "T/m": ("grad", "fT/cm", 1e13),
    "fT/cm": ("grad", "fT/cm", 1.0),
}
SHAPES = "channels x samples, or trials x channels x samples"
ANALYSED = ("eeg", "mag", "grad")


def recording(array: NDArray[Any], channels: Any, reading: Reading) -> Recording:
    data = _oriented(array, reading)
    if reading.rate is None:
        raise TypeError("an array needs `rate`, its sampling rate in Hz")
    if reading.tmin is not None and data.ndim != 3:
        raise Error("`tmin` is for an array of trials x channels x samples")
    names = _names(channels, data.shape)
    if (unit := reading.unit or "uV") not in UNITS:
        raise Error(f"`unit` must be one of V, mV, uV, nV, T, fT, T/m and fT/cm, not {unit!r}")
    usual_kind, own_unit, factor = UNITS[unit]
    given = reading.kind or {}
    by_name = {name: _engine.kind_of_label(name) or usual_kind for name in names if name not in given}
    kinds = [given.get(name) or (usual_kind if by_name[name] in ANALYSED else by_name[name]) for name in names]
    if wrong := [name for name, kind in zip(names, kinds, strict=True) if kind in ANALYSED and kind != usual_kind]:
        raise Error(f"{wrong[0]} cannot be of the kind {given[wrong[0]]}, because the array is in {unit}; give `unit`")
    if others := [name for name, kind in by_name.items() if kind not in ANALYSED]:
        warn([f"Going by the name, {', '.join(others)} will not be analysed; `kind` changes that."])
    if factor != 1.0:
        data = data * np.array([[1.0 if kind == "stim" else factor] for kind in kinds])
    if reading.unit is None and _looks_like_volts(data):
        warn(["The array was taken to be in µV, but its values are as small as volts; if they are, give unit='V'."])
    units = ["" if kind == "stim" else own_unit for kind in kinds]
    return Recording(data, positive_rate(reading.rate), names, kinds, units, tmin=float(reading.tmin or 0.0))


def _oriented(array: NDArray[Any], reading: Reading) -> NDArray[np.float64]:
    if array.dtype.kind not in "fiu":
        raise TypeError(f"the array must hold real numbers, not {array.dtype}")
    if not 1 <= array.ndim <= 3 or array.size == 0:
        raise Error(f"the array must be {SHAPES}, and its shape is {array.shape}")
    data = np.atleast_2d(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    if reading.orientation == "columns" and array.ndim > 1:
        return data.swapaxes(-1, -2)
    if reading.orientation is None and data.ndim == 2 and data.shape[0] > data.shape[1]:
        raise Error(
            f"the array's shape {data.shape} would mean more channels than samples; if its channels are its columns, "
            "give orientation='columns'"
        )
    return np.asarray(data)


def _names(channels: Any, shape: tuple[int, ...]) -> list[str]:
    if channels is None:
        return [f"Ch{number}" for number in range(1, shape[-2] + 1)]
    if not isinstance(channels, Iterable):
        raise TypeError(f"`channels` must be a list of names, not a {type(channels).__name__}")
    names = [name.strip() for name in channels.split(",")] if isinstance(channels, str) else list(map(str, channels))
    if len(names) != shape[-2]:
        raise Error(
            f"`channels` names each channel of an array ({SHAPES}), but it has {len(names)} names and the shape is "
            f"{shape}; to leave some out, use `exclude`"
        )
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise Error(f"`channels` has {repeated[0]} more than once")
    return names


def _looks_like_volts(data: NDArray[np.float64]) -> bool:
    return bool(0 < np.median(np.ptp(data[..., :10_000], axis=-1)) < 0.01)


def amended(made: Recording, reading: Reading, origin: _from_mne.Origin | None) -> Recording:
    """With the events and positions that were given as values rather than files."""
    made = replace(made)
    if reading.events is not None and not is_path(reading.events):
        made.events = [*made.events, *_events(reading.events, made, origin)]
    if reading.positions is not None and not is_path(reading.positions):
        if not isinstance(reading.positions, Mapping):
            raise TypeError("`positions` must be a file, or a dict of (x, y, z) with the names of channels as its keys")
        if not set(reading.positions) & set(made.channels):
            raise Error(f"`positions` names none of the channels, which are {', '.join(made.channels)}")
        made.positions = {}
        for name, position in reading.positions.items():
            if np.shape(position) != (3,) or not np.isfinite(position).all():
                raise Error(f"the position of {name} must be three finite numbers, not {position!r}")
            made.positions[name] = (float(position[0]), float(position[1]), float(position[2]))
    return made


def _events(given: Any, made: Recording, origin: _from_mne.Origin | None) -> list[Event]:
    if _from_mne.is_annotations(given):
        if given.orig_time is None:
            return _from_mne.events_of(given, 0.0)
        if origin is None or origin.date is None:
            raise Error("the annotations in `events` count from a date, and the data have none; give them as tuples")
        return _from_mne.events_of(given, origin.first_s + (origin.date - given.orig_time).total_seconds())
    if made.has_trials:
        labels = np.asarray(list(given))
        if labels.shape != (len(made.data),):
            raise Error(f"`events` must have one label for each of the {len(made.data)} trials")
        return _from_mne.trial_events(made, list(map(str, labels)))
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu" and given.shape[1:] == (3,):
        first = origin.first_sample if origin else 0
        return [Event((int(sample) - first) / made.rate, 0.0, str(code)) for sample, _, code in given]
    try:
        events = [Event(float(onset_s), float(duration_s), str(label)) for onset_s, duration_s, label in given]
    except (TypeError, ValueError):
        raise TypeError("each of `events` must be (onset_s, duration_s, label)") from None
    for event in events:
        if not (0 <= event.onset_s <= _duration_s(made) and 0 <= event.duration_s < np.inf):
            raise Error(f"{event} does not lie within the {_duration_s(made):g} s of the recording; times are seconds")
    return events


def _duration_s(made: Recording) -> float:
    if made.segments:
        return made.segments[-1].start_s + made.segments[-1].duration_s
    return float(made.data.size / len(made.channels) / made.rate)


def refuse_missing_values(made: Recording) -> None:
    """NaN may stand only where nothing is analysed."""
    is_missing = ~np.isfinite(made.data)
    if not is_missing.any():
        return
    if not made.has_trials:
        for onset_s, duration_s, label in made.joined().events:
            if label.lower().startswith("bad"):
                is_missing[:, max(round(onset_s * made.rate), 0) : round((onset_s + duration_s) * made.rate) + 1] = (
                    False
                )
    for row, (name, kind) in enumerate(zip(made.channels, made.kinds, strict=True)):
        places = np.argwhere(is_missing[..., row, :])
        if len(places) and kind in ANALYSED and name not in made.bad:
            trial = f" of trial {places[0][0]}" if made.has_trials else ""
            raise Error(
                f"{name} has NaN or infinite values, first at sample {places[0][-1]}{trial}; fill them in, drop the "
                "channel, or cover them with an event whose label starts with 'bad'"
            )


def held(
    made: Recording, particulars: Mapping[str, Any], reading: Reading, runner: _engine.Runner
) -> _engine.Recording:
    if made.data.ndim not in (2, 3) or not made.data.shape[-2] == len(made.channels) == len(made.kinds):
        raise Error(f"a Recording's data must be {SHAPES}, with a name and a kind for each channel")
    end_s, events = _duration_s(made), []
    for onset_s, duration_s, label in made.events:
        # Rounding, or cropping in MNE, can leave an event that starts just outside.
        if onset_s <= end_s and onset_s + duration_s >= -0.5 / made.rate:
            events.append(Event(max(onset_s, 0.0), max(duration_s + min(onset_s, 0.0), 0.0), label)._asdict())
    if len(events) < len(made.events):
        warn([f"{len(made.events) - len(events)} events lie outside the recording, and were left out."])
    description = {
        "rate_hz": made.rate,
        "names": made.channels,
        "kinds": made.kinds,
        "bad": [name in made.bad for name in made.channels],
        "positions": [made.positions.get(name) for name in made.channels],
        "events": events,
        "segments": made.segments,
        "trials": {"length": made.data.shape[-1], "start_s": made.tmin} if made.has_trials else None,
        "files": made.files,
        "projectors": [],
        **particulars,
    }
    samples = np.require(made.end_to_end(), np.float64, ["C_CONTIGUOUS", "ALIGNED"])
    return _engine.Recording.of(runner, samples, json.dumps(description), reading.for_engine())

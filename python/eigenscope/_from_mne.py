"""MNE's objects as recordings. MNE itself is never imported here: whoever has one of them has done that."""

import os
import sys
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from . import _engine
from ._feedback import warn
from .recording import Event, Recording

KINDS = {
    **dict.fromkeys(["eeg", "seeg", "ecog", "dbs", "csd"], "eeg"),
    **{kind: kind for kind in ["mag", "grad", "eog", "ecg", "emg", "stim"]},
    "ref_meg": "ref",
}
# By the codes of the FIF format: volts, teslas, and teslas per metre.
UNITS = {107: ("µV", 1e6), 112: ("fT", 1e15), 201: ("fT/cm", 1e13)}


@dataclass(frozen=True)
class Origin:
    """Where a Raw's first sample lies on MNE's own clock."""

    date: datetime | None
    first_s: float
    first_sample: int


def _is(value: object, module: str, name: str) -> bool:
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, getattr(loaded, name))


def is_raw(value: object) -> bool:
    return _is(value, "mne.io.base", "BaseRaw")


def is_epochs(value: object) -> bool:
    return _is(value, "mne.epochs", "BaseEpochs")


def is_annotations(value: object) -> bool:
    return _is(value, "mne.annotations", "Annotations")


def is_recording(value: object) -> bool:
    return is_raw(value) or is_epochs(value) or _is(value, "mne.evoked", "Evoked")


def origin(value: Any) -> Origin | None:
    return Origin(value.info["meas_date"], float(value.first_time), int(value.first_samp)) if is_raw(value) else None


def recording(source: Any) -> Recording:
    info, names = source.info, list(source.ch_names)
    kinds = [KINDS.get(kind, "misc") for kind in source.get_channel_types()]
    units, factors, positions = [], [], {}
    for channel, kind in zip(info["chs"], kinds, strict=True):
        unit, factor = ("", 1.0) if kind == "stim" else UNITS.get(int(channel["unit"]), ("", 1.0))
        units.append(unit)
        factors.append([factor])
        x, y, z = map(float, channel["loc"][:3])
        if kind != "stim" and np.isfinite([x, y, z]).all() and any([x, y, z]):
            positions[channel["ch_name"]] = (x, y, z)
    samples = source.get_data(picks=np.arange(len(names)))
    if np.iscomplexobj(samples):
        raise TypeError("the samples are complex, as after apply_hilbert; give their real part or their envelope")
    made = Recording(
        samples * np.array(factors), float(info["sfreq"]), names, kinds, units, list(info["bads"]), positions
    )
    if is_raw(source):
        made.files = _files([Path(file) for file in source.filenames if file])
        made.events = events_of(source.annotations, float(source.first_time))
    elif is_epochs(source):
        if len(source) == 0:
            raise _engine.Error("no epochs are left; see their drop_log")
        made.files, made.tmin = [os.fsdecode(source.filename)] if source.filename else [], float(source.tmin)
        labels = {code: label for label, code in source.event_id.items()}
        made.events = trial_events(made, [labels.get(code, str(code)) for code in source.events[:, 2]])
    else:
        made.data, made.tmin = made.data[np.newaxis], float(source.tmin)
        made.events = trial_events(made, [source.comment or "average"])
    return made


def _files(paths: list[Path]) -> list[str]:
    """A recording that is a folder goes by the folder's name."""
    folders = [path.parent for path in paths[:1] if path.parent.suffix in (".mff", ".ds")]
    return list(map(str, folders + paths))


def doubt_kinds(made: Recording, corrected: set[str]) -> None:
    """MNE calls every channel of an EDF file EEG unless it is told otherwise."""
    settled = corrected | set(made.bad)
    taken = [
        name for name, kind in zip(made.channels, made.kinds, strict=True) if kind == "eeg" and name not in settled
    ]
    doubtful = [name for name in taken if _engine.kind_of_label(name) not in (None, "eeg")]
    if doubtful:
        warn([f"MNE has {', '.join(doubtful)} as EEG, against the name; `kind` or set_channel_types changes that."])


def events_of(annotations: Any, first_s: float) -> list[Event]:
    spans = zip(annotations.onset, annotations.duration, annotations.description, strict=True)
    return [Event(float(onset_s) - first_s, float(duration_s), str(label)) for onset_s, duration_s, label in spans]


def trial_events(made: Recording, labels: list[str]) -> list[Event]:
    """Each at its trial's time zero, or at the nearest sample if the trial does not include that."""
    trial_s = made.data.shape[-1] / made.rate
    zero_s = max(min(-made.tmin, trial_s - 1 / made.rate), 0.0)
    return [Event(trial * trial_s + zero_s, 0.0, label) for trial, label in enumerate(labels)]


def particulars(source: Any) -> dict[str, Any]:
    """What the engine takes from an MNE object beyond what a Recording holds."""
    projectors = []
    for projector in source.info["projs"]:
        for vector in projector["data"]["data"]:
            by_name = dict(zip(projector["data"]["col_names"], map(float, vector), strict=True))
            weights = [by_name.get(name, 0.0) for name in source.ch_names]
            projectors.append({"weights": weights, "is_applied": bool(projector["active"])})
    return {"projectors": projectors, "compensation_grade": source.compensation_grade or None}

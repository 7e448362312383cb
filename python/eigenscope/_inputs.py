"""Whatever was given as data, as one study."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _arrays, _engine, _from_mne
from ._engine import Error
from ._options import Cohort, Data, Reading, is_path
from .recording import Recording


@dataclass
class Inputs:
    """A flat list of what was given, and all that was said about it."""

    items: list[Any]
    reading: Reading
    cohort: Cohort
    names: Any
    """The channels of arrays."""

    @classmethod
    def of(cls, data: Data, reading: Reading, cohort: Cohort, settings: dict[str, Any]) -> "Inputs":
        """Takes `channels` out of `settings` if there is an array for it to name."""
        items = _listed(data)
        if isinstance(data, Mapping):
            if cohort.groups is not None:
                raise TypeError("give the groups either as the keys of a dict or as `groups`")
            cohort = replace(cohort, groups=[group for group, members in data.items() for _ in _listed(members)])
        has_arrays = any(isinstance(item, np.ndarray) for item in items)
        inputs = cls(items, reading, cohort, settings.pop("channels", None) if has_arrays else None)
        inputs._refuse_unused(has_arrays)
        return inputs

    def _refuse_unused(self, has_arrays: bool) -> None:
        has_files = any(map(is_path, self.items))
        is_of_use = {
            **dict.fromkeys(["rate", "unit", "orientation"], has_arrays or has_files),
            **dict.fromkeys(["variable", "trial_axis", "group_column", "subject_column"], has_files),
            "tmin": has_arrays,
        }
        for name, useful in is_of_use.items():
            if not useful and getattr(self.reading, name) is not None:
                advice = "; `resample` changes the rate" if name == "rate" else ""
                raise TypeError(f"`{name}` does not apply to data of this kind{advice}")
        for name in ("events", "positions"):
            if has_files and getattr(self.reading, name) is not None and not is_path(getattr(self.reading, name)):
                raise TypeError(f"with a path as data, `{name}` must be a file too; or use eigenscope.read first")

    @property
    def are_files(self) -> bool:
        return all(map(is_path, self.items))

    @property
    def session(self) -> Any:
        """The path of the saved session, if that is what was given."""
        is_saved = len(self.items) == 1 and self.are_files and os.fsdecode(self.items[0]).lower().endswith(".ron")
        return self.items[0] if is_saved else None

    def in_memory(self, item: Any) -> Recording:
        if isinstance(item, Recording):
            return _arrays.amended(item, self.reading, None)
        if isinstance(item, np.ndarray):
            made = _arrays.recording(item, self.names, self.reading)
        else:
            made = _from_mne.recording(item)
            _from_mne.doubt_kinds(made, set(self.reading.kind or ()))
        made = _arrays.amended(made, self.reading, _from_mne.origin(item))
        _arrays.refuse_missing_values(made)
        return made

    def study(self, runner: _engine.Runner) -> _engine.Study:
        if self.session:
            if self.reading != Reading():
                raise TypeError("a session already says how its files are read")
            study, _ = _engine.Study.open_session(self.session)
        elif self.are_files:
            study = _engine.Study.open(runner, self.items, self.reading.for_engine())
        else:
            study = _engine.Study.of([self._opened(item, runner) for item in self.items])
        self.describe(study)
        return study

    def _opened(self, item: Any, runner: _engine.Runner) -> _engine.Recording:
        if is_path(item):
            return _engine.Recording.open(runner, item, self.reading.for_engine())
        particulars = _from_mne.particulars(item) if _from_mne.is_recording(item) else {}
        return _arrays.held(self.in_memory(item), particulars, self.reading, runner)

    def describe(self, study: _engine.Study) -> None:
        """Says whose its recordings are."""
        cohort, count = self.cohort, len(study.subjects())
        if cohort.subjects is not None:
            subjects = _cells("subjects", cohort.subjects, count)
            if None in subjects:
                raise Error(f"`subjects` has no value for recording {subjects.index(None) + 1}")
            study.set_subjects([subject or "" for subject in subjects])
        if cohort.groups is not None:
            study.set_groups(_cells("groups", cohort.groups, count))
        if cohort.columns is not None:
            if not hasattr(cohort.columns, "items"):
                raise TypeError("`columns` must be a dict of lists, or a DataFrame")
            for name, values in cohort.columns.items():
                study.add_columns([{str(name): cell} if cell else {} for cell in _cells(str(name), values, count)])
        if cohort.show is not None:
            study.show(str(cohort.show))


def _listed(data: Data) -> list[Any]:
    if is_path(data) or isinstance(data, np.ndarray | Recording) or _from_mne.is_recording(data):
        return [data]
    if isinstance(data, Mapping):
        items = [item for members in data.values() for item in _listed(members)]
    elif hasattr(data, "to_numpy") or isinstance(data, bytes) or not isinstance(data, Iterable):
        raise TypeError(
            f"data must be an MNE Raw, Epochs or Evoked, a NumPy array, a path or a list of these, not a "
            f"{type(data).__name__}"
        )
    else:
        items = list(data)
    if not items:
        raise Error("the list of recordings is empty")
    for item in items:
        if isinstance(item, list | tuple | int | float) or (isinstance(item, np.ndarray) and item.ndim < 2):
            raise TypeError("each item of a list is a whole recording; make rows of samples one array with np.array")
        _listed(item)
    return items


def _cells(name: str, values: Any, count: int) -> list[str | None]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    cells = [
        None if value is None or str(value).strip() in ("", "nan", "<NA>") else str(value).strip() for value in values
    ]
    if len(cells) != count:
        raise Error(f"`{name}` must have one value for each of the {count} recordings, and has {len(cells)}")
    return cells

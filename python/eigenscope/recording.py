"""A recording as arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

JOIN = "EDGE boundary"


class Event(NamedTuple):
    """An annotation, marker or trigger. A span whose label starts with "bad" is left out of every analysis."""

    onset_s: float
    duration_s: float
    label: str


class Segment(NamedTuple):
    """A stretch that was recorded without a break."""

    start_s: float
    duration_s: float


@dataclass(eq=False, repr=False)
class Recording:
    """What :func:`eigenscope.read` returns. Every analysis takes one."""

    data: NDArray[np.float64]
    """Channels x samples, or trials x channels x samples. In µV, fT or fT/cm; a missing value is NaN."""
    rate: float
    channels: list[str]
    kinds: list[str]
    units: list[str]
    bad: list[str] = field(default_factory=list)
    positions: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    """x to the right ear, y to the nose, z up, in any one unit."""
    events: list[Event] = field(default_factory=list)
    """In seconds from the first sample, with gaps counted and trials end to end."""
    segments: list[Segment] = field(default_factory=list)
    """Empty unless there are breaks. The samples run through them end to end."""
    tmin: float = 0.0
    """When each trial starts, in seconds after its event."""
    files: list[str] = field(default_factory=list)
    """What it was read from. These are never overwritten, and the first names the subject."""

    def __repr__(self) -> str:
        shape = " x ".join(map(str, self.data.shape))
        return f"<Recording: {shape} at {self.rate:g} Hz, {len(self.events)} events>"

    @property
    def has_trials(self) -> bool:
        return self.data.ndim == 3

    def end_to_end(self) -> NDArray[np.float64]:
        """Channels x samples, with one trial after another."""
        return np.concatenate(list(self.data), axis=1) if self.has_trials else self.data

    def joined(self) -> Recording:
        """The same without gaps or trials. An "EDGE boundary" event marks each join, as in MNE."""
        trial_s = self.data.shape[-1] / self.rate
        trials = [Segment(trial * trial_s, trial_s) for trial in range(len(self.data))]
        segments = trials if self.has_trials else self.segments
        if not segments:
            return self

        def recorded(time_s: float) -> float:
            return sum(min(max(time_s - part.start_s, 0.0), part.duration_s) for part in segments)

        events = [Event(end_s, 0.0, JOIN) for end_s in accumulate(part.duration_s for part in segments[:-1])]
        for onset_s, duration_s, label in self.events:
            if label != JOIN:
                events.append(Event(recorded(onset_s), recorded(onset_s + duration_s) - recorded(onset_s), label))
        return replace(self, data=self.end_to_end(), events=sorted(events), segments=[], tmin=0.0)

    def to_mne(self) -> Any:
        """An ``mne.io.RawArray``, or an ``mne.EpochsArray`` if it has trials. MEG sensors lose their geometry."""
        from ._to_mne import to_mne

        return to_mne(self)

"""The result of each analysis."""

from __future__ import annotations

from typing import Any, Generic, TypeVar

import numpy as np

from . import records
from ._engine import Error
from ._feedback import running
from ._options import PathLike
from ._result import Figure, Result
from ._to_mne import as_annotations
from .recording import Event
from .records import Episode, Flags, Floats

__all__ = [
    "Classify",
    "Factors",
    "Figure",
    "Granger",
    "Ica",
    "Overview",
    "Power",
    "Predictions",
    "Quality",
    "Result",
    "Segments",
    "Spectrum",
]

Each = TypeVar("Each")


class _OfRecordings(Result, Generic[Each]):
    recordings: list[Each]

    @property
    def recording(self) -> Each:
        """The one item of ``recordings``, if there is just one."""
        if len(self.recordings) != 1:
            raise Error(f"there are {len(self.recordings)} recordings; choose one from `recordings`")
        return self.recordings[0]


class _WithEpisodes(_OfRecordings[Each]):
    def _episodes_of(self, recording: Each) -> list[Episode]:
        raise NotImplementedError

    @property
    def episodes(self) -> list[Episode]:
        """The stretches of unusual activity in the one recording."""
        return self._episodes_of(self.recording)

    def to_annotations(self, description: str = "unusual activity", recording: int | None = None) -> Any:
        """The episodes as ``mne.Annotations``, on the clock of the Raw that was analysed.

        Of several recordings, `recording` chooses one by its place in ``recordings``.
        """
        episodes = self.episodes if recording is None else self._episodes_of(self.recordings[recording])
        # If some were left out, the places no longer match; times from the first sample are right for any.
        origin = self._origins[recording or 0] if len(self._origins) == len(self.recordings) else None
        return as_annotations([Event(own.start_s, own.end_s - own.start_s, description) for own in episodes], origin)


class Overview(_WithEpisodes[records.OverviewRecording]):
    """What a recording is, whether it is usable, and what stands out."""

    summary: list[str]
    recordings: list[records.OverviewRecording]

    def _episodes_of(self, recording: records.OverviewRecording) -> list[Episode]:
        return recording.episodes


class Spectrum(_WithEpisodes[records.SpectrumRecording]):
    """Eigenvalues of windows, against chance."""

    window: int
    anova: dict[str, records.Anova | None] | None
    recordings: list[records.SpectrumRecording]

    def _episodes_of(self, recording: records.SpectrumRecording) -> list[Episode]:
        if recording.background is None:
            raise Error("episodes are found against the recording's background; give null='background'")
        return recording.background.episodes


class Segments(_OfRecordings[records.SegmentsRecording]):
    """Eigenvalues of each channel's consecutive segments."""

    length: int
    count: int
    mp: records.MarchenkoPastur
    tests: list[records.ChannelTest] | None
    recordings: list[records.SegmentsRecording]


class Factors(Result, records.Condition):
    """Loadings that change over the trial, or over the recording."""

    channels: list[str]
    factors: int
    bandwidth_s: float
    continuous: bool
    looks_like: list[str | None]
    parts: records.Parts | None
    dynamic: records.DynamicFactors | None
    versus: records.Condition | None
    difference: records.Difference | None


class Granger(_OfRecordings[records.GrangerRecording]):
    """Directed links between channels. Matrices are target x source."""

    subjects: list[records.Network]
    groups: dict[str, Flags]
    shares: dict[str, Floats]
    contrast: records.Contrast | None
    bands: dict[str, records.BandCausality]
    recordings: list[records.GrangerRecording]

    @property
    def pattern(self) -> Flags:
        """The links, if there is just one group or condition."""
        if len(self.groups) != 1:
            raise Error(f"there is a pattern for each of {', '.join(self.groups)}; choose one from `groups`")
        return next(iter(self.groups.values()))


class Quality(Result):
    """A map of all windows, and what looks wrong."""

    indices: records.Indices
    estimated: bool
    trustworthiness: float
    normalizations: dict[str, records.Indices] | None
    cohesion: dict[str, float] | None
    recognised: float
    findings: list[records.QualityFinding]
    points: list[records.Point]

    @property
    def positions(self) -> Floats:
        """Window x axis of the map."""
        return np.array([point.position for point in self.points])


class Classify(Result):
    """How well the groups are told apart. ``nested`` is the score to report."""

    groups: list[str]
    positive: str
    chance: float
    subjects: int
    sample: str
    alike: list[list[str]]
    nested: records.Score
    nuisance: records.SideFacts
    results: list[records.Score]
    anova: dict[str, records.Anova | None] | None

    def save_model(self, path: PathLike) -> None:
        """Trains the shown result on all recordings, and saves it for :func:`eigenscope.predict`."""
        with running(self._how.threads, self._how.progress) as runner:
            self._results.save_model(runner, path)


class Predictions(_OfRecordings[records.Prediction]):
    """What a saved model makes of new recordings."""

    balanced_accuracy: float
    interval: Floats
    optimistic: bool
    recordings: list[records.Prediction]


class Power(_OfRecordings[records.PowerRecording]):
    """Power spectra."""

    frequencies_hz: Floats
    recordings: list[records.PowerRecording]


class Ica(_OfRecordings[records.IcaRecording]):
    """Independent components."""

    recordings: list[records.IcaRecording]

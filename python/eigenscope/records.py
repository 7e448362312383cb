"""The parts of results. Attributes are named as the keys of ``to_dict()``; an undefined number is NaN."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Record:
    """Takes the attributes that its class declares from a JSON object."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        for name, hint in self._declared().items():
            setattr(self, name, _converted(fields.get(name), hint))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={_brief(getattr(self, name))}" for name in self._declared())
        return f"{type(self).__name__}({shown})"

    @classmethod
    @cache
    def _declared(cls) -> dict[str, Any]:
        return get_type_hints(cls)


def _converted(value: Any, hint: Any) -> Any:
    if type(None) in get_args(hint):
        return None if value is None else _converted(value, get_args(hint)[0])
    if value is None:
        return np.nan if hint is float else None
    if hint in (Floats, Flags):
        return np.array(value, dtype=float if hint == Floats else bool)
    if get_origin(hint) is list:
        return [_converted(item, get_args(hint)[0]) for item in value]
    if get_origin(hint) is dict:
        return {key: _converted(item, get_args(hint)[1]) for key, item in value.items()}
    if hint is float:
        return float(value)
    return hint(value) if hint is not Any and issubclass(hint, Record) else value


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"<array {' x '.join(map(str, value.shape))}>"
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, Record):
        return f"<{type(value).__name__}>"
    return f"<{len(value)} items>" if isinstance(value, list | dict) and len(repr(value)) > 60 else repr(value)


class Member(Record):
    """One recording of a study."""

    file: str
    subject: str
    group: str | None


class PairedTest(Record):
    subjects: int
    t: float
    p: float
    rank_p: float


class PairOfGroups(Record):
    groups: list[str]
    f: float
    p: float
    corrected_p: float
    hedges_g: float
    rank_p: float
    paired: PairedTest | None


class Anova(Record):
    f: float
    p: float
    eta_squared: float
    rank_p: float
    pairs: list[PairOfGroups]
    covariates: list[str] | None


class Episode(Record):
    """A stretch of unusual activity, in seconds from the first sample."""

    start_s: float
    end_s: float
    size: float
    times_usual: float
    sustained: bool
    channels: list[str]
    frequency_hz: float
    looks_like: str | None
    reach: Floats
    pattern: Floats


class Finding(Record):
    kind: str
    message: str


class OverviewRecording(Member):
    summary: list[str]
    channels: list[str]
    duration_s: float
    mp_distance: float
    episodes: list[Episode]
    findings: list[Finding]


class MarchenkoPastur(Record):
    ratio: float
    variance: float
    lower: float
    upper: float


class Moments(Record):
    mean: float
    sd: float


class Null(Record):
    model: str
    lower: float
    upper: float
    les: dict[str, Moments | None]


class Background(Record):
    order: int
    baseline_windows: int
    mp_distance: float
    ordinary_mp_distance: float
    largest: Floats
    threshold: Floats
    episodes: list[Episode]
    episodes_per_hour: float
    episode_share: float


class SpectrumRecording(Member):
    channels: list[str]
    rank: int
    windows: int
    starts_s: Floats
    mp: MarchenkoPastur
    null: Null
    mean_eigenvalues: Floats
    above_edge: int
    spacing_ratio: float
    tracy_widom_p: Floats
    les: dict[str, Floats]
    background: Background | None


class ChannelSegments(Record):
    name: str
    eigenvalues: Floats
    spacing_ratio: float
    mp_distance: float
    wigner_distance: float


class SegmentsRecording(Member):
    channels: list[ChannelSegments]


class ChannelTest(Record):
    name: str
    anova: Anova | None
    corrected_p: float


class BootstrapBands(Record):
    times_s: Floats
    log_eigenvalue_half_widths: Floats
    loading_half_widths: Floats


class Condition(Record):
    """The factors of one kind of event."""

    event: str
    trials: int
    cut_off: int
    rejected: int
    explained: float
    explained_by_channel: Floats
    times_s: Floats
    eigenvalues: Floats
    """Time x factor."""
    variances: Floats
    loadings: Floats
    """Time x channel x factor."""
    bands: BootstrapBands | None
    evoked: dict[str, Floats] | None


class Wave(Record):
    time_s: float
    frequency_hz: float
    amplitudes: Floats
    delays_s: Floats


class DynamicFactors(Record):
    held_out: float
    static_held_out: float
    undelayed_held_out: float
    times_s: Floats
    frequencies_hz: Floats
    strengths: Floats
    peaks: list[Wave]


class Difference(Record):
    times_s: Floats
    score: Floats
    p: Floats


class Part(Record):
    name: str
    subject: str
    group: str | None
    explained: float
    times_s: Floats
    variances: Floats
    patterns: Floats


class Parts(Record):
    each: list[Part]
    mean_patterns: Floats


class Whiteness(Record):
    p: float
    typical_correlation: float


class Reversal(Record):
    order: int
    blocks: int
    score: Floats
    p: Floats
    significant: Flags


class GrangerSegment(Record):
    """Its matrices are target x source."""

    condition: str
    start_s: float
    end_s: float
    order: int
    samples: int
    bic: Floats
    aic: Floats
    spectral_radius: float
    whiteness: Whiteness | None
    wald: Floats
    gc: Floats
    pattern: Flags
    reversal: Reversal | None


class DroppedChannel(Record):
    name: str
    reason: str


class Flows(Record):
    within_trials: bool
    starts_s: Floats
    conditions: list[str]
    outflow: Floats
    inflow: Floats


class GrangerRecording(Member):
    channels: list[str]
    dropped: list[DroppedChannel]
    over_time: Flows | None
    segments: list[GrangerSegment]


class Network(Record):
    subject: str
    condition: str
    pattern: Flags


class Contrast(Record):
    conditions: list[str]
    only_first: Flags
    only_second: Flags
    both: Flags
    difference: Floats
    p: float
    link_p: Floats


class BandCausality(Record):
    gc: dict[str, Floats]
    pdc: dict[str, Floats]


class Separation(Record):
    fisher_ratio: float
    silhouette: float


class BeforeAndAfter(Record):
    before: Separation | None
    after: Separation | None


class Indices(Record):
    subject: BeforeAndAfter | None
    group: BeforeAndAfter | None


class QualityFinding(Finding):
    recordings: list[str]
    subjects: list[str]
    channels: list[str]
    spans_s: Floats


class Point(Record):
    recording: str
    subject: str
    group: str | None
    start_s: float
    position: Floats


class Score(Record):
    features: str
    classifier: str
    window: int
    balanced_accuracy: float
    interval: Floats
    p: float
    sensitivity: dict[str, float]
    specificity: dict[str, float]
    auc: dict[str, float]
    confusion: Floats
    misclassified: list[str]
    choices: dict[str, int] | None
    held_out: dict[str, float] | None


class SideFact(Record):
    name: str
    p: float
    corrected_p: float
    groups: dict[str, str]


class SideFacts(Record):
    balanced_accuracy: float
    interval: Floats | None
    variables: list[str]
    differ: list[str]
    left_out: list[Any]
    tests: list[SideFact]


class Prediction(Record):
    file: str
    subject: str
    predicted: str
    scores: dict[str, float]
    percentiles: dict[str, float]
    remoteness: float
    unlike_training: bool


class PowerRecording(Member):
    channels: list[str]
    windows: int
    density: Floats
    """Channel x frequency."""
    bands: dict[str, Floats]


class Component(Record):
    number: int
    variance_share: float
    eye_correlation: float
    suggested: bool
    removed: bool
    pattern: Floats


class IcaRecording(Member):
    channels: list[str]
    converged: bool
    components: list[Component]

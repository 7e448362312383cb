"""The feature sets of ``classify``, for scikit-learn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _engine, _from_mne
from ._feedback import optional, warn
from ._functions import interface
from ._options import Data, PathLike
from ._settings import Length, Text
from .records import Floats

optional("sklearn", "scikit-learn", "eigenscope.Features")

from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted  # noqa: E402


@dataclass(frozen=True)
class _Table:
    values: Floats
    channels: list[str]
    rate_hz: float
    window: int | None
    warnings: list[str]


class Features(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Describes each recording or trial by a row of numbers, on its own and without the labels.

    X is an array of cases x channels x samples, an ``mne.Epochs``, or a list of recordings of any kind. Fitting only
    notes the channels, rate and window, so that later cases are described in the same way or refused.

    The parameters are those of :func:`eigenscope.classify`; `settings` holds any others, such as `notch`. Several
    `features` stand side by side.
    """

    def __init__(
        self,
        features: str | Sequence[str] = "log-covariance",
        *,
        window: Length | None = None,
        band: Text | None = None,
        rate: float | None = None,
        channels: Sequence[str] | None = None,
        unit: str | None = None,
        preset: PathLike | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        self.features = features
        self.window = window
        self.band = band
        self.rate = rate
        self.channels = channels
        self.unit = unit
        self.preset = preset
        self.settings = settings

    def fit(self, X: Data, y: object = None) -> "Features":
        self.fit_transform(X)
        return self

    def fit_transform(self, X: Data, y: object = None) -> Floats:
        table = self._table(_cases(X))
        self.channels_, self.rate_, self.window_ = table.channels, table.rate_hz, table.window
        self._n_features_out = table.values.shape[1]
        warn(table.warnings)
        return table.values

    def transform(self, X: Data) -> Floats:
        check_is_fitted(self)
        cases = _cases(X)
        table = self._table(cases, window=self.window_)
        if table.channels != self.channels_ and set(table.channels) >= set(self.channels_):
            others = [name for name in table.channels if name not in self.channels_]
            choice = {"exclude": others} if isinstance(cases[0], np.ndarray) else {"channels": self.channels_}
            table = self._table(cases, window=self.window_, **choice)
        if table.channels != self.channels_:
            differing = ", ".join(sorted(set(self.channels_) ^ set(table.channels))) or "their order"
            raise _engine.Error(f"the usable channels differ from those in fitting ({differing}); choose `channels`")
        if table.rate_hz != self.rate_:
            raise _engine.Error(
                f"the rate is {table.rate_hz:g} Hz and was {self.rate_:g} Hz in fitting; set `resample`"
            )
        if table.values.shape[1] != self._n_features_out:
            raise _engine.Error(
                f"there are {table.values.shape[1]} features and were {self._n_features_out} in fitting"
            )
        warn(table.warnings)
        return table.values

    def _table(self, cases: list[Any], **fixed: Any) -> _Table:
        own = {name: value for name, value in self.get_params().items() if name != "settings"}
        given = {name: value for name, value in {**own, **fixed}.items() if value is not None}
        call = replace(interface("classify"), name="Features").call(cases, {**(self.settings or {}), **given})
        with call.running() as runner:
            study = call.inputs.study(runner)
            if len(study.subjects()) != len(cases):
                raise _engine.Error("each item of X must be one recording, and no file may be listed twice")
            table = _Table(**_engine.features(runner, study, call.preset))
        return replace(table, values=table.values.reshape(len(cases), -1))


def _cases(X: Data) -> list[Any]:
    if isinstance(X, np.ndarray) and X.dtype.kind in "OU":
        return list(X.ravel())
    if isinstance(X, np.ndarray):
        if X.ndim != 3:
            raise _engine.Error(f"X must be cases x channels x samples, and its shape is {X.shape}")
        return list(X)
    if _from_mne.is_epochs(X):
        # Its length is known only once bad epochs have been dropped.
        loaded = X if X.preload else X.copy().load_data()
        return [loaded[trial] for trial in range(len(loaded))]
    if isinstance(X, str | Mapping) or _from_mne.is_recording(X):
        raise TypeError("X must be a list of recordings, an Epochs or an array, with one item for each case")
    return list(X)

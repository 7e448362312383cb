"""Random-matrix, factor, Granger and quality analysis of EEG and MEG, on MNE objects, NumPy arrays and files.

Each analysis is a function from data and settings to a typed result::

    result = eigenscope.spectrum(raw, null="background", window="2s")
"""

from typing import TYPE_CHECKING

from . import records, results
from ._analyses import (
    classify,
    factors,
    granger,
    ica,
    overview,
    power,
    predict,
    quality,
    read,
    report,
    segments,
    show,
    spectrum,
)
from ._engine import VERSION, Error
from ._feedback import EigenscopeWarning
from .recording import Event, Recording

__version__ = VERSION
__all__ = [
    "EigenscopeWarning",
    "Error",
    "Event",
    "Recording",
    "classify",
    "factors",
    "granger",
    "ica",
    "overview",
    "power",
    "predict",
    "quality",
    "read",
    "records",
    "report",
    "results",
    "segments",
    "show",
    "spectrum",
]

if TYPE_CHECKING:
    from .features import Features as Features
else:

    def __getattr__(name: str) -> object:
        # It needs scikit-learn, which nothing else does.
        if name == "Features":
            from .features import Features

            return Features
        raise AttributeError(f"module 'eigenscope' has no attribute {name!r}")

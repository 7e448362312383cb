"""Warnings, progress, and the message for a package that is missing."""

import importlib
import inspect
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

from . import _engine

QUIET_S = 2.0

Progress = bool | Callable[[str, float], object]


class EigenscopeWarning(UserWarning):
    """Something to know before trusting a result."""


def warn(messages: Iterable[str]) -> None:
    """Warns in the name of the line that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(_engine.in_python_words(message), EigenscopeWarning, stacklevel=level)


def optional(module: str, package: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from error


class _Line:
    """One line on standard error, which appears once the work has taken a while."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._shown = ""

    def __call__(self, stage: str, fraction: float) -> None:
        if time.monotonic() - self._began >= QUIET_S:
            self.write(f"{fraction:4.0%} {stage}")

    def write(self, text: str) -> None:
        if text != self._shown and sys.stderr is not None:
            sys.stderr.write(f"\r{text:{len(self._shown)}}" + ("" if text else "\r"))
            sys.stderr.flush()
            self._shown = text


@contextmanager
def running(threads: int | None = None, progress: Progress = True) -> Iterator[_engine.Runner]:
    if threads is not None and (not isinstance(threads, int) or not 1 <= threads <= 1024):
        raise _engine.Error(f"`threads` must be a whole number from 1 to 1024, not {threads!r}")
    line = _Line()
    watcher = progress if callable(progress) else line if progress else lambda _stage, _fraction: None
    try:
        yield _engine.Runner(threads or 0, watcher)
    finally:
        line.write("")

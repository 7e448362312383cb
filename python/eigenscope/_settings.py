"""The engine's settings as keywords."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from . import _engine

Item = TypeVar("Item")
Several: TypeAlias = Sequence[Item] | Item
Length = int | str
"""Samples (``200``) or a time (``"5s"``)."""
Text = str | float | Sequence[float | None]
"""As the setting's description says; ``(1, 40)`` stands for ``"1:40"``."""


@dataclass(frozen=True)
class Setting:
    name: str
    help: str
    kind: Literal["toggle", "whole", "real", "length", "choice", "text"]
    choices: list[str]
    is_list: bool
    is_optional: bool
    default: str

    def text(self, value: object) -> str:
        """The value as the engine reads it."""
        if value is None:
            if self.is_optional:
                return ""
            raise TypeError(f"`{self.name}` cannot be None. {self.help}")
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            return self._single(value)
        items = list(value)
        # Components are the one list that is declared as text.
        if self.is_list or self.name == "ica":
            return ",".join(self._single(item).replace(",", "\\,") for item in items)
        if self.kind == "text" and len(items) == 2 and all(item is None or isinstance(item, Real) for item in items):
            return ":".join("" if item is None else self._single(item) for item in items)
        raise TypeError(f"`{self.name}` takes one value, not {len(items)}. {self.help}")

    def _single(self, value: object) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, bool | np.bool_):
            if self.kind == "toggle":
                return "true" if value else "false"
        elif isinstance(value, Integral):
            return str(int(value))
        elif isinstance(value, Real):
            return repr(float(value))
        elif isinstance(value, os.PathLike) and self.kind == "text":
            return os.fsdecode(value)
        raise TypeError(f"`{self.name}` cannot be a {type(value).__name__}. {self.help}")


@cache
def section(name: str, preset: str | None = None) -> tuple[Setting, ...]:
    """The settings of an analysis, or of `prepare`, `cursor` or `export`, with their values in a built-in preset."""
    return tuple(Setting(**fields) for fields in json.loads(_engine.Preset(preset).describe(name)))


def change(
    preset: _engine.Preset, analysis: str | None, known: Iterable[Setting], values: Mapping[str, object]
) -> None:
    by_name = {setting.name: setting for setting in known}
    for name, value in values.items():
        preset.set(analysis, name, by_name[name].text(value))

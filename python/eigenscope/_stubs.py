"""Writes the type stubs of the public functions: ``python -m eigenscope._stubs python/eigenscope/_analyses.pyi``."""

import inspect
import sys
from pathlib import Path

from . import _analyses
from ._engine import analyses

HEAD = """# Written by `python -m eigenscope._stubs` from the settings. A test fails if it is out of date.
# ruff: noqa: E501
# fmt: off
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from . import results
from ._feedback import Progress
from ._options import Data, PathLike
from ._settings import Length, Several, Text
from .recording import Recording
"""


def text() -> str:
    lines = [HEAD]
    for name in [*(name for name, _ in analyses()), "predict", "report", "show", "read"]:
        signature = inspect.signature(getattr(_analyses, name))
        lines.append(f"def {name}(")
        for parameter in signature.parameters.values():
            if parameter.kind is parameter.KEYWORD_ONLY and "    *," not in lines[lines.index(f"def {name}(") :]:
                lines.append("    *,")
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            lines.append(f"    {parameter.name}: {parameter.annotation}{default},")
        lines += [
            f") -> {signature.return_annotation}:",
            f'    """{getattr(_analyses, name).__doc__.splitlines()[0]}"""',
            "",
        ]
    return "\n".join(lines)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(text(), encoding="utf-8")

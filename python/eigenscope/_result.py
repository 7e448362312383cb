"""What the results of all analyses can do."""

from __future__ import annotations

import base64
import html
import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _engine
from ._feedback import optional, running
from ._from_mne import Origin
from ._options import PathLike, Running
from .records import Record

if TYPE_CHECKING:
    import pandas

Format = Literal["svg", "png", "pdf", "csv"]


class Figure:
    """One figure of a result. It draws itself in a notebook."""

    def __init__(self, figure: _engine.Figure) -> None:
        self._figure = figure
        self.name = figure.id()
        self.title = figure.title()

    def __repr__(self) -> str:
        return f"<Figure {self.name}: {self.title}>"

    def render(self, format: Format = "png") -> bytes:
        """The bytes of a file, which also carries the settings. CSV holds the figure's numbers."""
        with running() as runner:
            return self._figure.render(runner, format)

    def _repr_png_(self) -> bytes:
        return self.render("png")


class Result(Record):
    """The attributes are named as the keys of :meth:`to_dict`, and matrices are NumPy arrays."""

    warnings: list[str]
    resolved: dict[str, str]
    """What the settings that were left to the program came to."""
    method: str
    """A paragraph for the methods section of a paper."""
    software: str

    def __init__(self, results: _engine.Results, text: bytes, origins: Sequence[Origin | None], how: Running) -> None:
        super().__init__(json.loads(text))
        self._held: _engine.Results | None = results
        self._text, self._origins, self._how = text, origins, how

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "headline": self.headline, "_held": None, "_how": Running()}

    @property
    def _results(self) -> _engine.Results:
        if self._held is None:
            raise _engine.Error(
                "a pickled result keeps its numbers only; run the analysis again for figures and tables"
            )
        return self._held

    @cached_property
    def headline(self) -> str:
        """The result in a sentence, as at the top of the window."""
        with running(self._how.threads, self._how.progress) as runner:
            return self._results.headline(runner)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain values under the keys of the command line's ``--json``."""
        return dict(json.loads(self._text))

    def to_dataframe(self, table: str | None = None) -> pandas.DataFrame:
        """One of :meth:`tables` by its name; by default the main one."""
        tables = self.tables()
        if table is not None and table not in tables:
            raise _engine.Error(f"there is no table {table!r}; the tables are {', '.join(tables)}")
        return tables[table or next(iter(tables))]

    def tables(self) -> dict[str, pandas.DataFrame]:
        """The tables that the command line writes as CSV."""
        module = optional("pandas", "pandas", "A DataFrame")
        with running(self._how.threads, self._how.progress) as runner:
            tables = self._results.tables(runner)
        frames = {}
        for table in tables:
            frame = module.DataFrame(table["rows"], columns=table["columns"]).replace("", float("nan")).infer_objects()
            for name, column in frame.items():
                if column.dtype == float and not name.endswith(("_s", "_hz")) and (column % 1 == 0).all():
                    frame[name] = column.astype("int64") if (column.abs() < 2**53).all() else column
            frames[table["name"]] = frame
        return frames

    def figures(self) -> dict[str, Figure]:
        """The figures of every page, by name."""
        with running(self._how.threads, self._how.progress) as runner:
            return {figure.id(): Figure(figure) for figure in self._results.figures(runner)}

    def save_figures(
        self, folder: PathLike, formats: Format | Sequence[Format] | None = None, *, overwrite: bool = False
    ) -> list[Path]:
        """Writes every figure into `folder`, and returns the paths.

        Without `overwrite`, it raises ``FileExistsError`` rather than replace a file that Eigenscope did not write.
        An input is never replaced.
        """
        with running(self._how.threads, self._how.progress) as runner:
            return self._results.write_figures(
                runner, folder, [formats] if isinstance(formats, str) else formats, overwrite
            )

    def save(self, folder: PathLike) -> None:
        """Writes what ``--out`` does: figures, tables, ``result.json`` and the preset that reproduces them."""
        with running(self._how.threads, self._how.progress) as runner:
            self._results.write(runner, folder)

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self.headline)}</strong></p>"]
        with running(self._how.threads, self._how.progress) as runner:
            if figure := self._held and self._held.main_figure(runner):
                picture = base64.b64encode(figure.render(runner, "png")).decode()
                alternative = html.escape(figure.title() or self.headline)
                parts.append(
                    f'<img src="data:image/png;base64,{picture}" alt="{alternative}" style="width:min(100%,960px)">'
                )
        parts += [
            f"<p><small>Warning: {html.escape(_engine.in_python_words(own))}</small></p>" for own in self.warnings
        ]
        # Notebooks would typeset whatever stands between two dollar signs in a label.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

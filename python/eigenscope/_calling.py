"""A function's keywords: their signature, their description, and sorting the values that a call gives."""

import difflib
import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from . import _engine, _settings
from ._feedback import running
from ._inputs import Inputs
from ._options import Cohort, Data, Reading, Running, Start, is_path
from ._settings import Setting

Group = TypeVar("Group", Reading, Cohort, Start, Running)
ANNOTATIONS = {"toggle": "bool", "whole": "int", "real": "float", "length": "Length", "text": "Text"}
EVERY_GROUP = (Start, Reading, Cohort, Running)


@dataclass(frozen=True)
class Keyword:
    name: str
    annotation: str
    default: object
    help: str

    @classmethod
    def of(cls, setting: Setting) -> "Keyword":
        annotation = ANNOTATIONS.get(setting.kind) or f"Literal[{', '.join(map(repr, setting.choices))}]"
        default: object = setting.default
        if setting.is_list:
            annotation = "Several[str]" if setting.kind == "text" else f"Several[{annotation}]"
            default = tuple(setting.default.split(","))
        elif setting.kind == "toggle":
            default = setting.default == "true"
        elif setting.default and setting.kind in ("whole", "real"):
            default = int(setting.default) if setting.kind == "whole" else float(setting.default)
        if setting.is_optional:
            annotation, default = f"{annotation} | None", default if setting.default else None
        more = " For an array, the name of each of its channels instead." if setting.name == "channels" else ""
        return cls(setting.name, annotation, default, " ".join(setting.help.split()) + more)


@dataclass(frozen=True)
class Interface:
    """The keywords that one function takes, besides the parameters that it declares itself."""

    name: str
    analysis: str | None = None
    sections: tuple[str, ...] = ()
    groups: tuple[type, ...] = EVERY_GROUP
    usual_preset: str | None = None

    def settings(self) -> list[Setting]:
        return [setting for name in self.sections for setting in _settings.section(name, self.usual_preset)]

    def keywords(self) -> Iterator[Keyword]:
        yield from map(Keyword.of, self.settings())
        for group in self.groups:
            for field in fields(group):
                yield Keyword(field.name, str(field.type), field.default, field.metadata["help"])

    def call(self, data: Data, given: Mapping[str, Any]) -> "Call":
        known = [keyword.name for keyword in self.keywords()]
        for name in given:
            if name not in known:
                near = difflib.get_close_matches(name, known, n=1)
                advice = f"did you mean {near[0]!r}?" if near else f"see help(eigenscope.{self.name})"
                raise TypeError(f"{self.name}() has no setting {name!r}; {advice}")

        def part(group: type[Group]) -> Group:
            return group(**{field.name: given[field.name] for field in fields(group) if field.name in given})

        values = {setting.name: given[setting.name] for setting in self.settings() if setting.name in given}
        inputs, start = Inputs.of(data, part(Reading), part(Cohort), values), part(Start).preset
        if start is not None and not is_path(start):
            raise TypeError(f"`preset` must be a file or the name of a built-in preset, not {start!r}")
        if inputs.session and start is None:
            _, preset = _engine.Study.open_session(inputs.session)
        else:
            preset = _engine.Preset(self.usual_preset if start is None else start)
        _settings.change(preset, self.analysis, self.settings(), values)
        return Call(inputs, preset, part(Running))

    def publish(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Puts the keywords in the place of the function's ``**given``, in its signature and its docstring."""
        declared = inspect.signature(function)
        parameters = [own for own in declared.parameters.values() if own.kind is not own.VAR_KEYWORD]
        lines = [inspect.cleandoc(function.__doc__ or ""), "", "Other Parameters", "----------------"]
        for keyword in self.keywords():
            kind = inspect.Parameter.KEYWORD_ONLY
            parameters.append(
                inspect.Parameter(keyword.name, kind, default=keyword.default, annotation=keyword.annotation)
            )
            lines.append(f"{keyword.name} : {keyword.annotation}, default {keyword.default!r}")
            lines += textwrap.wrap(keyword.help, 100, initial_indent="    ", subsequent_indent="    ")
        vars(function)["__signature__"] = declared.replace(parameters=parameters)
        function.__doc__, function.__module__ = "\n".join(lines), "eigenscope"
        function.__name__ = function.__qualname__ = self.name
        return function


@dataclass(frozen=True)
class Call:
    inputs: Inputs
    preset: _engine.Preset
    how: Running

    def running(self) -> AbstractContextManager[_engine.Runner]:
        return running(self.how.threads, self.how.progress)

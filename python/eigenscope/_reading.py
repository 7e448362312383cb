"""A file as arrays."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _engine
from ._arrays import ANALYSED
from ._calling import Call
from ._feedback import warn
from .recording import Event, Recording, Segment


def read(call: Call, names: Sequence[str] | None, is_projected: bool) -> Recording:
    if len(call.inputs.items) != 1 or not call.inputs.are_files:
        raise TypeError("read() takes the path of one recording")
    with call.running() as runner:
        opened = _engine.Recording.open(runner, call.inputs.items[0], call.inputs.reading.for_engine())
        facts = json.loads(opened.describe())
        chosen = _chosen(facts["channels"], names)
        data = opened.read(runner, chosen, is_projected).reshape(len(chosen), -1)
    warn(warning for warning in facts["warnings"] if not (is_projected and "--projectors" in warning))
    channels = [facts["channels"][index] for index in chosen]
    segments = [Segment(**segment) for segment in facts["segments"]]
    if facts["trial_start_s"] is not None:
        data, segments = np.stack(np.split(data, len(segments), axis=1)), []
    return Recording(
        data,
        rate=channels[0]["rate_hz"],
        channels=[channel["name"] for channel in channels],
        kinds=[channel["kind"] for channel in channels],
        units=[channel["unit"] for channel in channels],
        bad=[channel["name"] for channel in channels if channel["bad"]],
        positions={channel["name"]: tuple(channel["position"]) for channel in channels if channel["position"]},
        events=[Event(**event) for event in facts["events"]],
        segments=segments if len(segments) > 1 else [],
        tmin=facts["trial_start_s"] or 0.0,
        files=list(dict.fromkeys([facts["path"], *facts["files"]])),
    )


def _chosen(channels: list[dict[str, Any]], names: Sequence[str] | None) -> list[int]:
    own = [channel["name"] for channel in channels]
    if not own:
        raise _engine.Error("the file holds no signals")
    if names is not None:
        names = [names] if isinstance(names, str) else list(names)
        if not names or not set(names) <= set(own):
            raise _engine.Error(f"`channels` is {names}, and must be some of {', '.join(own)}")
        if len({channels[own.index(name)]["rate_hz"] for name in names}) > 1:
            raise _engine.Error("these channels differ in rate, so they do not fit one array; read them apart")
        return [own.index(name) for name in names]
    analysed = [channel for channel in channels if channel["kind"] in ANALYSED] or channels
    rate_hz = Counter(channel["rate_hz"] for channel in analysed).most_common(1)[0][0]
    if others := [channel["name"] for channel in channels if channel["rate_hz"] != rate_hz]:
        warn([f"Not at {rate_hz:g} Hz, and so left out: {', '.join(others)}. `channels` reads them apart."])
    return [index for index, channel in enumerate(channels) if channel["rate_hz"] == rate_hz]

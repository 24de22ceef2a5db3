"""What a live timeline and its parser have gathered, as bytes, and put back into new ones."""

from dataclasses import replace
from typing import Any

import numpy as np

from ecl.io.record_parser import RecordParser
from ecl.io.rows import Feed, Rows
from ecl.io.slicing import Slicer
from ecl.io.time_points import Axis
from ecl.io.timeline import LiveTimeline
from ecl.runtime.encoding import packed, unpacked
from ecl.storable import storable

storable("rows")(Rows)
storable("axis")(Axis)
_OWN = ("_latest", "_held", "_horizon", "_late")
_SIMPLE = (type(None), bool, int, float, str, np.generic, np.ndarray)


def _parts(timeline: Any) -> dict[str, Any]:
    """The objects that hold state. Running generators refer to them, so they are filled, not replaced."""
    shared, parser = timeline._shared, timeline._parser
    parts = {"scale": shared.scale, "names": shared.names, "survey": timeline._survey}
    parts |= {"labelling": timeline._labelling, "slicer": timeline._started}
    if isinstance(parser, RecordParser):
        return parts | {"narration": parser._narration, "labels": parser._labels}
    return parts | {"table": parser, "numbers": parser._numbers}


def _state(part: Any) -> dict[str, Any]:
    """Its data, without what ties it to the kb and to the other parts."""
    kinds = _SIMPLE if isinstance(part, Feed) else (*_SIMPLE, list, dict, tuple, Axis)
    return {
        name: value for name, value in vars(part).items() if isinstance(value, kinds) and name != "_shared"
    }


def take(timeline: LiveTimeline, lines: int) -> bytes:
    parts, shared = _parts(timeline), timeline._shared
    states = {name: _state(part) for name, part in parts.items() if part is not None}
    states["timeline"] = {name: getattr(timeline, name) for name in _OWN}
    return packed([states, shared.untimed, shared.feeds, lines], _feeds(parts))


def restore(timeline: LiveTimeline, snapshot: bytes) -> None:
    shared = timeline._shared
    states, untimed, shared.feeds[:], lines = unpacked(snapshot, _feeds(_parts(timeline)))
    shared.untimed.update(untimed)
    if "slicer" in states:
        timeline._started = Slicer(timeline._reading, shared, states["slicer"]["axis"], timeline._labelling)
    parts = _parts(timeline) | {"timeline": timeline}
    for name, state in states.items():
        for attribute, value in state.items():
            # Kinds of time are told apart by identity, so text that is the same stays the same object.
            if not (isinstance(value, str) and value == getattr(parts[name], attribute)):
                setattr(parts[name], attribute, _earlier(value, lines))


def _feeds(parts: dict[str, Any]) -> dict[str, Feed]:
    return {name: part for name, part in parts.items() if isinstance(part, Feed)}


def _earlier(value: Any, lines: int) -> Any:
    """Rows of one time are ordered by line, and the new parser counts from the start again."""
    if not isinstance(value, dict):
        return value
    return {
        key: replace(each, line=each.line - lines) if isinstance(each, Rows) else each
        for key, each in value.items()
    }

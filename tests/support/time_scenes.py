"""Small kbs and logs for the tests of time in the rules."""

from importlib.util import find_spec

import pytest
from scenes import holding, labelled, learn, make_kb, theory_of

import ecl

__all__ = ["EVENT_STRATEGIES", "WAYS", "holding", "kb_by", "labelled", "learn", "make_kb", "theory_of"]

EVENT_STRATEGIES = ["oled", "woled", "iled", "xhail"]
WAYS = [
    "columns",
    "clingo",
    pytest.param(
        "swipl", marks=pytest.mark.skipif(not find_spec("janus_swi"), reason="janus is not installed")
    ),
]


def kb_by(way, folder, modes, settings, **files):
    """The kb, with everything worked out on columns or everything by one reasoner."""
    make_kb(folder, modes, **files)
    reasoner = "swipl" if way == "swipl" else "clingo"
    return ecl.load_kb(folder, settings={**settings, "shortcuts": way == "columns"}, reasoner=reasoner)

"""For a plugin that searches over whole theories as the sweep does, beside `ecl.plugin`."""

from ecl.coverage.bits import Numbers
from ecl.coverage.intervals import Intervals, Line
from ecl.coverage.meter import round_span
from ecl.learning.traces import times_of
from ecl.logic.theory import ENDS_AFTER, STARTS_AFTER, Wait
from ecl.parts.climb import ALWAYS_ENDED, Climb, in_order
from ecl.parts.cuts import with_round_cuts
from ecl.parts.objective import Drafts, Objective, conditions_of
from ecl.parts.output import without_idle_rules
from ecl.parts.search import best_theory, given_rules

__all__ = [
    "ALWAYS_ENDED",
    "ENDS_AFTER",
    "STARTS_AFTER",
    "Climb",
    "Drafts",
    "Intervals",
    "Line",
    "Numbers",
    "Objective",
    "Wait",
    "best_theory",
    "conditions_of",
    "given_rules",
    "in_order",
    "round_span",
    "times_of",
    "with_round_cuts",
    "without_idle_rules",
]

"""For a plugin that grows clauses as OLED does, beside `ecl.plugin`."""

from ecl.search.growth import (
    expand_clauses,
    is_examined,
    make_room,
    update_counts,
    warmed_up,
)
from ecl.search.second_pass import Past, PruningSettings, past_if_due, post_prune
from ecl.search.theory_expansion import start_new_clauses

__all__ = [
    "Past",
    "PruningSettings",
    "expand_clauses",
    "is_examined",
    "make_room",
    "past_if_due",
    "post_prune",
    "start_new_clauses",
    "update_counts",
    "warmed_up",
]

"""What a plugin with weighted rules needs beside `ecl.plugin`."""

from ecl.coverage.bits import Flags, Numbers, distinct_lines
from ecl.recognition.axioms import table_is_exact
from ecl.recognition.optimum import most_probable
from ecl.search.chains import Links, leads, map_states, scan
from ecl.search.network import Network
from ecl.search.weighted_rules import SEMANTICS, publish, read_parameters, read_rules, require_chains
from ecl.search.weights import HARD, UNIT, Parameters, Weighted, adagrad, firings, links

__all__ = [
    "HARD",
    "SEMANTICS",
    "UNIT",
    "Flags",
    "Links",
    "Network",
    "Numbers",
    "Parameters",
    "Weighted",
    "adagrad",
    "distinct_lines",
    "firings",
    "leads",
    "links",
    "map_states",
    "most_probable",
    "publish",
    "read_parameters",
    "read_rules",
    "require_chains",
    "scan",
    "table_is_exact",
]

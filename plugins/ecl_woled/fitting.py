"""Weights for a fluent's rules, fitted to the memory."""

import numpy as np
from ecl.plugin import TERMINATED, Table, unpack
from ecl_woled.stretches import Stretches
from ecl_woled.weighting import Weighted, Parameters


def as_crisp(drafts):
    ends = sum(d.kind == TERMINATED for d in drafts)
    return Weighted(
        tuple(drafts),
        tuple(1.0 if d.kind == TERMINATED else ends + 1.0 for d in drafts),
        Parameters(0, 0, 8, 8),
    )


def fit_fluent(table, drafts, online, settings, cost, seed):
    return as_crisp(drafts)

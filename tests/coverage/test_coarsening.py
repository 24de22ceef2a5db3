"""What a full memory, or a sample for the climb, keeps of a table."""

import random
from itertools import permutations

import numpy as np
import pytest
from time_scenes import make_kb

from ecl.api import reasoning_for
from ecl.coverage.memory import Memory, _row_bytes
from ecl.io.episodes import text_episode
from ecl.runtime.learner import Learning
from ecl.runtime.task import Task

PAIRS = """
modeh(initiatedAt(chat(+guest, +guest), +time)). modeh(terminatedAt(chat(+guest, +guest), +time)).
modeb(holdsAt(apart(+guest, +guest, -metres), +time)). modeb(+metres < #number). modeb(+metres > #number).
"""


def learned(kb, facts):
    learning = Learning(reasoning_for(kb), Task())
    learning.learn(text_episode("day", "\n".join(facts), kb).windows())
    model = learning.first.tracks[0].models[()]
    return model.memory.table(), model.vocabulary, model.vocabulary.kinds[0]


def passing_guests(draw, count):
    """Two stay. Each of the others is in view for a while, and is followed long after."""
    facts = []
    for t in range(count):
        here, close = ["a", "b", f"g{t // 100}"], t // 50 % 6 == 2
        for one, other in permutations(here, 2):
            metres = draw.uniform(1, 5) if close and {one, other} == {"a", "b"} else draw.uniform(10, 99)
            facts.append(f"holdsAt(apart({one},{other},{metres:.2f}),{t}).")
        facts += [f"holdsAt(pace({each},{draw.randrange(1000)}),{t})." for each in here]
        facts += [f"holdsAt(chat(a,b),{t + 1})."] * close
    return facts


def test_rows_at_which_no_rule_can_start_give_way_first(tmp_path):
    modes = PAIRS + "modeb(holdsAt(pace(+guest, -metres), +time))."
    table, _, _ = learned(make_kb(tmp_path, modes), passing_guests(random.Random(0), 1000))
    coarse = table.coarsened(1500)
    busy, idle = (coarse.rows(bits) for bits in (coarse.possible, ~coarse.possible))
    assert len(table) > 5 * 6000 and coarse.length.sum() == table.length.sum()
    assert np.median(coarse.length[busy]) <= 8 and np.median(coarse.length[idle]) > 50


@pytest.mark.parametrize("stay", [3000, 4000])
def test_a_full_memory_merges_further_before_it_drops_a_stretch_if_instances_leave(tmp_path, stay):
    draw = random.Random(0)
    facts = [f"holdsAt(apart(a,b,{draw.randrange(1000)}),{t})." for t in range(stay)] + [
        "happensAt(dusk,3999)."
    ]
    facts += [f"holdsAt(chat(a,b),{t})." for t in range(4000) if t % 12 < 6]
    table, _, _ = learned(make_kb(tmp_path, PAIRS), facts)
    halved, fewest = (table.coarsened(rows) for rows in (len(table) // 2, len(table) // 8))
    memory = Memory(1.5 * (len(halved) + len(fewest)) / 2 * _row_bytes([table]) / 2**20)
    memory.add(table)
    assert len(memory.table()) < len(halved) and (memory.table().copies.max() == 1) == (stay < 4000)


def test_a_short_interval_keeps_more_of_its_rows_than_a_long_one(tmp_path):
    facts = [f"holdsAt(apart(a,b,{t * 37 % 1000}),{t})." for t in range(6000)]
    facts += [f"holdsAt(chat(a,b),{t})." for t in (*range(100, 130), *range(1000, 4000))]
    table, _, _ = learned(make_kb(tmp_path, PAIRS), facts)
    coarse = table.coarsened(600)
    true = coarse.rows(coarse.after)
    short, long = (
        coarse.length[true[(coarse.start[true] < 1000) == first]].mean() for first in (True, False)
    )
    assert coarse.count(coarse.after) == 3030 and 4 * short < long

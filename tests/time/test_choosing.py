"""What the polish holds against a theory, beside its F1."""

import random
from itertools import combinations, permutations

import numpy as np
import pytest
from time_scenes import make_kb

from ecl.api import reasoning_for
from ecl.coverage.bits import pack
from ecl.coverage.memory import Memory, _row_bytes
from ecl.data.episodes import text_episode
from ecl.learning.learner import Learning
from ecl.learning.task import Task
from ecl.parts.prices import Prices
from ecl.parts.validation import _pooled

PAIRS = """
modeh(initiatedAt(chat(+guest, +guest), +time)). modeh(terminatedAt(chat(+guest, +guest), +time)).
modeb(holdsAt(apart(+guest, +guest, -metres), +time)). modeb(+metres < #number). modeb(+metres > #number).
"""


def learned(kb, facts):
    learning = Learning(reasoning_for(kb), Task())
    learning.learn(text_episode("day", "\n".join(facts), kb).windows())
    model = learning.first.tracks[0].models[()]
    return model.memory.table(), model.vocabulary, model.vocabulary.kinds[0]


def test_a_cut_that_most_pairs_pass_does_not_relate_them(tmp_path):
    kb, draw, facts = make_kb(tmp_path, PAIRS), random.Random(0), []
    for t in range(400):
        close = t // 20 % 5 == 2
        facts += [f"holdsAt(apart(a,b,{draw.randint(1, 5) if close else draw.randint(10, 100)}),{t})."]
        facts += [f"holdsAt(chat(a,b),{t + 1})."] * close
    table, vocabulary, start = learned(kb, facts)
    apart = next(c for c in vocabulary.offered(start) if (table.bits(c._replace(cut=8)) & table.after).any())
    near, touching, anywhere, far = (
        Prices(table, vocabulary).of(start, (apart._replace(test=test, cut=cut),))
        for test, cut in (("<", 8), ("<", 2), ("<", 95), (">", 8))
    )
    assert near == touching < anywhere == far


def test_a_way_s_loss_on_the_folds_is_believed_as_far_as_its_size_bears_it_out():
    sizes = np.array([4.0, 8, 12, 16])
    assert _pooled(sizes / 40, sizes) == pytest.approx(sizes / 40)
    unlucky = _pooled(np.array([0.5, 0.1, 0.1, 0.1]), sizes)
    assert unlucky[1] == unlucky[3] < unlucky[0] < unlucky[1] + 0.2


def test_an_event_of_the_pair_relates_them_though_a_measure_covers_more(tmp_path):
    modes = PAIRS.splitlines()[1] + "modeb(happensAt(greet(+guest, +guest), +time))."
    kb, draw, facts = make_kb(tmp_path, modes, {"temporal": True}), random.Random(0), []
    for t in range(300):
        facts += [f"happensAt(greet({each},{each}),{t})." for each in "abc"]
        if t % 20 == 1:
            pair = ",".join(draw.sample("abc", 2))
            facts += [
                f"happensAt(greet({pair}),{t}).",
                *(f"holdsAt(chat({pair}),{t + n})." for n in range(1, 6)),
            ]
    table, vocabulary, start = learned(kb, facts)
    (greet,) = (
        each
        for each in vocabulary.offered(start)
        if str(vocabulary.language.groups[each.group].body[0]) == "happensAt(greet(H0,H1),T)"
    )
    assert not Prices(table, vocabulary).is_unrelated(start, (greet,))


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
    assert np.median(coarse.length[busy]) <= 5 and np.median(coarse.length[idle]) > 50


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


@pytest.mark.parametrize(("together", "expected"), [(True, 3 / 19), (False, 10 / 28)])
def test_a_group_counts_as_one_scene_and_not_as_all_its_pairs(tmp_path, together, expected):
    pairs = list(combinations("cdefg", 2))
    scenes = [("a", "b", 20 * n) for n in range(18)]
    scenes += [(*pair, 400 + 20 * n * (not together)) for n, pair in enumerate(pairs)]
    facts = [f"holdsAt(apart(a,b,{t % 7}),{t})." for t in range(600)]
    facts += [f"holdsAt(chat({one},{other}),{t + n})." for one, other, t in scenes for n in range(1, 11)]
    table = learned(make_kb(tmp_path, PAIRS, {"symmetric": ["chat"]}), facts)[0].read_as(even=True)
    share = table.count(table.after & pack(table.start >= 400)) / table.count(table.after)
    assert share == pytest.approx(expected, abs=0.01)

"""Tables that are made ahead of their turn are those that the learner would have made."""

import random

import numpy as np
import pytest
from doors import door_kb

from ecl.api import reasoning_for
from ecl.io.episodes import text_episode
from ecl.runtime import foresight, remote
from ecl.runtime.learner import Learning
from ecl.runtime.task import Task

MODES = """
modeh(initiatedAt(mode(+door,#mode), +time)). modeh(terminatedAt(mode(+door,#mode), +time)).
modeh(initiatedAt(near(+door,+door), +time)). modeh(terminatedAt(near(+door,+door), +time)).
modeb(happensAt(set(+door,#mode), +time)). modeb(holdsAt(heat(+door,-heat), +time)).
"""


def day(number):
    """A new class comes on day 3, and on day 5 a door that is near itself."""
    draw, facts, mode = random.Random(number), [], "low"
    for time in range(40):
        facts += [f"holdsAt(heat({door},{draw.randrange(9)}),{time})." for door in ("a", f"b{number}")]
        facts += [f"holdsAt(mode(a,{mode}),{time})."]
        facts += [f"holdsAt(near(a,{'a' if number == 5 else f'b{number}'}),{time})."] * (time % 9 < 4)
        if time % 4 == 0:
            mode = ["low", "high", "off"][time // 4 % (2 + (number == 3))]
            facts.append(f"happensAt(set(a,{mode}),{time}).")
    return "\n".join(facts)


@pytest.mark.parametrize(("ahead", "largest", "used"), [(1, 2**26, 7), (3, 2**26, 3), (1, 100, 0)])
def test_the_tables_and_the_theory_are_the_learner_s_own(tmp_path, monkeypatch, ahead, largest, used):
    kb = door_kb(tmp_path, MODES, window=25, temporal=True, exclusive=["mode"], spans=[3])
    episodes = [text_episode(f"day{number}", day(number), kb) for number in range(8)]

    def send(reasoning, tasks):
        waiting = []
        for work, own in tasks:
            waiting.append(work(reasoning, own))
            yield from [waiting.pop(0)] if len(waiting) == ahead else []
        yield from waiting

    monkeypatch.setattr(remote, "send", send)
    monkeypatch.setattr(foresight, "_LARGEST", largest)
    here, there = (Learning(reasoning_for(kb), Task()) for _ in range(2))
    here.learn(window for episode in episodes for window in episode.windows())
    foreseen = set()
    for grounding in remote.groundings(there, episodes, whole=False):
        foreseen |= {grounding.window.episode} if grounding.tables else set()
        there.absorb(grounding)

    def state(learning):
        for track in learning.first.tracks:
            yield [(each.clock, each.fresh, each.chains, each.instances) for each in track.tabulator.traces]
            for head, model in track.models.items():
                table = model.memory.table()
                yield head, table.columns, table.cells, table.values, table.flags, table.chain, table.start
                yield model.vocabulary.reflexive, model.vocabulary.declared

    np.testing.assert_equal(list(state(there)), list(state(here)))
    assert len(foreseen) == used and str(there.conclude()[0]) == str(here.conclude()[0])

"""Small kbs and streams for the tests of core."""

import random

import ecl
from ecl.io.episodes import text_episode
from ecl.kb.knowledge_base import BUILT_IN
from ecl.logic.source import Source
from ecl.logic.theory import parse_theory

SAMPLE = sorted((BUILT_IN / "sample" / "data").iterdir())
LAMP_MODES = """
modeh(initiatedAt(lit(+lamp), +time)).
modeh(terminatedAt(lit(+lamp), +time)).
modeb(happensAt(on(+lamp), +time)).
modeb(happensAt(off(+lamp), +time)).
modeb(happensAt(tap(+lamp), +time)).
"""
LAMP_RULES = """
initiatedAt(lit(L),T) :- happensAt(on(L),T).
terminatedAt(lit(L),T) :- happensAt(off(L),T).
"""


def make_kb(folder, modes=LAMP_MODES, settings=None, **files):
    """A file's keyword has an underscore for its dot."""
    folder.mkdir(exist_ok=True)
    for name, text in {"modes_pl": modes, **files}.items():
        (folder / name.replace("_", ".")).write_text(text)
    return ecl.load_kb(folder, settings=settings)


def theory_of(text, kb=None):
    relations = kb.defined_outright if kb else frozenset()
    return parse_theory(Source("theory.lp", text), relations)


def lamp_events(seed, length=400):
    draw = random.Random(seed)
    slots = [(event, lamp, t) for t in range(length) for lamp in "ab" for event in ("on", "off", "tap")]
    events = [f"happensAt({event}({lamp}),{t})." for event, lamp, t in slots if draw.random() < 0.06]
    return "\n".join(["happensAt(tap(a),0).", *events, f"happensAt(tap(a),{length})."])


def holding(kb, theory, text):
    """Every pair of a fluent and a time that is predicted."""
    predictions = ecl.predict(kb, theory, [text_episode("scene", text, kb)])
    return {(fluent, tick) for each in predictions for fluent, ticks in each.holds.items() for tick in ticks}


def labelled(kb, rules, text):
    labels = sorted(holding(kb, theory_of(rules), text))
    return "\n".join([text, *(f"holdsAt({fluent},{tick})." for fluent, tick in labels)])


def learn(kb, *episodes, strategy="oled", **options):
    learner = ecl.Learner(kb, strategy, **options)
    for episode in episodes:
        for window in (text_episode("scene", episode, kb) if isinstance(episode, str) else episode).windows():
            learner.learn(window)
    return learner.theory()


def clauses(theory):
    return sorted(str(rule.clause) for rule in theory.rules)

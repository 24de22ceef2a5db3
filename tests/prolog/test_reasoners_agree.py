"""The two reasoners fill the same tables, recognise the same fluents and learn the same rules."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from prolog_asking import answers, prepare

import ecl
from ecl.knowledge.base import BUILT_IN, built_in_names
from ecl.registry import installed

UNITS = ("a", "b", "c")


def random_rules(draw, suffix):
    """Layers of safe rules over the narrative, in a form that is the same in both syntaxes but for words."""
    lp = suffix == "lp"
    no, assign, differs = ("not ", "=", "!=") if lp else ("\\+ ", "is", "\\==")
    names, rules = ["happensAt(push({}),{})", "happensAt(pull({}),{})"], []
    for number in range(draw.randint(1, 4)):
        for _ in range(draw.randint(1, 2)):
            operator = draw.choice(["+", "-", "*", *(["/", "\\"] if lp else ["//", " rem ", " mod "])])
            extras = [
                draw.choice(["", no]) + draw.choice(names).format("U", "T"),
                f"S {assign} T-1, " + draw.choice(["", no]) + draw.choice(names).format("U", "S"),
                f"link(U,W), W {differs} U, " + draw.choice(["", no]) + draw.choice(names).format("W", "T"),
                f"{no}link(U,_)",
                f"holdsAt(level(U,L),T), M {assign} L{operator}{draw.randint(1, 4)}, M > {draw.randint(-2, 2)}",
            ]
            start = draw.choice([*names, "holdsAt(level({},_),{})"]).format("U", "T")
            body = [start, *draw.sample(extras, draw.randint(0, 3))]
            if lp:
                body = ", ".join(body).split(", ")
                draw.shuffle(body)
            rules.append(f"p{number}(U,T) :- {', '.join(body)}.")
        if draw.random() < 0.3:
            rules.append(f"p{number}(U,T) :- p{number}(W,T), link(W,U).")
            rules.insert(0, "" if lp else f":- table p{number}/2.")
        names.append(f"p{number}({{}},{{}})")
    return "\n".join(["" if lp else ":- dynamic link/2.", *rules]), names


def random_stream(draw, length=12):
    facts = [f"link({one},{other})." for one in UNITS for other in UNITS if draw.random() < 0.3]
    for time in range(length):
        for unit in UNITS:
            facts += [f"happensAt({e}({unit}),{time})." for e in ("push", "pull") if draw.random() < 0.3]
            facts += [f"holdsAt(level({unit},{draw.randint(-6, 6)}),{time})."] * (draw.random() < 0.8)
    return "\n".join(facts)


@settings(max_examples=60)
@given(st.integers(0, 10**9), st.sampled_from(["lp", "pl"]))
def test_the_same_fluents_on_random_kbs_and_theories(prolog, write_kb, seed, suffix):
    draw = random.Random(seed)
    background, names = random_rules(draw, suffix)
    kb, facts = write_kb(**{f"background_{suffix}": background}), random_stream(draw)
    conditions = [*names, "holdsAt(on({}),{})", "holdsAt(on(a),{1})"]
    theory = "\n".join(
        f"{head}(on(U),T) :- {draw.choice(names).format('U', 'T')}, "
        f"{draw.choice(['', 'not '])}{draw.choice(conditions).format('U', draw.choice(['T', 'T-1']))}."
        for head in ("initiatedAt", "terminatedAt") * 2
    )
    queries = [f"q(F,T) :- {name}(F,T)" for name in ("holdsAt", "initiatedAt", "terminatedAt")]
    found = [
        answers(prepare(name, kb, *queries, theory=theory, axioms=True), facts, range(1, 12), range(12))
        for name in ("clingo", prolog)
    ]
    assert found[0] == found[1]

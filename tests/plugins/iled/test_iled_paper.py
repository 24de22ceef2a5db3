"""The worked examples of the ILED paper: its Tables 3, 4 and 6."""

import pytest

import ecl
from ecl.plugin import Step
from ecl_iled.hypothesis import Hypothesis
from ecl_iled.iled import generate_bottom, score
from ecl_iled.support import support_set

MODES = """
modeh(initiatedAt(fighting(+person, +person), +time)).
modeh(terminatedAt(fighting(+person, +person), +time)).
modeb(happensAt(active(+person), +time)).
modeb(happensAt(walking(+person), +time)).
modeb(happensAt(abrupt(+person), +time)).
modeb(happensAt(kicking(+person), +time)).
modeb(happensAt(inactive(+person), +time)).
modeb(holdsAt(close(+person, +person, #distance), +time)).
"""
CLOSE, FAR = "holdsAt(close(P1,P2,23),T)", "not holdsAt(close(P1,P2,23),T)"


def does(event, who):
    return f"happensAt({event}(P{who}),T)"


def shape(clause):
    """A rule's kind and literals, without the guards that the paper leaves out."""
    guards = ("present(", "P1 != P2", "holdsAt(fighting(")
    return clause.head.name, {str(part) for part in clause.body if not str(part).startswith(guards)}


def shapes(theory):
    return sorted((shape(rule.clause) for rule in theory.rules), key=lambda each: (each[0], sorted(each[1])))


def fight(time, first, second):
    return (
        f"happensAt({first}(id1),{time}). happensAt({second}(id2),{time}).\n"
        f"holdsAt(close(id1,id2,23),{time}). holdsAt(fighting(id1,id2),{time + 1}).\n"
    )


@pytest.fixture
def steps(monkeypatch):
    """The steps that the plugin's hooks have been given."""
    seen: list[Step] = []
    original = Hypothesis.__init__
    monkeypatch.setattr(Hypothesis, "__init__", lambda self, step: seen.append(step) or original(self, step))
    return seen


def supports(step):
    hypothesis = Hypothesis(step)
    examples = hypothesis.local()
    return [
        [
            shape(hypothesis.vocabulary.clause(clause.kind, examples.bottom(clause.kind, int(row))))[1]
            for row in examples.table.rows(support_set(examples, clause, hypothesis.theory))
        ]
        for clause in hypothesis.theory
    ]


def test_table_3_xhail(task, steps):
    # The paper's search never offers a rule without a body, which here would be shorter still.
    kb = task.kb(MODES + "modeb(not holdsAt(close(+person, +person, #distance), +time)).", min_body=1)
    learner = ecl.Learner(kb, "xhail")
    task.feed(
        learner,
        """happensAt(abrupt(id1),1). happensAt(walking(id2),1). holdsAt(fighting(id1,id2),1).
        happensAt(abrupt(id3),2). happensAt(abrupt(id4),2). holdsAt(close(id3,id4,23),2).
        holdsAt(fighting(id3,id4),3).""",
    )
    hypothesis = Hypothesis(steps[-1])
    kernel = [
        shape(hypothesis.vocabulary.clause(each.kind, each.bottom))
        for each in generate_bottom(hypothesis.step, score(hypothesis.step))
    ]
    # Saturation also finds the true negation of close with its arguments swapped, which the paper omits.
    mirrored = "not holdsAt(close(P2,P1,23),T)"
    assert sorted(kernel) == [
        ("initiatedAt", {does("abrupt", 1), does("abrupt", 2), CLOSE, mirrored}),
        ("terminatedAt", {does("abrupt", 1), does("walking", 2), FAR, mirrored}),
    ]
    assert shapes(learner.theory()) == [("initiatedAt", {CLOSE}), ("terminatedAt", {does("walking", 2)})]


def test_table_4_support_sets(task, steps):
    learner = ecl.Learner(task.kb(MODES, memory=0), "iled")
    first, second = ({does("active", 1), does(event, 2), CLOSE} for event in ("abrupt", "kicking"))

    task.feed(learner, fight(10, "active", "abrupt"))
    assert supports(steps[-1]) == [[first]]
    assert shapes(learner.theory()) == [("initiatedAt", {does("active", 1)})]

    task.feed(learner, fight(20, "active", "kicking"))
    assert supports(steps[-1]) == [[first, second]]
    history = Hypothesis(steps[-1]).state.history
    passes = history.passes
    assert shapes(learner.theory()) == [("initiatedAt", {does("active", 1)})]

    task.feed(learner, "happensAt(active(id1),30). happensAt(walking(id2),30). happensAt(tick,31).")
    assert supports(steps[-1]) == [[first, second]]
    assert history.passes == passes
    assert shapes(learner.theory()) == [("initiatedAt", {does("active", 1), CLOSE})]


def test_table_6_refinement_into_two_clauses(task):
    kb = task.kb(MODES, memory=0)
    running = task.theory(kb, "initiatedAt(fighting(X,Y),T) :- happensAt(abrupt(X),T).")
    learner = ecl.Learner(kb, "iled", theory=running)
    # These give the running clause the paper's support set. Both are abrupt in the first, so both fight.
    task.feed(
        learner, fight(1, "abrupt", "abrupt") + "holdsAt(close(id2,id1,23),1). holdsAt(fighting(id2,id1),2)."
    )
    task.feed(learner, fight(1, "abrupt", "active"))
    assert shapes(learner.theory()) == [("initiatedAt", {does("abrupt", 1)})]

    task.feed(
        learner,
        """happensAt(abrupt(id1),1). happensAt(inactive(id2),1).
        holdsAt(close(id1,id2,23),1). holdsAt(close(id2,id1,23),1).
        happensAt(abrupt(id3),2). happensAt(abrupt(id4),2). happensAt(tick,3).""",
    )
    found = [body for _, body in shapes(learner.theory())]
    assert len(found) == 2
    assert {does("abrupt", 1), does("abrupt", 2), CLOSE} in found
    assert {does("abrupt", 1), does("active", 2)} in found

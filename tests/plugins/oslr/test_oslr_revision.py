"""The tree, the four operators and the Hoeffding test."""

import random
from itertools import pairwise

import pytest
from oslr_cases import GRAPH, TRAITS, WORDS, Recording, bodies, documents, items, learn, make_kb, read, window

import ecl
from ecl.plugin.proofs import Var
from ecl_oslr import hoeffding
from ecl_oslr.features import above_widest_gap
from ecl_oslr.tree import Leaf, leaves

STREAMS = {
    "add rule": (["a"], lambda traits: "a" in traits or "b" in traits, ["a", "b"]),
    "add antecedent": (["a"], lambda traits: {"a", "b"} <= traits, ["ab"]),
    "delete rule": (["a", "b"], lambda traits: "a" in traits, ["a"]),
    "delete antecedent": (["ab"], lambda traits: "a" in traits, ["a"]),
}


def given(kb, rules, folder):
    return read(kb, "\n".join(f"good(I) :- {', '.join(f'{t}(I)' for t in rule)}." for rule in rules), folder)


@pytest.fixture
def made(monkeypatch):
    """The operators of the revisions that pass the Hoeffding test."""
    operators = []

    def recorded(tree, change):
        before = tree.clauses
        hoeffding.accept(tree, change)
        if tree.clauses != before and change.old and change.new:
            longer = len(change.new[0].body) > len(change.old.body)
            operators.append("add antecedent" if longer else "delete antecedent")
        elif tree.clauses != before:
            operators.append("add rule" if change.new else "delete rule")

    monkeypatch.setattr("ecl_oslr.accept", recorded)
    return operators


@pytest.mark.parametrize("operator", STREAMS)
def test_the_polish_alone_makes_each_kind_of_revision(tmp_path, made, operator):
    start, label, end = STREAMS[operator]
    kb = make_kb(tmp_path, TRAITS, revision_delta=1e-300)
    theory = learn(kb, [items(label, 1), items(label, 2)], theory=given(kb, start, tmp_path)).theory()
    assert (made, bodies(theory)) == ([], end)


UNPOLISHED = {
    **STREAMS,
    # With default weights a deletion must mend the order of the instances, not merely shorten the theory.
    "delete rule": (["a", "b"], lambda traits: "a" in traits and "b" not in traits, ["a"]),
    "delete antecedent": (["ab", "c"], lambda traits: "c" in traits, ["a", "c"]),
}


@pytest.mark.parametrize("operator", UNPOLISHED)
def test_each_operator_passes_the_hoeffding_test(tmp_path, made, operator):
    start, label, end = UNPOLISHED[operator]
    kb = make_kb(tmp_path, TRAITS, polish=False)
    stream = [items(label, 1, count=800)]
    theory = learn(kb, stream, theory=given(kb, start, tmp_path)).theory()
    assert (made, bodies(theory)) == ([operator], end)


@pytest.mark.parametrize("polish", [False, True])
def test_a_right_theory_is_left_alone(tmp_path, made, polish):
    kb = make_kb(tmp_path, TRAITS, polish=polish)
    stream = [items(lambda traits: {"a", "b"} <= traits, seed) for seed in range(2)]
    assert bodies(learn(kb, stream, theory=given(kb, ["ab"], tmp_path)).theory()) == ["ab"]
    assert not made


def test_a_given_rule_outlasts_a_stream_too_short_to_judge_it(tmp_path):
    kb = make_kb(tmp_path, TRAITS)
    stream = [items(lambda traits: "a" in traits, 1, count=8)]
    assert "bc" in bodies(learn(kb, stream, theory=given(kb, ["bc"], tmp_path)).theory())


@pytest.mark.parametrize(
    ("link", "learned"), [("sits({item},room).", ["a"]), ("beside({item},{previous}).", [])]
)
def test_examples_are_dependent_if_they_share_a_fact_and_not_just_a_constant(tmp_path, link, learned):
    modes = TRAITS + "modeb(sits(+item, -room)).\nmodeb(beside(+item, -item)).\n"
    plain = items(lambda traits: "a" in traits, 1)
    names = [text[5:-1] for text, _ in plain.examples]
    links = (link.format(item=item, previous=previous) for previous, item in pairwise(names))
    data = window(plain.facts + " ".join(links), plain.examples)
    assert bodies(learn(make_kb(tmp_path, modes, polish=False, links=1), [data]).theory()) == learned


def test_delta_shrinks_with_each_revision(tmp_path):
    def learned(decay):
        kb = make_kb(tmp_path, TRAITS, polish=False, delta_decay=decay)
        stream = [items(lambda traits: "a" in traits, 1), items(lambda traits: traits & {"a", "b"}, 2)]
        return bodies(learn(kb, stream).theory())

    assert (learned(0.5), learned(1e-200)) == (["a", "b"], ["a"])


def test_each_inner_node_has_a_false_leaf():
    bodies = [("word", "label"), ("link", "tag"), ("link", "word", "label")]
    false = [(), ("word",), ("link",), ("link", "word")]
    assert leaves(bodies) == [Leaf(path, True) for path in false] + [Leaf(body, False) for body in bodies]


def test_a_feature_takes_the_variables_above_the_widest_gap():
    a, b, c = map(Var, "ABC")
    assert above_widest_gap({a: 0.1, b: 0.9, c: 0.7}) == (b, c)
    assert above_widest_gap({a: 0.0, b: 0.0}) == ()


def test_a_generated_feature_learns_which_words_say_nothing(tmp_path):
    kb = make_kb(tmp_path, WORDS)
    theory = learn(kb, map(documents, range(4))).theory()
    values = [note for rule in theory.rules for note in rule.notes if note[0] == "values"]
    assert values
    assert all(f'"{word}": -' in text for _, text in values for word in ("an", "of", "the", "to"))
    assert ecl.evaluate(kb, theory, [Recording(documents(9))])["same"].auc_pr > 0.95


def forest(seed, count=14):
    draw, names = random.Random(seed), [f"n{seed}x{n}" for n in range(count)]
    parent = {name: names[n - draw.randint(1, 2)] for n, name in enumerate(names) if n % 7 > 1}
    above = {name: set() for name in names}
    for name, other in parent.items():
        above[name] = {other, *above[other]}
    pairs = [(f"reach({a},{b})", b in above[a]) for a in names for b in names if a != b]
    return window(" ".join(f"edge({a},{b})." for a, b in parent.items()), pairs, f"part{seed}")


def test_a_given_recursive_rule_is_kept_and_weighed(tmp_path):
    kb = make_kb(tmp_path, GRAPH)
    start = read(kb, "reach(A,B) :- edge(A,B).\nreach(A,B) :- edge(A,C), reach(C,B).\n", tmp_path)
    theory = learn(kb, map(forest, range(3)), theory=start).theory()
    assert {rule.clause for rule in start.rules} <= {rule.clause for rule in theory.rules}
    assert ecl.evaluate(kb, theory, [Recording(forest(9))])["reach"].f1 > 0.95

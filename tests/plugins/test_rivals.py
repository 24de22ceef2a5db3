import random
from itertools import product

import numpy as np
import pytest

import ecl
from benchmarks.planted import plant_relations
from ecl.errors import InputError
from ecl.io.episodes import text_episode
from ecl.logic.source import Source
from ecl.logic.theory import parse_theory
from ecl.plugin.weighted import Network, read_rules
from ecl.runtime.learner import Learning
from ecl.runtime.task import Task
from ecl_htilde.leaves import LeafCounts, best_test
from ecl_htilde.settings import HtildeSettings

MODES = """
modeh(initiatedAt(lit(+lamp), +time)). modeh(terminatedAt(lit(+lamp), +time)).
modeb(happensAt(on(+lamp), +time)). modeb(happensAt(off(+lamp), +time)). modeb(happensAt(tap(+lamp), +time)).
"""
RULES = """
initiatedAt(lit(L),T) :- happensAt(on(L),T).
initiatedAt(lit(L),T) :- happensAt(tap(L),T).
terminatedAt(lit(L),T) :- happensAt(off(L),T).
"""
"""The second is wrong."""


def make_kb(folder, modes=MODES, **settings):
    (folder / "modes.pl").write_text(modes)
    return ecl.load_kb(folder, settings=settings)


def theory_of(text, *relations):
    return parse_theory(Source("theory.lp", text), frozenset(relations))


def lamp(kb, seed, length=600, quiet=6):
    draw, lines, lit = random.Random(seed), ["happensAt(tap(a),0).", "lamp(a)."], False
    for time in range(1, length):
        lines += [f"holdsAt(lit(a),{time})."] * lit
        event = draw.choice(["on", "off", "tap", *[None] * quiet])
        lines += [f"happensAt({event}(a),{time})."] * bool(event)
        lit = event == "on" or (lit and event != "off")
    return text_episode("lamp", "\n".join(lines), kb)


def learning_of(kb, episodes, strategy, start=None):
    learning = Learning(ecl.api.reasoning_for(kb), Task(strategy, start=start or theory_of("")))
    learning.learn(window for episode in episodes for window in episode.windows())
    return learning


def learn(*arguments):
    return learning_of(*arguments).conclude()[0]


def f1(kb, theory, *episodes):
    (score,) = ecl.evaluate(kb, theory, episodes).values()
    return score.f1


@pytest.mark.parametrize("seed", range(6))
def test_the_inferred_history_is_the_best_of_all_by_its_true_groundings(tmp_path, seed):
    kb, draw = make_kb(tmp_path), np.random.default_rng(seed)
    (model,) = (
        learning_of(kb, [lamp(kb, seed, 11, 1)], "maxmargin", theory_of(RULES))
        .first.tracks[0]
        .models.values()
    )
    network = Network(model.memory.table(), read_rules(model.vocabulary, model.given).drafts)
    vector = np.append(draw.normal(size=4), draw.random(3)).round(2)

    def worth(history):
        wrong = network.ticks[history != network.truth].sum()
        return network.true_groundings(history, vector) @ vector + 0.5 * wrong

    best = max(worth(np.array(each)) for each in product([False, True], repeat=len(network.truth)))
    assert worth(network.infer(vector, 0.5)) == pytest.approx(best)


@pytest.mark.parametrize("memory", [0, 16])
def test_maxmargin_weighs_a_wrong_rule_down_and_keeps_the_users_rules(tmp_path, memory):
    kb, given = make_kb(tmp_path, memory=memory), theory_of(RULES)
    theory = learn(kb, [lamp(kb, 0)], "maxmargin", given)
    assert [rule.clause for rule in theory.rules] == [rule.clause for rule in given.rules]
    assert f1(kb, given, lamp(kb, 1)) < 0.9 < 0.99 < f1(kb, theory, lamp(kb, 1))


def test_a_rival_refuses_by_name_what_it_cannot_do(tmp_path):
    kb = make_kb(tmp_path)
    with pytest.raises(InputError, match="--theory: is needed: maxmargin"):
        ecl.Learner(kb, "maxmargin")
    with pytest.raises(InputError, match="htilde learns relations, and this kb's targets are events"):
        ecl.Learner(kb, "htilde")


def test_maxmargin_says_so_when_the_rules_are_of_no_use(tmp_path):
    kb = make_kb(tmp_path, "modeh(rare(+thing)). modeb(odd(+thing)).")
    lines = [f"thing(t{n}). {'-+'[n % 10 == 1]}rare(t{n})." + f" odd(t{n})." * (n % 2) for n in range(100)]
    given = theory_of("rare(X) :- odd(X).", "rare")
    _, remarks = learning_of(kb, [text_episode("e", "\n".join(lines), kb)], "maxmargin", given).conclude()
    assert any("recognising nothing" in remark for remark in remarks)


def test_osla_carries_a_state_that_plain_osl_cannot(tmp_path):
    found = {}
    for axioms in True, False:
        kb = make_kb(tmp_path, polish=False, window=20, axioms=axioms)
        found[axioms] = f1(kb, learn(kb, [lamp(kb, 0, 2000)], "osla"), lamp(kb, 1))
    assert found[True] > found[False] + 0.05


def test_osla_keeps_to_its_limits(tmp_path):
    domain = plant_relations(tmp_path, 1, flips=0, parts=2, people=15)

    def rules(**settings):
        kb = ecl.load_kb(domain.kb, settings={"polish": False, **settings})
        return learn(kb, ecl.read_episodes(domain.train, kb), "osla").rules

    assert len(rules()) > 3 >= len(rules(network_size=3)) > 0
    assert all(abs(rule.weight) >= 0.5 for rule in rules(min_weight=0.5))
    assert not any(part.negated for rule in rules() for part in rule.clause.body)
    assert not rules(min_gain=1e6)


def test_htilde_needs_the_order_of_its_list_to_say_a_negation(tmp_path):
    kb = make_kb(tmp_path, "modeh(flies(+animal)). modeb(bird(+animal)). modeb(heavy(+animal)).")

    def animals(seed):
        draw, lines = random.Random(seed), []
        for name in (f"a{n}" for n in range(3000)):
            bird, heavy = draw.random() < 0.5, draw.random() < 0.3
            lines += [f"bird({name})."] * bird + [f"heavy({name})."] * heavy
            lines += [f"animal({name}).", f"{'-+'[bird and not heavy]}flies({name})."]
        return text_episode("zoo", "\n".join(lines), kb)

    theory = learn(kb, [animals(0)], "htilde")
    bodies = [[part.atom.name for part in rule.clause.body[1:]] for rule in theory.rules]
    assert bodies == [["bird", "heavy"], ["bird"], []]
    assert f1(kb, theory_of(str(theory), "flies"), animals(1)) == 1
    with pytest.raises(InputError, match="a weight is a probability"):
        f1(
            kb,
            theory_of("%@ theory semantics: list\n%@ weight: 2\nflies(A) :- bird(A).", "flies"),
            animals(1),
        )


def test_a_leaf_splits_when_it_is_sure_or_has_tied_for_long_and_never_on_noise():
    def chosen(scale, *tests):
        return best_test(LeafCounts(tests=tests, counts=scale * np.array(tests, float)), HtildeSettings())

    good, nearly, useless = ((9, 1), (1, 9)), ((8.9, 1.1), (1.1, 8.9)), ((5.01, 4.99), (4.99, 5.01))
    assert chosen(1, useless, good) is None
    assert chosen(10, useless, good) == chosen(10, useless, good, good) == 1
    assert chosen(10, nearly, good) is None
    assert chosen(1000, nearly, good) == 1
    assert chosen(1000, useless) is None


@pytest.mark.parametrize(("strategy", "least"), [("maxmargin", 0.8), ("osla", 0.75)])
def test_the_fragment_is_fitted(data, strategy, least):
    folder = data / "caviar-fragment"
    kb = ecl.load_kb(folder / "kb", settings={"polish": False})
    episodes = ecl.read_episodes(sorted((folder / "data").iterdir()), kb)
    start = ecl.read_theory(folder / "reference.lp", kb) if strategy == "maxmargin" else None
    scores = ecl.evaluate(kb, learn(kb, episodes, strategy, start), episodes)
    assert min(score.f1 for score in scores.values()) > least

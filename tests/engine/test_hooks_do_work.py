"""Every hook of every strategy does work, and a borrowed one works or is refused by name."""

from itertools import product

import pytest

import ecl
from ecl.engine.hookspecs import FIVE
from ecl.engine.registry import installed
from ecl.kb.knowledge_base import BUILT_IN
from ecl.logic.source import Source
from ecl.logic.theory import parse_theory
from ecl.plugin import hookimpl
from ecl.runtime.task import Task
from ecl.testing import _GIVEN, _write_relational_task, check_strategy, idle_hooks
from ecl_iled import iled

STRATEGIES = ["htilde", "iled", "maxmargin", "oled", "osla", "oslr", "woled", "xhail"]


class Nothing:
    score = generate_bottom = expand = revise = prune = hookimpl(lambda self: None)


class Lazy:
    """ILED, but for a `prune` that only writes a comment."""

    score, generate_bottom, expand, revise = (staticmethod(getattr(iled, hook)) for hook in FIVE[:4])

    @hookimpl
    def prune(self, step):
        step.model.remarks.append("pruned")


class Cutter:
    @hookimpl
    def prune(self, step):
        step.model.output = step.model.output[:1]


@pytest.fixture(autouse=True)
def stand_ins():
    installed.cache_clear()
    for plugin in Nothing, Lazy, Cutter:
        installed().add(plugin.__name__.lower(), plugin())
    yield
    installed.cache_clear()


@pytest.fixture(scope="module")
def f1(tmp_path_factory):
    """On held-out data of the conformance check's tasks; None if no rule is learned."""
    folder = tmp_path_factory.mktemp("garden")
    sources = {
        "events": ("sample", sorted((BUILT_IN / "sample" / "data").iterdir())),
        "relations": (folder, _write_relational_task(folder)),
    }
    tasks = {}
    for kind, polish in product(sources, (False, True)):
        kb = ecl.load_kb(sources[kind][0], settings={"polish": polish, "warm_up": 0})
        *train, test = ecl.read_episodes(sources[kind][1], kb)
        tasks[kind, polish] = kb, [window for episode in train for window in episode.windows()], test

    def measured(strategy, hooks, *, polish):
        traits = installed().traits[strategy]
        kind = traits.tasks[0]
        kb, windows, test = tasks[kind, polish]
        given = parse_theory(Source("given.lp", _GIVEN[kind] * traits.needs_theory), kb.defined_outright)
        learner = ecl.Learner(kb, strategy, hooks=hooks, theory=given)
        for window in windows:
            learner.learn(window)
        theory = learner.theory()
        return next(iter(ecl.evaluate(kb, theory, [test]).values())).f1 if theory.rules else None

    return measured


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_hook_of_a_built_in_strategy_does_work(strategy):
    check_strategy(strategy, strict=True)


def test_only_the_strict_check_fails_a_hook_that_changes_no_rule():
    check_strategy("lazy")
    with pytest.raises(AssertionError, match="lazy: prune can be emptied"):
        check_strategy("lazy", strict=True)


@pytest.mark.parametrize("strategy", ["oled", "woled"])
def test_every_hook_does_work_on_the_fragment(data, strategy):
    kb = ecl.load_kb(data / "caviar-fragment" / "kb", settings={"polish": False})
    episodes = ecl.read_episodes(sorted((data / "caviar-fragment" / "data").iterdir()), kb)
    assert idle_hooks(kb, Task(strategy, ("moving",)), episodes) == []


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_hook_that_does_nothing_is_never_refused_and_without_bottom_clauses_nothing_is_learned(
    f1, strategy
):
    found = {
        (hook, polish): f1(strategy, {hook: "nothing"}, polish=polish)
        for hook in FIVE
        for polish in (False, True)
    }
    if strategy == "htilde":
        # Its root is a rule with no conditions, which recognises nothing here.
        assert found["generate_bottom", False] == 0
    elif strategy != "maxmargin":
        assert found["generate_bottom", False] is found["generate_bottom", True] is None


@pytest.mark.parametrize("polish", [False, True])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_borrowed_hook_works_or_is_refused_by_name(f1, strategy, polish):
    for lender, hook in product((each for each in STRATEGIES if each != strategy), FIVE):
        try:
            found = f1(strategy, {hook: lender}, polish=polish)
        except ecl.InputError as error:
            assert str(error).startswith(f"--hook {hook}={lender}: ") and strategy in str(error)
        else:
            assert (found or 0) >= 0.8, (hook, lender)


def test_an_outsiders_hook_is_refused_once_it_changes_what_is_not_its_to_change(f1):
    assert f1("oled", {"prune": "cutter"}, polish=False) < 0.9
    with pytest.raises(ecl.InputError, match="osla needs its own prune, and cannot work with cutter's"):
        f1("osla", {"prune": "cutter"}, polish=False)

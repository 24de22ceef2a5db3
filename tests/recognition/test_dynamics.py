"""Delay, deadlines, exclusive values, symmetry and `initially`, run in every way, beside a simulation."""

import random

import pytest
from time_scenes import WAYS, holding, kb_by, make_kb, theory_of

import ecl

HEADS = "modeh(initiatedAt({0},+time)). modeh(terminatedAt({0},+time)).\n"
EVENTS = "modeb(happensAt(set(+unit,#level),+time)). modeb(happensAt(stop(+unit),+time)).\n"
MODES = HEADS.format("mode(+unit,#level)") + EVENTS
LEVELS, LENGTH = ("2", "10", "high", "low", '"Eco"'), 90
RULES = "".join(
    f"initiatedAt(mode(U,{level}),T) :- happensAt(set(U,{level}),T).\n"
    f"terminatedAt(mode(U,{level}),T) :- happensAt(stop(U),T).\n"
    f"terminatedAt(mode(U,{level}),T) :- heldFor(mode(U,{level}),D,T), D >= 6.\n"
    for level in LEVELS
)
MAP = "%@ theory semantics: map\n"


def random_events(seed):
    draw = random.Random(seed)
    names = [f"stop({unit})" for unit in "ab"] + [f"set({unit},{level})" for unit in "ab" for level in LEVELS]
    return {(name, time) for time in range(LENGTH) for name in names if draw.random() < 0.07}


def as_facts(events):
    clock = (f"happensAt(tick,{time})." for time in range(LENGTH))
    return "\n".join([*clock, *(f"happensAt({name},{time})." for name, time in sorted(events))])


def simulated(events, delay, exclusive):
    """The deadline counts from the time point at which the termination's guard is read."""
    found = {("mode(a,low)", 0)}
    for unit, time in ((unit, time) for unit in "ab" for time in range(LENGTH)):
        starting = [level for level in LEVELS if (f"set({unit},{level})", time - delay) in events]
        rivalry = exclusive and starting
        starting = starting[: exclusive == "first" or len(starting) == 1] if exclusive else starting
        for level in LEVELS:
            fluent = f"mode({unit},{level})"
            overdue = all((fluent, time - 1 - back) in found for back in range(7))
            ended = overdue or (f"stop({unit})", time - delay) in events or rivalry
            if level in starting or ((fluent, time - 1) in found and not ended):
                found.add((fluent, time))
    return found


@pytest.mark.parametrize("exclusive", [None, "first", "none"])
@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize("way", [*WAYS, "weighted"])
def test_every_way_agrees_with_a_simulation(tmp_path, way, delay, exclusive):
    for seed, window in (0, 500), (1, 13), *([(2, 1)] if way in ("columns", "weighted") else []):
        events = {each for each in random_events(seed) if each[1]}
        settings = {"delay": delay, "window": window, "lookahead": 5}
        settings |= {"exclusive": "mode", "ties": exclusive} if exclusive else {}
        kb = kb_by(way.replace("weighted", "columns"), tmp_path, MODES, settings)
        theory = theory_of(MAP * (way == "weighted") + RULES)
        found = holding(kb, theory, "initially(mode(a,low)).\n" + as_facts(events))
        assert found == simulated(events, delay, exclusive)


@pytest.mark.parametrize("way", [*WAYS, "weighted"])
def test_a_long_delay_ends_what_is_yet_to_hold(tmp_path, way):
    kb = kb_by(way.replace("weighted", "columns"), tmp_path, MODES, {"delay": 3, "window": 4})
    theory = theory_of(MAP * (way == "weighted") + "".join(RULES.splitlines()[:2]))
    found = holding(kb, theory, as_facts({("set(a,2)", 3), ("stop(a)", 5)}))
    assert found == {("mode(a,2)", 6), ("mode(a,2)", 7)}


@pytest.mark.parametrize("way", [*WAYS, "weighted"])
def test_a_symmetric_target_starts_and_ends_for_both_orders(tmp_path, way):
    modes = HEADS.format("talk(+person,+person)")
    modes += "modeb(happensAt(greet(+person,+person),+time)). modeb(happensAt(leave(+person),+time))."
    rules = "initiatedAt(talk(P,Q),T) :- happensAt(greet(P,Q),T).\n"
    rules += "terminatedAt(talk(P,Q),T) :- happensAt(leave(P),T)."
    kb = kb_by(way.replace("weighted", "columns"), tmp_path, modes, {"symmetric": "talk", "window": 3})
    found = holding(
        kb, theory_of(MAP * (way == "weighted") + rules), as_facts({("greet(a,b)", 2), ("leave(b)", 4)})
    )
    assert found == {(text, time) for text in ("talk(a,b)", "talk(b,a)") for time in (3, 4)}


@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize("way", [*WAYS, "weighted"])
def test_a_fluent_without_inertia_holds_just_while_its_body_does(tmp_path, way, delay):
    modes = "modeh(holdsAt(mode(+unit,#level),+time)).\n" + EVENTS
    rules = "".join(f"holdsAt(mode(U,{level}),T) :- happensAt(set(U,{level}),T).\n" for level in LEVELS)
    events = {("set(a,low)", 2), ("set(a,low)", 3), ("set(a,high)", 3), ("set(b,2)", 7)}
    kb = kb_by(
        way.replace("weighted", "columns"),
        tmp_path,
        modes,
        {"delay": delay, "exclusive": "mode", "ties": "first", "window": 4},
    )
    found = holding(kb, theory_of(MAP * (way == "weighted") + rules, kb), as_facts(events))
    assert found == {("mode(a,low)", 2), ("mode(a,high)", 3), ("mode(b,2)", 7)}


@pytest.mark.parametrize("way", [*WAYS[1:], "weighted"])
def test_a_rule_can_measure_another_target(tmp_path, way):
    modes = (
        HEADS.format("on(+unit)")
        + HEADS.format("alarm(+unit)")
        + EVENTS
        + "for(alarm). modeb(holdsAt(on(+unit),+time))."
    )
    rules = """
    initiatedAt(on(U),T) :- happensAt(set(U,low),T).
    terminatedAt(on(U),T) :- happensAt(stop(U),T).
    initiatedAt(alarm(U),T) :- heldFor(on(U),D,T), D >= 70.
    terminatedAt(alarm(U),T) :- sinceHeld(on(U),D,T), D >= 3.
    """
    kb = kb_by(way.replace("weighted", "columns"), tmp_path, modes, {"window": 80})
    found = holding(
        kb, theory_of(MAP * (way == "weighted") + rules), as_facts({("set(a,low)", 2), ("stop(a)", 79)})
    )
    assert sorted(time for text, time in found if text == "alarm(a)") == list(range(74, 83))


START = "initiatedAt(mode(U,2),T) :- happensAt(set(U,2),T).\nterminatedAt(mode(U,2),T) :- time(T)."


@pytest.mark.parametrize(
    ("header", "toml", "sets", "time"),
    [
        ("", "delay = 0", {}, 4),
        ("% ecl theory, format 1\n", "delay = 0", {}, 5),
        ("%@ theory settings: delay=0\n", "", {}, 4),
        ("%@ theory settings: delay=0\n", "", {"delay": 2}, 6),
    ],
)
def test_a_theory_keeps_its_settings_unless_told_otherwise(tmp_path, header, toml, sets, time):
    kb = make_kb(tmp_path, MODES, sets, kb_toml=toml)
    assert holding(kb, theory_of(header + START), as_facts({("set(a,2)", 4)})) == {("mode(a,2)", time)}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"exclusive": "mood"}, "did you mean mode"), ({"symmetric": "mode"}, "no two \\+ arguments")],
)
def test_a_setting_that_does_not_suit_its_target_is_refused(tmp_path, settings, cause):
    with pytest.raises(ecl.InputError, match=cause):
        make_kb(tmp_path, MODES, settings)


@pytest.mark.parametrize(
    ("fluent", "at", "words"),
    [
        ("mode(a,low)", 2, ["held initially"]),
        ("mode(a,low)", 6, ["mode(a,high) was initiated at 4", "happensAt(set(a,high),4)"]),
        ("mode(a,high)", 20, ["terminated at 11", "heldFor(mode(a,high),6,11)"]),
    ],
)
def test_explain_names_the_cause(tmp_path, command, fluent, at, words):
    make_kb(tmp_path, MODES, kb_toml='exclusive = ["mode"]', theory_lp=RULES)
    (tmp_path / "log.lp").write_text("initially(mode(a,low)).\n" + as_facts({("set(a,high)", 4)}))
    said = command("explain", "theory.lp", "log.lp", "--kb", ".", "--fluent", fluent, "--at", at).stdout
    assert [each for each in words if each not in said] == []

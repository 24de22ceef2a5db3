"""The waits of a theory, run in every way beside a simulation, and what is said of them."""

import html
import json
import random
from itertools import accumulate

import clingo
import pytest
from time_scenes import WAYS, holding, kb_by, make_kb, theory_of

import ecl
from ecl.engine.registry import installed
from ecl.io.episodes import text_episode
from ecl.recognition.recognise import recognise
from ecl.report.wording import describe

HEADS = "modeh(initiatedAt({0},+time)). modeh(terminatedAt({0},+time)).\n"
MODES = HEADS.format("mode(+unit,#level)") + "modeh(holdsAt(busy(+unit),+time)).\n"
MODES += "modeb(holdsAt(knob(+unit,#level),+time)).\n"
TABLE = """
delay = 0
[[table]]
time = "t"
entity = "unit"
[table.columns]
knob = { category = "knob" }
busy = { flag = "busy" }
"""
LEVELS, UNITS = ("low", "high"), ("a", '"B 2"')
RULES = "holdsAt(busy(U),T) :- holdsAt(knob(U,high),T).\n" + "".join(
    f"initiatedAt(mode(U,{level}),T) :- holdsAt(knob(U,{level}),T).\n"
    f"terminatedAt(mode(U,{level}),T) :- holdsAt(knob(U,off),T).\n"
    for level in LEVELS
)
WAITS = """
startsAfter(mode(_,high),1500). startsAfter(mode(a,L),500.5).
endsAfter(mode(U,high),2000). endsAfter(mode(_,low),6000). endsAfter(mode(a,low),1000).
startsAfter(busy(a),1000). endsAfter(busy(_),2500.5).
"""
MAP = "%@ theory semantics: map\n"
EXCLUSIVE = 'exclusive = ["mode"]\n'


def durations(name, unit, level):
    """The start wait and the end wait that WAITS gives an instance."""
    if name == "busy":
        return 1000 * (unit == "a"), 2500.5
    return (1500, 2000) if level == "high" else (500.5 * (unit == "a"), 6000)


def random_log(seed, length=70):
    """Irregular times, and for each unit a knob that tends to stay where it is."""
    draw = random.Random(seed)
    times = list(accumulate(draw.choice([500, 500, 500.5, 1000]) for _ in range(length)))

    def turned(knob, _):
        return draw.choice([*LEVELS, "off", "idle"]) if draw.random() < 0.45 else knob

    return times, {unit: list(accumulate(times[1:], turned, initial="high")) for unit in UNITS}


def as_csv(times, knobs):
    rows = (f"{time},{unit},{knobs[unit][n]},0\n" for n, time in enumerate(times) for unit in knobs)
    return "t,unit,knob,busy\n" + "".join(rows)


def simulated(times, knobs, exclusive):
    """Pairs of an instance and the number of a time point."""
    found = set()
    for unit, settings in knobs.items():
        texts = {("busy", unit, None): f"busy({unit})"}
        texts |= {("mode", unit, level): f"mode({unit},{level})" for level in LEVELS}
        causes, changed, held = set(), {}, set()
        for number, (time, knob) in enumerate(zip(times, settings, strict=True)):
            ended = knob == "off" or (exclusive and knob in LEVELS)
            now = {each for each in causes if each[0] == "mode" and not ended}
            now |= {("mode", unit, knob), ("busy", unit, None if knob == "high" else knob)} & {*texts}
            changed |= dict.fromkeys(now ^ causes, time)
            causes = now
            held -= {each for each in held - causes if time - changed[each] >= durations(*each)[1]}
            for each in (each for each in causes - held if time - changed[each] >= durations(*each)[0]):
                held = {other for other in held if not (exclusive and other[0] == each[0])} | {each}
            found |= {(texts[each], number) for each in held}
    return found


def recognised(kb, theory, *paths):
    """For each episode, pairs of an instance and the number of a time point."""
    episodes = []
    for each in ecl.predict(kb, theory, ecl.read_episodes(paths, kb)):
        if not each.window.index:
            first, episodes = each.window.ticks.start, [*episodes, set()]
        episodes[-1] |= {(text, tick - first) for text, ticks in each.holds.items() for tick in ticks}
    return episodes


@pytest.fixture
def plant(tmp_path):
    """Writes a kb, a theory and a log, and returns the words that name them."""

    def write(log, theory=RULES + WAITS, settings=EXCLUSIVE):
        make_kb(tmp_path / "kb", MODES, kb_toml=settings + TABLE)
        (tmp_path / "theory.lp").write_text(theory)
        (tmp_path / "log.csv").write_text(log)
        return "theory.lp", "--kb", "kb", "log.csv"

    return write


@pytest.mark.parametrize("exclusive", [False, True])
@pytest.mark.parametrize("way", [*WAYS, "weighted"])
def test_every_way_agrees_with_a_simulation_in_any_window(tmp_path, way, exclusive):
    quick = way in ("columns", "weighted")
    for seed, window in [(0, 500), (1, 9), *[(2, 1), (3, 2), (4, 3), (5, 17)] * quick]:
        logs, paths = [random_log(seed), random_log(seed + 100, 20)], [tmp_path / "1.csv", tmp_path / "2.csv"]
        for path, log in zip(paths, logs, strict=True):
            path.write_text(as_csv(*log))
        settings, toml = {"window": window, "lookahead": 5}, EXCLUSIVE * exclusive + TABLE
        kb = kb_by("columns" if quick else way, tmp_path / "kb", MODES, settings, kb_toml=toml)
        theory = theory_of(MAP * (way == "weighted") + RULES + WAITS, kb)
        assert recognised(kb, theory, *paths) == [simulated(*log, exclusive) for log in logs]


def story(*events, length=20):
    return "\n".join(f"happensAt({each})." for each in ("tick,0", *events, f"tick,{length}"))


@pytest.mark.parametrize("way", WAYS)
def test_a_deadline_counts_from_the_cause_and_a_symmetric_wait_is_for_both_orders(tmp_path, way):
    modes = HEADS.format("talk(+person,+person)") + "modeb(happensAt(greet(+person,+person),+time))."
    theory = """
    initiatedAt(talk(P,Q),T) :- happensAt(greet(P,Q),T).
    terminatedAt(talk(P,Q),T) :- heldFor(talk(P,Q),D,T), D >= 5.
    startsAfter(talk(a,_),3). endsAfter(talk(_,a),2).
    """
    kb = kb_by(way, tmp_path, modes, {"symmetric": "talk", "window": 4})
    found = holding(kb, theory_of(theory), story("greet(a,b),2"))
    assert found == {(text, time) for text in ("talk(a,b)", "talk(b,a)") for time in range(6, 11)}


def test_edited_axioms_decide_the_cause(tmp_path):
    axioms = "holdsAt(F,T) :- time(T), initiatedAt(F,T-1).\nholdsAt(F,T) :- time(T), initiatedAt(F,T-2)."
    theory = "initiatedAt(lit(L),T) :- happensAt(on(L),T). startsAfter(lit(_),1). endsAfter(lit(_),3)."
    found = holding(make_kb(tmp_path, axioms_lp=axioms), theory_of(theory), story("on(a),2"))
    assert found == {("lit(a)", time) for time in range(4, 8)}


def test_names_that_have_come_and_gone_are_forgotten(tmp_path):
    kb = make_kb(
        tmp_path, "modeh(holdsAt(busy(+unit),+time)).\nmodeb(happensAt(use(+unit),+time)).", {"window": 5}
    )
    rules = "holdsAt(busy(U),T) :- happensAt(use(U),T). startsAfter(busy(_),1). endsAfter(busy(_),2)."
    events = (f"use(u{time // 3}x{time % 3 // 2}),{time}" for time in range(300))
    windows, carried, names = text_episode("log", story(*events, length=300), kb).narrated(), {}, set()
    theory, reasoning = theory_of(rules, kb), ecl.api.reasoning_for(kb)
    for each in recognise(reasoning, installed().semantics, theory, ["busy"], windows, carried=carried):
        names.update(each.prediction.holds)
        assert repr(carried["waits"]).count("busy(") <= 6
    assert len(names) == 100


@pytest.mark.parametrize("header", ["", MAP])
def test_changes_are_the_edges_of_what_holds_across_restarts(command, plant, tmp_path, header):
    times, knobs = random_log(6, 40)
    words = "predict", *plant(as_csv(times, knobs), header + RULES + WAITS), "--format", "changes"
    whole = command(*words).stdout
    lines, holds = [*map(json.loads, whole.splitlines())], simulated(times, knobs, exclusive=True)
    edges = holds ^ {(text, number + 1) for text, number in holds}
    wanted = sorted((times[n], "start" if (text, n) in holds else "end") for text, n in edges if n < 40)
    assert [(each["time"], each["change"]) for each in lines] == wanted
    assert all(each["rule"] for each in lines if each["fluent"] == "mode")
    for length in (7, 16, 23, 33, 40):
        (tmp_path / "log.csv").write_text(as_csv(times[:length], knobs))
        command(*words, "--out", "out.jsonl", "--checkpoint", "saved", "--set", "lookahead=2")
    assert (tmp_path / "out.jsonl").read_text() == whole
    (tmp_path / "theory.lp").write_text(header + RULES + WAITS.replace("1500", "1600"))
    refused = command(*words, "--out", "out.jsonl", "--checkpoint", "saved", "--set", "lookahead=2", status=2)
    assert "theory" in refused.stderr


@pytest.mark.parametrize("exclusive", [False, True])
def test_clingo_alone_recognises_the_same(command, plant, exclusive):
    log = random_log(7)
    control = clingo.Control(["--warn=none", "--models=0"])
    control.add("base", [], command("export", *plant(as_csv(*log), settings=EXCLUSIVE * exclusive)).stdout)
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        (shown,) = ([atom.arguments for atom in model.symbols(shown=True)] for model in models)
    assert {(str(fluent), tick.number) for fluent, tick in shown} == simulated(*log, exclusive)


SHORT = "startsAfter(mode(_,_),2). endsAfter(mode(_,high),4). startsAfter(busy(_),2). endsAfter(busy(_),2).\n"
TURNS = [("off", 1), ("high", 1), ("off", 1), ("high", 3), ("off", 2), ("high", 1), ("off", 5), ("high", 3)]
KNOBS = [knob for knob, length in [*TURNS, ("low", 3), ("off", 2)] for _ in range(length)]
"""mode(a,high) is recognised from 5 until 13, and from 16 until mode(a,low) starts at 19."""
LOG = as_csv(range(len(KNOBS)), {"a": KNOBS})


@pytest.mark.parametrize(
    ("fluent", "at", "words"),
    [
        ("mode(a,high)", 2, ["does not hold", "cause was terminated at 2", "had not lasted 2"]),
        (
            "mode(a,high)",
            4,
            ["does not hold", "knob(a,high),3)", "lasted only 1 of 2: startsAfter(mode(_,_),2)."],
        ),
        ("mode(a,high)", 5, ["cause was initiated at 3", "started at 5, once its cause had lasted 2"]),
        ("mode(a,high)", 8, ["cause was initiated at 3", "never gone for 4"]),
        (
            "mode(a,high)",
            12,
            [") holds", "knob(a,off),9)", "lingers, since its cause has been gone for only 3 of 4"],
        ),
        (
            "mode(a,high)",
            13,
            ["cause was terminated at 9", "ended at 13, once its cause had been gone for 4"],
        ),
        ("mode(a,high)", 19, ["mode(a,low) was initiated at 17", "ended at 19, when mode(a,low) started"]),
        ("busy(a)", 7, ["cause began at 3", "knob(a,high),3)", "cause ended at 6", "only 1 of 2"]),
    ],
)
def test_explain_names_the_rule_and_the_wait(command, plant, fluent, at, words):
    arguments = plant(LOG, RULES + SHORT, EXCLUSIVE + "window = 2\n")
    said = command("explain", *arguments, "--fluent", fluent, "--at", at).stdout
    assert [each for each in words if each not in said] == []


def test_a_change_names_the_rule_that_changed_its_cause(command, plant):
    arguments = plant(LOG, RULES + SHORT, EXCLUSIVE + "window = 2\n")
    said = command("predict", *arguments, "--format", "changes", "--target", "mode").stdout
    lines = [*map(json.loads, said.splitlines())]
    start, end = "startsAfter(mode(_,_),2).", "endsAfter(mode(_,high),4)."
    assert [
        (each["time"], each.get("since"), each.get("wait"), each["conditions"][-1]) for each in lines
    ] == [
        (5, 3, start, "holdsAt(knob(a,high),T)"),
        (13, 9, end, "holdsAt(knob(a,off),T)"),
        (16, 14, start, "holdsAt(knob(a,high),T)"),
        (19, 17, start, "holdsAt(knob(a,low),T)"),
        (19, 17, start, "holdsAt(knob(a,low),T)"),
        (20, None, None, "holdsAt(knob(a,off),T)"),
    ]
    assert "ends only 4 time units after a rule ends it" in lines[1]["words"]


def test_the_report_puts_a_mistake_down_to_the_wait(command, plant, tmp_path):
    knobs = ["off", "high", *["off"] * 3, *["high"] * 30, *["off"] * 6]
    rows = (f"{time},a,{knob},{int(knob == 'high')}\n" for time, knob in enumerate(knobs))
    arguments = plant("t,unit,knob,busy\n" + "".join(rows), RULES + SHORT)
    command("test", *arguments, "--target", "busy", "--report", "page.html")
    page = html.unescape((tmp_path / "page.html").read_text())
    words = [
        "A rule started its cause at 1, when",
        "It starts only once its cause has lasted 2 time units, and that was over at 2.",
        "Its cause ended at 35. It ends only once its cause has been gone for 2 time units.",
        "It started at 7, once its cause had lasted 2 time units.",
        "It lingered until 37",
        "<li>busy starts only once that has lasted 2 time units.",
    ]
    assert [each for each in words if each not in page] == []


def test_each_class_has_a_sentence_for_each_of_its_waits(tmp_path):
    kb = make_kb(tmp_path, MODES)
    waits = "startsAfter(mode(a,_),120). endsAfter(mode(_,low),90). endsAfter(busy(U),300)."
    waits += " startsAfter(busy(_),0)."
    start = "for a starts only 2 min after a rule starts it, if none has ended it by then."
    assert [each.waits for each in describe(theory_of(RULES + waits, kb), kb, dated=True)] == [
        ["Busy ends only once that has been over for 5 min."],
        [f"Mode “high” {start}"],
        [
            f"Mode “low” {start}",
            "Mode “low” ends only 1 min 30 s after a rule ends it, if none has started it again by then.",
        ],
    ]


@pytest.mark.parametrize(
    ("text", "background", "cause"),
    [
        ("startsAfter(bussy(_),2).", "", "did you mean busy"),
        ("startsAfter(busy,2).", "", "other arguments"),
        ("startsAfter(busy(_)).", "", "not of the form startsAfter"),
        ("startsAfter(F,2).", "", "not of the form startsAfter"),
        ("startsAfter(busy(1..3),2).", "", "only constants"),
        ("endsAfter(busy(_),-2).", "", "0 or more"),
        ("endsAfter(busy(_),long).", "", "unlike long"),
        ("endsAfter(busy(U),2) :- unit(U).", "", "no body"),
        (
            "endsAfter(busy(_),2).\ninitiatedAt(mode(U,low),T) :- holdsAt(busy(U),T).",
            "",
            "theory.lp:3 reads it",
        ),
        (
            "endsAfter(busy(_),2).\nidle(U,T) :- unit(U), time(T), not holdsAt(busy(U),T).",
            "",
            "lp:3 reads it",
        ),
        ("endsAfter(busy(_),2).", "used(U) :- holdsAt(busy(U),_).", "background.lp:1 reads it"),
    ],
)
def test_a_bad_wait_is_refused_at_its_line(tmp_path, text, background, cause):
    kb = make_kb(tmp_path, MODES, background_lp=background, theory_lp=f"\n{text}")
    with pytest.raises(ecl.InputError, match=rf"theory\.lp:2: .*{cause}"):
        ecl.read_theory(tmp_path / "theory.lp", kb)


def test_a_relation_can_have_no_wait(tmp_path):
    kb = make_kb(
        tmp_path, "modeh(likes(+person)).\nmodeb(nice(+person)).", theory_lp="startsAfter(likes(_),2)."
    )
    with pytest.raises(ecl.InputError, match=r"theory\.lp:1: .*is a relation"):
        ecl.read_theory(tmp_path / "theory.lp", kb)


@pytest.mark.parametrize("header", ["% ecl theory, format 2\n", ""])
def test_an_older_theory_keeps_its_own_predicate_of_that_name(tmp_path, header):
    text = "initiatedAt(lit(L),T) :- happensAt(on(L),T), startsAfter(L,S), T > S.\nstartsAfter(a,5).\n"
    kb, theory = make_kb(tmp_path), theory_of(header + text)
    for each in theory, theory_of(str(theory)):
        assert holding(kb, each, story("on(a),3", "on(a),18")) == {("lit(a)", 19), ("lit(a)", 20)}


def test_a_wait_that_is_added_to_an_older_theory_gets_a_warning(command, plant):
    said = command("predict", *plant(LOG, f"% ecl theory, format 2\nstartsAfter(busy(a),2).\n{RULES}")).stderr
    assert "theory.lp:2: startsAfter is a wait only if the first line says format 3" in said

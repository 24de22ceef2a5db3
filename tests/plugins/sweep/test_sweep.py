"""The sweep, on small synthetic logs."""

import random
import re
from itertools import pairwise

import pytest

import ecl
from benchmarks.planted import plant_events, plant_flicker
from ecl.testing import check_strategy


def runs(draw, count, least=8, most=30):
    """0 and 1 in turn, each for a random number of rows."""
    flags = []
    while len(flags) < count:
        flags += [1 - flags[-1] if flags else 0] * draw.randint(least, most)
    return flags[:count]


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def learned(log, target="on", **options):
    kb = ecl.draft_kb(log, target, **options)
    return kb, ecl.learn(kb, log)


def score(kb, theory, log):
    (found,) = ecl.evaluate(kb, theory, log).values()
    return found


def chatter(path, seed, count=3000):
    """A level that is high while the label holds, but for one row in ten, and low likewise."""
    draw = random.Random(seed)
    flags = runs(draw, count, 40, 90)
    rows = [(n, 80 if on != (draw.random() < 0.1) else 20, on) for n, on in enumerate(flags)]
    return write(path, "time,level,on", rows)


def test_it_conforms_and_every_hook_does_work():
    check_strategy("sweep", strict=True)


def test_a_draft_from_a_table_is_learned_by_it_and_says_so(tmp_path):
    _, theory = learned(chatter(tmp_path / "log.csv", 0, 600))
    assert theory.maker == "sweep"


def test_waits_stop_chatter_and_their_counts_are_those_of_a_test(tmp_path):
    log, settings = chatter(tmp_path / "log.csv", 0), {"temporal": False}
    (kb, theory), (_, bare) = (learned(log, settings={**settings, "waits": on}) for on in (True, False))
    assert [wait.kind for wait in theory.waits] == ["startsAfter", "endsAfter"] and not bare.waits
    fresh = chatter(tmp_path / "new.csv", 1)
    assert (
        score(kb, theory, fresh).intervals.false_alarms
        < 6
        < 50
        < score(kb, bare, fresh).intervals.false_alarms
    )
    for each in theory, bare:
        own, raised = score(kb, each, log), len(ecl.predict_intervals(kb, each, log))
        assert f"raises {own.intervals.false_alarms} false alarm" in each.rules[0].evidence
        assert f"F1 {own.f1:.2f} with it" in each.rules[0].evidence
        assert all(wait.evidence.startswith(f"{raised} alarms with it") for wait in each.waits)


def test_a_given_wait_stays_and_a_strategy_without_waits_says_that_it_drops_it(command, tmp_path):
    chatter(tmp_path / "log.csv", 0)
    command("init", "kb", "--from", "log.csv", "--target", "on", "--set", "temporal=false")
    rules = "initiatedAt(on,T) :- holdsAt(level(L),T), L > 33.\nterminatedAt(on,T) :- holdsAt(on,T-1).\n"
    (tmp_path / "mine.lp").write_text(f"{rules}startsAfter(on,2.5).\nendsAfter(on,2.5).\n")
    kept = command("run", "--kb", "kb", "log.csv", "--theory", "mine.lp").stdout
    assert "sweep, from given rules" in kept and "L > 33" in kept and "After(on,2.5)." in kept
    said = command("run", "--kb", "kb", "log.csv", "--theory", "mine.lp", "--strategy", "oled").stderr
    assert "mine.lp:3: the learned theory does not keep startsAfter(on,2.5)." in said


def test_a_target_that_another_reads_gets_no_wait(tmp_path):
    draw, heads = random.Random(0), "modeh(initiatedAt({0},+time)). modeh(terminatedAt({0},+time)).\n"
    modes = heads.format("wet") + heads.format("slippery") + "modeb(holdsAt(drip,+time)).\n"
    facts = []
    for t, on in enumerate(runs(draw, 2000, 40, 90)):
        facts += [f"happensAt(tick,{t}).", *[f"holdsAt(drip,{t})."] * (on != (draw.random() < 0.1))]
        facts += [f"holdsAt(wet,{t}). holdsAt(slippery,{t})."] * on
    (log := tmp_path / "log.lp").write_text("\n".join(facts))
    waiting = []
    for more in "", "for(slippery). modeb(holdsAt(wet,+time)).":
        (tmp_path / "modes.pl").write_text(modes + more)
        waiting.append({wait.target for wait in ecl.learn(ecl.load_kb(tmp_path), log, "sweep").waits})
    assert "wet" in waiting[0] and "wet" not in waiting[1]


@pytest.mark.parametrize(("off", "on", "cut"), [((10, 40), (100, 130), "70"), ((0, 0), (100, 100), "50")])
def test_a_cut_between_set_values_is_in_the_middle_of_their_gap(tmp_path, off, on, cut):
    draw = random.Random(0)
    rows = [(n, draw.choice(on if flag else off), flag) for n, flag in enumerate(runs(draw, 500))]
    _, theory = learned(write(tmp_path / "log.csv", "time,speed,on", rows))
    assert re.findall(r"[<>]=? ([\d.]*\d)", " ".join(str(rule.clause) for rule in theory.rules)) == [cut]


def test_of_two_equal_rules_the_plain_reading_wins_and_nothing_is_a_latch(tmp_path):
    draw = random.Random(0)
    rows = [(n, round(draw.uniform(*[(0, 9), (50, 59)][on]), 1), on) for n, on in enumerate(runs(draw, 900))]
    _, theory = learned(write(tmp_path / "log.csv", "time,heat,on", rows))
    assert [str(rule.clause) for rule in theory.rules] == [
        "initiatedAt(on,T) :- holdsAt(heat(H),T), H > 30.",
        "terminatedAt(on,T) :- holdsAt(on,T-1).",
    ]


def test_a_value_that_only_says_which_day_it_is_is_not_bought(tmp_path):
    """A few false bursts all come late in the log, when the season has moved on."""
    draw, rows = random.Random(0), []
    for n, on in enumerate(runs(draw, 4000, 20, 40)):
        on *= n < 3000
        rows.append((n, round(draw.gauss(60 if on or 3500 <= n < 3540 else 20, 2), 1), n // 10, on))
    log, named = write(tmp_path / "log.csv", "time,flow,season,on", rows), {}
    for name, settings in {"priced": {}, "free": {"literal_cost": 0.003}}.items():
        named[name] = "season" in str(learned(log, time="time", settings={"temporal": False, **settings})[1])
    assert named == {"priced": False, "free": True}


def test_a_reading_that_crosses_its_limit_once_is_learned_although_it_drifts(tmp_path):
    log = write(
        tmp_path / "log.csv",
        "time,wear,on",
        [(n, n // 10 - n % 2, int(n // 10 - n % 2 > 70)) for n in range(1000)],
    )
    kb, theory = learned(log, time="time")
    assert score(kb, theory, log).f1 == 1 and "holdsAt(wear(W),T), W > 70." in str(theory.rules[0].clause)


def test_a_lowest_value_in_a_span_off_the_ladder_is_found(tmp_path):
    draw, level, levels = random.Random(0), 0.0, []
    for _ in range(4000):
        levels.append(round(level := 0.9 * level + draw.gauss(0, 1), 1))
    rows = [(n, value, int(min(levels[max(0, n - 19) : n + 1]) > -2)) for n, value in enumerate(levels)]
    kb, theory = learned(log := write(tmp_path / "log.csv", "time,level,on", rows))
    assert "minOver(level,20," in str(theory) and score(kb, theory, log).f1 == 1


def test_labels_that_are_blank_at_each_change_still_show_their_starts_and_ends(tmp_path):
    draw = random.Random(0)
    flags = runs(draw, 900)
    rows = [(n, 20 + 60 * on, on if on == flags[max(0, n - 2)] else "") for n, on in enumerate(flags)]
    _, theory = learned(write(tmp_path / "log.csv", "time,heat,on", rows))
    starts = sum(after > before for before, after in pairwise(flags[:-2]))
    assert f"fires at {starts} of {starts} labelled starts" in theory.rules[0].evidence
    assert len(theory.rules) == 2


def test_entities_whose_labels_never_change_are_told_apart(tmp_path):
    draw = random.Random(0)
    rows = [(n, f"m{m}", draw.randint(10, 20) + 50 * (m % 2), m % 2) for n in range(30) for m in range(12)]
    kb, theory = learned(log := write(tmp_path / "log.csv", "time,machine,heat,on", rows), entity="machine")
    assert score(kb, theory, log).f1 == 1


def test_each_class_gets_rules(tmp_path):
    draw, rows = random.Random(0), []
    for block in range(60):
        mode = draw.randrange(3)
        rows += [(block * 15 + n, 30 * mode + draw.randint(0, 9), "abc"[mode]) for n in range(15)]
    kb, theory = learned(log := write(tmp_path / "log.csv", "time,load,on", rows))
    assert [each.f1 for each in score(kb, theory, log).classes.values()] == [1, 1, 1]


@pytest.mark.parametrize("strategy", ["sweep", "oled"])
def test_run_warns_of_rules_that_are_no_better_than_always(command, tmp_path, strategy):
    draw = random.Random(0)
    write(
        tmp_path / "log.csv",
        "time,heat,on",
        [(n, draw.randrange(99), on) for n, on in enumerate(runs(draw, 3000))],
    )
    done = command("run", "log.csv", "--target", "on", "--set", "temporal=false", "--strategy", strategy)
    assert "no better than an answer that never changes" in done.stderr


def test_it_learns_rare_events_with_long_inertia(tmp_path):
    domain = plant_events(tmp_path, 0, episodes=2)
    kb = ecl.load_kb(domain.kb)
    assert score(kb, ecl.learn(kb, domain.train, "sweep"), domain.test).f1 > 0.99


@pytest.mark.parametrize("strategy", ["sweep", "oled"])
def test_with_noisy_sensors_both_start_and_end_ask_for_two(tmp_path, strategy):
    domain = plant_flicker(tmp_path, 0)
    theory = ecl.learn(ecl.load_kb(domain.kb, settings={"waits": False}), domain.train, strategy)
    assert [str(rule.clause).count("sensor") for rule in theory.rules] == [2, 2]


def test_it_relearns_after_a_drift(tmp_path):
    domain, found = plant_events(tmp_path, 0, drift=True), []
    for drift in False, True:
        kb = ecl.load_kb(domain.kb, settings={"drift": drift})
        found.append(score(kb, ecl.learn(kb, domain.train, "sweep"), domain.test).f1)
    assert found[0] < 0.95 < found[1]


def test_it_follows_axioms_that_the_table_cannot(tmp_path):
    """Here nothing lasts past a reset, which no mode mentions."""
    modes = "modeh(initiatedAt(lit,+time)). modeh(terminatedAt(lit,+time)).\n"
    (tmp_path / "modes.pl").write_text(
        modes + "".join(f"modeb(happensAt({e},+time)).\n" for e in ("on", "off"))
    )
    (tmp_path / "axioms.lp").write_text(
        "holdsAt(F,T+1) :- initiatedAt(F,T), time(T+1).\n"
        "holdsAt(F,T+1) :- fluent(F), holdsAt(F,T), not terminatedAt(F,T), time(T+1), "
        "not happensAt(reset,T).\n"
    )
    draw, lit, facts = random.Random(0), False, []
    for t in range(900):
        events = [each for each in ("on", "off", "reset") if draw.random() < 0.05]
        facts += [*(f"happensAt({each},{t})." for each in ("tick", *events)), *[f"holdsAt(lit,{t})."] * lit]
        lit = "on" in events or (lit and not events)
    (log := tmp_path / "log.lp").write_text("\n".join(facts))
    kb = ecl.load_kb(tmp_path)
    assert score(kb, ecl.learn(kb, log, "sweep"), log).f1 == 1


def test_a_resumed_run_on_a_table_ends_as_an_unbroken_one(command, tmp_path):
    for number in 1, 2:
        chatter(tmp_path / f"day{number}.csv", number, 1500)
    command("init", "kb", "--from", "day1.csv", "--target", "on")
    command("run", "--kb", "kb", "day1.csv", "--checkpoint", "saved")
    resumed = command("run", "--kb", "kb", "day2.csv", "--checkpoint", "saved").stdout
    assert resumed == command("run", "--kb", "kb", "day1.csv", "day2.csv").stdout and ":-" in resumed


def test_counts_that_are_of_only_the_latest_rows_say_so(tmp_path):
    log = chatter(tmp_path / "log.csv", 0, 9000)
    _, theory = learned(log, settings={"memory": 0.02, "window": 500, "temporal": False})
    reach = re.search(r"counted on the latest ([\d,]+) time points", theory.rules[0].evidence)
    assert 0 < int(reach[1].replace(",", "")) < 9000


def test_it_is_refused_without_a_memory_and_for_a_relation(command):
    assert (
        "--set memory: sweep learns from"
        in command("run", "--strategy", "sweep", "--set", "memory=0", status=2).stderr
    )
    with pytest.raises(ecl.InputError, match="sweep learns events"):
        ecl.Learner(ecl.load_kb("uwcse"), "sweep")

import json
import random
import re

import pytest
from scenes import LAMP_MODES, make_kb

from benchmarks.planted import plant_relations

DOOR_RULES = """initiatedAt(open(D),T) :- happensAt(push(P,D),T), staff(P), not holdsAt(locked(D),T).
terminatedAt(open(D),T) :- happensAt(pull(_,D),T).
"""
DOOR_DAY = """happensAt(knock(visitor,front),0). happensAt(push(nurse,front),3).
happensAt(pull(porter,front),8).
happensAt(push(nurse,front),10). holdsAt(locked(front),10). happensAt(knock(visitor,front),12)."""


def test_explain_says_why_and_why_not(command, tmp_path):
    (tmp_path / "rules.lp").write_text(DOOR_RULES)
    (tmp_path / "day.lp").write_text(DOOR_DAY)
    arguments = (
        "explain",
        "rules.lp",
        "day.lp",
        "--kb",
        "sample",
        "--set",
        "window=4",
        "--fluent",
        "open(front)",
        "--at",
    )
    why = command(*arguments, 7).stdout
    assert why.startswith("open(front) holds at 7.\nIt was initiated at 3")
    assert re.findall("true: +(.*)", why) == [
        "happensAt(push(nurse,front),3)",
        "staff(nurse)",
        "not holdsAt(locked(front),3)",
    ]
    why_not = command(*arguments, 11).stdout
    assert "terminated at 8" in why_not and "true:  happensAt(pull(porter,front),8)" in why_not
    assert re.findall("fails: (.*)", why_not) == ["not holdsAt(locked(front),10)"]
    assert "99 is not a time point" in command(*arguments, 99, status=2).stderr
    assert "the nearest is 7" in command(*arguments, 7.25, status=2).stderr
    assert "write it as the data does" in command(*arguments, "2026-03-02", status=2).stderr


@pytest.mark.parametrize("strategy", ["oled", "oslr"])
def test_explain_gives_the_proofs_of_a_relation(command, tmp_path, strategy):
    domain = plant_relations(tmp_path, 1, flips=0)
    command("run", "--kb", domain.kb, *domain.train, "--strategy", strategy, "--out", "rules.lp")
    head = (domain.test[0] / "pos.pl").read_text().split(".")[0]
    (found,) = json.loads(
        command("explain", "rules.lp", "--kb", domain.kb, *domain.test, "--query", head, "--json").stdout
    )
    used = [
        fact
        for fact in found["reasons"][0]["rules"][0]["true"]
        if not fact.startswith(("present", "not")) and "!=" not in fact
    ]
    assert (
        found["holds"]
        and used
        and all(f"{fact}." in (domain.test[0] / "facts.pl").read_text() for fact in used)
    )


def test_check_reports_what_was_read_and_what_looks_wrong(command, tmp_path):
    make_kb(tmp_path / "kb", LAMP_MODES + "modeb(happensAt(flikker(+lamp), +time)).")
    facts = "happensAt(on(a),1). happensAt(flicker(b),2). happensAt(off(a,hard),3). "
    facts += "holdsAt(lit(a),2). happensAt(tap(b),9)."
    (tmp_path / "day.lp").write_text(facts)
    report = command("check", "--kb", "kb", "day.lp").stdout
    assert re.search(r"day +9 +1 +9 +1\n", report) and "type lamp: 2 members (a, b)" in report
    assert (
        "modes.pl:7: the mode happensAt(flikker(+lamp),+time) matches nothing in the data; "
        "did you mean flicker?" in report
    )
    assert "happensAt(flicker/1), which no mode" in report and "off has clashing arities" in report
    assert "Nothing looks wrong" in command("check").stdout
    (tmp_path / "kb" / "background.lp").write_text("dim(L) :- not bright(L).")
    assert "background.lp:1: unsafe rule" in command("check", "--kb", "kb", status=2).stderr


def test_from_a_csv_log_to_a_theory_in_two_commands(command, tmp_path):
    draw, rows, alarm = random.Random(0), ["time,event,fluent,unit,value"], {"Boiler 7": False, "Zoë": False}
    for time in range(600):
        for unit, on in alarm.items():
            pressure, reset = draw.choice([*range(10, 78), *range(83, 90)]) / 10, draw.random() < 0.2
            rows += [
                f"{time},,pressure,{unit},{pressure}",
                *[f"{time},reset,,{unit},"] * reset,
                *[f"{time},,alarm,{unit},"] * on,
            ]
            alarm[unit] = pressure > 8 or (on and not reset)
    (tmp_path / "log.csv").write_text("\n".join(rows), encoding="utf-8")
    command("init", "kb", "--from", "log.csv", "--target", "alarm")
    theory = " ".join(command("run", "--kb", "kb", "log.csv").stdout.split())
    assert "holdsAt(pressure(U,P),T), P > 8." in theory and "happensAt(reset(U),T)." in theory
    assert "is there already" in command("init", "kb", "--like", "caviar", status=2).stderr
    assert (
        "did you mean alarm?"
        in command("init", "new", "--from", "log.csv", "--target", "alarn", status=2).stderr
    )

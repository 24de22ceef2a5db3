import csv
import json
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ecl
from benchmarks.live import HEADER, THEORIES, Site, rows
from ecl.cli.commands import app


@pytest.fixture
def predict(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, kb="kb", form="changes"):
        words = ["predict", "theory.lp", "--kb", kb, "--format", form, *arguments]
        lines = CliRunner().invoke(app, words, catch_exceptions=False).stdout.splitlines()
        return [*map(json.loads, lines)] if form == "changes" else [*csv.DictReader(lines)]

    return run


@pytest.mark.parametrize("kind", THEORIES)
@pytest.mark.parametrize("delay", [0, 1])
def test_changes_are_the_edges_of_the_intervals_however_time_is_cut(predict, tmp_path, kind, delay):
    Site(tmp_path, kind).add(b"".join(rows(0, 200)))
    if not delay:
        Path("theory.lp").write_text(
            re.sub(r":- holdsAt\((pump|draught),T\)", r":- holdsAt(\1,T-1)", THEORIES[kind])
        )
    options = ("log.csv", "--set", f"delay={delay}")
    changes, intervals = predict(*options), predict(*options, form="intervals")
    edges = [(int(row[edge]), edge, row["fluent"]) for row in intervals for edge in ("start", "end")]
    assert [(each["time"], each["change"], each["fluent"]) for each in changes] == sorted(
        e for e in edges if e[0] < 400
    )
    assert len(changes) > 10 and all(each["rule"] for each in changes)
    assert predict(*options, "--set", "window=7") == changes


def test_a_change_has_its_rule_and_the_readings_that_it_saw(predict, tmp_path):
    Site(tmp_path).log.write_bytes(HEADER + b"0,50,4,0\n2,94,8.5,0\n4,50,1,0\n6,3,1,0\n8,50,1,0\n")
    start, end = predict("log.csv")
    assert (start["time"], start["change"], end["time"], end["change"]) == (4, "start", 8, "end")
    assert start["rule"] == THEORIES["crisp"].splitlines()[0] and "Level is above 90" in start["words"]
    assert start["readings"] == {"Level": 94, "meanOver(flow,40)": 6.25} and end["readings"] == {"Level": 3}
    assert start["conditions"] == ["holdsAt(level(94),T)", "94 > 90", "meanOver(flow,40,6.25,T)", "6.25 > 5"]


def test_an_end_that_no_reading_causes_shows_those_that_no_longer_start_it(predict, tmp_path):
    Site(tmp_path).log.write_bytes(HEADER + b"0,94,4,0\n2,61,8,0\n4,50,1,0\n")
    Path("theory.lp").write_text(
        "initiatedAt(pump,T) :- holdsAt(level(L),T), L > 90. terminatedAt(pump,T) :- holdsAt(pump,T)."
    )
    assert [each["readings"] for each in predict("log.csv")] == [{"Level": 94}, {"Level": 61}]


def test_each_instance_has_its_own_reason_and_each_episode_begins_anew(predict):
    Path("theory.lp").write_text("initiatedAt(open(D),T) :- happensAt(push(_,D),T).")
    Path("a.lp").write_text("happensAt(push(ann,front),1). happensAt(push(bob,back),1). time(2).")
    Path("b.lp").write_text("happensAt(push(cy,front),5). time(6).")
    assert [
        (each["episode"], each["args"], each["conditions"]) for each in predict("a.lp", "b.lp", kb="sample")
    ] == [
        ("a", ["back"], ["happensAt(push(bob,back),T)"]),
        ("a", ["front"], ["happensAt(push(ann,front),T)"]),
        ("b", ["front"], ["happensAt(push(cy,front),T)"]),
    ]


def test_a_value_that_another_takes_over_from_ends_by_that_ones_rule(predict):
    Path("kb").mkdir()
    Path("kb/modes.pl").write_text(
        "modeh(initiatedAt(doing(#task),+time)). modeb(happensAt(enter(#room),+time))."
    )
    Path("kb/kb.toml").write_text('exclusive = ["doing"]')
    rules = [
        f"initiatedAt(doing({task}),T) :- happensAt(enter({room}),T)."
        for task, room in (("cook", "kitchen"), ("sleep", "bed"))
    ]
    Path("theory.lp").write_text("\n".join(rules))
    Path("log.lp").write_text("happensAt(enter(kitchen),1). happensAt(enter(bed),4). time(6).")
    assert [(each["change"], *each["args"], each["rule"]) for each in predict("log.lp")] == [
        ("start", "cook", rules[0]),
        ("end", "cook", rules[1]),
        ("start", "sleep", rules[1]),
    ]


def test_relations_have_no_changes(predict):
    Path("theory.lp").write_text("")
    Path("facts.pl").write_text("student(ann).")
    with pytest.raises(ecl.InputError, match="no time"):
        predict("facts.pl", kb="uwcse")

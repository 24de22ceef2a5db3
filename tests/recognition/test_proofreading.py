"""Slips in rules that were written by hand are named, and rules that are right draw no word."""

from pathlib import Path

import pytest

import ecl
from ecl.kb.knowledge_base import BUILT_IN

MODES = """
modeh(initiatedAt(hot(+room), +time)). modeh(terminatedAt(hot(+room), +time)).
modeb(holdsAt(heat(+room, -heat), +time)). modeb(+heat > #number).
modeb(happensAt(vent(+room), +time)). modeb(draughty(+room, +time)).
"""
TABLE = '[[table]]\ntime = "time"\nentity = "room"\ncolumns = { Damp = { reading = "damp" } }'
STARTS = "initiatedAt(hot(R),T) :- happensAt(vent(R),T)"


@pytest.fixture
def read(tmp_path, monkeypatch):
    def reading(rules, background="sunny(hall).", **settings):
        Path("kb").mkdir()
        for name, text in ("modes.pl", MODES), ("kb.toml", TABLE), ("background.lp", background):
            Path("kb", name).write_text(text)
        Path("mine.lp").write_text(f"\n{rules}")
        kb = ecl.load_kb("kb", settings=settings)
        return kb, ecl.read_theory("mine.lp", kb)

    monkeypatch.chdir(tmp_path)
    return reading


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        (f"{STARTS}, holdsAt(haet(R,H),T), H > 3.", "did you mean heat?"),
        (f"{STARTS}, not holdsAt(vent(R),T).", "it has happensAt(vent/1)"),
        (f"{STARTS}, meanOver(heat(R,_),60,H,T), H > 3.", "it has holdsAt(heat/2)"),
        (f"{STARTS}, sinceHappened(vnet(R),D,T), D > 3.", "did you mean vent?"),
        (f"{STARTS}, meanover(heat(R),60,H,T), H > 3.", "did you mean meanOver?"),
        (f"{STARTS}, suny(R).", "did you mean sunny?"),
        (f'{STARTS}, holdsAt(heat(R,H),T), H < "3.5".', "write 3.5 without quotes"),
        ("initiates(hot(R),T) :- happensAt(vent(R),T).", "did you mean initiatedAt?"),
    ],
)
def test_a_slip_is_named_at_its_line(read, caplog, rules, said):
    read(rules)
    (line,) = caplog.messages
    assert line.startswith("mine.lp:2: ") and line.endswith(said)


@pytest.mark.parametrize(
    "more",
    [
        "room(R), time(T), sunny(R), holdsAt(damp(R,_),T), not holdsAt(hot(R),T).",
        "meanOver(heat(R),60,H,T), countOver(vent(R),5,N,T), hourOfDay(O,T), H+1 > N+O.",
        "warm(R,T). warm(R,T) :- over(R,T). over(R,T) :- holdsAt(heat(R,H),T), H > 3.",
    ],
)
def test_what_the_kb_or_the_theory_has_is_no_slip(read, caplog, more):
    read(f"{STARTS}, {more}", "later(R,T+1) :- happensAt(vent(R),T). sunny(hall).")
    assert not caplog.messages


def test_the_theories_that_ship_have_none(caplog):
    fixtures = Path(__file__).parents[1] / "fixtures"
    for theory in (*BUILT_IN.glob("*/reference.lp"), *fixtures.glob("*/*.lp"), *fixtures.glob("*/*/o*.lp")):
        ecl.read_theory(theory, ecl.load_kb(next(theory.parent.glob("kb"), theory.parent)))
    assert not caplog.messages


@pytest.mark.parametrize(
    "condition", ["happensAt(vent(R),T+1)", "not draughty(R,2+T)", "startsAt(hot(R),T+1)"]
)
def test_a_rule_that_looks_ahead_is_named_and_still_opens(read, condition, caplog):
    assert len(read(f"{STARTS}, {condition}.")[1].rules) == 1
    assert f"mine.lp:2: {condition} looks ahead" in caplog.text


def test_a_background_that_looks_ahead_is_named(read, caplog):
    read("", "n(N) :- N = #sum { X+1 : m(X) }.\ndraughty(R,T) :- time(T), happensAt(vent(R),T+1).")
    (line,) = caplog.messages
    assert "background.lp:2: happensAt(vent(R),T+1) looks ahead" in line


def test_a_rule_that_undoes_itself_is_not_blamed_on_an_empty_background(read):
    kb, theory = read(f"{STARTS}, not holdsAt(hot(R),T).", "% Nothing yet.", delay=0)
    Path("day.lp").write_text("happensAt(vent(hall),1). time(3).")
    with pytest.raises(ecl.InputError, match=r"^mine.lp: has no answer set.* at T-1"):
        list(ecl.predict(kb, theory, "day.lp"))

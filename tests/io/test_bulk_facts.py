"""Tidy lines that are read in bulk give what they give one by one."""

import random

import pytest
from doors import door_kb

from ecl.errors import InputError
from ecl.io import record_parser
from ecl.io.episodes import text_episode
from ecl.io.record_parser import RecordParser

ODD = [
    "",
    "% a note, 3).",
    "% episode: other",
    "%*\nhappensAt(push(shed),7).\n*%",
    "door(shed).",
    "happensAt(push(shed),\n7).",
    "happensAt(push(shed),7.5).",
    "holdsAt(open(shed)=false, 7).",
    "holdsAt(open(shed,wide),7).",
    "holdsFor(open(shed),[(3,9)]).",
    "happensAt(push(X),7).",
    "happensAt(push(shed),7",
    'happensAt(push(shed),"2026-03-02").',
]


@pytest.mark.parametrize("odd", ODD)
@pytest.mark.parametrize("place", [0, 20, 45])
def test_an_odd_line_anywhere_is_read_as_the_reader_reads_it(tmp_path, monkeypatch, caplog, odd, place):
    kb, draw, tidy, taken = door_kb(tmp_path, window=9), random.Random(place), RecordParser._tidy, []
    terms = "happensAt(push(a)", "happensAt(pull(b)", "holdsAt(open(a)", "holdsAt(heat(a, 07)"
    lines = [f"{draw.choice(terms)},{' ' * (n % 2)}{draw.randrange(30)})." for n in range(70)]
    text = "\n".join([*lines[:place], odd, *lines[place:]])

    def read(way):
        monkeypatch.setattr(RecordParser, "_tidy", way)
        caplog.clear()
        try:
            return list(text_episode("day", text, kb).windows()), caplog.messages
        except InputError as error:
            return str(error)

    monkeypatch.setattr(record_parser, "BATCH", 20)
    assert read(lambda *given: taken.append(tidy(*given)) or taken[-1]) == read(lambda *_: None)
    assert sum(map(bool, taken)) >= place // 20

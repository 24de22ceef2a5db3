import io
import os
import pickle

import pytest
from stream_cases import DOORS, PEOPLE, facts_in, kb_with, labels_in, stamps_in, windows_of

from ecl.errors import InputError
from ecl.io import pipe, timeline
from ecl.io.episodes import open_episodes


@pytest.fixture
def live(monkeypatch):
    """Opens stdin on a real pipe. Gives the episode and the end to write to."""
    monkeypatch.setattr(pipe, "LATENCY", 0.01)
    reading, writing = os.pipe()
    with os.fdopen(reading) as stdin, os.fdopen(writing, "w", buffering=1) as writer:
        monkeypatch.setattr("sys.stdin", stdin)
        yield lambda toml="", modes=DOORS: (open_episodes(["-"], kb_with(toml, modes))[0], writer)


def test_a_pause_gives_a_short_window_and_late_records_are_counted(live, caplog):
    episode, writer = live("lookback = 1")
    windows = episode.windows()
    writer.write("happensAt(a,1).\nhappensAt(b,2).\nhappensAt(c,4).\n")
    first = next(windows)
    assert first.ticks == range(1, 4)
    writer.write("happensAt(d,4).\nhappensAt(late,2).\nholdsFor(open(d1),[(3,6)]).\n")
    writer.close()
    (second,) = windows
    assert (second.index, second.ticks, second.earliest) == (1, range(4, 6), 3)
    assert facts_in([second]) == ["happensAt(c,4).", "happensAt(d,4)."]
    assert labels_in([second]) == {"open(d1)": ["4", "5"]}
    assert "<stdin>:5: a late record, for 2" in caplog.text
    assert "2 late records in all" in caplog.text
    assert list(episode.windows()) == [first, second] == list(pickle.loads(pickle.dumps(episode)).windows())


def test_patience_closes_the_newest_time_point(live):
    episode, writer = live("patience = 0.02")
    writer.write("time,event\n2026-03-04T10:00:00,a\n")
    windows = episode.windows()
    assert stamps_in([next(windows)]) == ["2026-03-04T10:00:00"]
    writer.close()
    assert not list(windows)


def test_relational_examples_are_dealt_at_a_pause(live):
    episode, writer = live(modes=PEOPLE)
    writer.write("knows(a,b).\n+likes(a,b).\n-likes(a,c).\n")
    windows = episode.windows()
    assert len(next(windows).examples) == 2
    writer.close()
    assert not list(windows)


def test_a_full_pipe_gives_the_windows_of_a_file(monkeypatch):
    monkeypatch.setattr(timeline, "HELD_RECORDS", 1000)
    text = "".join(f"happensAt(a,{40 * (n ^ 3)}).\n" for n in range(5000))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    piped = list(open_episodes(["-"], kb_with())[0].windows())
    assert [(w.facts, w.stamps) for w in piped] == [(w.facts, w.stamps) for w in windows_of(text)]


def test_an_error_is_raised_on_every_pass(live):
    episode, writer = live()
    writer.write("happensAt(a,1).\nhappensAt(X,2).\n")
    writer.close()
    for _ in range(2):
        with pytest.raises(InputError, match="<stdin>:2"):
            list(episode.windows())

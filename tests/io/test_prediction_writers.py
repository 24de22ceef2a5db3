from dataclasses import replace

import pytest
from stream_cases import PEOPLE, folder_of, kb_with, labels_in, windows_of

from ecl.io.window import Prediction
from ecl.io.writers import FORMATS, write_predictions

LOG = "time(1). holdsFor(open(d1),[(2,5)]). holdsAt(open('=1+1'),3). holdsAt(open('003'),2)."


def echo(windows):
    return [Prediction(window, window.labels) for window in windows]


def written(predictions, format, **options):
    return "".join(write_predictions(predictions, format, **options))


def test_facts_come_in_time_order():
    assert written(echo(windows_of(LOG, "window = 2")), "facts").split() == [
        'holdsAt(open("003"),2).',
        "holdsAt(open(d1),2).",
        'holdsAt(open("=1+1"),3).',
        "holdsAt(open(d1),3).",
        "holdsAt(open(d1),4).",
    ]


def test_intervals_span_windows_and_text_stays_text():
    assert written(echo(windows_of(LOG, "window = 2")), "intervals", kb=kb_with()).split() == [
        "start,end,fluent,door",
        '2,3,open,"003"',
        "3,4,open,'=1+1",
        "2,5,open,d1",
    ]


@pytest.mark.parametrize(
    ("format", "last"),
    [
        ("facts", "0.75::holdsAt(open(d1),2)."),
        ("csv", "2,open,d1,0.75"),
        ("intervals", "1,3,open,d1,0.625"),
        ("jsonl", '{"time": 2, "fluent": "open", "args": ["d1"], "score": 0.75}'),
    ],
)
def test_scores(format, last):
    (window,) = windows_of("time(1). time(3).")
    prediction = Prediction(window, {"open(d1)": [1, 2]}, {"open(d1)": [0.5, 0.75, 0.1], "open(d2)": [0] * 3})
    text = written([prediction], format, scores=True)
    assert text.splitlines()[-1] == last
    assert labels_in(windows_of(text)) == {"open(d1)": ["1", "2"]}


def test_relations():
    (window,) = windows_of("knows(a,b).", modes=PEOPLE)
    scored = Prediction(window, {"likes(a,b)": [0]}, {"likes(a,b)": [0.83], "likes(b,a)": [2e-7]})
    assert written([scored], "facts") == "0.83::likes(a,b).\n0.0000002::likes(b,a).\n"
    assert written([replace(scored, scores=None)], "facts") == "1.0::likes(a,b).\n"
    assert written([scored], "csv").split()[:2] == ["relation,arg1,arg2,score", "likes,a,b,0.83"]


@pytest.mark.parametrize("format", FORMATS)
def test_a_chunk_is_out_before_the_next_window_is_asked_for(format):
    def predictions():
        yield from echo(windows_of("holdsAt(open(d1),1). time(2)."))
        raise AssertionError("asked for too much")

    assert "d1" in next(write_predictions(predictions(), format))


@pytest.mark.parametrize("format", FORMATS)
def test_each_episode_takes_its_own_part_of_the_output(format, tmp_path):
    episodes = {"mon": "holdsAt(open(a),1).", "tue": "holdsAt(open(b),2).", "wed": "time(1)."}
    windows = [replace(windows_of(text)[0], episode=name) for name, text in episodes.items()]
    text = written(echo(windows), format, several=True)
    for window in windows:
        folder = folder_of(tmp_path / window.episode, log_lp="happensAt(a,1).", labels_txt=text)
        assert labels_in(windows_of(folder)) == labels_in([window])


@pytest.mark.parametrize("format", FORMATS)
def test_a_second_episode_is_named_even_without_the_hint(format):
    (window,) = windows_of("holdsAt(open(a),1).")
    assert "log" not in written(echo([window]), format)
    assert "tue" in written(echo([window, replace(window, episode="tue")]), format)

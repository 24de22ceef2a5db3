"""A checkpoint counts nothing twice, and loses nothing, when data comes again with more."""

import gzip
import json
import random
import shutil
import zipfile
from functools import partial
from pathlib import Path

import pytest

import ecl
from ecl.api import reasoning_for
from ecl.runtime.checkpoint import Checkpoint
from ecl.runtime.learner import Learning
from ecl.runtime.task import Task

FORMAT1 = Path(__file__).parents[2] / "fixtures" / "format1"
MODES = """
modeh(initiatedAt(open(+door), +time)). modeh(terminatedAt(open(+door), +time)).
modeb(happensAt(push(+door), +time)). modeb(happensAt(pull(+door), +time)).
modeb(happensAt(knock(+door), +time)).
"""
HEADER = "time,event,fluent,door\n"


def log(seed, length=150):
    """A push opens a door and a pull shuts it."""
    draw, opened, lines = random.Random(seed), set(), []
    for time in range(length):
        event, door = draw.choice(["push", "pull", "knock"]), draw.choice(["front", "back"])
        lines += [f"{time},{event},,{door}\n", *(f"{time},,open,{each}\n" for each in sorted(opened))]
        opened = opened | {door} if event == "push" else opened - {door} if event == "pull" else opened
    return lines


@pytest.fixture
def run(tmp_path):
    """Learns from some files with the checkpoint, or without, and gives the theory and the times learned."""
    (tmp_path / "kb").mkdir()
    (tmp_path / "kb" / "modes.pl").write_text(MODES)

    def learn(files, *, saved=True, kb=tmp_path / "kb", **settings):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(
                gzip.compress(text.encode()) if name.endswith("gz") else text.encode()
            )
        loaded = ecl.load_kb(kb, settings=settings)
        learning, times = Learning(reasoning_for(loaded), Task()), []
        checkpoint = Checkpoint(tmp_path / "run.ckpt" if saved else None, learning)
        paths = dict.fromkeys(tmp_path / name.partition("/")[0] for name in files)
        for grounding in learning.groundings(checkpoint.unread(ecl.read_episodes([*paths], loaded))):
            learning.absorb(grounding)
            checkpoint.advance()
            times += grounding.window.examples or map(grounding.window.stamp, grounding.window.ticks)
        checkpoint.save()
        return str(learning.conclude()[0]), times

    return learn


def table(lines):
    return HEADER + "".join(lines)


@pytest.mark.parametrize("window", [20, 500])
@pytest.mark.parametrize(("name", "temporal"), [("log.csv", False), ("log.csv.gz", False), ("log.csv", True)])
def test_a_file_that_grows_at_any_line_ends_as_if_it_were_read_once(run, window, name, temporal):
    lines, run = log(1), partial(run, temporal=temporal)
    for cut in sorted(random.Random(window).sample(range(10, len(lines)), 4)):
        run({name: table(lines[:cut])}, window=window)
    whole = run({name: table(lines)}, window=window, saved=False)[0]
    assert run({name: table(lines)}, window=window)[0] == whole
    assert "labelled starts" in whole


def test_a_pipe_that_is_replayed_longer_or_shorter_counts_once(command, run):
    lines, arguments = log(2), ("run", "--kb", "kb", "--set", "window=20", "--checkpoint", "run.ckpt", "-")
    whole = run({"log.csv": table(lines)}, window=20, saved=False)[0]
    command(*arguments, stdin=table(lines[:121]))
    assert command(*arguments, stdin=table(lines)).stdout == whole
    shorter = command(*arguments, stdin=table(lines[:90]))
    assert shorter.stdout == whole and "from 0 time points" in shorter.stderr
    assert run({"log.csv": table(lines)}, window=20)[0] == whole


def test_a_log_that_keeps_only_its_last_rows_is_learned_from_where_it_was_left(run):
    lines = log(3)
    run({"log.csv": table(lines[:200])}, window=20)
    times = run({"log.csv": table(lines[100:])}, window=20)[1]
    last = int(lines[199].partition(",")[0])
    assert times == [str(time) for time in range(last - last % 20, 150)]


@pytest.mark.parametrize("name", ["log.csv", "later.csv"])
def test_exports_that_overlap_lose_nothing_and_count_nothing_twice(run, name):
    lines = log(3)
    cut = next(n for n in range(200, 300) if ",open," in lines[n])
    resumed = next(n for n in range(80, 200) if ",open," not in lines[n])
    first = run({"log.csv": table(lines[:cut])})[1]
    theory, times = run({name: table(lines[resumed:])})
    assert len(first) < 150 and times == [str(time) for time in range(150)]
    assert "labelled starts" in theory


def test_an_earlier_episode_that_grows_gives_only_its_new_times(run):
    first = [line for line in log(4) if int(line.partition(",")[0]) < 70]
    run({"a.csv": table(first), "b.csv": table(log(5, 30))}, window=20)
    times = run({"a.csv": table(log(4)), "b.csv": table(log(5, 30))}, window=20)[1]
    assert times == [str(time) for time in (*range(20, 30), *range(70, 150))]


def test_another_episode_under_the_same_name_is_learned_whole(run, caplog):
    run({"today.csv": table(log(6))})
    both = run({"a.csv": table(log(6)), "b.csv": table(log(7))}, saved=False)[0]
    assert run({"today.csv": table(log(7))})[0] == both
    assert not caplog.text
    corrected = log(7)
    corrected[150] = corrected[150].replace("front", "side").replace("back", "side")
    assert len(run({"today.csv": table(corrected)})[1]) == 300
    assert "but then differs" in caplog.text


def test_a_wide_table_saved_again_in_another_order_is_known(run, tmp_path):
    draw = random.Random(8)
    rows = [f"{time},{(level := draw.randrange(9))}.5,{int(level > 5)}\n" for time in range(0, 900, 3)]
    (tmp_path / "wide.csv").write_text("time,level,alarm\n" + "".join(rows))
    ecl.draft_kb(tmp_path / "wide.csv", "alarm", folder=tmp_path / "wide")
    options = {"kb": tmp_path / "wide", "window": 50}
    run({"wide.csv": "time,level,alarm\n" + "".join(rows[:170])}, **options)
    theory, times = run({"wide.csv": "time;level;alarm\n" + "".join(rows[::-1]).replace(",", ";")}, **options)
    assert (
        times[0] == "450"
        and theory == run({"wide.csv": "time,level,alarm\n" + "".join(rows)}, saved=False, **options)[0]
    )


def test_relational_files_that_grow_give_each_example_once(run, tmp_path):
    (tmp_path / "kb" / "modes.pl").write_text("modeh(fine(+thing)). modeb(red(+thing)).")

    def files(count):
        things = [[f"t{n}" for n in range(first, count, 2)] for first in (0, 1)]
        pos, neg = ("".join(f"fine({thing}).\n" for thing in each) for each in things)
        return {"d/facts.pl": pos.replace("fine", "red"), "d/pos.pl": pos, "d/neg.pl": neg}

    before = run(files(25), window=10)[1]
    after = run(files(60), window=10)[1]
    assert sorted([*before[:20], *after]) == sorted(run(files(60), window=10, saved=False)[1])


def test_a_format_1_checkpoint_knows_its_file_when_that_has_grown(run, tmp_path):
    shutil.copy(FORMAT1 / "oled.ckpt", tmp_path / "run.ckpt")
    more = "".join(f"happensAt(pull(ann,front),{time}).\n" for time in range(400, 410))
    grown = (FORMAT1 / "kb" / "data" / "day1.lp").read_text() + more
    assert run({"day1.lp": grown}, kb=FORMAT1 / "kb")[1] == [str(time) for time in range(400, 410)]


def test_a_default_that_has_changed_since_format_1_refuses_nobody(run, tmp_path):
    for settings in ({"min_score": 0.5}, {}, {"patience": 2}):
        shutil.copy(FORMAT1 / "oled.ckpt", tmp_path / "run.ckpt")
        assert "initiatedAt" in run({}, kb=FORMAT1 / "kb", **settings)[0]
    shutil.copy(FORMAT1 / "oled.ckpt", tmp_path / "run.ckpt")
    with pytest.raises(ecl.InputError, match=r"min_score 0\.5 then, 0\.7 now"):
        run({}, kb=FORMAT1 / "kb", min_score=0.7)


def test_a_checkpoint_keeps_the_defaults_of_its_day(run, tmp_path):
    run({"log.csv": table(log(9))}, links=2)
    with zipfile.ZipFile(tmp_path / "run.ckpt") as zipped:
        parts = {name: zipped.read(name) for name in zipped.namelist()}
    header = json.loads(parts["header.json"])
    header["defaults"]["depth"] = 2
    with zipfile.ZipFile(tmp_path / "run.ckpt", "w") as zipped:
        for name, content in {**parts, "header.json": json.dumps(header)}.items():
            zipped.writestr(name, content)
    with pytest.raises(ecl.InputError, match="links 2 then, 3 now"):
        run({}, depth=2)
    assert "initiatedAt" in run({}, depth=2, links=2)[0]

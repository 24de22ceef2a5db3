"""Synthetic door logs, and their labels in each of the layouts that ecl reads."""

import json
import random
from datetime import datetime, timedelta

import ecl
from ecl.logic.source import Source
from ecl.logic.theory import parse_theory

MODES = """
modeh(initiatedAt(open(+door), +time)).
modeh(terminatedAt(open(+door), +time)).
modeb(happensAt(push(+door), +time)).
modeb(happensAt(pull(+door), +time)).
modeb(happensAt(knock(+door), +time)).
"""
RULES = """
initiatedAt(open(D),T) :- happensAt(push(D),T).
terminatedAt(open(D),T) :- happensAt(pull(D),T).
"""
THEORY = parse_theory(Source("rules.lp", RULES))
DOORS = "front", "back"


def door_kb(folder, modes=MODES, background=None, **settings):
    (folder / "kb").mkdir(exist_ok=True)
    (folder / "kb" / "modes.pl").write_text(modes)
    if background:
        (folder / "kb" / "background.lp").write_text(background)
    return ecl.load_kb(folder / "kb", settings=settings)


def dated(seconds):
    return (datetime(2026, 3, 2) + timedelta(seconds=seconds)).isoformat()


def events(draw, count, gaps):
    time, found = 0, []
    for _ in range(count):
        time += draw.choice(gaps)
        found.append((time, draw.choice(("push", "pull", "knock")), draw.choice(DOORS)))
    return found


def random_intervals(draw, end, longest):
    """They have nothing to do with any event."""
    found = []
    for door in DOORS:
        time = draw.randrange(1, longest)
        while (stop := time + draw.randrange(1, longest)) < end:
            found.append((time, stop, door))
            time = stop + draw.randrange(1, 2 * longest)
    return sorted(found)


def write_episode(folder, log, intervals, layout="intervals", spell=dated):
    """Labels that are points lie at the first and the last second of each interval."""
    folder.mkdir()
    points = sorted({(time, door) for start, end, door in intervals for time in (start, end - 1)})
    rows = [(time, f"{spell(time)},{name},,{door}") for time, name, door in log]
    if layout == "rows":
        rows += [(time, f"{spell(time)},,open,{door}") for time, door in points]
    (folder / "log.csv").write_text("\n".join(["time,event,fluent,door", *(row for _, row in sorted(rows))]))
    if intervals and layout == "intervals":
        lines = (f"{spell(start)},{spell(end)},open,{door}\n" for start, end, door in intervals)
        (folder / "labels.csv").write_text("".join(["start,end,fluent,door\n", *lines]))
    elif intervals and layout == "facts":
        stamps = ((json.dumps(spell(time)), door) for time, door in points)
        (folder / "labels.lp").write_text("".join(f"holdsAt(open({door}),{at}).\n" for at, door in stamps))
    elif intervals and layout == "jsonl":
        lines = (json.dumps({"time": spell(time), "fluent": "open", "args": [door]}) for time, door in points)
        (folder / "labels.jsonl").write_text("\n".join(lines))
    return folder


def write_followed(path, pushes, length, seed=0):
    """Facts in which the door is open from one of `pushes(time)` until a pull."""
    draw, lines, is_open = random.Random(seed), ["happensAt(knock(front),0)."], False
    for time in range(length):
        lines += [f"holdsAt(open(front),{time})."] * is_open
        if draw.random() < 0.25 or time == length - 1:
            name = draw.choice([pushes(time), "pull"])
            lines.append(f"happensAt({name}(front),{time}).")
            is_open = name != "pull"
    path.write_text("\n".join(lines))
    return path

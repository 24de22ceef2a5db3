"""Small kbs for the tests of streams, and windows flattened to what they say."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from ecl.io.episodes import open_episodes, text_episode
from ecl.kb.knowledge_base import read_kb

DOORS = """
modeh(initiatedAt(open(+door), +time)).
modeh(terminatedAt(open(+door), +time)).
modeb(happensAt(push(-person, +door), +time)).
modeb(holdsAt(lockedUp(+door), +time)).
modeb(near(+person, +door, +time)).
"""
PEOPLE = "modeh(likes(+person, +person)). modeb(knows(+person, -person))."


@cache
def kb_with(toml="", modes=DOORS, reasoner="clingo"):
    with TemporaryDirectory() as folder:
        Path(folder, "modes.pl").write_text(modes, encoding="utf-8")
        Path(folder, "kb.toml").write_text(toml, encoding="utf-8")
        return replace(read_kb(folder), reasoner=reasoner)


def windows_of(source, toml="", **options):
    kb = kb_with(toml, **options)
    episode = text_episode("log", source, kb) if isinstance(source, str) else open_episodes([source], kb)[0]
    return list(episode.windows())


def facts_in(windows):
    return [line for window in windows for line in window.facts.split("\n") if line]


def labels_in(windows):
    """Each label with its times, in the units of the input."""
    found = {}
    for window in windows:
        for term, ticks in window.labels.items():
            found.setdefault(term, []).extend(map(window.stamp, ticks))
    return found


def stamps_in(windows):
    return [window.stamp(tick) for window in windows for tick in window.ticks]


def folder_of(root, **files):
    """Writes files whose names have `_` for the dot before their suffix."""
    root.mkdir(exist_ok=True)
    for name, text in files.items():
        (root / ".".join(name.rsplit("_", 1))).write_text(text, encoding="utf-8")
    return root

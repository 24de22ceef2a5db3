import random

import pytest

import ecl

EVENTS = "abcd"


class Task:
    """Small kbs, theories and episodes in a scratch folder."""

    def __init__(self, folder):
        self.folder, self._files = folder, 0

    def write(self, text, name=None):
        self._files += 1
        path = self.folder / (name or f"file{self._files}.lp")
        path.parent.mkdir(exist_ok=True)
        path.write_text(text + "\n")
        return path

    def kb(self, modes, background="", **settings):
        self.write(background, "kb/background.lp")
        self.loaded = ecl.load_kb(self.write(modes, "kb/modes.pl").parent, settings=settings)
        return self.loaded

    def theory(self, kb, text):
        return ecl.read_theory(self.write(text), kb)

    def episodes(self, *texts):
        return ecl.read_episodes([self.write(text) for text in texts], self.loaded)

    def feed(self, learner, text):
        for window in self.episodes(text)[0].windows():
            learner.learn(window)

    def switches(self, **settings):
        """A kb in which `on` is started and ended by four events and their negations."""
        modes = [f"modeh({kind}(on(+unit), +time))." for kind in ("initiatedAt", "terminatedAt")]
        modes += [f"modeb({sign}happensAt({e}(+unit), +time))." for sign in ("", "not ") for e in EVENTS]
        return self.kb("\n".join(modes), "unit(u).", **settings)

    @staticmethod
    def simulate(starts, ends, seed, length=200, flipped=()):
        """Random events, labelled by rules such as "aB": a happens and b does not."""
        draw, lines, on = random.Random(seed), [], False
        for time in range(length):
            events = [event for event in EVENTS if draw.random() < 0.3]
            lines += [f"happensAt({event},{time})." for event in ("tick", *(f"{e}(u)" for e in events))]
            lines += [f"holdsAt(on(u),{time})."] * (on != (time in flipped))
            started, ended = (
                any(all((c.lower() in events) == c.islower() for c in body) for body in bodies)
                for bodies in (starts, ends)
            )
            on = started or (on and not ended)
        return "\n".join(lines)


@pytest.fixture
def task(tmp_path):
    return Task(tmp_path)

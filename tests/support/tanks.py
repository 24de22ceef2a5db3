"""A synthetic Parquet table of two tanks."""

import numpy as np
import polars as pl

MODES = """
modeh(initiatedAt(full(+tank), +time)).
modeh(terminatedAt(full(+tank), +time)).
modeb(holdsAt(level(+tank, -height), +time)).
modeb(holdsAt(valve(+tank), +time)).
modeb(holdsAt(mode(+tank, #kind), +time)).
modeb(+height > #number).
modeb(+height < #number).
"""
SETTINGS = """
window = 10

[[table]]
time = "time"
entity = "tank"
columns.level = { reading = "level" }
columns.spare = { reading = "spare" }
columns.late = { reading = "late" }
columns.valve = { flag = "valve" }
columns.mode = { category = "mode" }
columns.full = { flag = "full" }
"""
TANK_RULES = """
initiatedAt(full(K),T) :- holdsAt(level(K,H),T), H > 80, meanOver(level(K),5,M,T), M > 70.
terminatedAt(full(K),T) :- holdsAt(level(K,H),T), H < 40.
"""


def tank_kb(folder):
    (folder / "kb").mkdir()
    (folder / "kb" / "modes.pl").write_text(MODES)
    (folder / "kb" / "kb.toml").write_text(SETTINGS)


def tank_rows(seed, count=600):
    """One tank's rows, and then the other's."""
    draw, frames = np.random.default_rng(seed), []
    for tank, period in ("a", 37), ("b", 101):
        level = np.round(50 + 45 * np.sin(np.arange(count) * 2 * np.pi / period) + draw.normal(size=count), 1)
        latest = np.maximum.accumulate(np.where((level > 80) | (level < 40), np.arange(count), 0))
        columns = {
            "time": np.arange(count) * 2,
            "tank": tank,
            "level": level,
            "spare": np.where(draw.random(count) < 0.3, np.nan, draw.integers(9, size=count)),
            "late": np.full(count, np.nan),
            "valve": draw.random(count) < 0.2,
            "mode": draw.choice(["idle", "fast"], count),
            "full": np.append(False, (level > 80)[latest][:-1]),
        }
        frames.append(pl.DataFrame(columns))
    return pl.concat(frames)


def write_tanks(path, seed):
    tank_rows(seed).write_parquet(path)
    return path

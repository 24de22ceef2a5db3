"""Stretches of a Parquet episode give the windows that reading it whole does."""

from dataclasses import replace

import polars as pl
import pytest
from tanks import tank_kb, tank_rows, write_tanks

import ecl
from ecl.io.episodes import Episode
from ecl.io.stretches import stretches
from ecl.io.tables import parquet

LAYOUTS = {
    "stacked": lambda rows: [rows],
    "by time": lambda rows: [rows.sort("time")],
    "shuffled": lambda rows: [rows.sample(fraction=0.8, shuffle=True, seed=1)],
    "text": lambda rows: [rows.with_columns(pl.col("spare").cast(pl.String).str.replace(r"\.", ","))],
    "a file for each tank": lambda rows: rows.partition_by("tank"),
}


def plain(windows):
    return [(sorted(w.facts.splitlines()), replace(w, facts=""), w.times.tolist()) for w in windows]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("more", "settings"), [("", {}), ("hold = 7", {"step": 3, "scale": {"level": 10}})])
def test_stretches_have_the_windows_of_the_whole(tmp_path, monkeypatch, layout, more, settings):
    monkeypatch.setattr(parquet, "_CELLS", 800)
    (tmp_path / "log").mkdir()
    for number, rows in enumerate(LAYOUTS[layout](tank_rows())):
        write_tanks(tmp_path / "log" / f"{number}.parquet", rows)
    (episode,) = ecl.read_episodes([tmp_path / "log"], tank_kb(tmp_path, more, **settings))
    parts = list(stretches(episode, Episode.narrated, run_up=True))
    found = [window for part in parts for window in list(part.narrated())[part.run_up :]]
    assert len(parts) > 3 and plain(found) == plain(episode.narrated())
    assert plain(parts[1].narrated())[0] == plain(parts[0].narrated())[-1]


def test_the_first_pass_reads_no_readings_past_the_first_rows(tmp_path, monkeypatch, caplog):
    (episode,) = ecl.read_episodes([write_tanks(tmp_path / "tanks.parquet")], tank_kb(tmp_path))
    read, rows = [], parquet.Parquet.rows
    monkeypatch.setattr(parquet.Parquet, "rows", lambda *given: read.append(rows(*given)) or read[-1])
    assert list(stretches(episode, Episode.narrated))
    unread = [column.name for column in read[-1].iter_columns() if column.dtype == pl.Null]
    assert len(read[-1]) == 1200 and [tank_rows().columns[int(n)] for n in unread] == [
        "level",
        "spare",
        "valve",
    ]
    assert "no row has a value under late" in caplog.text

"""The columns of a long log, whose rows name their own event or fluent."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ecl.drafting.request import Account, Request, snake
from ecl.drafting.sample import COUNTER, STAMP, TEXT, Column, Sample
from ecl.drafting.timing import time_columns
from ecl.io.cells import MISSING, TRUTH, heading
from ecl.io.clock import NUMBER
from ecl.io.episodes import Episode
from ecl.io.formats import is_table
from ecl.io.readers.column_roles import ColumnRoles
from ecl.io.readers.row_records import TRUTH_HEADING
from ecl.io.tables.sheets import Sheet, open_sheet
from ecl.kb.census import Census
from ecl.kb.stream_settings import ColumnSettings
from ecl.logic.clauses import HAPPENS


def log_columns(
    request: Request, episodes: Sequence[Episode], census: Census
) -> tuple[dict[str, Any], list[Account]]:
    """Its `[columns]`. The census is told under which heading each argument of each name was found."""
    mapping: dict[str, Any] = {"time": list(request.time)} if request.time else {}
    orders, accounts = [], []
    for sample in _samples(request, episodes):
        columns = {heading(title): column for title, column in sample.columns.items()}
        if not ColumnRoles([*columns], ColumnSettings(**mapping), ()).time_columns:
            start, end = time_columns(sample, (), ())
            mapping |= {"start": start[0], "end": end[0]} if end else {"time": list(start)} if start else {}
        layout = ColumnRoles([*columns], ColumnSettings(**mapping), ())
        names = [columns[name].cells for _, name in layout.names]
        labels = np.logical_or.reduce([cells.is_in([*request.targets]).to_numpy() for cells in names])
        said = dict.fromkeys(columns, "left out: only counts the rows")
        said |= dict.fromkeys(layout.time_columns, "the time")
        said |= {layout.start: "the start", layout.end: "the end"} if layout.start and layout.end else {}
        said |= {
            name: f"the name of {'an event' if kind == HAPPENS else 'a fluent'}"
            for kind, name in layout.names
        }
        said |= {name: _part(columns[name], labels, request) for name in layout.arguments}
        arguments = [columns[name] for name in layout.arguments if said[name] == "an argument"]
        truth = next((columns[n] for n in layout.arguments if names and _is_truth(columns[n], labels)), None)
        if truth:
            mapping["truth"], said[heading(truth.title)] = truth.title, "whether a label is true"
        orders.append([column.title for column in arguments])
        for cells in names:
            for row in cells.arg_unique().to_list():
                filled = [c for c in arguments if c.cells[row] and not (c is truth and labels[row])]
                census.headings.setdefault((cells[row], len(filled)), [snake(c.title) for c in filled])
        rows = [(column.title, said[name]) for name, column in columns.items()]
        accounts.append((f"{sample.names[0]}, {sample.count:,} rows", rows))
    order = list(dict.fromkeys(title for each in sorted(orders, key=len, reverse=True) for title in each))
    nested = any("." in title for title in order)
    return mapping | ({"arguments": order} if orders and not nested else {}), accounts


def _samples(request: Request, episodes: Sequence[Episode]) -> Iterator[Sample]:
    alike: dict[frozenset[str], list[Sheet]] = {}
    for episode in episodes:
        for file in (each for each in episode.files if is_table(episode.reading, each)):
            sheet = open_sheet(file, episode.reading, (*episode.reading.headings, *request.time))
            alike.setdefault(frozenset(map(heading, sheet.headings)), []).append(sheet)
    samples = (Sample(sheets, episodes[0].reading, ()) for names, sheets in alike.items() if names)
    return (sample for sample in samples if sample.count)


def _part(column: Column, labels: Any, request: Request) -> str:
    if heading(column.title) in map(heading, request.ignore):
        return "left out: as asked"
    filled = column.cells.filter(column.cells != "")
    wordy = filled.str.count_matches(" ").sum() > 3 * len(filled)
    unique = filled.n_unique() == len(column.cells) > 20 and column.time_kind is not NUMBER
    if column.kind in (STAMP, COUNTER) and len(filled) == len(column.cells) > 10:
        return f"left out: {column.kind}"
    noted = re.fullmatch(r"(note|remark|comment)s?|description", snake(column.title))
    labelled = np.any(labels) and (column.cells.filter(labels) != "").any()
    return f"left out: {TEXT}" if unique or noted or (wordy and not labelled) else "an argument"


def _is_truth(column: Column, labels: Any) -> bool:
    """Under another heading, 0 and 1 may be the names of two doors."""
    cells = {cell.lower() for cell in column.cells.filter(labels).unique()} - MISSING
    spelt = TRUTH_HEADING.fullmatch(heading(column.title)) or cells <= {"true", "false", "yes", "no"}
    return bool(spelt and cells and cells <= TRUTH.keys())

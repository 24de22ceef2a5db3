"""A draft of tables as text: its modes, its part of kb.toml, and an account for the user."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ecl.drafting.modes import PREAMBLE
from ecl.drafting.request import snake, toml, toml_key
from ecl.drafting.roles import Roles
from ecl.io.clock import NUMBER, epoch_second
from ecl.io.tables.values import term
from ecl.kb.table_settings import Meaning, TableSettings
from ecl.logic.clauses import INITIATED, TERMINATED

_CLASSES = 12
_COMMENTS = {
    "file": "Other files are known by their headings.",
    "only": "The rows that it is about.",
    "time": "Several columns are joined. With none, the time is the row's number.",
    "end": "Each row is an interval, without its end.",
    "duration": "That column is the interval's length. 1 there is so many seconds, or units of the time.",
    "timeless": "Its rows say what is always so, as plain facts.",
    "entity": "Whose row it is.",
    "of": "What the row's value is of.",
    "hold": "A row stands until the next of its kind, for at most this long.",
    "apart": "Rows with one stamp are time points of their own, a millionth apart.",
    "fluent": "Every row says that this holds.",
}


def _types(titles: Sequence[str]) -> list[str]:
    return [snake(title) or f"key{number}" for number, title in enumerate(titles, 1)]


def _atom(name: str, arguments: Sequence[str]) -> str:
    return f"{name}({', '.join(arguments)})" if arguments else name


def modes(tables: Sequence[TableSettings], learned: Collection[str]) -> str:
    heads: dict[str, None] = {}
    bodies: dict[str, str] = {}
    followed = {kind for table in tables if {*table.names} & {*learned} for kind in _types(table.entity)}
    for table in tables:
        keys = [f"{'+' if kind in followed else '#'}{kind}" for kind in _types(table.entity)]
        for meaning in [*table.columns.values(), *([Meaning(flag=table.fluent)] if table.fluent else [])]:
            for name in meaning.names:
                value = (
                    [f"-{name}"]
                    if name == meaning.reading
                    else [f"#{name}"]
                    if name == meaning.category
                    else []
                )
                if name in learned:
                    atom = _atom(name, [*keys, *value])
                    heads.update((f"modeh({kind}({atom}, +time)).", None) for kind in (INITIATED, TERMINATED))
                    continue
                atom = _atom(name, [*keys, *(f"#{kind}" for kind in _types(table.of)), *value])
                literal = atom if table.timeless else f"holdsAt({atom}, +time)"
                compared = [f"+{name} > #number", f"+{name} < #number"]
                tests = compared if name == meaning.reading else [f"not {literal}"]
                bodies[atom] = "\n".join(f"modeb({text})." for text in (literal, *tests))
    tested = (
        "% What a rule may test. To add a notion of your own, define it in background.lp and give it a mode."
    )
    return "\n".join(
        [PREAMBLE, "% What to learn.", *heads, "", tested, *map(bodies.__getitem__, sorted(bodies)), ""]
    )


def table_section(table: TableSettings, roles: Roles) -> str:
    given: dict[str, Any] = table.model_dump(exclude_defaults=True) | (
        {} if table.timeless else {"time": table.time}
    )
    lines = [
        f"# What the columns of {_files(roles)} mean. The names of fluents are those in modes.pl.",
        "[[table]]",
    ]
    lines += [f"{name} = {toml(given[name])}  # {why}" for name, why in _COMMENTS.items() if name in given]
    if table.ignore:
        lines += [
            "ignore = [",
            *(f"    {toml(title)},  # {roles.ignore[title]}" for title in table.ignore),
            "]",
        ]
    lines += ["", "# A reading is a number, a category a name, and a flag true or false.", "[table.columns]"]
    lines += [f"{toml_key(title)} = {toml(meaning)}" for title, meaning in given.get("columns", {}).items()]
    return "\n".join([*lines, ""])


def _files(roles: Roles) -> str:
    first, *others = roles.sample.names
    return " ".join(first.split()) + (f" and {len(others)} more" if others else "")


def account(
    table: TableSettings, roles: Roles, learned: Collection[str]
) -> tuple[str, list[tuple[str, str]]]:
    said = {title: f"left out: {why}" for title, why in roles.ignore.items()}
    said |= {title: f"TARGET where it is {cell}" for title, cell in table.only.items()}
    said |= dict.fromkeys(table.time, "the start" if table.end else "a part of the time")
    said |= dict.fromkeys(table.time[:1] if not table.end else (), f"the time{_pace(table, roles)}")
    end = "the end"
    if table.duration:
        dated = roles.scale.kind is not NUMBER
        end = "how long it lasts" + f", where 1 is {_length(table.duration, dated)}" * dated
    said |= {title: end for title in table.end if title not in table.time}
    for titles, part in ((table.entity, "the entity"), (table.of, "what the value is of")):
        said |= {t: f"{roles.said.get(t, part)}: {_some(roles.sample.columns[t].values)}" for t in titles}
    for title, meaning in table.columns.items():
        column, name = roles.sample.columns[title], meaning.names[0]
        if meaning.reading:
            said[title] = f"reading {name}, {np.nanmin(column.numbers):g} to {np.nanmax(column.numbers):g}"
        elif meaning.category and name in learned:
            classes = {*filter(term, roles.sample.labels.get(title, ())), *column.values}
            said[title] = f"TARGET {name}: {_some(classes, _CLASSES)}"
        elif meaning.category:
            said[title] = f"category {name}: {_some(column.values)}"
        else:
            test = " or ".join(meaning.when) or " and ".join(f"not {cell}" for cell in meaning.unless)
            said[title] = (
                f"{'TARGET' if name in learned else 'flag'} {name}"
                + f", true where it is {test}" * bool(test)
            )
    rows = [(title, said[title]) for title in roles.sample.columns]
    taken = "its rows are always so" if table.timeless else "it is the row's number; --time names one"
    rows += [] if table.time else [("", f"no column gives the time, so {taken}")]
    return f"{_files(roles)}, {roles.sample.count:,} row{'s' * (roles.sample.count != 1)}", rows


def _pace(table: TableSettings, roles: Roles) -> str:
    runs = np.split(roles.starts, np.flatnonzero(~roles.sample.follows) + 1)
    firsts = np.append(True, roles.sample.positions[1:][~roles.sample.follows] == 0)
    steps = np.concatenate([np.diff(np.sort(run)) for run, first in zip(runs, firsts, strict=True) if first])
    steps = steps[steps > 0]
    if not len(steps):
        return ""
    second = epoch_second(np.nanmin(roles.starts)) if roles.scale.kind is NUMBER else 1
    steps, dated = steps / (second or 1), bool(second)
    text = f", mostly {_length(usual := float(np.median(steps)), dated)} from one to the next"
    if steps.max() > 1.5 * usual and roles.is_regular:
        text += f", with gaps of up to {_length(steps.max(), dated)} that are no time points"
    text += "; rows that share a stamp are kept apart" * table.apart
    text += "; a row that is repeated with another label is one time point" * roles.repeats_for_labels
    return text + "; a row stands until the next of its kind" * (0 < (table.hold or 0) <= math.inf)


def _length(length: float, dated: bool) -> str:
    units = (("d", 86400), ("h", 3600), ("min", 60))
    name, seconds = next((pair for pair in units if length >= pair[1]), ("s", 1))
    return f"{float(f'{length / seconds:.3g}'):,g} {name}" if dated else f"{float(f'{length:.4g}'):.12g}"


def _some(values: Collection[str], most: int = 4) -> str:
    """Long ones lose their middle, since those of one log often begin alike."""
    most += len(values) == most + 1
    shown = [
        f"{value[:14]}...{value[-14:]}" if len(value) > 31 else value
        for value in sorted(values, key=lambda value: (len(value) * value.isdigit(), value))[:most]
    ]
    return ", ".join(shown) + f" and {len(values) - most} more" * (len(values) > most)

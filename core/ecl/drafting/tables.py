"""Drafting a kb from tables: which file plays which part, and the settings that suit them."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from ecl.drafting.naming import label_rows, located, nearest_cell, other_rows
from ecl.drafting.request import Drafted, Request, snake
from ecl.drafting.roles import Roles, Wanted
from ecl.drafting.sample import CATEGORY, Sample, find_title
from ecl.drafting.steps import STEP_COMMENT, choose_step
from ecl.drafting.wording import account, modes, table_section
from ecl.errors import InputError, nearest
from ecl.io.cells import heading
from ecl.io.clock import NUMBER
from ecl.io.data_terms import shorten
from ecl.io.episodes import Episode
from ecl.io.files import stem
from ecl.io.tables.layout import NAMING
from ecl.io.tables.sheets import Sheet, open_sheet

log = logging.getLogger("ecl")
_WINDOWS = (1000, 2000, 5000, 10_000, 20_000)
_WINDOW_CELLS = 120_000
_FEWEST_WINDOWS = 4
"""Each window has a cost of its own, but a report takes its theories between them."""
_SHOWN = 6


def draft_tables(request: Request, episodes: Sequence[Episode]) -> Drafted | None:
    """None for long logs, whose `event` and `fluent` columns say what each row is."""
    reading = episodes[0].reading
    known = [*(re.split("!?=", target)[0] for target in request.targets), *request.time, *request.entity]
    known = [*(name for name in known if not re.fullmatch(r"column\d+", name)), *reading.headings]

    def opened() -> list[list[Sheet]]:
        return [[open_sheet(file, reading, known) for file in episode.files] for episode in episodes]

    sheets = opened()
    if any(sheet.assumed for each in sheets for sheet in each):
        absent = _never_filled([sheet for each in sheets for sheet in each])
        known = [name for name in known if heading(name) not in absent]
        sheets = opened()
    if empty := next((sheet for each in sheets for sheet in each if not sheet.headings), None):
        raise InputError(empty.place, "is empty")
    titles = list(dict.fromkeys(title for each in sheets for sheet in each for title in sheet.headings))
    logs = all({*NAMING} & {*map(heading, sheet.headings)} for each in sheets for sheet in each)
    if logs and find_title("fluent", titles) and not request.entity:
        return None
    targets = [_wanted(text, titles) for text in request.targets]
    targets = [
        each if find_title(each.title, titles) else located(each, opened(), request) for each in targets
    ]
    asked = {"--time": request.time, "--entity": request.entity, "--ignore": request.ignore}
    asked["--target"] = [
        each.title
        for each in targets
        if not each.only and (each.sign or not request.labels or _is_misspelt(each.title, titles))
    ]
    for option, name in ((option, name) for option, names in asked.items() for name in names):
        if not find_title(name, titles):
            cell = nearest_cell(name, opened(), request) if option == "--target" else None
            raise InputError(option, _no_column(name, titles, cell))
    roles, named = [], []
    for wanted in (each for each in targets if each.only):
        if not (sample := Sample(label_rows(wanted, opened(), request), reading, titles)).count:
            raise InputError(sample.place, "has no rows")
        roles.append(Roles(sample, request, [wanted], reading, labelling=True))
        named.append(False)
    sheets, targets = other_rows(targets, sheets, request), [each for each in targets if not each.only]
    request = request if targets else replace(request, labels=None)
    for (labelling, name, _), alike in sorted(_kinds(request, sheets, targets).items()):
        own = targets if labelling or not request.labels else []
        labels = [find_title(each.title, alike[0].headings) or "" for each in own]
        if (sample := Sample(alike, reading, labels)).count:
            roles.append(Roles(sample, request, own, reading, labelling=labelling))
            if measured := labelling and not request.labels and roles[-1].has_own_readings:
                roles[-1] = roles[-1].again(labelling=False)
            named.append(bool(name) and not measured)
        elif targets:
            raise InputError(sample.place, "has no rows")
    roles = _on_one_clock([_beside(each, roles) for each in roles])
    if len(roles) == 1 and roles[0].targets and not roles[0].free and len(sheets[0]) > 1:
        raise _which_labels(sheets[0], targets[0])
    _warn_of_unequal_files(roles)
    _share_entities(roles)
    for each in roles:
        each.find_keys()
    _find_timeless(roles)
    taken: dict[str, tuple[bool, str]] = {}
    common = set.intersection(*({*snake(stem(each.sample.names[0])).split("_")} for each in roles))
    for each, apart in sorted(zip(roles, named, strict=True), key=lambda pair: not pair[0].targets):
        each.settle(_names(each, taken, common, prefixed=apart and not each.labelling))
        if len(episodes) > 1:
            each.warn_of_local_names()
    chosen = list(_settings(request, roles))
    stepped = any(name == "step" for name, _, _ in chosen) or "step" in request.settings
    others = stepped or sum(not (each.labelling or each.timeless) for each in roles) > 1
    tables = [each.table(named=apart, among_others=others) for each, apart in zip(roles, named, strict=True)]
    learned = {name for each in roles for title in each.targets for name in each.columns[title].names}
    learned |= {each.fluent for each in roles if each.labelling and each.fluent}
    if all(name in learned for table in tables for name in table.names):
        reasons = "; ".join(f"{title}: {why}" for each in roles for title, why in each.ignore.items())
        raise InputError(
            roles[0].sample.place, f"no column is left to learn from ({reasons or 'it has only labels'})"
        )
    sections = [table_section(table, each) for table, each in zip(tables, roles, strict=True)]
    settings = "".join(f"# {why}\n{name} = {value}\n" for name, value, why in chosen)
    files = {"modes.pl": modes(tables, learned), "kb.toml": "\n".join([settings, *sections])}
    accounts = [account(table, each, learned) for table, each in zip(tables, roles, strict=True)]
    opens_well = len(roles) == 1 and roles[0].opens_well
    return Drafted(files, accounts, opens_well, in_turn=any(each.is_in_turn for each in roles))


def _never_filled(sheets: Sequence[Sheet]) -> set[str]:
    """The assumed headings that no later row bears out. It reads the sheets that have any."""
    absent = {name for sheet in sheets for name in sheet.assumed}
    absent -= {heading(t) for sheet in sheets for t in sheet.headings if t not in sheet.assumed}
    for sheet in (sheet for sheet in sheets if absent.intersection(sheet.assumed)):
        for frame in sheet.frames:
            filled = (t for t, n in zip(sheet.headings, frame.count().row(0), strict=False) if n)
            absent.difference_update(filled)
    return absent


def _no_column(name: str, titles: Sequence[str], cell: str | None) -> str:
    if list(titles) == [f"column{number + 1}" for number in range(len(titles))]:
        hint = f"it has no header, so its columns are column1 to {titles[-1]}"
    elif guess := nearest(name, [*titles, *filter(None, [cell])]):
        hint = f"did you mean {shorten(guess)}?"
    else:
        # A label is most often among the last.
        shown = titles if len(titles) <= 2 * _SHOWN + 1 else [*titles[:_SHOWN], "...", *titles[-_SHOWN:]]
        hint = f"the columns are {', '.join(map(shorten, shown))}"
    return f"the data has no column {name}; {hint}"


def _is_misspelt(name: str, titles: Sequence[str]) -> bool:
    """With --labels, a target that is no column names what every row says."""
    return bool(get_close_matches(name.casefold(), map(str.casefold, titles), cutoff=0.85))


def _wanted(text: str, titles: Sequence[str]) -> Wanted:
    compared = re.match(r"([^=]+?)\s*[<>]", text)
    headed = any(heading(text).startswith(heading(t)) for t in titles if {"<", ">"} & {*t})
    if compared and not headed and (title := find_title(compared[1], titles)):
        cause = f"takes = and !=, but no < or >: add a column that says when {title} is high or low"
        raise InputError("--target", cause)
    found = re.fullmatch(r"(.+?)\s*(!?=)=?\s*(.*)", text)
    return (
        Wanted(text)
        if find_title(text, [t for t in titles if "=" in t]) or not found
        else Wanted(found[1], found[2], found[3])
    )


def _kinds(
    request: Request, episodes: Sequence[Sequence[Sheet]], targets: Sequence[Wanted]
) -> dict[tuple[bool, str, tuple[str, ...]], list[Sheet]]:
    """The sheets by whether they hold only labels, their name where that matters, and their headings."""
    kinds: dict[tuple[bool, str, tuple[str, ...]], list[Sheet]] = {}
    for sheets in episodes:
        names = [Path(sheet.place).name for sheet in sheets]
        shapes = [tuple(sorted(map(heading, sheet.headings))) for sheet in sheets]
        having = [any(find_title(each.title, sheet.headings) for each in targets) for sheet in sheets]
        labelling = [
            has and not all(having) and len(s.headings) < 5 for has, s in zip(having, sheets, strict=True)
        ]
        if request.labels:
            labelling = [
                fnmatch(name.removesuffix(".gz"), Path(request.labels).name.removesuffix(".gz"))
                for name in names
            ]
            if all(labelling) or not any(labelling):
                cause = "names a file in the episode's folder, beside the other data"
                raise InputError(
                    "--labels", f"{cause}; {Path(sheets[0].place).parent} gives {', '.join(names)}"
                )
        elif len({shape for shape, has in zip(shapes, having, strict=True) if has}) > 1:
            raise _which_labels([s for s, has in zip(sheets, having, strict=True) if has], targets[0])
        for sheet, name, shape, labels, has in zip(sheets, names, shapes, labelling, having, strict=True):
            # Files that differ in a word, and not just in a number, are of different sensors.
            twins = {
                re.sub(r"[\d\W_]", "", other)
                for other, own in zip(names, shapes, strict=True)
                if own == shape
            }
            apart = labels or (len(twins) > 1 and not (has and not request.labels))
            kinds.setdefault((labels, name * apart, shape), []).append(sheet)
    return kinds


def _which_labels(sheets: Sequence[Sheet], target: Wanted) -> InputError:
    likely = min(sheets, key=lambda sheet: Path(sheet.place).stat().st_size)
    cause = f"several files have the column {target.title}: say which holds the labels"
    return InputError("--labels", f"{cause}, likely --labels {Path(likely.place).name}")


def _beside(own: Roles, roles: Sequence[Roles]) -> Roles:
    """Labelled intervals beside other timed data are a file of labels, however many columns it has."""
    listed = own.targets and own.end and any(each.time and not each.targets for each in roles)
    return own.again(labelling=True) if listed and not own.labelling else own


def _on_one_clock(roles: Sequence[Roles]) -> list[Roles]:
    """A file that has its times both as dates and as numbers goes by the numbers, if another has to."""
    if not any(each.time and each.scale.kind is NUMBER for each in roles):
        return list(roles)
    found = []
    for each in roles:
        dated = each.time and each.scale.kind is not NUMBER
        other = each.again(labelling=each.labelling, counted=True) if dated else each
        found.append(other if other.time and bool(other.end) == bool(each.end) else each)
    return found


def _warn_of_unequal_files(roles: Sequence[Roles]) -> None:
    """Files without times are laid side by side, row for row."""
    first, *others = (each.sample for each in roles)
    uneven = next((sample for sample in others if sample.count != first.count), None)
    if uneven and not any(each.time or each.only or each.entity for each in roles):
        cause = f"it has {uneven.count:,} rows and {first.names[0]} has {first.count:,}"
        log.warning(f"{uneven.place}: {cause}, yet they are matched by number; name the time with --time")


def _share_entities(roles: Sequence[Roles]) -> None:
    """A column of names that the labels share with the other data says whose label each is."""
    for labels in (each for each in roles if each.labelling and not each.entity):
        for column in labels.free:
            others = [
                (each, title)
                for each in roles
                if not each.labelling and (title := each.sample.find(column.title))
            ]
            # With no heading to go by, numbers are names only if they tell the rows of one time apart.
            bare = column.is_bare and column.numeric == 1
            shared = [
                (each, t)
                for each, t in others
                if set() < column.values <= each.sample.columns[t].values and (each.is_crowded or not bare)
            ]
            if (
                shared
                and len(shared[0][0].sample.columns[shared[0][1]].values) > 1
                and (column.kind == CATEGORY or not labels.entity)
            ):
                for each, title in [(labels, column.title), *shared]:
                    each.entity += (title,)


def _find_timeless(roles: Sequence[Roles]) -> None:
    """Beside tables that have times, one without is a list of entities and what is so of them."""
    entities = [title for each in roles for title in each.entity]
    for each in (each for each in roles if not each.time and any(other.time for other in roles)):
        each.entity = tuple(dict.fromkeys(filter(None, map(each.sample.find, entities))))
        if each.labelling or each.targets or not each.entity:
            cause = "no column gives the time, though the other files have one: name it with --time"
            raise InputError(each.sample.place, f"{cause} or, if the file lists entities, pass --entity")
        each.timeless = True


def _names(
    roles: Roles, taken: dict[str, tuple[bool, str]], common: set[str], *, prefixed: bool
) -> dict[str, str]:
    """A name in logic for each heading, and one for the file. A heading keeps its name across files."""
    words = snake(stem(roles.sample.names[0])).split("_")
    file = snake("_".join(word for word in words if word not in common)) or snake("_".join(words)) or "file"
    names = {roles.sample.names[0]: file}
    for title in sorted(roles.sample.columns, key=lambda title: (title not in roles.targets, title)):
        if roles.only:
            continue
        owner = title in roles.targets, f"{file * prefixed} {title}"
        base = snake(title) or f"column{[*roles.sample.columns].index(title) + 1}"
        options = [base] * (not prefixed) + [f"{file}_{base}"] * (
            prefixed or taken.get(base, owner)[0] != owner[0]
        )
        options += (
            [f"{base}_{number}" for number in range(2, len(taken) + 3)]
            if taken.get(options[-1], owner) != owner
            else []
        )
        names[title] = next(name for name in options if taken.setdefault(name, owner) == owner)
    return names


def _settings(request: Request, roles: Sequence[Roles]) -> Iterator[tuple[str, Any, str]]:
    narrating = [each for each in roles if not (each.labelling or each.timeless)]
    if not narrating:
        raise InputError(roles[0].sample.place, "no column with a time is left to learn from")
    if "strategy" not in request.settings:
        yield (
            "strategy",
            '"sweep"',
            "How to learn, unless --strategy names another. `ecl plugins` lists them.",
        )
    points = float(max(each.sample.count for each in narrating))
    labels = next(each for each in roles if each.targets or each.labelling)
    # Between the rows of a log, a label could start or end unseen.
    lasting = labels.end or (labels.labelling and not labels.is_regular and labels.targets)
    clocked = any(each.is_regular and each.has_readings for each in narrating)
    if (lasting or any(each.end for each in narrating)) and not clocked and "step" not in request.settings:
        span = max(float(np.nanmax(each.ends) - np.nanmin(each.starts)) for each in narrating)
        lengths = (
            labels.ends - labels.starts
            if labels.end
            else np.diff(labels.starts) * (1 + 3 * labels.is_regular)
        )
        step, length = choose_step(lengths, span, counted=labels.scale.kind is NUMBER)
        points = span / length
        yield "step", f'"{step}"', STEP_COMMENT
    width = sum(len(each.columns) * _instances(each) for each in narrating)
    fitting = [
        size for size in _WINDOWS if size <= min(points / _FEWEST_WINDOWS, _WINDOW_CELLS / max(1, width))
    ]
    if fitting and "window" not in request.settings:
        yield (
            "window",
            fitting[-1],
            "Time points that are learned from at once. A long table goes faster with more.",
        )


def _instances(roles: Roles) -> int:
    """About how many things each column of the table is read for, at one time point."""
    entities = math.prod(len(roles.sample.columns[title].values) for title in roles.entity)
    return max(1, entities) * (1 + 3 * bool(roles.of))

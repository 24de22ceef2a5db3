"""Drafting modes from the predicates of some data. Arguments that share values are taken to share a type."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from ecl.kb.census import Census
from ecl.logic.clauses import HAPPENS, INITIATED, TERMINATED, Predicate

_NUMBER = re.compile(r'-?\d+(\.\d+)?(e[-+]?\d+)?|"0\d"')
_MOST_CONSTANTS, _FEW = 20, 8
PREAMBLE = """\
% Drafted from the data. These lines say what a rule may be made of: edit them freely.
%   +type  a variable that the rule already has     -type  one that this literal may bring in
%   #type  a constant from the data                 not    the literal may be required to be false
% Variables are named after their types. Fewer modes learn faster.
"""
_Position = tuple[Predicate, int]


@dataclass(eq=False)
class _Type:
    values: set[str]
    positions: list[_Position] = field(default_factory=list)
    name: str = ""

    @property
    def numeric(self) -> bool:
        """A few words among many numbers are a logger's excuses."""
        words = sum(not _NUMBER.fullmatch(value) for value in self.values)
        return not words or 10 * words <= len(self.values)

    @property
    def shared(self) -> bool:
        return len({predicate for predicate, _ in self.positions}) > 1


def _types(census: Census) -> dict[_Position, _Type]:
    types: list[_Type] = []
    for predicate, columns in (*sorted(census.labels.items()), *sorted(census.facts.items())):
        for index, values in enumerate(columns):
            own = _Type(set(values), [(predicate, index)])
            alike = [other for other in types if _alike(own, other, census)]
            for other in alike:
                own.values |= other.values
                own.positions = other.positions + own.positions
            types = [*(other for other in types if other not in alike), own]
    taken = {"time", *(predicate.name for predicate in (*census.facts, *census.labels))}
    for kind in sorted(types, key=lambda kind: (kind.positions[0][0] not in census.labels, kind.positions)):
        # A type named after a predicate that lists all its values is declared by that predicate.
        listing = [
            p.name for p, _ in kind.positions if p[::2] == ("", 1) and census.facts.get(p) == [kind.values]
        ]
        titles = [
            census.headings[p.name, p.arity][n]
            for p, n in kind.positions
            if (p.name, p.arity) in census.headings
        ]
        stem = next((title for title in titles if title and title not in (*taken, "value")), None)
        stem = stem or ("entity" if kind.shared else f"{kind.positions[0][0].name}_value")
        kind.name = (
            listing[0]
            if listing
            else next(
                name for n in range(1, len(taken) + 2) if (name := f"{stem}{n if n > 1 else ''}") not in taken
            )
        )
        taken.add(kind.name)
    return {position: kind for kind in types for position in kind.positions}


def _alike(new: _Type, old: _Type, census: Census) -> bool:
    common = len(new.values & old.values)
    if not new.numeric or not old.numeric:
        return (
            2 * common >= min(len(new.values), len(old.values))
            and not (new.numeric or old.numeric)
            and common > 0
        )
    # Measurements overlap by chance, so numbers are names only if they are much the same as a target's.
    labelled = any(predicate in census.labels for predicate, _ in old.positions)
    return labelled and 2 * common >= max(len(new.values), len(old.values))


def draft_modes(census: Census) -> str:
    types = _types(census)
    lines = [PREAMBLE, "% What to learn."]
    heads: set[_Type] = set()
    for predicate in sorted(census.labels):
        own = [types[predicate, index] for index in range(predicate.arity)]
        heads.update(kind for kind in own if kind.shared)
        atom = _atom(
            predicate._replace(wrapper=""), [f"{'+' if kind.shared else '#'}{kind.name}" for kind in own]
        )
        lines += (
            [f"modeh({kind}({atom}, +time))." for kind in (INITIATED, TERMINATED)]
            if predicate.wrapper
            else [f"modeh({atom})."]
        )
    lines += [
        "",
        "% What a rule may test. To add a notion of your own, define it in background.lp and give it a mode.",
    ]
    measured: dict[str, None] = {}
    for predicate in sorted(census.facts):
        own = [types[predicate, index] for index in range(predicate.arity)]
        if [kind.name for kind in own] != [predicate.name]:
            lines += _body_modes(predicate, own, heads)
            measured.update((kind.name, None) for kind in own if _is_measure(kind))
    if measured:
        lines += ["", "% Numbers to compare. The thresholds are learned."]
        lines += [f"modeb(+{name} {test} #number)." for name in measured for test in "><"]
    return "\n".join(lines) + "\n"


def _is_measure(kind: _Type) -> bool:
    return kind.numeric and not kind.shared and len(kind.values) > 3


def _body_modes(predicate: Predicate, own: list[_Type], heads: set[_Type]) -> Iterator[str]:
    anchor = next((n for n, kind in enumerate(own) if kind in heads), None)
    if anchor is None and not predicate.wrapper:
        anchor = next((n for n, kind in enumerate(own) if kind.shared), None)
        if anchor is None:
            return
    choices = []
    for index, kind in enumerate(own):
        constant = (
            not _is_measure(kind)
            and kind not in heads
            and len(kind.values) <= (_FEW if kind.shared else _MOST_CONSTANTS)
        )
        choices.append("+" if index == anchor else "-#" if constant else "-")
    # One constant at a time: their combinations would be many and rare.
    forms = [markers for markers in product(*choices) if markers.count("#") <= 1]
    for markers in forms:
        atom = _atom(predicate, [marker + kind.name for marker, kind in zip(markers, own, strict=True)])
        yield f"modeb({atom})."
        if predicate.wrapper != HAPPENS and not any(map(_is_measure, own)):
            yield f"modeb(not {atom})."


def _atom(predicate: Predicate, arguments: list[str]) -> str:
    inner = f"{predicate.name}({', '.join(arguments)})" if arguments else predicate.name
    return f"{predicate.wrapper}({inner}, +time)" if predicate.wrapper else inner

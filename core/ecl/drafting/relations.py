"""Drafting a kb of relations: from BoostSRL's modes if they lie by the data, or else from the facts."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ecl.drafting.modes import PREAMBLE
from ecl.drafting.request import Drafted, Request
from ecl.errors import InputError, unknown
from ecl.files.text import read_text
from ecl.io.cells import NUMBER
from ecl.io.context import ReadContext
from ecl.io.episodes import Episode
from ecl.io.files import DataFile
from ecl.io.formats import is_table
from ecl.io.graphs import head_of, is_triples
from ecl.io.readers.proppr import PROPPR
from ecl.io.readers.triples import rows_of
from ecl.io.records import FACT
from ecl.io.relational import holds_data, role_of
from ecl.logic.boostsrl import is_boostsrl, translated
from ecl.logic.parsing import split_terms
from ecl.logic.source import Source

log = logging.getLogger("ecl")
_MOST_CONSTANTS = 20
_OF_EVENTS = re.compile(r"\b(happensAt|holdsAt|holdsFor|initiatedAt)\b")
_PREFIX = re.compile(r"^([a-z]{3,})[_\d].*")
_OF_LOGS = re.compile(r"(?i)time|start|event|fluent|date|stamp")
_STAMP = re.compile(r"^[\d.]+[-/:T ][-\d:/. TZ+]+$|\b\d\d?:\d\d\b|^\d{4}-\d\d-\d\d")
_BACKGROUND = """\
% Facts and rules of your own, in clingo's syntax. For example:
%   sibling(X,Y) :- parent(P,X), parent(P,Y), X != Y.
% and then, in modes.pl:
%   modeb(sibling(+entity, -entity)).
"""
_Signature = tuple[str, int]
_Position = tuple[_Signature, int]


def is_relational(request: Request, files: Sequence[tuple[ReadContext, DataFile]]) -> bool:
    """Whether the files are examples and facts with no time, or triples."""
    if request.time or request.entity or request.labels or {"columns", "table", "rtec"} & {*request.settings}:
        return False
    files = [(reading, file) for reading, file in files if holds_data(reading, file)]
    if any(role_of(file) != FACT and not is_table(reading, file) for reading, file in files):
        return True
    if files and all(is_triples(*each) for each in files):
        return not any(_is_log(head_of(*each), request) for each in files)
    heads = [(file, head_of(reading, file)) for reading, file in files]
    if any(PROPPR.claims(file.place.removesuffix(".gz"), head) for file, head in heads):
        return True
    plain = all(re.search(r"(?m)^\s*[-+]?[a-z]\w*\(.*\)\s*\.", head) for _, head in heads)
    return bool(files) and plain and not any(_mentions_events(file) for _, file in files)


def _is_log(head: str, request: Request) -> bool:
    """Three columns are a table if a heading is a target's or a time's, or if the first column is times."""
    rows = [row for _, row in rows_of(head.splitlines())]
    titles, names = rows[0], [re.split("!?=", target)[0] for target in request.targets]
    headed = any(t in names and all(t not in row for row in rows[1:]) for t in titles) and not any(
        cell in titles for row in rows[1:] for cell in row
    )

    def mostly(test: Callable[[list[str]], object]) -> bool:
        return 2 * sum(bool(test(row)) for row in rows[1:]) > len(rows) - 1

    dated = mostly(lambda row: _STAMP.search(row[0]))
    unrelated = mostly(lambda row: all(map(NUMBER.fullmatch, row[:3]))) and names[0].startswith("column")
    return headed or dated or unrelated or any(map(_OF_LOGS.fullmatch, titles))


def _mentions_events(file: DataFile) -> bool:
    with file.open() as stream:
        return any(_OF_EVENTS.search(line.replace(b"\0", b"").decode("latin-1")) for line in stream)


def draft_relations(request: Request, episodes: Sequence[Episode]) -> Drafted:
    facts: dict[_Signature, list[set[str]]] = {}
    labels: dict[_Signature, list[set[str]]] = {}
    for episode in episodes:
        seen = ""
        for window in episode.windows():
            _note(labels, [atom for atom, _ in window.examples])
            _note(facts, [] if window.facts == seen else [line[:-1] for line in window.facts.splitlines()])
            seen = window.facts
    for name in request.targets:
        if all(name != labelled for labelled, _ in labels):
            if near := {known for known, _ in facts}:
                raise unknown("--target", "relation in the data", name, near)
            raise InputError("--target", f"the data has no examples of {name}")
    if shipped := _boostsrl_modes(Path(request.data[0])):
        log.info(f"the modes are those of {shipped.name}")
        declarations = [line for line in translated(shipped, request.targets).text.splitlines() if line]
        lines = sorted(declarations, key=lambda line: "modeh" not in line)
    else:
        lines = list(
            _modes(facts, labels, graph=all(is_triples(e.reading, f) for e in episodes for f in e.files))
        )
    kept = [line for line in lines if not any(f"modeb({name}(" in line for name in request.ignore)]
    return Drafted({"modes.pl": "\n".join([PREAMBLE, *kept]) + "\n", "background.lp": _BACKGROUND})


def _note(found: dict[_Signature, list[set[str]]], atoms: Sequence[str]) -> None:
    for atom in atoms:
        name, _, rest = atom.partition("(")
        arguments = split_terms(rest[:-1])
        columns = found.setdefault((name, len(arguments)), [set() for _ in arguments])
        for values, argument in zip(columns, arguments, strict=True):
            values.add(argument)


def _boostsrl_modes(data: Path) -> Source | None:
    """BoostSRL keeps them in the folder of the data, or in the one above."""
    folder = data if data.is_dir() else data.parent
    for path in (
        *sorted(folder.glob("*bk.txt")),
        folder / "background.txt",
        folder.resolve().parent / "background.txt",
    ):
        if path.is_file() and is_boostsrl(text := read_text(path)) and re.search(r"\(\s*[-+#]", text):
            return Source(str(path), text)
    return None


@dataclass(eq=False)
class _Type:
    values: set[str]
    positions: list[_Position] = field(default_factory=list)
    name: str = ""

    @property
    def numeric(self) -> bool:
        return all(map(NUMBER.fullmatch, self.values))


def _types(columns: dict[_Signature, list[set[str]]], targets: int, *, graph: bool) -> dict[_Position, _Type]:
    """Arguments have one type if they share half the values of the smaller. The first `targets` are heads."""
    types: list[_Type] = []
    heads = list(columns)[:targets]
    numbered = graph or any(_Type(values).numeric for head in heads for values in columns[head])

    def alike(one: _Type, other: _Type) -> bool:
        share = len(one.values & other.values) / min(len(one.values), len(other.values))
        if share < 0.5 or not (one.numeric or other.numeric):
            return share >= 0.5
        # Measurements overlap by chance. Numbers are names only where the target's arguments are numbers too.
        return graph or (numbered and share >= 0.9 and not any("." in v for v in one.values | other.values))

    for signature, own in columns.items():
        for place, values in enumerate(own):
            new = _Type(set(values), [(signature, place)])
            while old := next((each for each in types if alike(new, each)), None):
                types.remove(old)
                new = _Type(old.values | new.values, old.positions + new.positions)
            types.append(new)
    taken = {"time", "number", *(name for name, _ in columns)}
    for kind in sorted(types, key=lambda kind: min(list(columns).index(s) for s, _ in kind.positions)):
        # A predicate that lists all of a type's values declares its members.
        listing = [s[0] for s, _ in kind.positions if s not in heads and columns[s] == [kind.values]]
        stem = "entity" if len({s[0] for s, _ in kind.positions}) > 1 else f"{kind.positions[0][0][0]}_value"
        # Things are often named by their kind and a number: person83.
        prefix, count = Counter(_PREFIX.sub(r"\1", value) for value in sorted(kind.values)).most_common(1)[0]
        stem = prefix if count > max(1, 0.9 * len(kind.values)) and prefix not in taken else stem
        free = (
            name for n in range(1, len(taken) + 2) if (name := f"{stem}{n if n > 1 else ''}") not in taken
        )
        kind.name = listing[0] if listing else next(free)
        taken.add(kind.name)
    return {position: kind for kind in types for position in kind.positions}


def _modes(
    facts: dict[_Signature, list[set[str]]], labels: dict[_Signature, list[set[str]]], *, graph: bool
) -> Iterator[str]:
    """A relation can be followed from any argument that names a thing. An attribute is a constant."""
    types = _types(dict([*sorted(labels.items()), *sorted(facts.items())]), len(labels), graph=graph)

    def is_class(kind: _Type) -> bool:
        """A few values that no fact links to anything."""
        return len(kind.values) <= _MOST_CONSTANTS and all(
            s in labels or s[1] == 1 for s, _ in kind.positions
        )

    heads: set[_Type] = set()
    yield "% What to learn."
    for signature in sorted(labels):
        own = [types[signature, place] for place in range(signature[1])]
        fixed = [place > 0 and is_class(kind) and kind is not own[0] for place, kind in enumerate(own)]
        heads.update(kind for kind, constant in zip(own, fixed, strict=True) if not constant)
        yield f"modeh({_atom(signature, own, ['#' if constant else '+' for constant in fixed])})."
    yield "\n% What a rule may test. Define a notion of your own in background.lp, and give it a mode here."
    measures: dict[str, None] = {}
    for signature in sorted(facts):
        own = [types[signature, place] for place in range(signature[1])]
        if [kind.name for kind in own] == [signature[0]]:
            continue
        few = [kind not in heads and len(kind.values) <= _MOST_CONSTANTS for kind in own]
        measured = [
            k.numeric and len(k.positions) == 1 and k not in heads and len(k.values) > 3 and not graph
            for k in own
        ]
        linking = [
            k in heads or len(k.positions) > 1 or not (f or m)
            for k, f, m in zip(own, few, measured, strict=True)
        ]
        measures.update(
            (kind.name, None) for kind, is_measure in zip(own, measured, strict=True) if is_measure
        )
        for anchor in (place for place in range(len(own)) if linking[place]):
            markers = ["+" if place == anchor else "-" for place in range(len(own))]
            forms = [markers] + [
                [*markers[:place], "#", *markers[place + 1 :]]
                for place in range(len(own))
                if few[place] and not measured[place] and place != anchor
            ]
            yield from (f"modeb({_atom(signature, own, form)})." for form in forms)
            yield from (f"modeb(not {_atom(signature, own, form)})." for form in forms if "-" not in form)
    if measures:
        yield "\n% Numbers to compare. The thresholds are learned."
        yield from (f"modeb(+{name} {test} #number)." for name in measures for test in "><")


def _atom(signature: _Signature, types: Sequence[_Type], markers: Sequence[str]) -> str:
    arguments = ", ".join(marker + kind.name for marker, kind in zip(markers, types, strict=True))
    return f"{signature[0]}({arguments})" if arguments else signature[0]

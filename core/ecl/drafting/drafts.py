"""Drafting a kb from any data: tables by their columns, and facts or long logs by their predicates."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ecl.drafting.dynamics import with_dynamics
from ecl.drafting.modes import draft_modes
from ecl.drafting.relations import draft_relations, is_relational
from ecl.drafting.request import Account, Drafted, Request, toml
from ecl.drafting.rtec import rtec_kinds, with_kinds
from ecl.drafting.steps import StepSurvey
from ecl.errors import InputError, unknown
from ecl.io.episodes import Episode, open_episodes
from ecl.io.files import DataFile
from ecl.io.formats import is_table
from ecl.io.notices import AXIS, UNCOVERED
from ecl.io.readers.triples import relation_name
from ecl.io.records import Reader
from ecl.kb.census import Census
from ecl.kb.core_settings import CoreSettings
from ecl.kb.knowledge_base import KnowledgeBase
from ecl.kb.settings import GivenSettings
from ecl.kb.targets import gather_targets
from ecl.logic.clauses import HOLDS
from ecl.logic.modes import parse_modes
from ecl.logic.source import Source

_MOST_ARGUMENTS = 8
_OPENING = 2**22
_BACKGROUND = """\
% Facts and rules of your own, in clingo's syntax. For example:
%   busy(X,T) :- happensAt(ring(X),T), happensAt(ring(X),T-1).
% and then, in modes.pl:
%   modeb(busy(+entity, +time)).
"""
_SETTINGS = """\
# Settings; `ecl plugins` lists them. For shorter theories, raise the cost of a literal:
# literal_cost = 0.01
"""


def draft(request: Request, readers: Sequence[Reader]) -> Drafted:
    """The files of a kb."""
    if not request.targets:
        cause = "is needed: the column of the labels, or their name, such as open for open(door)"
        raise InputError("--target", cause)
    episodes = open_episodes(request.data, _bare_kb(request, False), readers)
    files = [(episode.reading, file) for episode in episodes for file in episode.files]
    drafted = None
    if is_relational(request, files):
        request = replace(request, targets=[n if _is_name(n) else relation_name(n) for n in request.targets])
        drafted = draft_relations(request, open_episodes(request.data, _bare_kb(request, True), readers))
    elif "rtec" not in request.settings and (kinds := rtec_kinds(files)):
        kb = _bare_kb(replace(request, settings={**request.settings, "rtec": kinds}), False)
        drafted = with_kinds(_draft_facts(request, open_episodes(request.data, kb, readers)), kinds)
    elif (
        files
        and not {"columns", "table"} & {*request.settings}
        and all(is_table(reading, file) for reading, file in files)
    ):
        from ecl.drafting.tables import draft_tables

        drafted = draft_tables(request, episodes)
    drafted = drafted or _draft_facts(request, episodes)
    settings = f"{_SETTINGS}{''.join(_given(request))}{drafted.files.get('kb.toml', '')}"
    drafted = replace(drafted, files={"background.lp": _BACKGROUND, **drafted.files, "kb.toml": settings})
    if drafted.opens_well:
        # It may take the later dates to tell the day from the month.
        with suppress(InputError):
            return with_dynamics(drafted, request, [*map(_opening, episodes)])
    return with_dynamics(drafted, request, episodes)


def _given(request: Request) -> Iterator[str]:
    """The user's settings, as lines. `--set` gives text, where TOML has flags and numbers."""
    typed = GivenSettings.collect(None, request.settings).as_group(CoreSettings)
    for name, value in request.settings.items():
        own = getattr(typed, name, None)
        yield f"{name} = {toml(own if isinstance(own, int | float) else value)}\n"


def _opening(episode: Episode) -> Episode:
    """Its first megabytes, if it is a long file of plain lines."""
    file = episode.files[0]
    if len(episode.files) > 1 or file.size < 2 * _OPENING or file.binary:
        return episode
    with file.open() as stream:
        content = stream.read(_OPENING).rpartition(b"\n")[0]
    # It could be gzip or UTF-16, or be cut within quotes or a JSON array.
    whole = b"\0" in content or content.count(b'"') % 2 or content.lstrip()[:1] in b"[{"
    return episode if whole else Episode(episode.reading, [DataFile(file.place, content)])


def _bare_kb(request: Request, relational: bool) -> KnowledgeBase:
    """One that takes the targets at any arity. It is Prolog's, so that lists come through."""
    names = [name for name in request.targets if _is_name(name)] or ["label"]
    atoms = [
        f"{name}({', '.join(['+any'] * n)})" if n else name
        for name in names
        for n in range(_MOST_ARGUMENTS + 1)
    ]
    heads = [atom if relational else f"initiatedAt({atom}, +time)" for atom in atoms]
    modes = parse_modes(Source("--target", "".join(f"modeh({head}).\n" for head in heads)))
    given = GivenSettings.collect(None, request.settings)
    return KnowledgeBase(
        "the draft", modes, gather_targets(modes), {}, {}, given, given.as_group(CoreSettings), "swipl"
    )


def _is_name(text: str) -> bool:
    return re.fullmatch(r"(?!not\Z)[a-z]\w*", text, re.ASCII) is not None


def _draft_facts(request: Request, episodes: Sequence[Episode]) -> Drafted:
    if request.entity:
        raise InputError("--entity", "is for tables with a column of labels")
    for name in request.targets:
        if not _is_name(name):
            raise InputError("--target", f"'{name}' is not a name: give it in lower case, without arguments")
    census, columns, account = Census(), "", list[Account]()
    if "columns" not in request.settings and any(is_table(e.reading, f) for e in episodes for f in e.files):
        from ecl.drafting.logs import log_columns

        mapping, account = log_columns(request, episodes, census)
        columns = "".join(f"{name} = {toml(value)}\n" for name, value in mapping.items())
        kb = _bare_kb(replace(request, settings={**request.settings, "columns": mapping}), False)
        episodes = [Episode(replace(episode.reading, kb=kb), episode.files) for episode in episodes]
    steps = StepSurvey()
    for episode in episodes:
        episode.reading.notices.muted |= {AXIS, UNCOVERED}
        for window in episode.windows():
            census.add(window)
            steps.add(window)
    labelled = {predicate.name for predicate in census.labels}
    for name in request.targets:
        if name not in labelled:
            fluents = {predicate.name for predicate in census.facts if predicate.wrapper == HOLDS}
            if fluents:
                raise unknown("--target", "fluent in the data", name, fluents)
            raise InputError("--target", f"the data has no labels named {name}")
    section = (
        f"\n# The log's columns, by heading. Arguments come in this order.\n[columns]\n{columns}"
        * bool(columns)
    )
    step = steps.setting() if "step" not in request.settings else ""
    return Drafted({"modes.pl": draft_modes(census), "kb.toml": step + section}, account)

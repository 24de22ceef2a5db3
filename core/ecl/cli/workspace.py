"""What the shared options come to: a kb, its episodes, and somewhere to reason."""

from __future__ import annotations

import logging
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecl.api import load_kb, read_episodes, read_theory, reasoning_for
from ecl.data.episodes import Episode
from ecl.data.notices import OF_LABELS
from ecl.data.window import Prediction, Window
from ecl.drafting.request import Request
from ecl.engine.registry import installed
from ecl.errors import InputError
from ecl.files.writing import check_writable
from ecl.knowledge.base import KnowledgeBase, kb_files, locate
from ecl.knowledge.core_settings import CoreSettings
from ecl.knowledge.settings import Settings
from ecl.learning.task import Task
from ecl.logic.theory import Theory
from ecl.reasoners.cluster import ClusterExecutor
from ecl.reasoners.processes import LocalExecutor
from ecl.reasoners.reasoning import Reasoning
from ecl.recognition.recognise import recognise

log = logging.getLogger("ecl")
SAMPLE = "sample"
_Texts = Sequence[str] | None


def assignments(option: str, written: Sequence[str] | None) -> dict[str, str]:
    pairs = [text.partition("=") for text in written or ()]
    for name, equals, _ in pairs:
        if not equals or not name.strip():
            raise InputError(option, f"expected NAME=VALUE, found '{name}{equals}'")
    return {name.strip(): value.strip() for name, _, value in pairs}


def settings_from(written: Sequence[str] | None) -> dict[str, Any]:
    """Values stay text, for each setting to read by its own type; only a list or a table is read as TOML."""
    settings: dict[str, Any] = assignments("--set", written)
    for name, text in settings.items():
        if text[:1] in ("[", "{"):
            try:
                settings[name] = tomllib.loads(f"value = {text}")["value"]
            except tomllib.TOMLDecodeError as error:
                raise InputError(f"--set {name}", f"is not a TOML list or table: {error}") from None
    return settings


def request_from(
    data: _Texts,
    targets: _Texts,
    time: _Texts,
    entity: _Texts,
    ignore: _Texts,
    labels: str | None,
    sets: _Texts,
) -> Request:
    return Request(
        data or (), targets or (), time or (), entity or (), ignore or (), labels, settings_from(sets)
    )


@contextmanager
def kb_for(kb: str | None, request: Request) -> Iterator[tuple[str | None, Sequence[str]]]:
    """The kb that was named or else a draft, and the targets to choose from it."""
    if kb is None and request.data and request.targets:
        from ecl.cli.init import kb_on_the_way

        with kb_on_the_way(request) as folder:
            yield folder, ()
    elif kb and (request.time or request.entity or request.ignore or request.labels):
        raise InputError("--kb", "says what the columns mean, so edit its kb.toml in place of these options")
    else:
        yield kb, request.targets


@dataclass
class Workspace:
    reasoning: Reasoning
    episodes: list[Episode]
    inputs: list[Path]
    """Every file that is read, so that none is written over."""

    @classmethod
    @contextmanager
    def open(
        cls,
        data: Sequence[str] | None,
        kb: str | None,
        sets: Sequence[str] | None,
        reasoner: str | None,
        jobs: int = 1,
        scheduler: str | None = None,
        *,
        needs_data: bool = True,
    ) -> Iterator[Workspace]:
        for name, why in installed().broken.items():
            log.warning(f"the plugin {name} is broken, and is left out: {why}")
        if data and kb is None:
            raise InputError(
                "--kb",
                "is needed with data; `ecl init DIR --from DATA --target NAME` drafts one",
            )
        loaded = load_kb(kb or SAMPLE, settings=settings_from(sets), reasoner=reasoner)
        folder = locate(kb or SAMPLE)
        paths = list(data or map(str, sorted((folder / "data").glob("*"))))
        if not paths and needs_data:
            raise InputError("DATA", f"none was given, and the kb {kb} has no data folder of its own")
        workspace = cls(reasoning_for(loaded), [], kb_files(loaded, folder))
        workspace.episodes = workspace.read(paths)
        with closing(ClusterExecutor(scheduler) if scheduler else LocalExecutor(jobs)) as executor:
            workspace.reasoning = reasoning_for(loaded, executor)
            yield workspace

    @property
    def kb(self) -> KnowledgeBase:
        return self.reasoning.kb

    @property
    def live(self) -> bool:
        return any(episode.live for episode in self.episodes)

    def read(self, paths: Sequence[str]) -> list[Episode]:
        episodes = read_episodes(paths, self.kb)
        self.inputs += [path for episode in episodes for path in episode.paths]
        return episodes

    def windows(self) -> Iterator[Window]:
        return (window for episode in self.episodes for window in episode.narrated())

    def theory(self, path: Path) -> Theory:
        self.inputs.append(path)
        return read_theory(path, self.kb)

    def task(
        self,
        strategy: str | None,
        targets: Sequence[str] | None,
        start: Path | None,
        seed: int,
        hooks: Sequence[str] | None,
    ) -> Task:
        task = Task(
            installed().strategy_for(self.kb, strategy),
            tuple(targets or ()),
            self.theory(start) if start else Theory(),
            seed,
            assignments("--hook", hooks),
        )
        task.hooks(self.kb)
        return task

    def warn_of_idle_settings(self, tasks: Sequence[Task]) -> None:
        """A kb.toml may hold every strategy's settings, but one given by --set was meant to act."""
        groups = installed().settings
        active = {name for task in tasks for name in task.plugins}
        used: list[type[Settings]] = [
            CoreSettings,
            *(groups[name] for name in groups if name in active or not installed().provides(name)),
        ]
        for name, place in self.kb.given.places.items():
            if place.startswith("--set") and not any(name in group.model_fields for group in used):
                owners = " and ".join(
                    plugin for plugin, group in groups.items() if name in group.model_fields
                )
                log.warning(f"{place}: has no effect here; it is a setting of {owners}")

    def will_write(self, *paths: Path | None) -> None:
        """Refuse, before any work, a path that cannot be written, is an input, or is named twice."""
        given = [path for path in paths if path is not None]
        for number, path in enumerate(given):
            check_writable(path, self.inputs)
            if any(path.resolve() == other.resolve() for other in given[:number]):
                raise InputError(str(path), "is named for two outputs")

    def predictions(
        self, theory: Theory, targets: Sequence[str], windows: Iterable[Window]
    ) -> Iterator[Prediction]:
        """For their own sake, so that nothing is said of the labels."""
        for episode in self.episodes:
            episode.reading.notices.muted.update(OF_LABELS)
        found = recognise(
            self.reasoning, installed().semantics, theory, targets, windows, ahead=not self.live
        )
        return (each.prediction for each in found)

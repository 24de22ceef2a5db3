"""A command's shared options are turned into its kb, its episodes and its reasoner."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ecl.api import load_kb, read_episodes, read_theory, reasoning_for
from ecl.cli.arguments import assignments, settings_from
from ecl.engine.registry import installed
from ecl.errors import InputError
from ecl.files.writing import check_writable
from ecl.io.episodes import Episode
from ecl.io.window import Window
from ecl.kb.core_settings import CoreSettings
from ecl.kb.knowledge_base import KnowledgeBase, kb_files, locate
from ecl.logic.theory import Theory
from ecl.reasoners.cluster import ClusterExecutor
from ecl.reasoners.processes import LocalExecutor
from ecl.reasoners.reasoning import Reasoning
from ecl.runtime.task import Task

log = logging.getLogger("ecl")
SAMPLE = "sample"


@dataclass
class CommandContext:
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
    ) -> Iterator[CommandContext]:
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
        context = cls(reasoning_for(loaded), [], kb_files(loaded, folder))
        context.episodes = context.read(paths)
        with closing(ClusterExecutor(scheduler) if scheduler else LocalExecutor(jobs)) as executor:
            context.reasoning = reasoning_for(loaded, executor)
            yield context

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
        """Warn of each `--set` that has no effect. A kb.toml may hold any strategy's settings."""
        registry, active = installed(), {name for task in tasks for name in task.plugins}
        for name, place in self.kb.given.places.items():
            if place.startswith("--set") and name not in CoreSettings.model_fields:
                owners = [plugin for plugin, group in registry.settings.items() if name in group.model_fields]
                if all(plugin not in active and registry.provides(plugin) for plugin in owners):
                    log.warning(f"{place}: has no effect here; it is a setting of {' and '.join(owners)}")

    def will_write(self, *paths: Path | None) -> None:
        """Refuse, before any work, a path that cannot be written, is an input, or is named twice."""
        given = [path for path in paths if path is not None]
        for number, path in enumerate(given):
            check_writable(path, self.inputs)
            if any(path.resolve() == other.resolve() for other in given[:number]):
                raise InputError(str(path), "is named for two outputs")

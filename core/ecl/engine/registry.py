"""The installed plugins: found by entry point, checked, and looked up by name."""

from __future__ import annotations

import traceback
from collections import defaultdict
from collections.abc import Mapping
from functools import cache, partial
from importlib.metadata import entry_points
from typing import Any

import pluggy

from ecl.data import readers
from ecl.engine import hookspecs
from ecl.engine.hookspecs import FIVE, Traits
from ecl.engine.loop import Hook, Hooks
from ecl.engine.step import Step
from ecl.errors import InputError, PluginError, unknown
from ecl.knowledge.base import KnowledgeBase
from ecl.knowledge.settings import Settings
from ecl.reasoners import selection
from ecl.reasoners.interface import ReasonerFactory
from ecl.recognition.semantics import Semantics

_DECIDING = ("expand", "revise")


class Registry:
    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("ecl")
        self._manager.add_hookspecs(hookspecs)
        self.plugins: dict[str, Any] = {}
        self.broken: dict[str, str] = {}
        """The plugins that could not be loaded, and why."""
        self.settings: dict[str, type[Settings]] = {}
        self.traits: defaultdict[str, Traits] = defaultdict(Traits)
        self.semantics: dict[str, Semantics] = {}
        self.reasoners: dict[str, ReasonerFactory] = dict(selection.BUILT_IN)
        self.readers: tuple[readers.Reader, ...] = readers.BUILT_IN

    def add(self, name: str, plugin: object) -> None:
        """Register a module or an object with hooks. One that is faulty raises, and leaves nothing behind."""
        trial = pluggy.PluginManager("ecl")
        trial.add_hookspecs(hookspecs)
        trial.register(plugin, name)
        trial.check_pending()
        hook = trial.hook
        settings: list[type[Settings]] = hook.register_settings()
        semantics = {each.name: each for found in hook.register_semantics() for each in found}
        reasoners = {key: factory for found in hook.register_reasoners() for key, factory in found.items()}
        own_readers = tuple(reader for found in hook.register_readers() for reader in found)
        if not all(isinstance(group, type) and issubclass(group, Settings) for group in settings):
            raise TypeError("register_settings must return a subclass of Settings")
        traits: list[Traits] = hook.register_traits()
        if not all(isinstance(each, Traits) for each in traits):
            raise TypeError("register_traits must return a Traits")
        if name in self.plugins:
            self._manager.unregister(name=name)
        self._manager.register(plugin, name)
        self.plugins[name] = plugin
        self.settings.update((name, group) for group in settings)
        self.traits[name] = traits[0] if traits else Traits()
        self.semantics.update(semantics)
        self.reasoners.update(reasoners)
        self.readers = own_readers + self.readers

    def provides(self, name: str) -> list[str]:
        """Which of the five hooks a plugin implements."""
        own = {caller.name for caller in self._manager.get_hookcallers(self.plugins[name]) or ()}
        return [hook for hook in FIVE if hook in own]

    @property
    def strategies(self) -> list[str]:
        return [name for name in self.plugins if len(self.provides(name)) == len(FIVE)]

    def strategy_for(self, kb: KnowledgeBase, chosen: str | None) -> str:
        """Return the strategy that the user chose or, for None, the one that the kb's settings name."""
        if chosen is not None:
            return chosen
        name = kb.settings.strategy
        self._require(kb.given.places.get("strategy", "--strategy"), "strategy", name, self.strategies)
        return name

    def hooks(self, strategy: str, replaced: Mapping[str, str], *, polish: bool = False) -> Hooks:
        """The strategy's five hooks, but for those that `replaced` takes from other plugins."""
        self._require("--strategy", "strategy", strategy, self.strategies)
        wrappers = [name for name in [self.traits[strategy].polish] if name and polish]
        for name in wrappers:
            self._require(f"the polish of {strategy}", "plugin", name, list(self.plugins))
        hooks = {hook: self._caller(hook, strategy, *wrappers) for hook in FIVE}
        for written, lender in replaced.items():
            hook, place = written.replace("-", "_"), f"--hook {written}"
            if hook not in FIVE:
                raise unknown("--hook", "hook", written, FIVE)
            self._require(place, "plugin", lender, list(self.plugins))
            if hook not in self.provides(lender):
                raise InputError(place, f"the plugin {lender} does not implement {hook}")
            call = self._caller(hook, lender, *wrappers)
            hooks[hook] = self._borrowed(hook, lender, strategy, call, polished=bool(wrappers))
        return hooks

    def _borrowed(self, hook: str, lender: str, strategy: str, call: Hook, *, polished: bool) -> Hook:
        theirs, ours, place = self.traits[lender], self.traits[strategy], f"--hook {hook}={lender}"
        if lender == strategy or (theirs.family is not None and theirs.family == ours.family):
            return call
        if any(lender == traits.polish for traits in self.traits.values()):
            raise InputError(place, f"{lender} wraps a strategy's own {hook}, and cannot take its place")
        if hook not in theirs.lends:
            raise InputError(
                place, f"{lender}'s {hook} needs its other hooks, and cannot work under {strategy}"
            )
        if theirs.family and ours.family and hook in _DECIDING and not polished:
            cause = f"{lender}'s {hook} goes by evidence that {strategy} does not keep"
            raise InputError(place, f"{cause}, and works under it only with the polish")
        refusal = InputError(place, f"{strategy} needs its own {hook}, and cannot work with {lender}'s")
        if hook in ours.borrows:
            return call
        if theirs.family is not None:
            raise refusal

        def checked(step: Step, **arguments: Any) -> None:
            # Only now can it be told from a hook that does nothing, which may stand anywhere.
            model = step.model
            before = list(model.clauses), list(model.output)
            if call(step=step, **arguments) is not None or before != (model.clauses, model.output):
                raise refusal

        return checked

    def _caller(self, hook: str, *names: str) -> Hook:
        others = [plugin for other, plugin in self.plugins.items() if other not in names]
        return partial(_call, self._manager.subset_hook_caller(hook, others), names[0])

    def _require(self, place: str, kind: str, name: str, known: list[str]) -> None:
        if name in self.broken:
            raise InputError(place, f"the plugin {name} is broken: {self.broken[name]}")
        if name not in known:
            raise unknown(place, kind, name, known)


def _call(caller: pluggy.HookCaller, name: str, **arguments: Any) -> Any:
    try:
        return caller(**arguments)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        owners = {
            getattr(impl.function, "__code__", None): impl.plugin_name for impl in caller.get_hookimpls()
        }
        name = next((owners[frame.f_code] for frame in reversed(frames) if frame.f_code in owners), name)
        last = traceback.extract_tb(error.__traceback__)[-1]
        raise PluginError(
            f"{last.filename}:{last.lineno}: the plugin {name} failed in {caller.name}: {error!r}"
        ) from error


@cache
def installed() -> Registry:
    registry = Registry()
    for entry in sorted(entry_points(group="ecl"), key=lambda entry: entry.name):
        try:
            if entry.name in registry.plugins:
                raise ValueError("another plugin has this name")
            registry.add(entry.name, entry.load())
        except (Exception, SystemExit) as error:
            name = f"{entry.name} ({entry.value})" if entry.name in registry.plugins else entry.name
            registry.broken[name] = f"{type(error).__name__}: {error}"
    return registry

"""Bringing the state from a checkpoint of an earlier format up to date."""

from dataclasses import replace

from ecl.engine.candidates import Candidate
from ecl.engine.registry import installed
from ecl.engine.step import Model
from ecl.runtime.learner import Learning


def upgrade(learning: Learning, stored: int) -> None:
    traits = [installed().traits[name] for name in learning.task.plugins]
    upgrades = dict.fromkeys(each.upgrade for each in traits if each.upgrade)
    for model in (model for track in learning.first.tracks for model in track.models.values()):
        if stored < 2:
            _from_format_1(model)
            # OLED's theory was searched for on the memory even if all its clauses had been pruned. Polish
            # needs one to start from.
            if traits[0].polish == "polish" and model.memory and model.label_changes and not model.clauses:
                model.clauses = [Candidate(model.vocabulary.kinds[0])]
        for own in upgrades:
            own(model, stored)


def _from_format_1(model: Model) -> None:
    # Its target may have been made symmetric since.
    dynamics = model.vocabulary.language.dynamics
    model.memory.parts = [replace(part, dynamics=dynamics) for part in model.memory.parts]
    for key in [key for key in model.notes if key.startswith("due ")]:
        model.done[key.removeprefix("due ")] = model.notes.pop(key)
    # It has no record of its bottom clauses, and its theory was chosen among all that the modes offered.
    if model.label_changes:
        model.saturated = {each for kind in model.vocabulary.kinds for each in model.vocabulary.offered(kind)}

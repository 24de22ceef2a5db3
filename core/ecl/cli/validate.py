"""`ecl cv`."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecl.cli.progress import Progress
from ecl.cli.tables import score_table
from ecl.cli.workspace import Workspace
from ecl.evaluation.validation import Outcome, Validation, summed
from ecl.learning.task import Task

log = logging.getLogger("ecl")


def validate(
    workspace: Workspace,
    tasks: Sequence[Task],
    folds: str | None,
    split: str,
    as_json: bool,
    report: Path | None,
) -> None:
    dealt = None if folds is None else int(folds) if folds.removeprefix("-").isdecimal() else Path(folds)
    workspace.inputs += [dealt] if isinstance(dealt, Path) else []
    workspace.warn_of_idle_settings(tasks)
    workspace.will_write(report)
    outcomes: dict[str, list[Outcome]] = {}
    with Progress("grounding", workspace.episodes) as progress:
        validation = Validation(
            workspace.reasoning, tasks[0], workspace.episodes, dealt, split, progress.advance
        )
        for task in tasks:
            done = outcomes.setdefault(task.strategy, [])
            progress.stage(f"folds of {task.strategy}", 0, len(validation.folds))
            for outcome in validation.outcomes(task.strategy, keep=report is not None):
                done.append(outcome)
                progress.stage(f"folds of {task.strategy}", len(done), len(validation.folds))
    for done in outcomes.values():
        # What only some folds remark on is an accident of the dealing.
        for remark in (remark for remark in done[0].remarks if all(remark in each.remarks for each in done)):
            log.warning(remark)
    if as_json:
        each = {strategy: _figures(done) for strategy, done in outcomes.items()}
        print(
            json.dumps(
                {**each[tasks[0].strategy], **({"strategies": each} if len(each) > 1 else {})}, indent=2
            )
        )
    else:
        print(score_table({strategy: summed(done) for strategy, done in outcomes.items()}), flush=True)
    if report:
        from ecl.cli.reporting import report_validation

        report_validation(report, workspace, tasks, validation, outcomes)


def _figures(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    folds = [
        {
            "targets": {name: score.as_dict() for name, score in each.scores.items()},
            "theory": str(each.theory),
        }
        for each in outcomes
    ]
    return {"targets": {name: score.as_dict() for name, score in summed(outcomes).items()}, "folds": folds}

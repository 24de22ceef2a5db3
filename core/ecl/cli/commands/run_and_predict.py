"""This declares the options and help of `run` and `predict`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ecl.cli import options as o

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    from ecl.cli.context import CommandContext


_Follow = Annotated[bool, Option("--follow", help="Keep reading the file as it grows, until interrupted.")]
_Checkpoint = Annotated[Path | None, Option(metavar="FILE", help="Save the run here, and resume from it.")]


def run(
    data: o.Data = None,
    kb: o.Kb = None,
    strategy: o.Strategy = None,
    targets: o.Learned = None,
    time: o.Time = None,
    entity: o.Entity = None,
    ignore: o.Ignore = None,
    labels: o.Labels = None,
    theory: o.Start = None,
    sets: o.Sets = None,
    hooks: o.Hooks = None,
    out: o.Out = None,
    checkpoint: _Checkpoint = None,
    follow: _Follow = False,
    curve: Annotated[Path | None, Option(metavar="FILE", help="Write a learning curve, as CSV.")] = None,
    holdout: Annotated[
        list[str] | None, Option(metavar="DATA", help="Episodes to score the curve on. Repeatable.")
    ] = None,
    report: o.Report = None,
    reasoner: o.Reasoner = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Learn a theory from labelled data.

    \b
    Examples:
      ecl run --strategy oled
      ecl run sensors.csv --target Occupancy
      ecl run --kb caviar --target meeting videos/*.lp --out meeting.lp
      ecl run --kb mykb --strategy woled --checkpoint run.ckpt log.csv
      ecl run --kb mykb --follow log.csv --out theory.lp
    """
    from ecl.cli.arguments import kb_for, request_from
    from ecl.cli.run import Outputs, learn

    request = request_from(data, targets, time, entity, ignore, labels, sets)
    with (
        kb_for(kb, request) as (kb, chosen),
        _context(data, kb, sets, reasoner, jobs, scheduler, checkpoint if follow else None) as context,
    ):
        task = context.task(strategy, chosen, theory, seed, hooks)
        outputs = Outputs(out, checkpoint, curve, report, as_json)
        learn(context, task, outputs, holdout or [], (data or []) if follow else None)


def predict(
    theory: o.TheoryFile,
    data: o.Data = None,
    kb: o.Kb = None,
    targets: o.Targets = None,
    form: Annotated[
        str, Option("--format", metavar="NAME", help="facts, intervals, csv, jsonl or changes.")
    ] = "facts",
    scores: Annotated[
        bool, Option("--scores", help="With each fluent, the theory's confidence in it.")
    ] = False,
    sets: o.Sets = None,
    out: o.Out = None,
    checkpoint: _Checkpoint = None,
    follow: _Follow = False,
    reasoner: o.Reasoner = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Recognise a theory's targets in data.

    \b
    Examples:
      ecl predict theory.lp --kb mykb today.csv --format intervals
      ecl predict theory.lp --kb mykb log.csv --format changes --follow
      tail -f events.lp | ecl predict theory.lp --kb mykb -
    """
    from ecl.cli.predict import PredictOptions, print_predictions

    form = "jsonl" if as_json and form != "changes" else form
    with _context(data, kb, sets, reasoner, jobs, scheduler, checkpoint if follow else None) as context:
        print_predictions(
            context, theory, data or [], PredictOptions(targets or [], form, scores, out, checkpoint, follow)
        )


def _context(
    data: list[str] | None,
    kb: str | None,
    sets: list[str] | None,
    reasoner: str | None,
    jobs: int,
    scheduler: str | None,
    following: Path | None,
) -> "AbstractContextManager[CommandContext]":
    """Open the command's context.

    A run that is `following` a file from a checkpoint may start while that file is being rotated.
    """
    from ecl.cli.context import CommandContext

    resumed = bool(kb and following and following.exists())
    return CommandContext.open(
        None if resumed else data, kb, sets, reasoner, jobs, scheduler, needs_data=not resumed
    )


COMMANDS = [run, predict]

"""This declares the options and help of `test` and `cv`."""

from typing import Annotated

from typer import Option

from ecl.cli import options as o


def test(
    theory: o.TheoryFile,
    data: o.Data = None,
    kb: o.Kb = None,
    targets: o.Targets = None,
    sets: o.Sets = None,
    report: o.Report = None,
    reasoner: o.Reasoner = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Score a theory against labelled data.

    \b
    Example:
      ecl test theory.lp --kb mykb held_out/*.csv --report test.html
    """
    from ecl.cli.context import CommandContext
    from ecl.cli.test import print_scores

    with CommandContext.open(data, kb, sets, reasoner, jobs, scheduler) as context:
        print_scores(context, theory, targets or [], as_json, report)


def cv(
    data: o.Data = None,
    kb: o.Kb = None,
    strategies: Annotated[
        list[str] | None,
        Option("--strategy", metavar="NAME", help="Repeat it to compare. Default: the kb's."),
    ] = None,
    targets: o.Learned = None,
    time: o.Time = None,
    entity: o.Entity = None,
    ignore: o.Ignore = None,
    labels: o.Labels = None,
    folds: Annotated[
        str | None,
        Option(
            metavar="N|FILE", help="How many, or a line of episodes for each. Default: up to 10; forward, 3."
        ),
    ] = None,
    split: Annotated[
        str | None,
        Option(
            metavar="HOW", help="episodes; forward, the default for one episode; or blocks, which flatters."
        ),
    ] = None,
    theory: o.Start = None,
    sets: o.Sets = None,
    hooks: o.Hooks = None,
    report: o.Report = None,
    reasoner: o.Reasoner = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Cross-validate: score rules on data they have not seen.

    \b
    Examples:
      ecl cv --strategy oled --strategy woled
      ecl cv log.csv --target Occupancy --split forward
      ecl cv --kb caviar --folds caviar.folds videos/*.lp
    """
    from ecl.cli.arguments import kb_for, request_from
    from ecl.cli.context import CommandContext
    from ecl.cli.cv import validate

    names: list[str | None] = [*dict.fromkeys(strategies or ())] or [None]
    request = request_from(data, targets, time, entity, ignore, labels, sets)
    with (
        kb_for(kb, request) as (kb, chosen),
        CommandContext.open(data, kb, sets, reasoner, jobs, scheduler) as context,
    ):
        validate(
            context,
            [context.task(name, chosen, theory, seed, hooks) for name in names],
            folds,
            split,
            as_json,
            report,
        )


COMMANDS = [test, cv]

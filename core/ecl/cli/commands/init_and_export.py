"""This declares the options and help of `init` and `export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ecl.cli import options as o


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to make the kb.", show_default=False)],
    more: Annotated[list[str] | None, Argument(hidden=True, metavar="")] = None,
    data: Annotated[
        list[str] | None, Option("--from", metavar="DATA...", help="Draft it from this data.")
    ] = None,
    targets: Annotated[
        list[str] | None,
        Option(
            "--target", metavar="TARGET", help="COLUMN, COLUMN=VALUE, COLUMN!=VALUE or a fluent. Repeatable."
        ),
    ] = None,
    time: o.Time = None,
    entity: o.Entity = None,
    ignore: o.Ignore = None,
    labels: o.Labels = None,
    like: Annotated[str | None, Option(metavar="KB", help="Copy this built-in kb.")] = None,
    sets: o.Sets = None,
) -> None:
    """Start a kb: draft one from data, or copy a built-in one.

    \b
    Examples:
      ecl init mykb --from log.csv --target alarm
      ecl init mykb --from week1 --target Activity --labels diary.csv
      ecl init mykb --like caviar
    """
    from ecl.cli.arguments import request_from
    from ecl.cli.init import make_kb

    paths = [*data, *(more or [])] if data else []
    make_kb(folder, request_from(paths, targets, time, entity, ignore, labels, sets), like)


def export(
    theory: o.TheoryFile,
    data: Annotated[
        list[str] | None, Argument(metavar="[DATA]", help="An episode whose facts to include.")
    ] = None,
    kb: o.Kb = None,
    to: Annotated[str, Option(metavar="NAME", help="What is to run it: clingo.")] = "clingo",
    sets: o.Sets = None,
    out: o.Out = None,
) -> None:
    """Write a theory and its kb as one program that clingo runs alone.

    \b
    Example:
      ecl export theory.lp --kb mykb --to clingo today.csv | clingo
    """
    from ecl.cli.context import CommandContext
    from ecl.cli.export import print_program

    with CommandContext.open(data, kb, sets, None, needs_data=False) as context:
        print_program(context, theory, to, out, with_data=bool(data))


COMMANDS = [init, export]

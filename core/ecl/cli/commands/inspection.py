"""This declares the options and help of `explain`, `check` and `plugins`."""

from typing import Annotated

from typer import Option

from ecl.cli import options as o


def explain(
    theory: o.TheoryFile,
    data: o.Data = None,
    kb: o.Kb = None,
    fluent: Annotated[
        str | None, Option(metavar="F", help="An instance of a target, such as 'open(front)'.")
    ] = None,
    at: Annotated[str | None, Option(metavar="T", help="A time, written as the data writes it.")] = None,
    query: Annotated[
        str | None, Option(metavar="ATOM", help="In a relational task, the head to explain.")
    ] = None,
    sets: o.Sets = None,
    reasoner: o.Reasoner = None,
    as_json: o.Json = False,
) -> None:
    """Say why a fluent holds at some time, or why it does not.

    \b
    Examples:
      ecl explain theory.lp --kb mykb log.csv --fluent 'open(front)' --at 120
      ecl explain theory.lp --kb uwcse part1 --query 'advisedby(ann,bo)'
    """
    from ecl.cli.context import CommandContext
    from ecl.cli.explain import print_explanation

    with CommandContext.open(data, kb, sets, reasoner) as context:
        print_explanation(context, theory, fluent, at, query, as_json)


def check(
    data: o.Data = None,
    kb: o.Kb = None,
    sets: o.Sets = None,
    reasoner: o.Reasoner = None,
    as_json: o.Json = False,
) -> None:
    """Report what is read of a kb and its data, and what looks wrong.

    \b
    Example:
      ecl check --kb mykb log.csv
    """
    from ecl.cli.check import print_check
    from ecl.cli.context import CommandContext

    with CommandContext.open(data, kb, sets, reasoner, needs_data=False) as context:
        print_check(context, as_json)


def plugins(as_json: o.Json = False) -> None:
    """List the strategies, reasoners and readers, and their settings.

    \b
    Example:
      ecl plugins --json
    """
    from ecl.cli.plugins import print_plugins

    print_plugins(as_json)


COMMANDS = [explain, check, plugins]

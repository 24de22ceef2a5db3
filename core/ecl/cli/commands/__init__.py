"""The commands, their options and their help."""

from typing import Annotated, Any

import typer
from typer import Option

from ecl.cli.commands import init_and_export, inspection, run_and_predict, scoring

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ecl {version('event-calculus-learner')}")
        raise typer.Exit


@app.callback()
def ecl(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Learn readable logic rules from streams of events, and run them.

    \b
    Examples:
      ecl run                                    learn the built-in sample
      ecl init mykb --from log.csv --target on   draft a kb from your data
      ecl run --kb mykb log.csv --out theory.lp  learn from it
    """


_COMMANDS: list[Any] = [
    *init_and_export.COMMANDS,
    *run_and_predict.COMMANDS,
    *scoring.COMMANDS,
    *inspection.COMMANDS,
]
for command in _COMMANDS:
    app.command()(command)

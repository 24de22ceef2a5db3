"""Writes the options and the settings into docs/commands.md, from the code. `make reference` runs it."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import typer

from ecl.cli.commands import app
from ecl.engine.registry import installed
from ecl.kb.core_settings import CoreSettings
from ecl.kb.settings import Settings

PAGE = Path(__file__).resolve().parents[1] / "docs" / "commands.md"
MARK = "<!-- From here on the page is written by `make reference`. -->\n"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in rows)
    return "\n".join([f"| {' | '.join(header)} |", "|---" * len(header) + "|", *(f"| {x} |" for x in lines)])


def options() -> str:
    """An option that means the same to several commands has one row."""
    commands: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        for option in (each for each in command.params if each.opts[0].startswith("--")):
            default = f" Default: {option.default}." * (option.default is not None and not option.is_flag)
            commands[f"{option.opts[0]} {option.metavar or ''}".strip(), option.help + default].append(name)
    rows = ((f"`{usage}`", ", ".join(names), text) for (usage, text), names in sorted(commands.items()))
    return _table(["Option", "Commands", "Meaning"], rows)


def defaults(group: type[Settings]) -> dict[str, str]:
    values = group.model_construct().model_dump(mode="json")
    nested = {name for name, value in group.model_construct() if isinstance(value, Settings)}
    return {
        name: "unset" if value is None or name in nested else f"`{json.dumps(value)}`"
        for name, value in values.items()
    }


def _settings(group: type[Settings]) -> list[tuple[str, str, str]]:
    shown = defaults(group)
    return [(f"`{name}`", shown[name], field.description or "") for name, field in group.model_fields.items()]


def reference() -> str:
    owners: defaultdict[tuple[str, str, str], list[str]] = defaultdict(list)
    for name, group in sorted(installed().settings.items()):
        for row in _settings(group):
            owners[row].append(name)
    own = ((name, ", ".join(names), default, text) for (name, default, text), names in owners.items())
    parts = [
        "## Options",
        options(),
        "## Settings",
        "A setting goes in the kb's `kb.toml`, or in `--set NAME=VALUE`, which overrides that.",
        _table(["Setting", "Default", "Meaning"], _settings(CoreSettings)),
        "### Settings of the strategies",
        _table(["Setting", "Of", "Default", "Meaning"], own),
    ]
    return MARK + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text().partition(MARK)[0] + reference())

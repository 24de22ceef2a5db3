"""`ecl plugins` lists the installed strategies, reasoners and readers, with their settings."""

import inspect
import json
import shutil
import textwrap
from typing import Any

from ecl.engine.registry import installed
from ecl.kb.core_settings import CoreSettings
from ecl.kb.knowledge_base import built_in_names
from ecl.kb.settings import Settings

_WIDEST = 28


def _plain(default: Any) -> Any:
    return default.model_dump(exclude_defaults=True) if isinstance(default, Settings) else default


def _settings(group: type[Settings] | None) -> dict[str, Any]:
    fields = group.model_fields.items() if group else ()
    return {
        name: {
            "default": _plain(field.get_default(call_default_factory=True)),
            "description": field.description or "",
        }
        for name, field in fields
    }


def _summary(thing: object) -> str:
    return (inspect.getdoc(thing) or "").partition("\n")[0]


def print_plugins(as_json: bool) -> None:
    registry = installed()
    plugins = {
        name: {
            "summary": _summary(plugin),
            "hooks": registry.provides(name),
            "settings": _settings(registry.settings.get(name)),
        }
        for name, plugin in registry.plugins.items()
    }
    listing: dict[str, Any] = {
        "strategies": {name: entry for name, entry in plugins.items() if name in registry.strategies},
        "other plugins": {name: entry for name, entry in plugins.items() if name not in registry.strategies},
        "reasoners": {name: {"summary": _summary(factory)} for name, factory in registry.reasoners.items()},
        "readers": {reader.name: {"summary": reader.summary} for reader in registry.readers},
        "broken plugins": {name: {"summary": why} for name, why in registry.broken.items()},
    }
    if as_json:
        print(
            json.dumps(
                {**listing, "settings": _settings(CoreSettings), "kbs": built_in_names()},
                indent=2,
                default=str,
            )
        )
        return
    width = max(40, min(shutil.get_terminal_size().columns, 110))
    sections = [_section(title, entries, width) for title, entries in listing.items() if entries]
    sections.append("\n".join(["Settings of every strategy", *_lines(_settings(CoreSettings), 2, width)]))
    sections.append("Built-in kbs\n" + _hanging("  ", ", ".join(built_in_names()), 2, width))
    print("\n\n".join(sections))


def _section(title: str, entries: dict[str, Any], width: int) -> str:
    lines, column = [title.capitalize()], min(max(map(len, entries)), _WIDEST) + 4
    for name, entry in entries.items():
        hooks = f" Hooks: {', '.join(entry['hooks'])}." if title == "other plugins" and entry["hooks"] else ""
        lines.append(_hanging(f"  {name}", entry["summary"] + hooks, column, width))
        lines += _lines(entry.get("settings", {}), 4, width)
    return "\n".join(lines)


def _lines(settings: dict[str, Any], indent: int, width: int) -> list[str]:
    defaults = {name: json.dumps(entry["default"], default=str) for name, entry in settings.items()}
    heads = [f"{' ' * indent}{name}={'' if text == 'null' else text}" for name, text in defaults.items()]
    column = max((len(head) for head in heads if len(head) <= _WIDEST), default=indent) + 2
    return [
        _hanging(head, entry["description"], column, width)
        for head, entry in zip(heads, settings.values(), strict=True)
    ]


def _hanging(head: str, text: str, column: int, width: int) -> str:
    """Wrap the text from `column` on, beside the head or, if that is too long, under it."""
    margin = " " * column
    body = textwrap.fill(text, width, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False)
    return (
        head + body[len(head) :] if len(head) < column or not head.strip() else f"{head}\n{body}"
    ).rstrip()

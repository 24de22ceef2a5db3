"""The public API is what the manual shows. tests/test_docs.py holds the tables of options to the code."""

import dataclasses
import hashlib
import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import ecl
import ecl.plugin
from benchmarks.harness import ROOT
from ecl.engine import hookspecs

API, PLUGINS = ((ROOT / "docs" / name).read_text() for name in ("api.md", "plugins.md"))


def rows(page, heading):
    """Return the first two cells of each row of the table whose heading starts with these cells."""
    table = page.split(f"\n| {heading} |")[1].split("\n\n")[0]
    return [line.strip("| ").split(" | ")[:2] for line in table.splitlines()[2:]]


def names(cell):
    return re.findall(r"`@?(\w[\w.]*)", cell)


def members(cls):
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {*dir(cls), *(field.name for field in fields)}


def test_ecl_exports_the_names_of_the_reference_with_their_parameters():
    reference = [cell for cell, _ in rows(API, "Name | What it is")]
    classes = {"Episode", "InputError", "KnowledgeBase", "Prediction", "Score"}
    assert set(ecl.__all__) == {names(cell)[0] for cell in reference} | classes
    assert all(inspect.isclass(getattr(ecl, name)) and f"`{name}`" in API for name in classes)
    for name, shown in re.findall(r"`(\w+)\((.*?)\)`", " ".join(reference)):
        parameters = inspect.signature(getattr(ecl, name)).parameters.values()
        positional, _, keywords = (re.findall(r"\w+", part) for part in shown.partition("*"))
        assert [p.name for p in parameters if p.kind != p.KEYWORD_ONLY] == positional, name
        assert {p.name for p in parameters} >= set(keywords), name


def test_the_plugin_modules_export_what_the_manual_shows_and_otherwise_only_what_is_used():
    shown = {names(module)[0]: set(names(cell)) for module, cell in rows(PLUGINS, "Module | Has")}
    inner = {f"ecl.plugin.{each.name}" for each in pkgutil.iter_modules(ecl.plugin.__path__)}
    assert shown.keys() == {"ecl.plugin", *inner}
    source = "\n".join(path.read_text() for path in (ROOT / "plugins").rglob("*.py"))
    for module, promised in shown.items():
        imports = re.findall(rf"from {re.escape(module)} import (\([^)]*\)|.*)", source)
        used = set(re.findall(r"\w+", " ".join(imports)))
        assert set(import_module(module).__all__) == promised | used, module


@pytest.mark.parametrize(
    ("heading", "owner"),
    [("On a table", ecl.plugin.Table), ("Field | Says", ecl.plugin.Traits), ("On `step`", ecl.plugin.Step)],
)
def test_a_plugin_finds_the_members_that_the_manual_shows(heading, owner):
    owners = {"model": ecl.plugin.Model, "clause": ecl.plugin.Candidate}
    shown = [name.split(".") for cell, _ in rows(PLUGINS, heading) for name in names(cell)]
    assert shown
    for first, *rest in shown:
        assert rest[0] in members(owners[first]) if rest else first in members(owner)


def test_the_hooks_take_the_arguments_that_the_manual_shows():
    shown = re.findall(r"^\| `((?:register_\w+|\w+(?=\(step)))\((.*?)\)`", PLUGINS, re.MULTILINE)
    assert len(shown) > len(hookspecs.FIVE)
    for name, arguments in shown:
        assert ", ".join(inspect.signature(getattr(hookspecs, name)).parameters) == arguments


def test_the_example_plugin_is_as_it_was_released():
    """Another test runs it, which shows something only while it is unedited."""
    source = (ROOT / "examples" / "ecl-brief" / "ecl_brief.py").read_bytes()
    assert (
        hashlib.sha256(source).hexdigest()
        == "a98b9a7402603fbb0faab908ee3ad04d62b152dd67820a4a93555d407c87b081"
    )

"""A program that was written against a release keeps working."""

import hashlib
import json
from pathlib import Path

import pytest
from surface import surface

ROOT = Path(__file__).parents[2]
RELEASES = sorted((ROOT / "tests" / "fixtures").glob("format*/released.json"))
UNSHOWN = tuple(
    f"ecl.plugin.{name}"
    for name in (
        "Search",
        "improve_theory",
        "select_theory",
        "Table.even",
        "Table.heeding",
        "Table.read_as",
        "proofs.Reasoning.ask_each",
    )
)
"""Names that no page of a release showed."""


@pytest.fixture(scope="module")
def now():
    return surface()


def takes_every_call(then, now):
    """The old parameters come first, as they were or newly optional, and none that is added is needed."""
    positional = [each for each in then if "KEYWORD_ONLY" not in each]
    relaxed = [each.replace(" needed", " optional") for each in then]
    in_place = all(new in pair for new, *pair in zip(now, positional, relaxed, strict=False))
    kept = all(old in now or loose in now for old, loose in zip(then, relaxed, strict=True))
    return in_place and kept and all(each in then for each in now if each.endswith(" needed"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.parent.name)
def test_every_released_name_takes_the_arguments_that_it_did(now, release):
    names = json.loads(release.read_text())["names"]
    names = {name: then for name, then in names.items() if not name.startswith(UNSHOWN)}
    # The engine makes these, and a plugin is only given them.
    names |= dict.fromkeys(["ecl.plugin.Table", "ecl.plugin.Step", "ecl.plugin.Model"])
    gone = names.keys() - now["names"].keys()
    assert len(names) > 300 and not gone, gone
    changed = {
        name: (then, now["names"][name])
        for name, then in names.items()
        if then is not None and (now["names"][name] is None or not takes_every_call(then, now["names"][name]))
    }
    assert not changed


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.parent.name)
@pytest.mark.parametrize("part", ["options", "settings", "built in"])
def test_every_released_option_setting_and_plugin_is_there(now, release, part):
    released = json.loads(release.read_text())[part]
    gone = {owner: {*names} - {*now[part].get(owner, ())} for owner, names in released.items()}
    assert not any(gone.values()), gone


def test_the_example_plugin_is_as_it_was_released():
    """tests/core/test_extending.py runs it, which shows something only while it is unedited."""
    source = (ROOT / "examples" / "ecl-brief" / "ecl_brief.py").read_bytes()
    assert (
        hashlib.sha256(source).hexdigest()
        == "a98b9a7402603fbb0faab908ee3ad04d62b152dd67820a4a93555d407c87b081"
    )

import json
import subprocess
import sys

import pytest

from benchmarks.harness import ROOT

EXAMPLE = ROOT / "examples" / "ecl-brief"


@pytest.fixture(scope="module")
def brief(tmp_path_factory):
    """The environment in which the example plugin is installed."""
    site = tmp_path_factory.mktemp("site")
    install = ["install", "-q", "--no-index", "--no-deps", "--no-build-isolation", "--target", site, EXAMPLE]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return {"PYTHONPATH": str(site)}


def test_the_example_runs_by_name_and_conforms(command, brief):
    assert (
        "most_rules"
        in json.loads(command("plugins", "--json", env=brief).stdout)["strategies"]["brief"]["settings"]
    )
    assert "staff(P)" in command("run", "--strategy", "brief", env=brief).stdout
    check = "from ecl.testing import check_strategy; check_strategy('brief')"
    assert subprocess.run([sys.executable, "-c", check], env=brief, check=False).returncode == 0


def test_a_plugin_from_outside_replaces_one_hook(command, brief):
    assert command("run", "--hook", "prune=brief", "--set", "most_rules=1", env=brief).stdout.count(":-") == 1


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise ImportError('no such wheel')", "no such wheel"),
        ("from ecl.plugin import hookimpl\n@hookimpl\ndef prun(step): ...", "unknown hook 'prun'"),
        (
            "from ecl.plugin import hookimpl\n@hookimpl\ndef prune(step): 1 / 0",
            "failed in prune: ZeroDivisionError",
        ),
    ],
)
def test_a_broken_plugin_is_named_and_the_others_work(command, tmp_path, source, cause):
    (tmp_path / "faulty.py").write_text(source)
    (tmp_path / "faulty-1.dist-info").mkdir()
    (tmp_path / "faulty-1.dist-info" / "METADATA").write_text("Name: faulty\nVersion: 1\n")
    (tmp_path / "faulty-1.dist-info" / "entry_points.txt").write_text("[ecl]\nfaulty = faulty\n")
    env = {"PYTHONPATH": str(tmp_path)}
    assert "initiatedAt" in command("run", env=env).stdout
    complaint = command("run", "--hook", "prune=faulty", env=env, status=2).stderr
    assert "plugin faulty" in complaint and cause in complaint

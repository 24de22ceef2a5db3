"""The setting `strategy` is a kb's own default, and `--strategy` beats it."""

import json
import shutil

import pytest

import ecl
from ecl.kb.knowledge_base import locate


@pytest.fixture
def kb(tmp_path):
    """The sample, with a kb.toml that names osla on its second line."""
    folder = shutil.copytree(locate("sample"), tmp_path / "kb")
    (folder / "kb.toml").write_text('polish = false\nstrategy = "osla"\n')
    return folder


def test_run_and_its_report_take_the_kbs_strategy_unless_another_is_named(command, tmp_path, kb):
    for options, name, other in ((), "osla", "oled"), (("--strategy", "oled"), "oled", "osla"):
        assert name in command("run", "--kb", kb, *options, "--report", "page.html").stdout
        assert other not in (tmp_path / "page.html").read_text()


def test_cv_takes_the_kbs_strategy(command, kb):
    folds = json.loads(command("cv", "--kb", kb, "--folds", 2, "--json").stdout)["folds"]
    assert all("osla" in fold["theory"] for fold in folds)


def test_the_api_takes_the_kbs_strategy_unless_another_is_named(kb):
    loaded, data = ecl.load_kb(kb), kb / "data" / "day1.lp"
    assert ecl.learn(loaded, data).maker.startswith("osla")
    assert ecl.Learner(loaded).theory().maker.startswith("osla")
    assert ecl.learn(loaded, data, "oled").maker.startswith("oled")


def test_an_unknown_strategy_is_refused_at_its_line(command, kb):
    (kb / "kb.toml").write_text('polish = false\nstrategy = "wolde"\n')
    complaint = command("run", "--kb", kb, status=2).stderr
    assert "kb.toml:2" in complaint and "did you mean woled" in complaint
    with pytest.raises(ecl.InputError, match=r"kb\.toml:2"):
        ecl.cross_validate(ecl.load_kb(kb), sorted((kb / "data").iterdir()))


def test_a_checkpoint_goes_by_the_strategy_that_was_used(command, kb):
    run = "run", "--kb", kb, "--checkpoint", "run.ckpt"
    first = command(*run).stdout
    (kb / "kb.toml").write_text("polish = false\n")
    assert command(*run, "--strategy", "osla").stdout == first
    assert "osla then, oled now" in command(*run, status=2).stderr


def test_a_draft_names_the_sweep_only_for_a_table(tmp_path):
    table = tmp_path / "log.csv"
    table.write_text("time,on,lit\n" + "".join(f"{n},{n % 9 // 5},{n % 9 // 6}\n" for n in range(90)))
    assert ecl.draft_kb(table, "lit").settings.strategy == "sweep"
    assert ecl.draft_kb(table, "lit", settings={"strategy": "woled"}).settings.strategy == "woled"
    assert "strategy" not in ecl.draft_kb(locate("sample") / "data" / "day1.lp", "open").given.values

"""The kb that only Prolog can run, from its data to its predictions."""

import json

import pytest

import ecl
from benchmarks import harbour
from ecl.kb.knowledge_base import BUILT_IN

DAYS = sorted((BUILT_IN / "harbour" / "data").iterdir())
PLANTED = """
initiatedAt(rendezvous(V,W),T) :- happensAt(stops(V),T), within(V,W,300,T), not inside(V,port,T).
terminatedAt(rendezvous(V,W),T) :- not within(V,W,300,T).
"""


def test_the_data_is_what_the_generator_writes():
    assert [day.read_text() for day in DAYS] == [harbour.text(seed + 1) for seed in range(harbour.DAYS)]


def test_rules_learned_with_no_flag_hold_on_a_fresh_day(prolog, command):
    command("run", *DAYS[:3], "--kb", "harbour", "--out", "rules.lp")
    scores = json.loads(command("test", "rules.lp", DAYS[3], "--kb", "harbour", "--json").stdout)["targets"]
    assert scores["rendezvous"]["f1"] > 0.98


@pytest.mark.parametrize("window", [1, 7, 500])
def test_prediction_is_the_simulation_at_any_window_size(prolog, tmp_path, window):
    (tmp_path / "rules.lp").write_text(PLANTED)
    (tmp_path / "day.pl").write_text(harbour.text(1, 80))
    kb = ecl.load_kb("harbour", settings={"window": window})
    episodes = ecl.read_episodes([tmp_path / "day.pl"], kb)
    score = ecl.evaluate(kb, ecl.read_theory(tmp_path / "rules.lp", kb), episodes)["rendezvous"]
    assert score.tp > 0
    assert (score.fp, score.fn) == (0, 0)


def test_learning_one_task_does_not_change_the_next(prolog, command):
    def learn(name, episode):
        kb = ecl.load_kb(name, reasoner=prolog)
        learner = ecl.Learner(kb)
        for window in ecl.read_episodes([episode], kb)[0].windows():
            learner.learn(window)
        return str(learner.theory())

    learn("sample", min((BUILT_IN / "sample" / "data").iterdir()))
    after = learn("harbour", DAYS[0])
    assert "initiatedAt" in after
    assert after.strip() == command("run", DAYS[0], "--kb", "harbour").stdout.strip()


def test_a_directive_in_a_data_file_is_refused(prolog, command, tmp_path):
    (tmp_path / "day.pl").write_text("happensAt(stops(a),1).\n:- make_directory(ran).\n")
    assert "day.pl:2" in command("run", "day.pl", "--kb", "harbour", status=2).stderr
    assert not (tmp_path / "ran").exists()


def test_what_a_background_prints_stays_out_of_the_results(prolog, command, write_kb):
    kb = write_kb(
        background_pl=":- writeln(loaded), format(user_output, 'again~n', []).",
        day_lp="happensAt(push(u),1). time(2).",
        rules_lp="initiatedAt(on(U),T) :- happensAt(push(U),T).",
    )
    done = command("predict", kb / "rules.lp", kb / "day.lp", "--kb", kb)
    assert done.stdout == "holdsAt(on(u),2).\n"
    assert "loaded" in done.stderr

import pytest
from stream_cases import PEOPLE, facts_in, folder_of, windows_of

from ecl.errors import InputError

KNOWS = "knows(a,b).\n"


def relational(source, window=500):
    return windows_of(source, f"window = {window}", modes=PEOPLE)


def test_examples_are_grouped_and_mixed(tmp_path, caplog):
    pos = "".join(f"likes(p{n},q0).\n" for n in range(10)) + "hates(a,b)."
    neg = "".join(f"likes(p{n},q{m}).\n" for m in (1, 2, 3) for n in range(20))
    windows = relational(folder_of(tmp_path, facts_pl=KNOWS + "likes(p0,q0).", pos_lp=pos, neg_txt=neg), 14)
    assert [len(window.examples) for window in windows] == [14] * 5
    assert [sum(label for _, label in window.examples) for window in windows] == [2] * 5
    firsts = [{atom.partition(",")[0] for atom, _ in window.examples} for window in windows]
    assert sum(map(len, firsts)) == 20
    assert all(window.facts == KNOWS and not window.closed for window in windows)
    assert "would give labels away" in caplog.text


def test_without_negatives_the_world_is_closed(tmp_path):
    (window,) = relational(folder_of(tmp_path, facts_pl=KNOWS, pos_pl="likes(a,b). likes(b,c)."), 1)
    assert window.closed
    assert sorted(window.examples) == [("likes(a,b)", True), ("likes(b,c)", True)]


def test_facts_alone():
    (window,) = relational(KNOWS)
    assert (window.closed, window.examples, window.facts) == (True, (), KNOWS)


def test_facts_grow_along_one_file():
    windows = relational(
        KNOWS + "+likes(a,b). -likes(a,c).\nknows(b,c).\npos(likes(b,c)). neg(likes(b,a)).", 2
    )
    assert [window.facts for window in windows] == [KNOWS, KNOWS + "knows(b,c).\n"]
    assert dict(windows[1].examples) == {"likes(b,c)": True, "likes(b,a)": False}


def test_proppr_examples_take_the_facts_beside_them(tmp_path):
    train = "likes(a, X1)\t+likes(a, b)\t-likes(a, c)\n"
    folder = folder_of(
        tmp_path, train_data=train, test_data="x", facts_f="knows(a, b).", more_cfacts="knows\tb\tC"
    )
    (window,) = relational(folder / "train.data")
    assert facts_in([window]) == ["knows(a,b).", 'knows(b,"C").']
    assert dict(window.examples) == {"likes(a,b)": True, "likes(a,c)": False}


def test_a_log_is_refused():
    with pytest.raises(InputError, match="log:2: the kb learns relations"):
        relational("time,event\n1,a\n")


def test_uwcse_is_read_whole(data):
    windows = windows_of(data / "uwcse/part1", modes="modeh(advisedby(+person,+person)).")
    labels = [label for window in windows for _, label in window.examples]
    assert (labels.count(True), labels.count(False)) == (16, 2385)
    assert len(facts_in(windows[:1])) == 465

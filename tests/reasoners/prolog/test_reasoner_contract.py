"""What every reasoner must do. Each test runs on both."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from prolog_asking import answers, ask, prepare

from ecl.errors import InputError

THEORY = """
initiatedAt(on(U),T) :- happensAt(push(U),T).
terminatedAt(on(U),T) :- holdsAt(on(U),T), happensAt(pull(U),T).
"""
HOLDS = "q(F,T) :- fluent(F), holdsAt(F,T)"


def test_each_position_comes_once(reasoner, write_kb):
    facts = (
        "happensAt(touch(a,u),1). happensAt(touch(b,u),1). happensAt(touch(b,u),1). happensAt(touch(a,v),4)."
    )
    assert ask(reasoner, write_kb(), "q(U,T) :- happensAt(touch(P,U),T)", facts) == {"u": [1], "v": [4]}


def test_time_covers_the_lookback(reasoner, write_kb):
    assert ask(reasoner, write_kb(), "q(T) :- time(T)", "", range(5, 7), range(3, 7)) == {"": [3, 4, 5, 6]}


def test_a_predicate_with_no_facts_is_false(reasoner, write_kb):
    assert ask(reasoner, write_kb(), "q(X) :- p(X), not last(X,_), not absent(X)", "p(a).") == {"a": [0]}


@pytest.mark.parametrize(
    "term",
    [
        *("-3", "f(-3,g(a))", "-a", "a'", "dynamic", "mod", "is(a,b)", "end_of_file", "true"),
        *("(a,b)", "(a,(b,c))", "(a,b,c)", "(a,)"),
        *('"Ann Lee"', '"ann"', '"12"', '""', '"[]"', '"it\'s (_a"', r'"a\"b\\c\nd"', '"Ελένη"', '"not"'),
    ],
)
def test_terms_come_back_as_they_went_in(reasoner, write_kb, term):
    kb = write_kb(background_lp=f"same(X) :- p(X), X = {term}.")
    assert ask(reasoner, kb, "q(X) :- same(X)", f"p({term}).\np(other).") == {term: [0]}


def test_a_string_is_not_the_constant(reasoner, write_kb):
    assert ask(reasoner, write_kb(), "q(X) :- p(X), not r(X)", 'p(a). p("a"). r(a).') == {'"a"': [0]}


@pytest.mark.parametrize(
    ("background", "expected"),
    [
        ("r(X/2) :- n(X).", "-3 1"),
        ("r(X\\3) :- n(X).", "-1 0 2"),
        ("r(|X|*2) :- n(X).", "14 4 6"),
        ("r(X**2) :- n(X).", "49 4 9"),
        ("r(6/(X-2)) :- n(X).", "0 6"),
        ("r(-X) :- n(X).", "7 -2 -3 -a"),
        ("r(1..2;7).", "1 2 7"),
        ("r(Y) :- n(X), Y = 2..X.", "2 3"),
        ("r(X) :- n(X), X = 1..2.", "2"),
        (
            "r(0). r(1).\nr(-2). % r(3). r(4).\nr(5) :- % if.\n m(a, 1).\nr(8).\nr(6) :- n(7..\nm(1)).",
            "0 1 -2 8",
        ),
        ("r(X) :- n(X+1).", "-8 1 2"),
        ("r(X) :- n(2*X-1).", "-3 2"),
        ("r(X) :- not n(X+1), X > 0, n(X), X < a.", "3"),
        ("r(Y) :- X+1 = Y, Z = X, n(Z).", "-6 3 4"),
        ("r(Y) :- n(X), f(Y,2) = f(X,X).", "2"),
        ("r(X) :- n(X), 0 < X < 3.", "2"),
        ('r(X) :- n(X), Y = 2, X > Y, X < "a", X < f(a).', "3 a"),
        ("#const k = 2. r(X) :- n(X), X = k+1. #show r/1.", "3"),
        ("r(1). r(Y) :- r(X), n(Y), Y = X+1.", "1 2 3"),
        ("e(1,2;2,3;3,1). p(X,Y) :- p(X,Z), e(Z,Y). p(X,Y) :- e(X,Y). r(X) :- p(X,X), not p(X,4).", "1 2 3"),
        ("r(0). r(X) :- X = 1..5, not r(X-1).", "0 2 4"),
        ("r(N) :- N = #count { X : n(X); X : n(X), X > 0 }.", "4"),
        ("r(N) :- N = #sum { X : n(X) }. r(N) :- N = #sum+ { X : n(X) }.", "-2 5"),
        ("r(N) :- N = #min { X : n(X) }. r(N) :- N = #max { X : n(X) }.", "-7 a"),
        ("r(N) :- N = #min { X : none(X) }.", "#sup"),
        ("r(X) :- n(X), 2 <= #count { Y : n(Y), Y < X } < 3.", "3"),
        ("r(X) :- n(X), not 1 { n(Y) : Y < X }.", "-7"),
        ("r(X) :- n(X), X <= Y : n(Y).", "-7"),
        ("close(X,X) :- n(X). atom(2). call(X) :- close(X,_), atom(X). r(X) :- call(X), not true.", "2"),
    ],
)
def test_backgrounds_in_clingo(reasoner, write_kb, background, expected):
    found = ask(reasoner, write_kb(background_lp=background), "q(X) :- r(X)", "n(-7). n(2). n(3). n(a).")
    assert set(found) == set(expected.split())


@pytest.mark.parametrize(
    ("background", "expected"),
    [
        ("r(Y) :- n(X), Y is X // 2.", "-3 1"),
        ("r(Y) :- n(X), Y is X mod 3.", "0 2"),
        ("r(Y) :- n(X), Y is X mod -3.", "-1 0"),
        ("r(Y) :- n(X), Y is X rem 3.", "-1 0 2"),
        ("r(Y) :- n(X), Y is max(abs(X), 3) - min(X, 0) * -1.", "0 3"),
        ("r(Y) :- n(X), Y is -X + 2 ^ 3 - 1 - 1.", "13 4 3"),
        ("r(X) :- n(X), X =\\= 2, X =< 3, X \\== 3.", "-7"),
        ("r(X) :- n(X), ( X < 0 ; X =:= 3, true ).", "-7 3"),
        ("r(X) :- n(X), \\+ ( n(Y), Y > X ).", "3"),
        ("p(2,a). r(X) :- n(X), \\+ p(X,_y), not(X = 3).", "-7"),
        (":- dynamic name/2.\nr(X) :- n(X), X > 2, not name(X,_).", "3"),
        (":- table close/2.\nclose(a,b). close(X,Y) :- close(Y,X). r(X) :- close(X,_).", "a b"),
        ("r(X) :- between(1, 3, X), \\+ n(X).", "1"),
        (":- table r/1.\nr(Y) :- r(X), n(Y), Y =:= X + 1.\nr(1).", "1 2 3"),
        ("name(2,'Ann'). name(3,\"Bo\"). r(N) :- name(X,N), n(X), N \\== 'Bo'.", '"Ann"'),
        ("close(X,X) :- n(X). length(2,b). r(Y) :- close(X,_), length(X,Y).", "b"),
        ("holdsAt(big(X)=true,T) :- time(T), n(X), X > 2. r(X) :- holdsAt(big(X),1).", "3"),
    ],
)
def test_backgrounds_in_plain_prolog(reasoner, write_kb, background, expected):
    found = ask(reasoner, write_kb(background_pl=background), "q(X) :- r(X)", "n(-7). n(2). n(3).")
    assert set(found) == set(expected.split())


@pytest.mark.parametrize("written", ["'Ann Lee'", '"Ann Lee"'])
def test_text_in_data_matches_either_quote(reasoner, write_kb, written):
    kb = write_kb(background_pl=f"r(X) :- called(X,{written}).")
    assert ask(reasoner, kb, "q(X) :- r(X)", 'called(a,"Ann Lee"). called(b,"Bo").') == {"a": [0]}


def test_a_background_adds_to_the_narrative(reasoner, write_kb):
    kb = write_kb(background_lp="holdsAt(warm(U),T) :- holdsAt(hot(U),T-1), time(T).")
    found = ask(reasoner, kb, "q(F,T) :- holdsAt(F,T)", "holdsAt(hot(u),1). holdsAt(warm(v),0).")
    assert found == {"hot(u)": [1], "warm(u)": [2], "warm(v)": [0]}


def test_inertia_is_for_targets_and_inside_the_window(reasoner, write_kb):
    facts = "happensAt(push(u),0). happensAt(pull(u),2). happensAt(push(u),4). holdsAt(hot(u),1)."
    found = ask(reasoner, write_kb(), "q(F,T) :- holdsAt(F,T)", facts, range(7), theory=THEORY, axioms=True)
    assert found == {"on(u)": [1, 2, 5, 6], "hot(u)": [1]}


def test_the_past_is_taken_from_facts_and_not_derived_again(reasoner, write_kb):
    facts = """holdsAt(on(a),9). initiatedAt(on(b),9). happensAt(push(c),9).
        holdsAt(on(d),9). terminatedAt(on(d),9)."""
    found = ask(reasoner, write_kb(), HOLDS, facts, range(10, 12), range(9, 12), theory=THEORY, axioms=True)
    assert found == {"on(a)": [9, 10, 11], "on(b)": [10, 11], "on(d)": [9]}


def test_a_rule_may_read_its_own_target(reasoner, write_kb):
    theory = """
        initiatedAt(on(U),T) :- happensAt(push(U),T), not holdsAt(on(U),T).
        terminatedAt(on(U),T) :- happensAt(push(U),T), holdsAt(on(U),T).
    """
    facts = "happensAt(push(u),0). happensAt(push(u),2). happensAt(push(u),4)."
    assert ask(reasoner, write_kb(), HOLDS, facts, theory=theory, axioms=True) == {"on(u)": [1, 2, 5]}


@pytest.mark.parametrize(
    "background",
    [
        {"background_lp": "idle(T) :- time(T), not holdsAt(on(_),T)."},
        {"background_pl": "idle(T) :- time(T), \\+ holdsAt(on(_),T)."},
    ],
)
def test_a_background_may_read_a_target(reasoner, write_kb, background):
    theory = "initiatedAt(on(U),T) :- happensAt(push(U),T), idle(T)."
    facts = "happensAt(push(u),1). happensAt(push(v),3)."
    found = ask(reasoner, write_kb(**background), HOLDS, facts, theory=theory, axioms=True)
    assert found == {"on(u)": [2, 3, 4, 5]}


@pytest.mark.parametrize(
    "axioms",
    [
        {
            "axioms_lp": """holdsAt(F,T) :- initiatedAt(F,T).
                holdsAt(F,T+1) :- holdsAt(F,T), not terminatedAt(F,T+1)."""
        },
        {
            "axioms_pl": """holdsAt(F,T) :- initiatedAt(F,T).
                holdsAt(F,T) :- time(T), S is T-1, holdsAt(F,S), \\+ ended(F,T).
                ended(F,T) :- terminatedAt(F,T)."""
        },
    ],
)
def test_edited_axioms_apply(reasoner, write_kb, axioms):
    theory = "initiatedAt(on(U),T) :- happensAt(push(U),T). terminatedAt(on(U),T) :- happensAt(pull(U),T)."
    facts = "happensAt(push(u),1). happensAt(pull(u),3). holdsAt(hot(u),0)."
    found = ask(reasoner, write_kb(**axioms), "q(F,T) :- holdsAt(F,T)", facts, theory=theory, axioms=True)
    assert found == {"on(u)": [1, 2], "hot(u)": [0]}


def test_nothing_carries_from_one_call_to_the_next(reasoner, write_kb):
    prepared = prepare(reasoner, write_kb(), HOLDS, theory=THEORY, axioms=True)
    assert answers(prepared, "happensAt(push(u),3).") == [{"on(u)": [4, 5]}]
    assert answers(prepared, "happensAt(push(v),4).") == [{"on(v)": [5]}]


@pytest.mark.parametrize(
    ("background", "message"),
    [
        ("p(a).\nr(X) :- not p(X).", r"background.lp:2: unsafe rule.* X"),
        ("p(a).\n\nr(X) :- p(X.", r"background.lp:3: syntax error"),
        ("p(a).\n:- p(a).", r"background.lp.*no answer set"),
        ("r(a) :- not r(b).\nr(b) :- not r(a).", r"background.lp.*decided"),
    ],
)
def test_a_faulty_background_is_refused(reasoner, write_kb, background, message):
    with pytest.raises(InputError, match=message):
        ask(reasoner, write_kb(background_lp=background), "q(X) :- r(X)")


def test_any_thread_may_ask(reasoner, write_kb):
    prepared = prepare(reasoner, write_kb(), "q(X) :- p(X)")
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(answers, prepared, "p(a).").result() == [{"a": [0]}]

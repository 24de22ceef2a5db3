"""What only Prolog can run, and how it is kept apart and within bounds."""

import pytest
from prolog_asking import answers, ask, prepare

from ecl.errors import InputError

R = "q(X) :- r(X)"


@pytest.mark.parametrize(
    ("background", "expected"),
    [
        ("r(X) :- n(N), X is N / 4.", {"0.5", "0.625"}),
        ("r(X) :- member(X, [1.0e-5, 1.0e20, 3000000000, 1r4]).", {"1e-05", "1e+20", "3000000000", "0.25"}),
        ("r(Sorted) :- findall(N, n(N), All), msort([a|All], Sorted).", {"[2,2.5,a]"}),
        ("r(X) :- n(X), !.", {"2"}),
        ("r(X) :- aggregate_all(max(N), n(N), X).", {"2.5"}),
        ("s --> [a], s. s --> []. r(yes) :- phrase(s, [a,a]).", {"yes"}),
        (":- op(700, xfx, likes). a likes b. r(X) :- a likes X.", {"b"}),
        (":- use_module(library(ordsets)). r(X) :- ord_union([a], [b], X).", {"[a,b]"}),
        (
            "size(N, S), N > 2 => S = big. size(_, S) => S = small. r(S) :- n(N), size(N, S).",
            {"big", "small"},
        ),
        (":- table p(_, min). p(a, 3). p(a, 1). r(X) :- p(a, X).", {"1"}),
        ('r(X) :- split_string("A b", " ", "", ["A", X]).', {'"b"'}),
        ("close(a, b). r(X) :- findall(Y, (close(a, Y), true), [X]), maplist(close(a), [X]).", {"b"}),
        (":- module(mine, [r/1]). :- initialization(assertz(r(a))).", {"a"}),
        (':- set_prolog_flag(double_quotes, codes). r(X) :- [X] = "a".', {"97"}),
        ("r(X) :- n(2), X = (a,_b), _b = '_b'.", {"(a,_b)"}),
        (":- if(fail).\nr(a).\n:- else.\nr(b).\n:- endif.", {"b"}),
    ],
)
def test_full_prolog(prolog, write_kb, background, expected):
    assert set(ask(prolog, write_kb(background_pl=background), R, "n(2). n(2.5).")) == expected


def test_a_theory_may_hold_floats_and_lists(prolog, write_kb):
    theory = "r(X) :- p(X,V,[a,1]), V > 2.5, V < 3000000000."
    facts = "p(low,2.5,[a,1]). p(high,2.75,[a,1]). p(other,3,[a])."
    assert set(ask(prolog, write_kb(), R, facts, theory=theory)) == {"high"}


def test_a_background_loads_files_beside_it(prolog, write_kb):
    kb = write_kb(background_pl=":- ensure_loaded(more).\nr(X) :- s(X).", more_pl="s(a).\ns(X) :- X is 1/0.")
    with pytest.raises(InputError, match=r"more\.pl:2: .*zero"):
        ask(prolog, kb, R)


def test_inputs_are_bound_from_the_entities_of_the_time_point(prolog, write_kb):
    kb = write_kb(
        "modeb(heat(+unit, -degrees, +time)). modeb(quiet(+unit, +time)). modeb(over(+unit, #limit, +time)).",
        background_pl="""
            limit(1). limit(5).
            heat(U, D, T) :- holdsAt(sensor(U, D), T).
            quiet(U, T) :- \\+ happensAt(push(U), T).
            over(U, L, T) :- U \\== none, heat(U, D, T), D > L.
        """,
    )
    facts = (
        "happensAt(push(u),0). holdsAt(sensor(u,0.5),0). holdsAt(sensor(u,1.5),1). holdsAt(sensor(v,9),2)."
    )
    found = answers(prepare(prolog, kb, "q(U,T) :- quiet(U,T)", "q(U,L,T) :- over(U,L,T)"), facts)
    assert found == [{"u": [1], "v": [2]}, {"u 1": [1], "v 1": [2], "v 5": [2]}]


def test_what_a_background_changes_is_gone_by_the_next_call(prolog, write_kb):
    background = """
        :- dynamic seen/1.
        r(seen(X)) :- seen(X).
        r(global(X)) :- nb_current(last, X).
        r(count(N)) :- flag(calls, N, N + 1).
        r(now(X)) :- n(X), assertz(seen(X)), nb_setval(last, X).
    """
    prepared = prepare(prolog, write_kb(background_pl=background), R)
    answers(prepared, "n(1).")
    assert set(answers(prepared, "n(2).")[0]) == {"count(0)", "now(2)"}


def test_one_kb_leaves_nothing_for_another(prolog, write_kb):
    first = ":- op(700, xfx, likes). :- table s/1. s(a). last(_, mine). :- assertz(user:t(a)). r(X) :- s(X)."
    second = "s(b). r(X) :- s(X) ; last([c], X) ; current_op(_, X, likes) ; catch(t(X), _, fail)."
    assert set(ask(prolog, write_kb(background_pl=first), R)) == {"a"}
    assert set(ask(prolog, write_kb(background_pl=second), R)) == {"b", "c"}


@pytest.mark.parametrize(
    ("background", "message"),
    [
        ("r(X) :- s(X).\ns(X) :- X is foo + 1.", r":2: .*foo"),
        ("s(1).\nr(X) :- s(X), X > _.", r":2: .*not sufficiently instantiated"),
        ("\n\nr(_) :- throw(oops).", r":3: this rule threw oops"),
        ("r(X) :- misspelt(X).", r":1: unknown predicate misspelt/1"),
        ("s(1).\nr(X) :- s(X.\n", r":2: Syntax error"),
        ("s(1).\n:- fail.", r":2: this directive failed"),
        ("s(1).\n:- use_module(library(absent)).", r":2: .*absent"),
        ("s(1).\nr(a) :- halt.", r":2: a kb may not halt"),
        ("s(1).\nr(X) :- s(_), functor(X, f, 1).", r":2: .*without giving"),
        ("r(X) :- s(X).\ns(X) :- s(Y), X is Y + 1.", r":2: .*ground_megabytes=16"),
    ],
)
def test_a_fault_names_its_line(prolog, write_kb, background, message):
    with pytest.raises(InputError, match=rf"background\.pl{message}"):
        ask(prolog, write_kb(background_pl=background), R, settings={"ground_megabytes": 16})
    assert ask(prolog, write_kb(background_pl="r(a)."), R) == {"a": [0]}


@pytest.mark.parametrize(
    "background",
    [
        {"background_pl": "r(a) :- loop.\nloop :- loop."},
        {"background_pl": "r(a) :- loop.\nloop :- repeat, catch((between(1, inf, _), fail), _, fail)."},
        {"background_lp": "r(0).\nr(X+1) :- r(X)."},
    ],
)
def test_a_loop_is_stopped_at_its_line(prolog, write_kb, background):
    with pytest.raises(InputError, match=r"background\.(pl|lp):2: .*ground_seconds=1"):
        ask(prolog, write_kb(**background), R, settings={"ground_seconds": 1})


@pytest.mark.parametrize("fact", [":- GOAL.", "?- GOAL.", "r(a) :- GOAL.", "user:r(a).", "r(X)."])
def test_data_is_never_run(prolog, write_kb, tmp_path, fact):
    facts = fact.replace("GOAL", f'make_directory("{tmp_path}/ran")')
    with pytest.raises(InputError, match="only ground facts"):
        ask(prolog, write_kb(), R, facts)
    assert not (tmp_path / "ran").exists()


def test_a_fact_named_like_a_hook_is_just_a_fact(prolog, write_kb):
    kb = write_kb(background_pl="r(a).")
    assert set(ask(prolog, kb, R, "term_expansion(r(a),r(b)). end_of_file. r(c).")) == {"a", "c"}


@pytest.mark.parametrize(
    "statement",
    [
        "{ r(a) }.",
        "r(a) ; r(b).",
        "-r(a).",
        "#minimize { 1 : r(a) }.",
        "r(X) :- p(X), #count { Y : r(Y) } < 2.",
    ],
)
def test_search_is_left_to_clingo(prolog, write_kb, statement):
    with pytest.raises(InputError, match=r"background\.lp:2: SWI-Prolog cannot run .*--reasoner clingo"):
        ask(prolog, write_kb(background_lp=f"p(a).\n{statement}"), R)

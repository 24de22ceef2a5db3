"""What a ProPPR theory means, worked out by hand."""

import math

import pytest
from oslr_cases import GRAPH, WORDS, Recording, make_kb, read, scores, window

import ecl
from ecl.api import reasoning_for
from ecl.coverage.language import Language
from ecl.plugin import Reading, Vocabulary
from ecl.recognition.axioms import probe_dynamics
from ecl_oslr.inference import SEMANTICS

HEADER = "%@ theory semantics: proppr\n"
SHARED = "same(A,B) :- has(A,W), has(B,W).\n"
FACTS = "has(x,red). has(x,big). has(x,old). has(x,the). has(y,red). has(y,the). has(z,new)."
PAIRS = window(FACTS, {"same(x,y)": True, "same(y,x)": True, "same(x,z)": False})
ONE_RULE = 0.9 * 0.5 * 0.9 * 0.9
"""No restart at the root, the rule against the restart edge, none at the rule, none on picking a word."""
CHAIN = window(
    " ".join(f"edge(n{n},n{n + 1})." for n in range(6)), {f"reach(n0,n{n})": True for n in range(7)}
)


def run(tmp_path, text, modes=WORDS, data=PAIRS):
    kb = make_kb(tmp_path, modes)
    return scores(kb, read(kb, HEADER + text, tmp_path), data)


def test_a_score_is_the_share_of_the_walks_that_get_through(tmp_path):
    expected = {"same(x,y)": ONE_RULE / 2, "same(y,x)": ONE_RULE, "same(x,z)": 0}
    assert run(tmp_path, SHARED) == pytest.approx(expected)


def test_a_feature_with_a_variable_weighs_each_constant(tmp_path):
    found = run(tmp_path, '%@ feature: W\n%@ values: {"the": -2}\n' + SHARED)
    gates = 0.5 + 1 / (1 + math.exp(2))
    assert found["same(y,x)"] == pytest.approx(ONE_RULE * 0.9**2 * gates / 2)


def test_the_calibration_turns_mass_into_a_probability(tmp_path):
    text = "%@ theory slope of same: 2\n%@ theory bias of same: -1\n%@ weight: 1\n" + SHARED
    odds = (1 + math.e * 0.9) ** 2 / math.e
    assert run(tmp_path, text)["same(y,x)"] == pytest.approx(odds / (1 + odds))


@pytest.mark.parametrize(
    ("threshold", "true"),
    [("", {"same(x,y)", "same(y,x)"}), ("%@ theory threshold of same: 0.3\n", {"same(y,x)"})],
)
def test_the_threshold_says_what_is_true(tmp_path, threshold, true):
    kb = make_kb(tmp_path, WORDS)
    (found,) = ecl.predict(kb, read(kb, HEADER + threshold + SHARED, tmp_path), [Recording(PAIRS)])
    assert set(found.holds) == true


@pytest.mark.parametrize("body", ["edge(A,C), reach(C,B)", "reach(A,C), edge(C,B)"])
def test_recursion_is_bounded_and_short_proofs_weigh_more(tmp_path, body):
    text = f"%@ theory proof_depth: 4\nreach(A,B) :- edge(A,B).\nreach(A,B) :- {body}.\n"
    found = list(run(tmp_path, text, GRAPH, CHAIN).values())
    assert [score > 0 for score in found] == [False, True, True, True, True, False, False]
    assert found[1] > found[2] > found[3] > found[4]


def test_recursion_ends_on_a_cycle(tmp_path):
    ring = window("edge(a,b). edge(b,a). edge(c,a).", {"reach(a,a)": True, "reach(a,c)": False})
    found = run(tmp_path, "reach(A,B) :- edge(A,B).\nreach(A,B) :- reach(A,C), reach(C,B).\n", GRAPH, ring)
    assert found["reach(a,a)"] > 0 == found["reach(a,c)"]


@pytest.mark.parametrize(
    ("text", "proved"),
    [
        ("same(A,B) :- has(A,W), not has(B,W).", {"xy", "xz"}),
        ("same(A,B) :- not has(B,red), has(A,_), has(B,_).", {"xz"}),
        ("same(y,B) :- has(B,big).", {"yx"}),
        ("same(A,A) :- has(A,_).", {"xx"}),
        ("same(A,B) :- has(A,the), has(B,the), A != B.", {"xy", "yx"}),
        ("same(A,B) :- size(A,M), size(B,N), M > N + 1.", {"xy", "xz"}),
        ("same(A,B) :- size(A,M), N = M - 2, size(B,N).", {"xy"}),
        ("same(A,B) :- tag(f(A,B)).", {"xz"}),
        ("same(A,B) :- plain(A), has(B,_).\nplain(A) :- has(A,_), not has(A,old).", {"yx"}),
    ],
)
def test_what_has_a_proof(tmp_path, text, proved):
    facts = FACTS + " size(x,4). size(y,2). size(z,1). tag(f(x,z))."
    data = window(facts, {f"same({a},{b})": False for a, b in ("xy", "yx", "xz", "xx")})
    assert {text[5] + text[7] for text, score in run(tmp_path, text, data=data).items() if score} == proved


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("%@ feature: Q\n" + SHARED, r"theory.lp:3: the feature names Q"),
        ("%@ feature: W\n%@ values: red=1\n" + SHARED, r"theory.lp:4: the values of a feature"),
        ("%@ weight: 900\n" + SHARED, r"theory.lp:3: a ProPPR weight lies between"),
        ("%@ theory alpha: 2\n" + SHARED, r"theory.lp: the parameter 'alpha' is '2'"),
        ("%@ theory threshold of same: high\n" + SHARED, r"theory.lp: the parameter 'threshold of same'"),
        ("same(A,B) :- has(A,_), has(B,_), not same(B,A).", r"theory.lp:2: .*cannot negate its target"),
        ("same(A,B) :- has(A,_), has(B,_), not has(A,W).", r"theory.lp:2: .*no positive literal"),
    ],
)
def test_a_faulty_theory_is_refused_at_its_place(tmp_path, text, cause):
    with pytest.raises(ecl.InputError, match=cause):
        run(tmp_path, text)


def test_the_proofs_come_heaviest_first_and_sum_to_the_score(tmp_path):
    text = (
        '%@ feature: W\n%@ values: {"the": -2}\n'
        + SHARED
        + "%@ weight: -4\nsame(A,B) :- has(A,_), has(B,old).\n"
    )
    kb = make_kb(tmp_path, WORDS)
    theory, reasoning = read(kb, HEADER + text, tmp_path), reasoning_for(kb)
    language = Language.build(kb, kb.targets[0], probe_dynamics(reasoning), (), modes=False)
    reading = Reading(Vocabulary(language), theory.rules, theory.parameters, reasoning)
    proofs = SEMANTICS.explain(reading, PAIRS, ("y", "x"))
    assert [body for _, _, body in proofs] == [
        ("has(y,red)", "has(x,red)"),
        ("has(y,the)", "has(x,the)"),
        ("has(y,red)", "has(x,old)"),
        ("has(y,the)", "has(x,old)"),
    ]
    assert sum(weight for weight, _, _ in proofs) == pytest.approx(scores(kb, theory, PAIRS)["same(y,x)"])
    assert SEMANTICS.explain(reading, PAIRS, ("x", "z")) == []

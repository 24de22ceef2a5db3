import pytest
from stream_cases import facts_in, labels_in, windows_of

from ecl.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "happensAt(push(ann,d1),1).\nholdsAt(open(d1),2).\n",
        "holdsAt( open( d1 ) , 2 ) . happensAt(push(ann, d1), 1)",
        "% a. b\nhappensAt( /* it's\n */ push(ann, % who\n  d1),\n1).\n%* x *%\nholdsAt(open(d1),2).",
        "happensAt(push('ann','d1'),1)\nholdsAt(open(d1)=true,2)\nholdsAt(open(d1) = false, 1)\n",
        "happensAt('push'(ann,d1),'1').\n0.83::holdsAt(open(d1),2.0).",
        "happensAt(push(ann,d1),1).\nholdsFor(open(d1)=true, [(2,3)]).",
    ],
)
def test_ways_of_typing_the_same_facts(text):
    windows = windows_of(text)
    assert facts_in(windows) == ["happensAt(push(ann,d1),1)."]
    assert labels_in(windows) == {"open(d1)": ["2"]}


@pytest.mark.parametrize(
    ("written", "canonical"),
    [
        ("wind(d1) = strong", "wind(d1,strong)"),
        ("at('Boiler 7', \"a. b % c\")", 'at("Boiler 7","a. b % c")'),
        ("at(zoë, 'it''s', 'C:\\data')", 'at("zoë","it\'s","C:\\\\data")'),
        ("at(-3, 4.0, (a, b), f(g(x)), 'not')", 'at(-3,4,(a,b),f(g(x)),"not")'),
    ],
)
def test_terms_become_canonical(written, canonical):
    assert facts_in(windows_of(f"holdsAt({written}, 1).")) == [f"holdsAt({canonical},1)."]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a(1) :- b(1).", "a rule"),
        (":- dynamic a/1.", "a directive"),
        ("#script (python)", "a directive"),
        ('#include "x.lp".', "a directive"),
        ("happensAt(push(X,d1),1).", "X is a variable"),
        ("happensAt(a,T).", "facts only"),
        ("happensAt(a,1..5).", "facts only"),
        ("door(1..5).", "an interval"),
        ("happensAt(a(1+2),1).", "an expression"),
        ("happensAt(a(@f(1)),1).", "unexpected '@'"),
        ("happensAt(a).", r"expected happensAt\(something, time\)"),
        ("happens_at(a,1).", "expected happensAt"),
        ("happensAt(a(b,1).", "not closed"),
        ("happensAt(a('b),1).", "not closed"),
        ("/* happensAt(a,1).", "never closed"),
        ("0.5::happensAt(a,1).", "score"),
        ("a(" * 70 + "b" + ")" * 70 + ".", "limit of 64"),
        ("a(" + "b," * 60_000 + "b).", "limit of 100,000"),
        ("x" * 10_000_001, "limit of 10,000,000"),
    ],
    ids=lambda text: text[:24],
)
def test_what_is_no_fact_is_refused_at_its_line(line, cause):
    with pytest.raises(InputError, match=f"^log:2: .*{cause}"):
        windows_of(f"happensAt(a,1).\n{line}\n")


def test_windows_have_lookback_and_untimed_facts_but_no_label(caplog):
    text = """door(d1). happensAt(a,3). holdsAt(open(d1),4). initiatedAt(open(d1),3).
    happensAt(b,7). near(p,d1,4)."""
    windows = windows_of(text, "window = 2\nlookback = 1")
    assert [(w.index, w.ticks, w.earliest) for w in windows] == [
        (0, range(3, 5), 3),
        (1, range(5, 7), 4),
        (2, range(7, 8), 6),
    ]
    assert [w.facts.split() for w in windows] == [
        ["door(d1).", "happensAt(a,3).", "near(p,d1,4)."],
        ["door(d1).", "near(p,d1,4)."],
        ["door(d1).", "happensAt(b,7)."],
    ]
    assert "initiatedAt facts of the target open are left out" in caplog.text


def test_scaling(caplog):
    text = """holdsAt(heat(7,20.5),1). holdsAt(heat(7,21),2). holdsAt(heat(7,0.26),3).
    happensAt(call(5551234567,2),3)."""
    assert facts_in(windows_of(text, '[scale]\nheat = 10\ncall = ["text", 1]')) == [
        "holdsAt(heat(7,205),1).",
        "holdsAt(heat(7,210),2).",
        "holdsAt(heat(7,3),3).",
        'happensAt(call("5551234567",2),3).',
    ]
    assert "values of heat are rounded" in caplog.text


def test_prolog_gets_numbers_unchanged():
    windows = windows_of("holdsAt(heat(20.5,5551234567),1).", reasoner="swipl")
    assert facts_in(windows) == ["holdsAt(heat(20.5,5551234567),1)."]

import json
import random
import tomllib

import pytest

import ecl
from ecl.drafting.relations import _is_log
from ecl.drafting.request import Request
from ecl.errors import InputError
from ecl.io.readers.triples import relation_name
from ecl.logic.modes import parse_modes
from ecl.logic.source import Source

BOOSTSRL = """\
// Parameters
useStdLogicVariables: true.
setParam: minLCTrees=5;
mode: friends(+Person, -Person).  /* either way */
mode: age(+Person,#Years).
mode: smokes(+Person).
mode: cancer(+Person).
mode: recursive_cancer(`Person).
bridger: friends/2.
"""


def write(folder, **files):
    """A file's keyword has its last underscore for its dot."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(text)
    return folder


def family(seed, name="p{}".format):
    draw = random.Random(seed)
    parent = {child: draw.randrange(max(0, child - 8), child) for child in range(1, 40)}
    triples = [(name(child), "/kin/child-of", name(parent[child])) for child in parent]
    triples += [(name(draw.randrange(40)), "knows", name(draw.randrange(40))) for _ in range(40)]
    return triples + [(name(c), "Grandchild Of", name(parent[p])) for c, p in parent.items() if p in parent]


def tsv(triples, order=(0, 1, 2)):
    return "".join("\t".join(triple[place] for place in order) + "\n" for triple in triples)


def windows(path, folder, modes="modeh(likes(+p,+p)). modeb(knows(+p,-p))."):
    (episode,) = ecl.read_episodes([path], ecl.load_kb(write(folder, modes_pl=modes)))
    return list(episode.windows())


@pytest.mark.parametrize(
    ("titles", "order", "name"),
    [
        ("", (0, 1, 2), "p{}".format),
        ("subject\tobject\tpredicate\n", (0, 2, 1), "Person {}".format),
        ("", (1, 0, 2), lambda n: str(n + 100)),
    ],
)
def test_a_relation_is_learned_from_triples(command, tmp_path, titles, order, name):
    write(
        tmp_path, one_tsv=titles + tsv(family(0, name), order), two_tsv=titles + tsv(family(1, name), order)
    )
    command("init", "kb", "--from", "one.tsv", "--target", "Grandchild Of")
    command("run", "one.tsv", "--kb", "kb", "--strategy", "oslr", "--set", "links=2", "--out", "theory.lp")
    found = json.loads(command("test", "theory.lp", "two.tsv", "--kb", "kb", "--json").stdout)
    assert found["targets"]["grandchild_Of"]["f1"] == 1


def test_a_table_of_three_columns_is_no_graph(command, tmp_path):
    rows = "".join(f"{n}\t{n % 7}\t{int(n % 7 > 3)}\n" for n in range(50))
    write(tmp_path, log_tsv=f"tick\tlevel\talarm\n{rows}")
    command("init", "kb", "--from", "log.tsv", "--target", "alarm")
    assert ecl.load_kb(tmp_path / "kb").timed


def test_a_log_of_intervals_under_a_preamble_is_no_graph(tmp_path):
    rows = "".join(f"25-Feb-2008 00:{n}:00\t25-Feb-2008 00:{n}:30\t{n % 3}\n" for n in range(10, 40))
    assert _is_log(f"Sensors\tof\tthe house\nFrom\tTo\tID\n{rows}", Request(("log.txt",), ("ID",)))


def test_a_test_split_leans_on_the_training_split_and_is_not_judged_on_it(tmp_path):
    write(tmp_path, train_txt="a\tknows\tb\na\tlikes\tb\nd\tlikes\te\n", test_txt="a\tlikes\tc\n")
    (window,) = windows(tmp_path / "test.txt", tmp_path / "kb")
    assert (window.facts, dict(window.examples)) == (
        "knows(a,b).\n",
        {"likes(a,c)": True, "likes(a,e)": False},
    )


def test_titles_say_which_end_is_the_head(tmp_path):
    write(tmp_path, g_tsv="tail\trelation\thead\nb\tknows\ta\nc\tlikes\ta\n")
    (window,) = windows(tmp_path / "g.tsv", tmp_path / "kb")
    assert (window.facts, dict(window.examples)["likes(a,c)"]) == ("knows(a,b).\n", True)


def test_a_large_graph_gets_a_sample_of_negatives(tmp_path):
    write(tmp_path, g_tsv="a\tknows\tb\n" + "".join(f"h{n}\tlikes\tt{n}\n" for n in range(2000)))
    labels = [label for w in windows(tmp_path / "g.tsv", tmp_path / "kb") for _, label in w.examples]
    assert labels.count(True) == 2000
    assert 49_000 < labels.count(False) <= 50_000


def test_triples_may_be_labelled_and_may_come_with_lists_of_names(tmp_path):
    text = "a\tknows\tb\t1\na\tknows\tc\t-1\na\tlikes\tb\t1\nb\tlikes\tc\t-1\n"
    (window,) = windows(write(tmp_path / "g", all_txt=text, entities_txt="a\nb\nc\n"), tmp_path / "kb")
    assert (window.facts, dict(window.examples)) == (
        "knows(a,b).\n",
        {"likes(a,b)": True, "likes(b,c)": False},
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [("a\tlikes", "g.tsv:4: expected a head"), ("a\tKnows\tc", "knows and Knows would both")],
)
def test_a_bad_triple_is_named(tmp_path, line, cause):
    write(tmp_path, g_tsv=f"a\tknows\tb\nb\tknows\tc\nc\tlikes\td\n{line}\n")
    with pytest.raises(InputError, match=cause):
        windows(tmp_path / "g.tsv", tmp_path / "kb")


def test_relations_get_plain_names():
    written = ["_hypernym", "concept:playsFor", "PART-OF", "né à", "7", "not"]
    names = ["hypernym", "concept_playsFor", "part_of", "ne_a", "relation_7", "relation_not"]
    assert list(map(relation_name, written)) == names


def test_weighted_facts_are_there_with_their_weights_and_without(tmp_path):
    write(
        tmp_path, t_data="likes(a,X)\t+likes(a,b)\n", n_cfacts="near#\ta\tb\t.5\n", e_graph="cites\tb\tc\t2\n"
    )
    (window,) = windows(tmp_path / "t.data", tmp_path / "kb")
    assert sorted(window.facts.split()) == ["cites(b,c).", "cites(b,c,2).", "near(a,b).", "near(a,b,0.5)."]
    write(tmp_path, n_cfacts="near#\ta\tb\n")
    with pytest.raises(InputError, match=r"n\.cfacts:1: a weighted fact of near ends with its weight"):
        windows(tmp_path / "t.data", tmp_path / "kb")


def test_boostsrl_modes_need_their_target_named():
    with pytest.raises(InputError, match="do not say which predicate to learn"):
        parse_modes(Source("bk.txt", BOOSTSRL))
    modes = parse_modes(Source("bk.txt", BOOSTSRL + "queryPred: cancer/1.\n"))
    assert [(mode.text, mode.place) for mode in modes.heads] == [("cancer(+person)", "bk.txt:7")]
    assert [mode.name for mode in modes.bodies] == ["friends", "age", "smokes"]
    with pytest.raises(InputError, match=r"bk\.txt:10: expected a mode"):
        parse_modes(Source("bk.txt", BOOSTSRL + "mode: drinks(Person).\n"))


def test_a_boostsrl_task_is_read_as_shipped(command, tmp_path):
    people = [f"P{n}" for n in range(40)]
    write(
        write(tmp_path, background_txt=BOOSTSRL) / "train",
        train_bk_txt='import: "../background.txt".\n',
        train_facts_txt="// facts\n"
        + "".join(f"smokes({p}).\nage({p}, 3rd).\n" for p in people[:20])
        + "".join(f"friends({p}, P0).\n" for p in people),
        train_pos_txt="".join(f"cancer({p}).\n" for p in people[:20]),
        train_neg_txt="".join(f"cancer({p}).\n" for p in people[20:]),
    )
    command("init", "kb", "--from", "train", "--target", "cancer", "--ignore", "age")
    assert "cancer(P) :-\n    smokes(P)." in command("run", "train", "--kb", "kb").stdout


def test_the_folder_of_nell_is_a_kb(data):
    for kb in data / "nell-sports", data / "nell-sports" / "background.txt":
        assert ecl.load_kb(kb).target_names == ("teamplayssport",)


def test_modes_are_drafted_from_facts(command, tmp_path):
    facts = [
        f"wrote(doc{n},author{n % 30}). pages(doc{n},{n * 3}). tone(doc{n},t{n % 2})." for n in range(40)
    ]
    pos = [f"topic(doc{n},{'ab'[n % 2]})." for n in range(40)]
    write(tmp_path / "docs", facts_pl="\n".join(facts), pos_pl="\n".join(pos))
    command("init", "kb", "--from", "docs", "--target", "topic")
    modes = ecl.load_kb(tmp_path / "kb").modes
    assert [mode.text for mode in modes.heads] == ["topic(+doc,#topic_value)"]
    wanted = {
        "wrote(+doc,-author)",
        "wrote(-doc,+author)",
        "not tone(+doc,#tone_value)",
        "+pages_value > #number",
    }
    assert wanted < {mode.text for mode in modes.bodies}
    assert (
        "did you mean tone" in command("init", "k2", "--from", "docs", "--target", "tones", status=2).stderr
    )


def test_the_kinds_of_an_rtec_stream_are_worked_out(command, tmp_path):
    rows = [
        f"enter|{t}|{t}|7{t % 2}|front\nmood|{t}|{t}|{('calm', 'wild')[t % 2]}|70\n"
        f"awake|{t}|{t}|true|7{t % 2}\nbusy|{t + 1}|{t}|{t + 1}|high|71\n"
        for t in range(0, 60, 3)
    ]
    write(tmp_path, stream_csv="".join(rows))
    command("init", "kb", "--from", "stream.csv", "--target", "busy")
    kinds = tomllib.loads((tmp_path / "kb" / "kb.toml").read_text())["rtec"]
    assert kinds == {"awake": "point", "busy": "interval", "enter": "event", "mood": "point"}

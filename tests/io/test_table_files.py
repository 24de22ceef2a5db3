import pytest
from stream_cases import facts_in, folder_of, labels_in, stamps_in, windows_of

from ecl.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "time,event,fluent,who,door\n1,push,,Zoë,003\n2,,open,,003\n",
        "Log, May\n\n TIME ; Event;FLUENT;Who;Door;\n;;;;\n1; Push ;;Zoe\u0308;003;\n\n2;;open;;003;\n",
        'sep=\t\nwho\tdoor\tevent\tfluent\tTimestamp\n"Zoë"\t003\tpush\t\t1\n\t003\t\topen\t2\n',
        "time,event,a,b\n1,push,Zoë,003\nstart,end,fluent,a\n2,3,open,003\n",
        '{"time": 1, "event": "push", "who": "Zo\\u00eb", "door": "003"}\n\n'
        '{"Time": "2", "fluent": "open", "door": "003", "who": null, "value": true}\n',
        '[\n  {\n "time": 1.0, "event": "push",\n "args": ["Zoë", "003"]},\n'
        '{"start": 2, "end": 3, "fluent": "open(\'003\')"}]',
        '{"_id": {"$oid": "5a"}, "time": 1, "narrative": ["happensAt(push(\'Zoë\',\'003\'),1)."],'
        ' "annotation": ["holdsAt(open(\\"003\\"),2)"]}',
    ],
)
def test_layouts_that_need_no_configuration(text):
    windows = windows_of(text)
    assert facts_in(windows) == ['happensAt(push("Zoë","003"),1).']
    assert labels_in(windows) == {'open("003")': ["2"]}


def test_json_keys_keep_the_order_in_which_they_first_came():
    text = '{"time":1,"event":"push","a":"p","b":"d"}\n{"b":"d","a":"q","event":"push","time":2}'
    assert facts_in(windows_of(text)) == ["happensAt(push(p,d),1).", "happensAt(push(q,d),2)."]


def test_one_column_for_each_sensor(caplog):
    toml = """[columns]
    time = ["Day", "Hour"]
    events = ["alarm({Boiler}) if {State} = fault"]
    fluents = ["heat({Boiler}, {Temp C})", "open({Boiler}) if {Hatch}"]
    [scale]
    heat = 10"""
    text = "Day;Hour;Boiler;Temp C;Hatch;State;Note\n14.03.2026;10:00;Boiler 7;20,5;yes;ok;\n"
    windows = windows_of(text + "14.03.2026;10:01;Boiler 7;;0;FAULT;hot\n", toml)
    assert facts_in(windows) == ['holdsAt(heat("Boiler 7",205),0).', 'happensAt(alarm("Boiler 7"),1).']
    assert labels_in(windows) == {'open("Boiler 7")': ["2026-03-14 10:00"]}
    assert "no fact is made from the column Note" in caplog.text


def test_a_template_for_all_other_columns():
    windows = windows_of("time,s1,Roof\n1,4,5\n2,,\n", '[columns]\nfluents = ["level({#}, {*})"]')
    assert facts_in(windows) == ["holdsAt(level(s1,4),1).", 'holdsAt(level("Roof",5),1).']
    assert stamps_in(windows) == ["1", "2"]


def test_renamed_columns_beside_conventional_labels(tmp_path):
    toml = '[columns]\ntime = "When"\nevent = "Action"\narguments = ["Who", "Door"]'
    log, labels = "Door,When,Action,Note,Who\nd1,1,push,x,ann\n", "start,end,fluent,door\n2,4,open,d1\n"
    windows = windows_of(folder_of(tmp_path, log_csv=log, labels_csv=labels), toml)
    assert facts_in(windows) == ["happensAt(push(ann,d1),1)."]
    assert labels_in(windows) == {"open(d1)": ["2", "3"]}


def test_a_missing_argument_column_is_refused():
    with pytest.raises(InputError, match="no column dor"):
        windows_of("time,event,who,door\n1,push,a,b", '[columns]\narguments = ["Who", "Dor"]')


def test_names_are_matched_to_the_modes_and_a_score_is_an_argument():
    windows = windows_of("time,fluent,door,score\n1,Locked Up,d1,3\n")
    assert facts_in(windows) == ["holdsAt(lockedUp(d1,3),1)."]


@pytest.mark.parametrize(
    ("separator", "cell", "toml", "value"),
    [
        (";", "12,5", "", "12.5"),
        (";", "1.234,5", "", "1234.5"),
        (";", "1\u00a0234,5", "", "1234.5"),
        (";", "1.234", 'decimal = "comma"', "1234"),
        (",", '"1,234.5"', "", "1234.5"),
        (",", '"1,234"', 'decimal = "point"', "1234"),
        (",", "1.5E+01", "", "15"),
        (",", "192.168.100.200", "", '"192.168.100.200"'),
        (",", "+4479", "", '"+4479"'),
    ],
)
def test_numbers_in_cells(separator, cell, toml, value):
    text = "time,event,x\n1,a,".replace(",", separator) + cell
    assert facts_in(windows_of(text, toml, reasoner="swipl")) == [f"happensAt(a({value}),1)."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("when,event\n1,a\n", "log:1: no time column"),
        ("time,s1\n1,2\n", "log:1: no event or fluent column"),
        ("time,event,fluent\n1,a,b\n", "log:2: both"),
        ("time,event,x\n1,,b\n", "log:2: .*neither"),
        ("time,event\n\n,a\n", "log:3: .*no time"),
        ("time,event\nTotal,a\n", "log:2: 'Total' is not a time"),
        ("time,event\n1,12 a\n", "log:2: .*cannot name an event"),
        ('time,event,x\n1,a,"b\n2,a,c\n', "log:2: a quote"),
        ('time,event,x\n1,a,"1,234"\n', "log:2: .*decimal=comma"),
        ('{"time": 1, "event": "a"}\n{"time": 2,, }', "log:2: not valid JSON"),
        ('{"time": 1, "event": "a"}\n{"time": 2', "log:2: not valid JSON"),
        ("go|1|1|d1\n", r"log:1: .*\[rtec\]"),
    ],
)
def test_bad_rows_are_located(text, message):
    with pytest.raises(InputError, match=message):
        windows_of(text)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,,,a,12,5", "6 cells under 5 headings"),
        (",5,2,a,1", "the interval ends before it starts"),
        ("Total,,,a,1", "'Total' is not a time"),
        (",,,a,1", "the row has no time"),
    ],
)
def test_a_row_that_cannot_be_right_is_left_out(row, cause, caplog):
    text = f"time,start,end,event,x\n1,,,a,1\n{row}\n3,,,a,3\n4,,,a,4\n5,,,a,5\n"
    assert facts_in(windows_of(text)) == [f"happensAt(a({n}),{n})." for n in (1, 3, 4, 5)]
    assert f"log:3: the row is left out: {cause}" in caplog.text


def test_among_numbers_text_is_reported_and_what_is_missing_makes_no_fact(caplog):
    assert len(facts_in(windows_of("time,event,x\n1,a,5\n2,a,n/a\n3,a,high\n"))) == 2
    assert "log:4: the column x holds both numbers and text" in caplog.text


@pytest.mark.parametrize("other", ["120", "Boiler 7"])
def test_a_padded_identifier_is_at_home_among_numbers_or_text(caplog, other):
    assert len(facts_in(windows_of(f"time,event,x\n1,a,003\n2,a,{other}\n"))) == 2
    assert "both numbers and text" not in caplog.text


def test_columns_that_fit_no_mode_are_reported(caplog):
    windows_of("time,event,person,door,note\n1,push,a,b,c\n")
    assert "but a mode has push(person, door)" in caplog.text


def test_columns_named_after_the_types_of_a_mode_take_its_order():
    assert facts_in(windows_of("time,event,door,person\n1,push,d,p\n")) == ["happensAt(push(p,d),1)."]


def test_rtec_kinds():
    toml = '[rtec]\nstop = "event"\nturn = "interval"\nxy = "point"\nheading = "point"'
    text = "stop|2|2|75|003\nturn|5|3|5|sharp|75\nxy|1|1|true|id0|4|5\nheading|1|1|90|id0\n"
    assert facts_in(windows_of(text, toml)) == [
        "holdsAt(xy(id0,4,5),1).",
        "holdsAt(heading(id0,90),1).",
        'happensAt(stop(75,"003"),2).',
        "holdsAt(turn(75,sharp),3).",
        "holdsAt(turn(75,sharp),4).",
    ]

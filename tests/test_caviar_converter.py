import pytest

from scripts.convert_caviar import main

PERSON = """<object id="{0}"><orientation>9{0}</orientation><box h="5" w="6" xc="1{0}" yc="2{0}"/>
<appearance>{1}</appearance><hypothesislist><hypothesis><movement evaluation="1.0">{2}</movement>
<situation>moving</situation></hypothesis></hypothesislist></object>"""
GROUP = """<group id="0"><members>0, 1</members><hypothesislist><hypothesis><movement>active</movement>
<situation>{}</situation></hypothesis></hypothesislist></group>"""
PEOPLE = PERSON.format(0, "appear", "walking") + PERSON.format(1, "visible", "active")
GROUPS = GROUP.format("interacting") + GROUP.format("joining")
VIDEO = f"""<dataset><frame number="7">
<objectlist>{PEOPLE}</objectlist><grouplist>{GROUPS}</grouplist></frame>
</dataset>"""


def test_people_become_narrative_and_groups_become_labels(tmp_path):
    (tmp_path / "clip.xml").write_text(VIDEO)
    main([str(tmp_path / "facts"), str(tmp_path / "clip.xml")])
    assert (tmp_path / "facts" / "clip.lp").read_text().split() == [
        "happensAt(appear(id0),7).",
        "happensAt(walking(id0),7).",
        "holdsAt(coords(id0,10,20),7).",
        "holdsAt(orientation(id0,90),7).",
        "happensAt(active(id1),7).",
        "holdsAt(coords(id1,11,21),7).",
        "holdsAt(orientation(id1,91),7).",
        "holdsAt(meeting(id0,id1),7).",
        "holdsAt(meeting(id1,id0),7).",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [(VIDEO[:-4], "line"), (VIDEO.replace('xc="10"', ""), "frame 7"), ("<html/>", "no frame")],
    ids=["cut short", "no position", "another format"],
)
def test_a_bad_file_is_named_and_nothing_is_written(tmp_path, text, cause):
    (tmp_path / "clip.xml").write_text(text)
    with pytest.raises(SystemExit, match=f"clip.xml: .*{cause}"):
        main([str(tmp_path), str(tmp_path / "clip.xml")])
    assert not (tmp_path / "clip.lp").exists()

"""Convert CAVIAR's ground-truth XML to facts: `python scripts/convert_caviar.py FOLDER FILE.xml...`"""

import sys
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from xml.etree import ElementTree

_SITUATIONS = {"interacting": "meeting", "moving": "moving", "fighting": "fighting"}
_HYPOTHESIS = "hypothesislist/hypothesis"


def _text(element: ElementTree.Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _facts(frame: ElementTree.Element) -> Iterator[str]:
    time = int(frame.attrib["number"])
    for person in frame.iterfind("objectlist/object"):
        name = f"id{int(person.attrib['id'])}"
        if (appearance := _text(person, "appearance")) in ("appear", "disappear"):
            yield f"happensAt({appearance}({name}),{time})."
        if movement := _text(person, f"{_HYPOTHESIS}/movement"):
            yield f"happensAt({movement}({name}),{time})."
        for box in person.iterfind("box"):
            yield f"holdsAt(coords({name},{int(box.attrib['xc'])},{int(box.attrib['yc'])}),{time})."
        if orientation := _text(person, "orientation"):
            yield f"holdsAt(orientation({name},{int(orientation)}),{time})."
    for group in frame.iterfind("grouplist/group"):
        if target := _SITUATIONS.get(_text(group, f"{_HYPOTHESIS}/situation")):
            members = map(int, _text(group, "members").replace(",", " ").split())
            yield from (f"holdsAt({target}(id{a},id{b}),{time})." for a, b in permutations(members, 2))


def convert(source: Path) -> str:
    try:
        frames = ElementTree.parse(source).findall("frame")
    except (OSError, ElementTree.ParseError) as error:
        raise SystemExit(f"{source}: {error}") from None
    facts: dict[str, None] = {}
    for frame in frames:
        try:
            facts.update(dict.fromkeys(_facts(frame)))
        except (KeyError, ValueError) as error:
            raise SystemExit(f"{source}: frame {frame.get('number')} lacks a number: {error}") from None
    if not facts:
        raise SystemExit(f"{source}: has no frame with an object; is it CAVIAR's ground truth?")
    return "".join(f"{fact}\n" for fact in facts)


def main(arguments: list[str]) -> None:
    if len(arguments) < 2 or arguments[0].lower().endswith(".xml"):
        raise SystemExit("usage: convert_caviar.py FOLDER FILE.xml...")
    folder, *sources = map(Path, arguments)
    folder.mkdir(parents=True, exist_ok=True)
    for source in sources:
        (folder / f"{source.stem}.lp").write_text(convert(source))


if __name__ == "__main__":
    main(sys.argv[1:])

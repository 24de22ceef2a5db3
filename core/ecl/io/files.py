"""The files of an episode, and which reader each one gets."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from ecl.errors import InputError, unknown
from ecl.files.text import WORKBOOKS, open_bytes, read_lines
from ecl.io.cells import heading
from ecl.io.notices import Notices
from ecl.io.readers import BUILT_IN, FACTS
from ecl.io.readers.jsonl import JSON_LINES
from ecl.io.readers.table import TABLE
from ecl.io.records import BREAK, EPISODE, NOTICE, Reader, Record
from ecl.kb.knowledge_base import KnowledgeBase

if TYPE_CHECKING:
    from ecl.io.tables.sheets import Sheet
    from ecl.io.tables.sources import Source

PARQUET, EXCEL = "Parquet", "Excel"
_HEAD = 50
_NOT_DATA = re.compile(
    r"(readme|licen[cs]e|copying)(\..*)?|.*\.(md|toml|bak|pdf|png|jpe?g|py)|.*~"
    r"|modes(\.pl)?|(background|axioms)\.(lp|pl)",
    re.IGNORECASE,
)
_HIDDEN = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini|__\w+", re.IGNORECASE)


@dataclass(frozen=True)
class DataFile:
    place: str
    """Its path, or the name of text that is on no disk."""
    content: bytes | None = None

    @property
    def size(self) -> int:
        return Path(self.place).stat().st_size if self.content is None else len(self.content)

    @property
    def binary(self) -> str | None:
        """Its format, if that is not text."""
        with self.open() as stream:
            start = stream.read(4)
        return PARQUET if start == b"PAR1" else EXCEL if start in WORKBOOKS else None

    def sent(self, shared: bool) -> DataFile:
        """For another process: by its whole path, or with its content."""
        if self.content is not None:
            return self
        if shared:
            return DataFile(str(Path(self.place).absolute()))
        with self.open() as stream:
            return DataFile(self.place, stream.read())

    def open(self) -> io.BufferedReader:
        return (
            open_bytes(Path(self.place))
            if self.content is None
            else io.BufferedReader(io.BytesIO(self.content))
        )


class Held(str):
    """The name of an episode whose files are on no disk. It goes wherever a path may."""

    files: tuple[DataFile, ...] = ()


@dataclass(frozen=True)
class Reading:
    """All that it takes to turn the bytes of one episode into records."""

    name: str
    place: str
    kb: KnowledgeBase
    readers: Sequence[Reader]
    notices: Notices

    @property
    def headings(self) -> list[str]:
        """Those that the kb expects of a table."""
        settings = self.kb.settings
        return [*(title for table in settings.table for title in table.headings), *settings.columns.headings]

    def records(self, file: DataFile) -> Iterator[Record]:
        if not file.binary:
            with file.open() as stream:
                reader, lines = self._chosen(stream, file.place)
                if reader.name != TABLE.name:
                    yield from self.heeded(iter(reader.read(file.place, lines, self.kb)), file.place)
                    return
        from ecl.io.tables.sheets import open_sheet

        yield from self._logged(open_sheet(file, self, self.headings))

    def is_facts(self, file: DataFile) -> bool:
        with file.open() as stream:
            return self._chosen(stream, file.place)[0] is FACTS

    def lines(self, file: DataFile) -> Iterator[str]:
        with file.open() as stream:
            yield from self._chosen(stream, file.place)[1]

    def source(self, file: DataFile, *, alone: bool) -> Source | None:
        """The file as one of the kb's `[[table]]`s. None if it is to be read as records."""
        if not (self.kb.settings.table and self.is_table(file)):
            return None
        from ecl.io.tables.sheets import open_sheet

        return self._source(open_sheet(file, self, self.headings), alone)

    def live_records(self, stream: io.BufferedReader) -> Iterator[Record]:
        reader, lines = self._chosen(stream, self.place, live=True)
        return self.heeded(iter(reader.read(self.place, lines, self.kb)), self.place)

    def live_items(self, stream: io.BufferedReader) -> Iterator[Record | str]:
        """The records of a pipe or, if it is a table, its lines for `live_table`."""
        if self.kb.settings.table and self.kb.settings.reader in (None, TABLE.name, JSON_LINES.name):
            return read_lines(stream, self.place, self.kb.settings.encoding, self.notices.warn)
        reader, lines = self._chosen(stream, self.place, live=True)
        if reader.name == TABLE.name:
            return lines
        return self.heeded(iter(reader.read(self.place, lines, self.kb)), self.place)

    def live_table(self, chunks: Iterator[str]) -> tuple[Source | None, Iterator[Record]]:
        """As a `source`, or else as `records`."""
        from ecl.io.tables.sheets import text_sheet

        sheet = text_sheet(self.place, chunks, self, self.headings)
        return self._source(sheet, alone=True), self._logged(sheet)

    def _source(self, sheet: Sheet, alone: bool) -> Source | None:
        """Labels in a `fluent` column, as `predict` writes them, can lie beside any table."""
        from ecl.io.tables.sources import Source

        tables = self.kb.settings.table
        declared = {heading(title) for table in tables for title in table.headings}
        logged = "fluent" in {*map(heading, sheet.headings)} - declared
        return Source(sheet, self, alone=alone) if tables and sheet.headings and not logged else None

    def _logged(self, sheet: Sheet) -> Iterator[Record]:
        from ecl.io.tables.logs import log_records

        yield from self.heeded(log_records(sheet, self), sheet.place) if sheet.headings else ()

    def is_table(self, file: DataFile) -> bool:
        """Whether it is rows of cells, which no other reader has a claim on."""
        if file.binary:
            return True
        with file.open() as stream:
            reader, lines = self._chosen(stream, file.place)
            head = "\n".join(islice(lines, _HEAD))
        if reader.name == JSON_LINES.name:
            return not re.search(r'"(narrative|annotation)"\s*:\s*\[', head, re.IGNORECASE)
        facts = reader.name == FACTS.name and (
            FACTS.claims(file.place, head) or re.search(r"(?m)\)\.|\w\(.*\)$", head)
        )
        return reader.name in (TABLE.name, FACTS.name) and not facts

    def _chosen(
        self, stream: io.BufferedReader, place: str, *, live: bool = False
    ) -> tuple[Reader, Iterator[str]]:
        lines = read_lines(stream, place, self.kb.settings.encoding, self.notices.warn)
        head: list[str] = []
        reader = self._named_reader()
        telling = 0
        while reader is None and telling < _HEAD and (line := next(lines, None)) is not None:
            head.append(line)
            telling += line.strip()[:1] not in ("", "%") or len(head) > _HEAD**2
            # A pipe may say no more for a long time, so ask after every line.
            reader = self._claimant(place, head) if live else None
        return reader or self._claimant(place, head) or FACTS, chain(head, lines)

    def heeded(self, records: Iterator[Record], place: str) -> Iterator[Record]:
        """The records that are data. A file that names episodes gives a folder only the folder's own."""
        sections: set[str] = set()
        wanted, in_folder = True, place != self.place
        for record in records:
            kind = record[1]
            if kind == NOTICE:
                self.notices.warn(f"{place}:{record.line}", record.term)
            elif kind == EPISODE:
                wanted = record.term == self.name or not in_folder
                if not in_folder and sections and record.term not in sections:
                    cause = "holds several episodes, which are read as one; give each a file or a folder"
                    self.notices.warn(f"{place}:{record.line}", cause)
                sections.add(record.term)
            elif wanted or kind == BREAK:
                yield record
        if in_folder and sections and self.name not in sections:
            self.notices.warn(place, f"names episodes, but not {self.name}, so their records are left out")

    def _named_reader(self) -> Reader | None:
        name = self.kb.settings.reader
        by_name = {reader.name: reader for reader in self.readers}
        if name is not None and name not in by_name:
            raise unknown(self.kb.given.places.get("reader", "kb.toml"), "reader", name, by_name)
        return by_name[name] if name else None

    def _claimant(self, place: str, head: list[str]) -> Reader | None:
        """A plugin is asked before the built-in readers, which take nearly anything."""
        name, text = re.sub(r"(?i)\.gz$", "", Path(place).name), "\n".join(head)
        order = {reader.name: rank for rank, reader in enumerate(BUILT_IN)}
        ranked = sorted(self.readers, key=lambda reader: order.get(reader.name, -1))
        return next((reader for reader in ranked if reader.claims(name, text)), None)


def stem(path: str | Path) -> str:
    """A file's name without its suffix, nor a `.gz` after that."""
    name = Path(path).name
    return Path(name[:-3] if name.lower().endswith(".gz") else name).stem or name


def files_of(path: Path, notices: Notices) -> tuple[DataFile, ...]:
    """The files that an argument stands for."""
    try:
        paths = _in_folder(path, notices) if path.is_dir() else [*_facts_beside(path), path]
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {error.strerror}") from None
    return tuple(DataFile(str(file)) for file in paths)


def _in_folder(folder: Path, notices: Notices) -> list[Path]:
    entries = sorted(entry for entry in folder.iterdir() if not _HIDDEN.fullmatch(entry.name))
    files = [entry for entry in entries if not entry.is_dir() and not _NOT_DATA.fullmatch(entry.name)]
    if not files:
        inside = any(entry.is_dir() for entry in entries)
        advice = f"; to make each folder in it an episode, pass {folder}/*" if inside else ""
        raise InputError(str(folder), f"this folder holds no data file{advice}")
    if skipped := [entry.name for entry in entries if entry not in files]:
        notices.inform(str(folder), f"not read as data: {', '.join(skipped)}")
    return files


def _facts_beside(path: Path) -> list[Path]:
    """ProPPR keeps the facts for all its example files next to them."""
    if not re.fullmatch(r".*\.(data|examples)(\.gz)?", path.name, re.IGNORECASE):
        return []
    facts = re.compile(r"[^.].*\.(f|cfacts|graph)(\.gz)?", re.IGNORECASE)
    return sorted(other for other in path.parent.iterdir() if facts.fullmatch(other.name))

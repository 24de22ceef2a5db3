import gzip
import os
import shutil

import pytest

from ecl.runtime.live.tail import Position, Tail

LINES = [b"%d,%s\n" % (number, b"x" * 30) for number in range(300)]


def drained(tail):
    return b"".join(iter(lambda: tail.read(700), b""))


def append(path, *parts):
    with path.open("ab") as file:
        file.writelines(parts)


def renamed(path, name):
    path.rename(path.with_name(name))


def copied(path, name):
    shutil.copy(path, path.with_name(name))
    os.truncate(path, 0)


def zipped(path, name):
    path.with_name(f"{name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()


def test_half_a_line_waits_for_its_end(tmp_path):
    tail = Tail(log := tmp_path / "log.csv", Position())
    assert drained(tail) == b""
    append(log, b"1,a\r\n2,")
    assert drained(tail) == b"1,a\r\n"
    append(log, b"b" * 2000, b"\r")
    assert drained(tail) == b""
    append(log, b"\n")
    assert drained(tail) == b"2," + b"b" * 2000 + b"\r\n"


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize("read", [1, 60])
@pytest.mark.parametrize("rotate", [renamed, copied, zipped])
@pytest.mark.parametrize("names", [("log.csv.2", "log.csv.1"), ("log-0301.csv", "log-0302.csv")])
def test_every_line_comes_once_through_two_rotations(tmp_path, names, rotate, read, restarted):
    append(log := tmp_path / "log.csv", *LINES[:read])
    append(tmp_path / "log.csv.3", b"too old\n")
    os.utime(tmp_path / "log.csv.3", (1, 1))
    tail = Tail(log, Position())
    before = drained(tail)
    append(log, *LINES[read:99], LINES[99].rstrip())
    rotate(log, names[0])
    append(log, *LINES[100:200])
    rotate(log, names[1])
    append(log, *LINES[200:])
    append(tmp_path / "log.out", b"not the log's\n")
    if restarted:
        tail.close()
        tail = Tail(log, tail.position)
    assert before + drained(tail) == b"".join(LINES)


def test_the_old_file_is_read_until_its_writer_has_moved_on(tmp_path):
    append(log := tmp_path / "log", LINES[0])
    tail = Tail(log, Position())
    drained(tail)
    renamed(log, "log.1")
    log.touch()
    assert drained(tail) == b""
    append(tmp_path / "log.1", LINES[1])
    (tmp_path / "log.1").unlink()
    append(log, LINES[2])
    assert drained(tail) == LINES[1] + LINES[2]


def test_a_longer_copy_put_in_its_place_is_the_same_file(tmp_path):
    append(log := tmp_path / "log", *LINES[:5])
    tail = Tail(log, Position())
    drained(tail)
    append(tmp_path / "new", *LINES[:9])
    (tmp_path / "new").replace(log)
    assert drained(tail) == b"".join(LINES[5:9])


def test_a_file_that_was_written_over_is_read_from_its_start_with_a_warning(tmp_path, caplog):
    append(log := tmp_path / "log", *LINES[:50])
    tail = Tail(log, Position())
    drained(tail)
    log.write_bytes(b"".join(LINES[50:]))
    assert drained(tail) == b"".join(LINES[50:])
    assert "was emptied or replaced" in caplog.text

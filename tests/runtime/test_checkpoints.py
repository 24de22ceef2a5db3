import random
import signal
import subprocess
import sys
import time

import pytest
from scenes import SAMPLE

from ecl.engine.registry import installed

RUN = "run", "--kb", "sample", "--set", "window=50"
UNAIDED = [
    name
    for name in installed().strategies
    if "events" in installed().traits[name].tasks and not installed().traits[name].needs_theory
]


def interrupt(folder, number, pause, *arguments):
    """Send the signal a moment after the checkpoint is next written."""
    saved = folder / "run.ckpt"
    before = saved.stat().st_mtime_ns if saved.exists() else None
    command = [sys.executable, "-m", "ecl", *map(str, arguments)]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        while process.poll() is None and (saved.stat().st_mtime_ns if saved.exists() else None) == before:
            time.sleep(0.005)
        time.sleep(pause)
        process.send_signal(number)
        return process.wait(), process.stderr.read()


@pytest.mark.parametrize("strategy", UNAIDED)
def test_a_run_killed_again_and_again_ends_like_an_unbroken_one(command, tmp_path, strategy):
    arguments, draw = (*RUN, *SAMPLE, "--strategy", strategy), random.Random(strategy)
    saving = (*arguments, "--checkpoint", "run.ckpt", "--set", "checkpoint_seconds=0")
    statuses = [interrupt(tmp_path, signal.SIGKILL, draw.uniform(0, 0.08), *saving)[0] for _ in range(2)]
    assert -signal.SIGKILL in statuses
    assert command(*saving).stdout == command(*arguments).stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_run(command, tmp_path, number):
    """The data comes through a pipe that stays open, so the signal cannot come too late."""
    arguments = [sys.executable, "-m", "ecl", *RUN, "-", "--checkpoint", "run.ckpt", "--curve", "curve.csv"]
    with subprocess.Popen(
        arguments, cwd=tmp_path, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        process.stdin.write(SAMPLE[0].read_text())
        process.stdin.flush()
        while process.poll() is None and not (tmp_path / "curve.csv").exists():
            time.sleep(0.01)
        assert not (tmp_path / "run.ckpt").exists()
        process.send_signal(number)
        assert process.wait() == 128 + number
        assert "resumes from run.ckpt" in process.stderr.read()
    assert "initiatedAt" in command(*RUN, SAMPLE[1], "--checkpoint", "run.ckpt").stdout


def test_new_episodes_continue_the_learning(command):
    command(*RUN, *SAMPLE[:2], "--checkpoint", "run.ckpt")
    continued = command(*RUN, *SAMPLE[1:], "--checkpoint", "run.ckpt")
    assert continued.stdout == command(*RUN, *SAMPLE).stdout
    assert "from 800 time points" in continued.stderr


def test_a_checkpoint_of_another_run_or_a_damaged_one_is_refused_and_left(command, tmp_path):
    saved, arguments = tmp_path / "run.ckpt", (*RUN, SAMPLE[0], "--checkpoint", "run.ckpt")
    command(*arguments)
    whole = saved.read_bytes()
    flipped = whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]
    for content, more, cause in [
        (whole, ("--set", "delta=0.1"), "in its settings"),
        (whole, ("--kb", "caviar"), "in its kb"),
        (whole, ("--strategy", "woled"), "in its strategy"),
        (whole[:-40], (), "damaged"),
        (flipped, (), "damaged"),
    ]:
        saved.write_bytes(content)
        assert cause in command(*arguments, *more, status=2).stderr
        assert saved.read_bytes() == content

import os
import subprocess
import sys

import pytest
from hypothesis import settings

from benchmarks.harness import DATA
from forked import run_forked

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real data. Without it a test skips, but never in CI."""
    if not (DATA / "caviar").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no real data in {DATA}: set ECL_DATA")
    return DATA


@pytest.fixture
def command(tmp_path):
    """Runs the command in a scratch folder, and checks its exit status. An `env` needs a new interpreter."""

    def run(*arguments, status=0, stdin="", env=None):
        words = [str(argument) for argument in arguments]
        if env is None:
            done = run_forked(words, tmp_path, stdin)
        else:
            options = {"input": stdin, "capture_output": True, "text": True, "env": {**os.environ, **env}}
            done = subprocess.run([sys.executable, "-m", "ecl", *words], cwd=tmp_path, check=False, **options)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run

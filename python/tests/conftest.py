import os
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
GRAMMARS = ROOT / "grammars"
GARDEN = GRAMMARS / "garden/ace/config.tdl"
RANKED = GRAMMARS / "garden/ace/text.tdl"
AMBIGUOUS = "Bo saw a fox near the pond"
TOKENS = '(1, 0, 1, <0:3>, 1, "Ada", 0, "null") (2, 1, 2, <4:10>, 1, "sleeps", 0, "null")'
# The sentence `loop` never ends.
LOOPING = "s --> [a]. s --> [loop], { repeat, fail }."


@pytest.fixture(autouse=True)
def installed_commands(monkeypatch):
    """The commands that came with the package are found first."""
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"])


def run(*arguments, stdin=""):
    command = [str(argument) for argument in arguments]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=300)


def items(path):
    """Each count with its sentence."""
    rows = (line.split("\t") for line in path.read_text().splitlines())
    return [(int(row[0]), row[1]) for row in rows if row[0].isdigit()]

"""Runs the examples of the pages about Python, in order, in a folder that has `grammars/`."""

import doctest
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import GRAMMARS, ROOT


def check_session(body):
    for step in ("\n" + body).split("\n$ ")[1:]:
        command, _, shown = step.partition("\n")
        ran = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
        assert (ran.returncode, ran.stdout.strip()) == (0, shown.strip()), ran.stderr


@pytest.mark.parametrize("page", ["python.md", "ace.md"])
def test_every_example_does_what_its_page_says(page, tmp_path, monkeypatch):
    shutil.copytree(GRAMMARS, tmp_path / "grammars")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```(.*?)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S)
    runner, names = doctest.DocTestRunner(), {}
    for fence, body in blocks:
        if fence == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page, page, 0)
            runner.run(test, clear_globs=False)
            names = test.globs
        elif fence == "console needs=python":
            check_session(body)
        elif " file=" in fence:
            Path(fence.partition("=")[2]).write_text(body)
    assert runner.failures == 0 and runner.tries > 0

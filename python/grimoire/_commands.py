"""The commands that the package installs."""

import signal
import sys
from collections.abc import Callable

from . import _native


def _run(name: str, command: Callable[[list[str]], int]) -> int:
    # Python's own handler would act only once the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command([name, *sys.argv[1:]])


def grimoire() -> int:
    return _run("grimoire", _native.run_grimoire)


def ace() -> int:
    return _run("grimoire-ace", _native.run_ace)

"""Grimoire: a logic-programming engine with tabling, for people who write grammars."""

import importlib
from types import ModuleType

from ._errors import Error, LimitError
from ._native import VERSION, Answer, Answers, Explanation, Grammar, Parse, Reading, Structure, Tree
from ._support import Readings

__version__ = VERSION
__all__ = [
    "Answer",
    "Answers",
    "Error",
    "Explanation",
    "Grammar",
    "LimitError",
    "Parse",
    "Reading",
    "Readings",
    "Structure",
    "Tree",
]


def __getattr__(name: str) -> ModuleType:
    # Dask is optional and slow to import, so `grimoire.dask` waits until it is used.
    if name == "dask":
        return importlib.import_module("grimoire.dask")
    raise AttributeError(f"module 'grimoire' has no attribute {name!r}")

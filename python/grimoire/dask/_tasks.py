"""What runs on the workers, and how the grammar gets there."""

import hashlib
import json
import math
import pickle
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from dask.delayed import Delayed, delayed

from .. import Grammar

PARTITION_SIZE = 1000
# A worker may outlive many jobs, so it keeps only the grammars that it used last.
GRAMMARS_KEPT = 2


@dataclass(frozen=True)
class Result:
    """One sentence's object from `grimoire parse --format json`.

    If `complete` is false, `stopped` says why, and `count` is only a lower bound.
    """

    sentence: str
    tokens: list[str]
    count: int | float
    complete: bool
    stopped: str | None
    unknown: list[str]
    readings: list[dict[str, Any]]

    @staticmethod
    def from_json(line: str) -> "Result":
        """Reads a line of the files that `python -m grimoire.dask` writes."""
        members = json.loads(line)
        count = members["count"]
        return Result(
            sentence=members["sentence"],
            tokens=members["tokens"],
            count=math.inf if count == "infinite" else int(count),
            complete=members["complete"],
            stopped=members["stopped"],
            unknown=members["unknown"],
            readings=members.get("readings", []),
        )


@dataclass(frozen=True)
class Wanted:
    """How many readings to keep of each sentence, and whether to look for only the best ones."""

    readings: int
    is_best: bool

    @staticmethod
    def of(readings: int, best: int | None) -> "Wanted":
        if readings < 0 or (best is not None and (best < 1 or readings > 0)):
            raise ValueError("give either readings of at least 0, or best of at least 1")
        return Wanted(best or readings, best is not None)


@dataclass(frozen=True, eq=False)
class Shipment:
    """A grammar's image with its options."""

    digest: str
    pickled: bytes


def ship(grammar: Grammar) -> Delayed:
    """One node of the task graph, on which every partition depends.

    Dask sends it to each worker once. Scattered data would be lost with the workers that held it,
    but the scheduler keeps a graph's nodes.
    """
    pickled = pickle.dumps(grammar)
    digest = hashlib.sha256(pickled).hexdigest()
    node: Delayed = delayed(Shipment(digest, pickled), name=f"grammar-{digest}", traverse=False)
    return node


_grammars: dict[str, Grammar] = {}
_grammars_lock = threading.Lock()


def _grammar(shipment: Shipment) -> Grammar:
    with _grammars_lock:
        grammar = _grammars.pop(shipment.digest, None) or pickle.loads(shipment.pickled)
        _grammars[shipment.digest] = grammar
        if len(_grammars) > GRAMMARS_KEPT:
            del _grammars[next(iter(_grammars))]
        return grammar


def json_lines(sentences: Iterable[str], shipment: Shipment, wanted: Wanted) -> str:
    # The lines of `dask.bag.read_text` keep their ends.
    lines = [sentence.rstrip("\r\n") for sentence in sentences]
    return _grammar(shipment)._json_lines(lines, wanted.readings, wanted.is_best)


def parse_partition(sentences: Iterable[str], shipment: Shipment, wanted: Wanted) -> list[Result]:
    # `splitlines` would also split at characters that JSON leaves unescaped.
    lines = json_lines(sentences, shipment, wanted).split("\n")[:-1]
    return [Result.from_json(line) for line in lines]

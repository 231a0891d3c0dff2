"""Parsing a corpus on a Dask cluster. It needs the extra `grimoire[dask]`."""

import os
from collections.abc import Iterable

try:
    import dask.bag
except ImportError as error:
    raise ImportError("grimoire.dask needs Dask: install the extra `grimoire[dask]`") from error

from .. import Grammar
from ._tasks import PARTITION_SIZE, Result, Wanted, parse_partition, ship

__all__ = ["Result", "parse"]


def parse(
    grammar: Grammar | str | os.PathLike[str],
    sentences: Iterable[str] | dask.bag.Bag,
    *,
    readings: int = 0,
    best: int | None = None,
    partition_size: int = PARTITION_SIZE,
) -> dask.bag.Bag:
    """A bag with a `Result` for each sentence, in order, each with at most so many readings.

    With `best`, only so many of the best readings are found, and counted. A bag of sentences
    keeps its own partitions.
    """
    if isinstance(sentences, str):
        raise TypeError("sentences must be a collection of strings, not one string")
    if partition_size < 1:
        raise ValueError("partition_size must be at least 1")
    wanted = Wanted.of(readings, best)
    if not isinstance(grammar, Grammar):
        grammar = Grammar.load(grammar)
    if isinstance(sentences, dask.bag.Bag):
        bag = sentences
    else:
        bag = dask.bag.from_sequence(sentences, partition_size=partition_size)
    results: dask.bag.Bag = bag.map_partitions(parse_partition, ship(grammar), wanted)
    return results

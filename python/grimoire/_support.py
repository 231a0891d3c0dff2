"""What the native classes leave to Python."""

import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import Any, overload

from ._native import Grammar, Parse, Reading, Tree


class Readings(Sequence[Reading]):
    """The readings of a sentence. Each is built when it is asked for.

    As with a `range`, there may be too many for `len`; `Parse.count` has no such bound.
    """

    def __init__(self, parse: Parse) -> None:
        self._parse = parse

    def _numbers(self) -> range:
        if self._parse.count == math.inf:
            raise OverflowError("there are infinitely many readings")
        return range(int(self._parse.count))

    def __len__(self) -> int:
        return len(self._numbers())

    def __bool__(self) -> bool:
        return bool(self._parse)

    def __iter__(self) -> Iterator[Reading]:
        is_endless = self._parse.count == math.inf
        for number in itertools.count() if is_endless else self._numbers():
            yield self._parse._reading(number)

    @overload
    def __getitem__(self, index: int) -> Reading: ...
    @overload
    def __getitem__(self, index: slice) -> list[Reading]: ...
    def __getitem__(self, index: int | slice) -> Reading | list[Reading]:
        if isinstance(index, slice):
            if self._parse.count == math.inf and index.stop is not None:
                return list(itertools.islice(self, index.start, index.stop, index.step))
            return [self._parse._reading(number) for number in self._numbers()[index]]
        number = operator.index(index)
        if number < 0:
            number += self._numbers().stop
        if not 0 <= number < self._parse.count:
            raise IndexError("there is no such reading")
        return self._parse._reading(number)

    def __repr__(self) -> str:
        return f"<Readings of {self._parse.sentence!r}, count={self._parse.count}>"


def restore_grammar(image: bytes, options: dict[str, Any]) -> Grammar:
    return Grammar.from_image(image, **options)


def to_nltk(tree: Tree) -> Any:
    import nltk

    # A tree can be deeper than Python lets a function recurse.
    top: list[Any] = []
    pending = [(tree, top)]
    while pending:
        node, siblings = pending.pop()
        converted: Any = node.label if node.is_word else nltk.Tree(node.label, [])
        siblings.append(converted)
        if not node.is_word:
            pending.extend((child, converted) for child in reversed(node.children))
    return top[0]

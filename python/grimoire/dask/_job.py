"""`python -m grimoire.dask`: parses files of sentences on a cluster.

This process reads the input and writes the results, so the workers need no shared disk.
"""

import argparse
import hashlib
import itertools
import logging
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import dask.config
from distributed import Client, Future, KilledWorker, as_completed
from tqdm import tqdm

from .. import Error, Grammar
from .._native import Lines
from ._folder import Folder, FolderError
from ._tasks import PARTITION_SIZE, Wanted, json_lines, ship

# So many partitions for each thread are under way, which bounds the memory of a job of any size.
PARTITIONS_PER_THREAD = 4
CUT_SHORT = '"complete":false'
# A local cluster has no dashboard, so it need not watch itself as closely as Dask does by default.
# That would take a sixth of a core for two workers.
LOCAL_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.monitor-interval": "1s",
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
}


def _at_least(least: int) -> Any:
    def number(text: str) -> int:
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"must be at least {least}")
        return int(text)

    return number


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m grimoire.dask", description="Parse files of sentences on a Dask cluster."
    )
    add = parser.add_argument
    add("grammar", metavar="GRAMMAR", type=Path)
    add("inputs", metavar="INPUT", type=Path, nargs="+", help="a file with a sentence on each line")
    add(
        "-o", "--output", metavar="DIR", type=Path, required=True, help="the folder for the results"
    )
    add("--scheduler", metavar="ADDRESS", help="the cluster to use (default: a local one)")
    add("--workers", metavar="N", type=_at_least(1), help="of a local cluster (default: the cores)")
    add(
        "--partition-size", metavar="N", type=_at_least(1), default=PARTITION_SIZE, help="sentences"
    )
    add("--readings", metavar="N", type=_at_least(0), default=0, help="to keep of each sentence")
    add("--best", metavar="N", type=_at_least(1), help="find and keep only the N best readings")
    add("--dialect", help="iso, swi, scryer or sicstus")
    add("--root", help="the start symbol, or a description of the top of a parse")
    add("--strategy", help="top-down, selective, magic or bottom-up")
    add("--max-time", metavar="SECONDS", type=float, help="for one sentence")
    add("--max-memory", metavar="MB", type=_at_least(1), help="for one sentence")
    return parser.parse_args()


def _sentences(inputs: list[Path]) -> Iterator[str]:
    return itertools.chain.from_iterable(Lines(path) for path in inputs)


def _partitions(inputs: list[Path], size: int) -> Iterator[list[str]]:
    sentences = _sentences(inputs)
    while partition := list(itertools.islice(sentences, size)):
        yield partition


def _digest(texts: Iterable[str]) -> tuple[str, int]:
    """A digest of the texts, and their number."""
    digest = hashlib.sha256()
    count = 0
    for text in texts:
        digest.update(text.encode() + b"\0")
        count += 1
    return digest.hexdigest(), count


def _client(arguments: argparse.Namespace) -> Client:
    if arguments.scheduler:
        return Client(arguments.scheduler)
    dask.config.set(LOCAL_SETTINGS)
    return Client(
        n_workers=arguments.workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=logging.ERROR,
    )


def _compute(
    client: Client, grammar: Grammar, partitions: Iterator[tuple[int, list[str]]], wanted: Wanted
) -> Iterator[tuple[int, str | None]]:
    """Each partition's number and lines as it ends. It has none if it kept killing its workers."""
    shipment = client.compute(ship(grammar))
    numbers: dict[Any, int] = {}
    running = as_completed()

    def fill() -> None:
        # Workers may come and go while the job runs.
        room = PARTITIONS_PER_THREAD * max(1, sum(client.nthreads().values())) - len(numbers)
        for number, sentences in itertools.islice(partitions, max(0, room)):
            # Dask would search a list for keys of its own, but not an iterator.
            future: Future[str] = client.submit(
                json_lines, iter(sentences), shipment, wanted, pure=False
            )
            numbers[future.key] = number
            running.add(future)

    fill()
    for future in running:
        number = numbers.pop(future.key)
        fill()
        try:
            lines = future.result()
        except KilledWorker:
            lines = None
        yield number, lines


def _run(arguments: argparse.Namespace) -> int:
    for path in arguments.inputs:
        if not path.is_file():
            raise OSError(f"{path} is not a file")
    wanted = Wanted.of(arguments.readings, arguments.best)
    names = ["root", "strategy", "dialect", "max_time", "max_memory"]
    options = {name: getattr(arguments, name) for name in names}
    grammar = Grammar.load(arguments.grammar, **options)
    for warning in grammar.warnings:
        print(warning, file=sys.stderr)
    size = arguments.partition_size
    input_digest, total = _digest(_sentences(arguments.inputs))
    job = {
        "grammar": _digest(grammar._sources())[0],
        "input": input_digest,
        "partition size": size,
        "readings": arguments.readings,
        "best": arguments.best,
        "options": options,
    }
    folder = Folder(arguments.output, job)
    sizes = [min(size, total - start) for start in range(0, total, size)]
    missing = {number for number in range(len(sizes)) if not folder.has(number)}
    skipped = total - sum(sizes[number] for number in missing)
    cut_short = 0
    if missing:
        numbered = enumerate(_partitions(arguments.inputs, size))
        partitions = ((number, lines) for number, lines in numbered if not folder.has(number))
        with (
            _client(arguments) as client,
            tqdm(total=total, initial=skipped, unit=" sentences", mininterval=1) as progress,
        ):
            for number, lines in _compute(client, grammar, partitions, wanted):
                if lines is not None:
                    folder.add(number, lines)
                    missing.remove(number)
                    cut_short += lines.count(CUT_SHORT)
                    progress.update(sizes[number])
    lost = sum(sizes[number] for number in missing)
    print(f"{total - skipped - lost} parsed, {cut_short} of them cut short; {skipped} done before")
    if missing:
        print(f"error: workers kept dying on partitions {sorted(missing)}", file=sys.stderr)
        return 2
    return 0


def main() -> int:
    arguments = _arguments()
    try:
        return _run(arguments)
    except Error as error:
        print(error, file=sys.stderr)
    except (FolderError, OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("interrupted; the same command goes on from here", file=sys.stderr)
        return 130
    return 2

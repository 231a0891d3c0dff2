"""Times a batch from Python and on Dask against the command line, and prints a Markdown table.

Run it in the project's root, with the package installed from a release build.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LOOP = """
import sys, grimoire
grammar = grimoire.Grammar.load(sys.argv[1])
sentences = (line.rstrip("\\n") for line in sys.stdin)
sys.stdout.writelines(f"{grammar.parse(it).count}\\t{it}\\n" for it in sentences)
"""


def timed(command: list[str], corpus: Path) -> tuple[float, float, bytes]:
    """The CPU time of the command and its children, its wall time, and what it printed."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    started = time.monotonic()
    with corpus.open("rb") as stdin:
        printed = subprocess.run(command, stdin=stdin, capture_output=True, check=True).stdout
    wall = time.monotonic() - started
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall, printed


def row(case: str, theirs: float, ours: float) -> str:
    return f"| {case} | {theirs:.1f} s | {ours:.1f} s | {ours / theirs:.2f}× |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", default="target/release/grimoire")
    parser.add_argument("--grammar", default="grammars/german.pl")
    parser.add_argument("--items", type=Path, default=Path("grammars/german.tsv"))
    parser.add_argument("--seconds", type=float, default=60, help="the length of the Dask job")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    rows = (line.split("\t") for line in arguments.items.read_text().splitlines())
    sentences = "".join(fields[1] + "\n" for fields in rows if fields[0].isdigit())
    parse = [arguments.bin, "parse", "--count", arguments.grammar]
    with tempfile.TemporaryDirectory() as scratch:
        corpus, folder = Path(scratch, "corpus.txt"), Path(scratch, "parsed")

        def fill(seconds: float, seconds_per_round: float) -> None:
            corpus.write_text(sentences * max(1, round(seconds / seconds_per_round)))

        corpus.write_text(sentences * 10)
        fill(5, timed([*parse, "--jobs", "1"], corpus)[0] / 10)
        cpu, _, expected = timed([*parse, "--jobs", "1"], corpus)
        loop_cpu, _, printed = timed([sys.executable, "-c", LOOP, arguments.grammar], corpus)
        if printed != expected:
            sys.exit("Python's counts differ from the command line's")
        print("| Batch | Command line | Python | Ratio |\n|---|--:|--:|--:|")
        print(row("A loop over `parse`, CPU", cpu, loop_cpu), flush=True)

        rounds = len(corpus.read_text()) / len(sentences)
        fill(arguments.seconds * arguments.jobs, cpu / rounds)
        jobs = str(arguments.jobs)
        cpu, wall, expected = timed([*parse, "--format", "json", "--jobs", jobs], corpus)
        job = [sys.executable, "-m", "grimoire.dask", arguments.grammar, str(corpus)]
        dask_cpu, dask_wall, _ = timed([*job, "-o", str(folder), "--workers", jobs], corpus)
        if b"".join(part.read_bytes() for part in sorted(folder.glob("part-*"))) != expected:
            sys.exit("Dask's results differ from the command line's")
        print(row(f"Dask with {jobs} workers, CPU", cpu, dask_cpu))
        print(row(f"Dask with {jobs} workers, wall", wall, dask_wall))


if __name__ == "__main__":
    main()

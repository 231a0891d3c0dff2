"""Compare Grimoire with NLTK's FeatureChartParser on seeded random feature grammars.

    python3 tests/nltk/agreement.py target/release/grimoire --grammars 1000

Each of sixteen strings of up to four words must have the same number of readings in both. The
script prints each grammar on which they differ, and exits with status 1 if there is one.

Two accidents can change that parser's count, and docs/nltk.md has an example of each. Where the
counts are the same without them, the script names the seed and does not take it for a difference.
"""

import argparse
import itertools
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import nltk

WORDS = ["u", "v"]
CATEGORIES = ["S", "A", "B", "C"]
SENTENCES = [" ".join(words) for n in range(1, 4) for words in itertools.product(WORDS, repeat=n)]
SENTENCES += ["u v u v", "v v u u"]
MOST_TREES = 2000

CONSTANTS = ["a", "b", "'a'", "0", "1", "2", "True", "False", "'True'", "None"]
COLLECTIONS = ["a", "(a)", "(a, b)", "(b, a)", "()", "{a}", "{a, b}", "{b, a}", "{1, 2}", "{/}"]
TERMS = [r"<\x.on(x)>", r"<\y.on(y)>", r"<\P.P(jo)>", "<jo>", "<on(jo)>", "<on>", "<@x>", "<on(x)>"]


def variable(rng: random.Random, kind: str) -> str:
    return f"?{kind}{rng.choice('xy')}"


def value(rng: random.Random, feature: str, side: str) -> str:
    """A value for a feature of a mother, a daughter or an entry. Each feature has its own kind."""
    kind = feature.lower().replace("g", "f")
    x, y = variable(rng, kind), variable(rng, kind)
    if rng.random() < {"mother": 0.4, "daughter": 0.7, "entry": 0.15}[side]:
        return x
    computes = side == "mother" and rng.random() < 0.7
    if kind == "t":
        computed = [f"({x} + {y})", f"{{{x} + {y}}}", f"({x}, {y})", f"{{{x}, a}}", f"({x} + b)"]
        return rng.choice(computed if computes else COLLECTIONS)
    if kind == "l":
        return rng.choice([f"<{x}({y})>", f"<{x}(jo)>", f"<-{x}>"] if computes else TERMS)
    if kind == "n":
        features = rng.sample("FG", rng.randint(1, 2))
        return "[" + ", ".join(f"{name}={value(rng, name, side)}" for name in features) + "]"
    return rng.choice(CONSTANTS[: rng.choice([2, 2, len(CONSTANTS)])])


def category(rng: random.Random, name: str, features: list[str], side: str) -> str:
    chosen = [feature for feature in features if rng.random() < 0.7]
    written = [f"{feature}={value(rng, feature, side)}" for feature in chosen]
    return f"{name}[{', '.join(written)}]" if written else name


def grammar(rng: random.Random) -> str:
    """A rule without a word has a later category among its daughters, so there is no cycle."""
    features = rng.sample("FGTLN", rng.randint(1, 2))
    lines = ["% start S"]
    for _ in range(rng.randint(3, 5)):
        level = rng.randrange(3)
        daughters = [rng.choice(CATEGORIES[level + 1 :]) for _ in range(rng.randint(1, 2))]
        if rng.random() < 0.2:
            daughters = [CATEGORIES[level], f"'{rng.choice(WORDS)}'", *daughters[:1]]
        for _ in range(rng.choice([1, 1, 2, 3])):
            right = [
                it if "'" in it else category(rng, it, features, "daughter") for it in daughters
            ]
            lines.append(
                f"{category(rng, CATEGORIES[level], features, 'mother')} -> {' '.join(right)}"
            )
    lines.append("S -> " + " ".join(category(rng, name, features, "daughter") for name in "AB"))
    for _ in range(rng.randint(5, 8)):
        word = "" if rng.random() < 0.05 else f"'{rng.choice(WORDS)}'"
        lines.append(f"{category(rng, rng.choice(CATEGORIES[1:]), features, 'entry')} -> {word}")
    lines.extend(f"C -> '{word}'" for word in WORDS)
    return "\n".join(lines) + "\n"


def nltk_counts(text: str, parser_class: type = nltk.FeatureChartParser) -> list[int] | None:
    """`None` if NLTK refuses the grammar or a sentence, or has too many trees to count quickly."""
    counts = []
    try:
        # With NLTK's limit on time, a busy machine would skip grammars that an idle one compares.
        parser = parser_class(nltk.grammar.FeatureGrammar.fromstring(text), max_time=None)
        for sentence in SENTENCES:
            counts.append(
                sum(1 for _ in itertools.islice(parser.parse(sentence.split()), MOST_TREES))
            )
            if counts[-1] == MOST_TREES:
                return None
    except (ValueError, RecursionError, TimeoutError):
        return None
    return counts


def counts_without_accidents(text: str) -> list[int] | None:
    """This parser renames variables in the same way for each production. With a plain dictionary,
    its chart tells daughters apart as it does edges."""
    with mock.patch.object(sys.modules["nltk.parse.chart"], "OrderedDict", dict):
        return nltk_counts(text, nltk.FeatureBottomUpChartParser)


def grimoire_counts(binary: str, strategy: str, path: Path) -> list[str]:
    command = [binary, "parse", "--count", "--strategy", strategy, str(path), *SENTENCES]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return [line.split("\t")[0] for line in done.stdout.splitlines()]


def main() -> int:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("binary")
    arguments.add_argument("--grammars", type=int, default=1000)
    arguments.add_argument("--seed", type=int, default=0, help="that of the first grammar")
    arguments.add_argument("--strategies", nargs="+", default=["bottom-up"])
    options = arguments.parse_args()
    compared = parsed = differing = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "random.fcfg"
        for seed in itertools.count(options.seed):
            if compared == options.grammars:
                break
            text = grammar(random.Random(seed))
            wanted = nltk_counts(text)
            if wanted is None:
                continue
            compared += 1
            parsed += sum(count > 0 for count in wanted)
            path.write_text(text, encoding="utf-8")
            for strategy in options.strategies:
                found = grimoire_counts(options.binary, strategy, path)
                if found != list(map(str, wanted)):
                    second = counts_without_accidents(text)
                    if second and found == list(map(str, second)):
                        print(f"seed {seed}, {strategy}: NLTK's count is an accident")
                        continue
                rows = itertools.zip_longest(SENTENCES, map(str, wanted), found)
                wrong = next((row for row in rows if row[1] != row[2]), None)
                if wrong:
                    sentence, theirs, ours = wrong
                    print(f"seed {seed}, {strategy}: `{sentence}` has {theirs}, not {ours}")
                    print(text)
                    differing += 1
                    break
    print(f"{compared} grammars, {parsed} sentences with a reading, {differing} grammars differ")
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())

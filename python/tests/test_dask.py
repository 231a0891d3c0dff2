"""Corpora on a real cluster over loopback."""

import os
import signal
import subprocess
import sys
import time

import dask.bag
import pytest
from conftest import AMBIGUOUS, GRAMMARS, LOOPING, RANKED, items, run
from distributed import Client

import grimoire
from grimoire.dask import Result

ENGLISH = GRAMMARS / "english.pl"
SENTENCES = [it for _, it in items(GRAMMARS / "english.tsv")] + ["", "kim \u2028 zzz", "kim sleeps"]
JOB = [sys.executable, "-m", "grimoire.dask"]
# Each sentence takes long enough for a worker to be killed in the middle of a partition.
SLOW = "s --> [_], { between(1, 100000, N), N = 100000 }."


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=2, threads_per_worker=1, **options) as client:
        yield client


def command_line(grammar, sentences, *flags):
    text = "".join(sentence + "\n" for sentence in sentences)
    return run("grimoire", "parse", "--format", "json", *flags, grammar, stdin=text).stdout


def written(folder):
    return "".join(path.read_text() for path in sorted(folder.glob("part-*.jsonl")))


def test_a_bag_has_the_command_lines_results_in_order(client):
    lines = command_line(ENGLISH, SENTENCES, "--limit", "1").split("\n")[:-1]
    bag = grimoire.dask.parse(ENGLISH, SENTENCES, readings=1, partition_size=7)
    assert bag.compute() == [Result.from_json(line) for line in lines]
    assert grimoire.dask.parse(ENGLISH, []).compute() == []


def test_a_grammar_is_loaded_once_on_each_worker_and_needs_no_file(client, tmp_path):
    path = tmp_path / "g.pl"
    path.write_text(":- random(X), assertz(load(X)). s(X) --> [a], { load(X) }.")
    grammar = grimoire.Grammar.load(path)
    path.unlink()
    sentences = dask.bag.from_sequence(["a"] * 40, npartitions=20)
    results = grimoire.dask.parse(grammar, sentences, readings=1).compute()
    assert [result.count for result in results] == [1] * 40
    assert len({str(result.readings) for result in results}) <= 2


def test_a_large_image_is_in_the_graph_once(client):
    grammar = grimoire.Grammar.from_text("g.pl", "s --> [a]. % " + "x" * 500_000)
    bag = grimoire.dask.parse(grammar, ["a"] * 20, partition_size=1).persist()
    assert len(bag.compute()) == 20

    def tasks(dask_scheduler):
        return [task.key for task in dask_scheduler.tasks.values() if "grammar-" in str(task.key)]

    assert len(client.run_on_scheduler(tasks)) == 1


def test_a_bag_can_have_only_the_best_readings(client):
    grammar = grimoire.Grammar.load(RANKED)
    [result] = grimoire.dask.parse(grammar, [AMBIGUOUS], best=1).compute()
    [best] = grammar.parse(AMBIGUOUS, best=1)
    assert [reading["score"] for reading in result.readings] == [best.score]


def test_a_limit_is_a_result(client):
    grammar = grimoire.Grammar.from_text("g.pl", LOOPING, max_time=0.2)
    stopped, done = grimoire.dask.parse(grammar, ["loop", "a"]).compute()
    assert not stopped.complete and "time" in stopped.stopped
    assert done.complete and done.count == 1


def test_a_job_writes_the_command_lines_output_and_resumes(tmp_path):
    inputs, out = [tmp_path / "1.txt", tmp_path / "2.txt"], tmp_path / "out"
    inputs[0].write_text("\n".join(SENTENCES[:30]), encoding="utf-16")
    inputs[1].write_text("\r\n".join(SENTENCES[30:]))
    job = [*JOB, ENGLISH, *inputs, "-o", out, "--partition-size", "20", "--workers", "1"]
    expected = command_line(ENGLISH, SENTENCES, "--count")
    ran = run(*job)
    assert ran.returncode == 0 and "100%" in ran.stderr, ran.stderr
    assert written(out) == expected

    kept, lost = sorted(out.glob("part-*"))[:2]
    before = kept.stat()
    lost.unlink()
    assert run(*job).stdout.startswith("20 parsed")
    assert written(out) == expected and kept.stat().st_mtime_ns == before.st_mtime_ns

    inputs[1].write_text("kim sleeps")
    refused = run(*job)
    assert refused.returncode == 2 and "differs in its input" in refused.stderr
    assert written(out) == expected


def test_a_killed_worker_loses_and_doubles_nothing(client, tmp_path):
    grammar, corpus, out = tmp_path / "g.pl", tmp_path / "corpus.txt", tmp_path / "out"
    grammar.write_text(SLOW)
    sentences = [f"w{number}" for number in range(200)]
    corpus.write_text("\n".join(sentences))
    victim = next(iter(client.run(os.getpid).values()))
    flags = ["-o", out, "--partition-size", "5", "--scheduler", client.scheduler.address]
    with subprocess.Popen([*JOB, grammar, corpus, *flags]) as job:
        while not any(out.glob("part-*")) and job.poll() is None:
            time.sleep(0.01)
        os.kill(victim, signal.SIGKILL)
        assert len(list(out.glob("part-*"))) < 40
    assert job.returncode == 0
    results = [Result.from_json(line) for line in written(out).splitlines()]
    assert [(it.sentence, it.count) for it in results] == [(it, 1) for it in sentences]

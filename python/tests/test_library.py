import itertools
import json
import math
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import nltk
import pytest
from conftest import AMBIGUOUS, GARDEN, GRAMMARS, LOOPING, RANKED, TOKENS, items, run

import grimoire
from grimoire import Grammar

BRACKETS = "S -> S S | 'a'"


@pytest.fixture(scope="module")
def english():
    return Grammar.load(GRAMMARS / "english.pl")


def test_threads_share_a_grammar_and_get_the_expected_counts(english):
    counts, sentences = zip(*items(GRAMMARS / "english.tsv"), strict=True)
    with ThreadPoolExecutor(3) as threads:
        assert tuple(parse.count for parse in threads.map(english.parse, sentences)) == counts


def test_a_huge_count_is_exact_and_its_readings_are_lazy():
    parse = Grammar.from_text("g.cfg", BRACKETS).parse("a " * 60)
    assert parse.count == math.comb(118, 59) // 60
    assert parse.readings[10**15].to_nltk().leaves() == ["a"] * 60
    assert len(list(itertools.islice(parse, 3))) == 3


def test_an_endless_count_is_infinite():
    parse = Grammar.from_text("g.cfg", "S -> S | 'a'").parse("a")
    assert parse.count == math.inf
    assert parse.readings[0].tree.label == "S"


def test_readings_are_a_sequence(english):
    readings = english.parse("kim saw the girl with a telescope").readings
    first, last = (reading.derivation for reading in readings)
    assert first != last
    assert readings[-1].tree.children[1].name == readings[1:][0].tree.children[1].name
    with pytest.raises(IndexError):
        readings[2]
    refused = english.parse("kim zzz")
    assert not refused and list(refused) == [] and refused.unknown == ["zzz"]


def test_a_parse_keeps_its_readings_while_others_are_made():
    grammar = Grammar.from_text("g.cfg", BRACKETS)
    parses = [grammar.parse("a " * length) for length in range(3, 12)]
    for number in (0, 1):
        lengths = [len(parse.readings[number].to_nltk().leaves()) for parse in parses]
        assert lengths == list(range(3, 12))


def test_the_best_readings_have_their_scores():
    ranked = Grammar.load(RANKED)
    assert [reading.score for reading in ranked.parse(AMBIGUOUS)] == [1.125, 0.3125]
    [best] = ranked.parse(AMBIGUOUS, best=1)
    assert best.score == best.to_derivation().score == 1.125


def test_tokens_can_be_given_as_yy():
    garden = Grammar.load(GARDEN)
    assert garden.parse(TOKENS, yy=True).count == 1
    with pytest.raises(grimoire.Error):
        garden.parse("(1, 0", yy=True)


def test_a_structure_is_indexed_by_path():
    [reading] = Grammar.load(GRAMMARS / "sleeps.pl").parse("mary sleeps")
    assert reading["sem:subj"].type == reading.structure["sem"]["subj"].type == "mary_lf"
    assert list(reading["phon"]) == ["mary", "sleeps"] and reading["phon"][-1] == "sleeps"
    assert reading["sem"].features == ["subj"]
    assert "sem.subj" in reading.structure and "subj" not in reading.structure
    with pytest.raises(KeyError, match="sem:colour"):
        reading["sem:colour"]


def test_answers_are_lazy_and_are_python_values():
    grammar = Grammar.from_text("g.pl", "n(0). n(N) :- n(M), N is M + 1.")
    assert [answer["N"] for answer in itertools.islice(grammar.query("n(N)"), 3)] == [0, 1, 2]
    [answer] = grammar.query("A = abc, B is 2**70, C = f(0.5, [], D), numlist(1, 50000, E)")
    assert dict(answer).keys() == set("ABCDE")
    assert (answer["A"], answer["B"], answer["C"].type) == ("abc", 2**70, "f")
    assert answer["C"][0] == 0.5 and list(answer["C"][1]) == []
    assert answer["C"][2].is_shared_with(answer["D"]) and answer["D"].type is None
    assert list(answer["E"]) == list(range(1, 50001))


def test_trees_equal_those_of_nltk():
    text = (GRAMMARS / "toy.cfg").read_text()
    ours, theirs = Grammar.from_text("g.cfg", text), nltk.ChartParser(nltk.CFG.fromstring(text))
    for count, sentence in items(GRAMMARS / "toy.tsv"):
        if count:
            parse = ours.parse(sentence)
            assert sorted(it.to_nltk() for it in parse) == sorted(theirs.parse(parse.tokens))


def test_a_reading_gives_the_objects_of_pydelphin(english):
    [reading] = Grammar.load(GARDEN).parse("Ada sleeps")
    assert [leaf.form.lower() for leaf in reading.to_derivation().terminals()] == ["ada", "sleeps"]
    assert any("sleep" in relation.predicate for relation in reading.to_mrs().rels)
    assert english.parse("kim sleeps").readings[0].to_mrs() is None


def test_generating_and_explaining(english):
    assert english.generate("pred:sleep, tense:past, args:[(plain, pred:kim, args:[])]") == [
        "kim slept"
    ]
    assert english.paraphrase("kim slept") == ["kim slept"]
    printed = run("grimoire", "why", "--format", "json", GRAMMARS / "english.pl", "kim sleep")
    assert english.why("kim sleep").to_dict() == json.loads(printed.stdout)


def test_drawings_keep_text_as_text():
    [reading] = Grammar.from_text("g.cfg", "S -> '<b>&'").parse("<b>&")
    [answer] = Grammar.from_text("g.pl", "").query("X = f('<b>&')")
    for drawn in (reading, reading.tree, answer, answer["X"]):
        assert "<b>&" in "".join(ElementTree.fromstring(drawn._repr_svg_()).itertext())


def test_an_error_has_its_file_and_line(tmp_path):
    path = tmp_path / "g.pl"
    path.write_text("a.\nb :- (.\n")
    with pytest.raises(grimoire.Error) as caught:
        Grammar.load(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line) == (str(path), 2) and error.message in str(error)
    with pytest.raises(grimoire.Error, match="absent.pl"):
        Grammar.load(tmp_path / "absent.pl")
    with pytest.raises(TypeError, match="colour"):
        Grammar.from_text("g.pl", "", colour="red")


def test_a_limit_is_an_exception_and_the_grammar_goes_on():
    grammar = pickle.loads(pickle.dumps(Grammar.from_text("g.pl", LOOPING, max_time=0.05)))
    with pytest.raises(grimoire.LimitError):
        grammar.parse("loop")
    assert grammar.parse("a").count == 1


@pytest.mark.parametrize("goal", ["halt", "halt(3)", "grow(_)", "length(_, 10000000000)"])
def test_no_goal_ends_the_interpreter(goal):
    grammar = Grammar.from_text("g.pl", "grow(X) :- grow(f(X)), fail.", max_memory=32)
    with pytest.raises(grimoire.Error):
        next(grammar.query(goal))


@pytest.mark.parametrize(
    "search",
    [
        lambda grammar: grammar.parse("loop"),
        lambda grammar: list(grammar.query("repeat, fail")),
        lambda _: Grammar.from_text("g.pl", ":- repeat, fail."),
    ],
)
def test_ctrl_c_stops_a_search(search):
    grammar = Grammar.from_text("g.pl", LOOPING)
    # The timer's thread can send the signal only if the search has let go of the lock.
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    # A process that was started in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    with pytest.raises(KeyboardInterrupt) as caught:
        search(grammar)
    assert caught.value.__context__ is None
    assert grammar.parse("a").count == 1


def test_the_command_is_installed():
    ran = run("grimoire", "parse", "--count", GRAMMARS / "english.pl", stdin="kim sleeps\n")
    assert (ran.returncode, ran.stdout) == (0, "1\tkim sleeps\n")
    assert run("grimoire", "--version").stdout.split() == ["grimoire", grimoire.__version__]
    assert run("grimoire", "parse", "absent.pl", "a").returncode == 2


@pytest.mark.parametrize("megabytes", [0, 4097])
def test_a_memory_limit_out_of_range_is_refused(megabytes):
    with pytest.raises(ValueError, match="from 1 to 4096"):
        Grammar.from_text("g.cfg", "S -> 'a'", max_memory=megabytes)

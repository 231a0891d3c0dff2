"""`grimoire-ace`, driven by PyDelphin."""

import shutil

import pytest
from conftest import AMBIGUOUS, GARDEN, GRAMMARS, LOOPING, RANKED, ROOT, TOKENS, items, run
from delphin import ace, commands, itsdb, mrs
from delphin.codecs import simplemrs

ACE = "grimoire-ace"
MATRIX = sorted((ROOT.parent / "shared/suites/matrix").glob("*/gold"))


@pytest.fixture
def image(tmp_path):
    ace.compile(GARDEN, tmp_path / "garden.dat", executable=ACE)
    return tmp_path / "garden.dat"


def first(image, *flags, sentence="Ada sleeps"):
    return ace.parse(image, sentence, cmdargs=list(flags), executable=ACE).result(0)


@pytest.mark.parametrize("tsdbinfo", [True, False])
def test_every_input_gets_its_own_response(image, tsdbinfo):
    cases = [*items(GRAMMARS / "garden/items.tsv"), (0, 'a "zzz\\ (\u2028'), (1, "Ada sleeps")]
    with ace.ACEParser(image, executable=ACE, tsdbinfo=tsdbinfo) as parser:
        for count, sentence in cases:
            results = parser.interact(sentence).results()
            assert len(results) == count, sentence
            assert all(it.mrs().rels and it.derivation().terminals() for it in results)


def test_flags_shape_the_results(image):
    plain = first(image).derivation()
    assert not plain.is_root() and plain.preterminals()[0].type is None
    assert first(image).tree()[0] == "S"
    rooted = first(image, "--rooted-derivations").derivation()
    assert rooted.is_root() and rooted.daughters[0].entity == plain.entity
    assert first(image, "-r", rooted.entity).derivation() == plain
    typed = first(image, "--udx").derivation()
    assert typed.type is None and all(entry.type for entry in typed.preterminals())
    assert [node.is_head() for node in typed.daughters] == [False, True]
    assert [node.is_head() for node in plain.daughters] == [None, None]
    assert first(image, "--udx=all").derivation().type
    assert " ; " not in run(ACE, "-g", image, "-1T", stdin="Ada sleeps\n").stdout
    assert run(ACE, "-g", image, "-R", stdin="Ada sleeps\n").stdout == "SENT: Ada sleeps\n\n\n"


@pytest.mark.parametrize(("flags", "count"), [(["-1"], 1), (["-n", "3"], 3), ([], 14)])
def test_the_number_of_results_can_be_bounded(tmp_path, flags, count):
    (tmp_path / "g.cfg").write_text("S -> S S | 'a'")
    response = ace.parse(tmp_path / "g.cfg", "a a a a a", cmdargs=flags, executable=ACE)
    assert len(response.results()) == response["readings"] == count


@pytest.mark.parametrize(("flags", "scores"), [([], [1.125, 0.3125]), (["-1"], [1.125])])
def test_results_come_best_first(flags, scores):
    results = ace.parse(RANKED, AMBIGUOUS, cmdargs=flags, executable=ACE).results()
    assert [dict(result["flags"])[":ascore"] for result in results] == scores


def test_tokens_can_be_given_as_yy(image):
    with ace.ACEParser(image, cmdargs=["-y"], executable=ACE) as parser:
        assert parser.interact("(1, 0")["error"]
        assert parser.interact(TOKENS)["readings"] == 1


def test_a_limit_is_an_error_for_one_input(tmp_path):
    (tmp_path / "g.pl").write_text(LOOPING + " s --> [big], { numlist(1, 9000000, _) }.")
    flags = ["--timeout", "1", "--max-chart-megabytes", "8"]
    with ace.ACEParser(tmp_path / "g.pl", cmdargs=flags, executable=ACE) as parser:
        assert "time" in parser.interact("loop")["error"]
        assert "memory" in parser.interact("big")["error"]
        assert parser.interact("a")["readings"] == 1


@pytest.mark.parametrize("tsdbinfo", [True, False])
def test_the_generator_speaks_the_protocol(tmp_path, tsdbinfo):
    # PyDelphin sends only what has square brackets, so the meanings here are lists.
    (tmp_path / "g.pl").write_text("""
        bot sub [sign, list, rain, snow]. sign intro [sem:list].
        list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
        rains ---> sem:[rain]. pours ---> sem:[rain]. snows ---> sem:[snow].
        semantics meaning. meaning(sem:Sem, Sem) if true.""")
    key = "surface" if tsdbinfo else "SENT"
    with ace.ACEGenerator(tmp_path / "g.pl", executable=ACE, tsdbinfo=tsdbinfo) as generator:
        for meaning, expected in [
            ("[rain]", {"rains", "pours"}),
            ("[x]", set()),
            ("[snow]", {"snows"}),
        ]:
            assert {result[key] for result in generator.interact(meaning).results()} == expected


@pytest.mark.parametrize("flag", ["-p", "--itsdb-forest", "--ubertagging"])
def test_a_missing_flag_is_named(image, flag):
    ran = run(ACE, "-g", image, flag)
    assert ran.returncode == 2 and flag in ran.stderr


def test_swapped_arguments_lose_no_source(image, tmp_path):
    source = shutil.copy(GARDEN, tmp_path)
    assert run(ACE, "-g", image, "-G", source).returncode == 2
    assert (tmp_path / GARDEN.name).read_text() == GARDEN.read_text()
    assert run(ACE, "-g", GARDEN, "-G", image).returncode == 0


def meanings(profile):
    responses = itsdb.TestSuite(profile).processed_items()
    return {
        it["i-id"]: [simplemrs.decode(result["mrs"]) for result in it["results"]]
        for it in responses
    }


@pytest.mark.parametrize("gold", MATRIX, ids=lambda gold: gold.parent.name)
def test_a_matrix_profile_equals_gold(gold, tmp_path):
    image, profile = tmp_path / "g.dat", tmp_path / "profile"
    ace.compile(gold.parent / "ace/config.tdl", image, executable=ACE)
    commands.mkprof(profile, source=gold, quiet=True)
    # PyDelphin refuses an item whose input is empty.
    options = {"select": 'i-input where i-input ~ "."', "all_items": True, "report_progress": False}
    commands.process(image, profile, executable=ACE, **options)
    ours, theirs = meanings(profile), meanings(gold)
    assert ours and ours.keys() <= theirs.keys()
    for item, expected in theirs.items():
        assert mrs.compare_bags(ours.get(item, []), expected) == (0, len(expected), 0), item


@pytest.mark.parametrize("tsdbinfo", [True, False])
def test_the_generator_takes_the_parsers_mrs(image, tsdbinfo):
    meaning = first(image, sentence="the geese slept")["mrs"]
    with ace.ACEGenerator(image, executable=ACE, tsdbinfo=tsdbinfo) as generator:
        assert generator.interact("[ RELS: < [ _zebra_n_1 ARG0: x1 ] > ]").results() == []
        assert generator.interact("[ RELS: ]").results() == []
        (result,) = generator.interact(meaning).results()
    assert result["surface" if tsdbinfo else "SENT"] == "the geese slept"
    if tsdbinfo:
        assert mrs.is_isomorphic(result.mrs(), simplemrs.decode(meaning))
        assert [it.form for it in result.derivation().terminals()] == ["the", "geese", "slept"]


def test_the_generator_shows_trees_and_meanings(image):
    flags = ["--show-realization-trees", "--show-realization-mrses"]
    meaning = first(image)["mrs"]
    result = ace.generate(image, meaning, cmdargs=flags, executable=ACE, tsdbinfo=False).result(0)
    assert result["SENT"] == "Ada sleeps"
    assert result.derivation().entity == "head-specifier"
    assert mrs.is_isomorphic(result.mrs(), simplemrs.decode(meaning))

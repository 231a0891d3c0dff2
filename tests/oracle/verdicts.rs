use std::path::Path;
use std::time::Duration;

use grimoire_api::load::{Loaded, Setup};
use grimoire_engine::machine::Machine;
use grimoire_engine::source::Files;
use grimoire_formats::Grammar;
use grimoire_formats::prolog::{self, LoadOptions};
use grimoire_magic::{Solver, Strategy};
use grimoire_oracle::{Question, Scryer, Verdict};

use crate::process::{BINARY, fixtures, grimoire};

fn load(path: &Path) -> Grammar {
    let loaded = prolog::load(path, &mut Files::default(), &LoadOptions::default());
    loaded.unwrap_or_else(|errors| panic!("{}", errors.iter().rfind(|it| it.is_error()).unwrap()))
}

pub fn load_text(text: &str) -> Grammar {
    let file = tempfile::Builder::new().suffix(".pl").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    load(file.path())
}

/// The engine's answers, unless it finds the query unsatisfiable as it stands.
pub fn ask(grammar: &Grammar, goal: &str) -> Option<Question> {
    let mut solver = Solver::new(Machine::new(grammar.compiled.program.clone()));
    solver.set_phonology(grammar.compiled.phonology.clone(), 3);
    solver.configure(Strategy::Selective);
    let question = Question::goal(grammar, &mut solver, goal);
    question
        .inspect_err(|error| assert!(error.message.contains("nothing satisfies"), "{error}"))
        .ok()
}

pub fn verdicts(grammar: &Grammar, questions: &[Question]) -> Vec<Verdict> {
    let scryer = Scryer {
        command: BINARY.into(),
        arguments: vec!["scryer".into()],
        time: Duration::from_secs(600),
        memory_bytes: 1 << 31,
    };
    let mut all = Vec::new();
    let keep = |_, verdict| {
        all.push(verdict);
        true
    };
    grimoire_oracle::check(grammar, questions, &scryer, keep).unwrap();
    assert_eq!(all.len(), questions.len());
    all
}

fn assert_agreement(name: &str, goals: &[&str]) {
    let grammar = load(&fixtures().join(name));
    let questions: Vec<_> = goals.iter().map(|goal| ask(&grammar, goal).unwrap()).collect();
    for (goal, verdict) in goals.iter().zip(verdicts(&grammar, &questions)) {
        assert_eq!(verdict, Verdict::Agree, "{goal}");
    }
}

#[test]
fn prolog_queries_agree() {
    assert_agreement(
        "oracle/plain.pl",
        &[
            "path(X, Y)",
            "wins(X)",
            "phrase(sum(T), [1,+,2,+,3,+,4])",
            "apart(X, Y)",
            "half(X, Y)",
            "half(X, Y), X = 8",
            "odd(X)",
            "member(X, [a, a, Y])",
            "findall(X, arc(a, X), L), last(L, Z), msort(L, M), format(\"~w~n\", [M])",
            "X is 2 ^ 100 - 1, Y is 1 / 4.0",
        ],
    );
}

#[test]
fn typed_queries_agree() {
    assert_agreement(
        "oracle/signs.pl",
        &[
            "sign(words:[a_ old, a_ cats, a_ and, a_ dogs])",
            "sign(words:[a_ dogs, a_ old])",
            "join(X, Y, [a_ a, a_ b])",
            "join([X|Rest], Y, Z)",
            "pick(X, L, Rest)",
            "pick(X, [noun], Rest)",
            "X = (phrase, kind:noun)",
            "X = (Y, [Y])",
        ],
    );
}

#[test]
fn items_agree() {
    for grammar in ["oracle/signs.pl", "oracle/rules.pl"] {
        grimoire(&["oracle", grammar, "--items"], "").is(0, "agree\n");
    }
    let items = "a dog barks\na dog bark\ndogs bark\ndogs and a dog and dogs bark\n";
    grimoire(&["oracle", "oracle/agreement.fcfg", "--items", "-"], items).is(0, "agree\n");
}

/// The verdicts of one grammar on what another makes of some sentences.
fn verdicts_on_other(name: &str, texts: [&str; 2], sentences: &[&str]) -> Vec<String> {
    let [right, wrong] = texts.map(|text| {
        let files = Files::sealed([(name.into(), text.to_owned())]);
        Loaded::read(name.as_ref(), files, &Setup::default()).unwrap()
    });
    let mut parser = wrong.parser(&Setup::default()).unwrap();
    let ask = |sentence: &&str| {
        let tokens = parser.tokenize(sentence);
        let parse = parser.parse(&tokens, None);
        Question::sentence(&wrong.grammar, &mut parser, &tokens, None, &parse).unwrap()
    };
    let questions: Vec<_> = sentences.iter().map(ask).collect();
    verdicts(&right.grammar, &questions).iter().map(Verdict::to_string).collect()
}

#[test]
fn a_wrong_structure_with_the_right_count_is_reported() {
    let grammar = |value| format!("bot sub [s, t]. t sub [u, v]. s intro [f:t]. w ---> f:{value}.");
    assert_eq!(
        verdicts_on_other("g.pl", [&grammar("u"), &grammar("v")], &["w"]),
        ["disagree\n  only Grimoire: (s, (f:v))\n  only Scryer:   (s, (f:u))"]
    );
}

#[test]
fn wrong_tdl_derivations_and_structures_are_reported() {
    let grammar = |mother| {
        format!(
            "string := *top*. list := *top*. null := list. cons := list & [ FIRST *top*, REST list ].
            t := *top*. u := t. v := t. sign := *top* & [ STEM list, ARGS list, F t, G t ].
            :begin :instance :status lex-entry.
            a := sign & [ STEM < \"a\" >, F u ]. b := sign & [ STEM < \"b\" >, F v ].
            :end :instance.
            :begin :instance :status rule. pair := sign & [ {mother} ]. :end :instance."
        )
    };
    let right = grammar("F #f, G #f, ARGS < [ F #f ], [ F u ] >");
    for (wrong, sentence, ours, theirs) in [
        ("F #f, G #f, ARGS < [ F #f ], [ F t ] >", "a b", "(pair (a 0 1) (b 1 2))", None),
        ("F #f, ARGS < [ F #f ], [ F u ] >", "b a", "[ G t ]", Some("[ G v ]")),
    ] {
        let verdict = &verdicts_on_other("g.tdl", [&right, &grammar(wrong)], &[sentence])[0];
        let lines: Vec<_> = verdict.lines().collect();
        assert!(lines[0] == "disagree" && lines[1].ends_with(ours), "{verdict}");
        assert!(theirs.is_none_or(|theirs| lines[2].ends_with(theirs)), "{verdict}");
    }
}

#[test]
fn the_repl_asks_about_the_loaded_grammar() {
    grimoire(&["oracle/plain.pl"], ":oracle path(a, X).\n").is(0, "agree\n");
}

#[test]
fn wrong_answers_are_reported() {
    let signature = "bot sub [t, pair]. t sub [u, v]. pair intro [l:t, r:t].";
    let right = "p(u) if true. p(v) if true. twice(u) if true. same((l:X, r:X)) if true.";
    let wrong = "p(u) if true. p(t) if true. twice((u;u)) if true. same((l:t, r:t)) if true.";
    let [right, wrong] = [right, wrong].map(|text| load_text(&format!("{signature}\n{text}\n")));
    let questions = ["p(X)", "twice(X)", "same(X)"].map(|goal| ask(&wrong, goal).unwrap());
    let shown: Vec<_> = verdicts(&right, &questions).iter().map(Verdict::to_string).collect();
    let expected = [
        "disagree\n  only Grimoire: X = t\n  only Scryer:   X = v",
        "disagree\n  only Grimoire: X = u (2 proofs against 1)",
        "disagree\n  only Grimoire: X = pair\n  only Scryer:   X = (pair, (l:(_1, t)), (r:_1))",
    ];
    assert_eq!(shown, expected);
}

#[test]
fn a_question_that_scryer_cannot_finish_does_not_spoil_the_next() {
    let grammar = load(&fixtures().join("oracle/plain.pl"));
    let questions = ["catch(read_first, _, true)", "arc(a, X)"];
    let verdicts = verdicts(&grammar, &questions.map(|goal| ask(&grammar, goal).unwrap()));
    assert_eq!(verdicts[0], Verdict::Inconclusive("the encoding lacks open/3".into()));
    assert_eq!(verdicts[1], Verdict::Agree);
}

#[test]
fn a_limit_is_inconclusive() {
    let verdict = "inconclusive: Scryer reached the memory limit, while loading the grammar\n";
    grimoire(&["oracle", "--max-memory", "2", "oracle/plain.pl", "arc(a, X)"], "").is(3, verdict);
}

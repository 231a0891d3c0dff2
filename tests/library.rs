//! The library: workers, results as data, cancelling and panics.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use grimoire::{Answers, Cancel, Content, Grammar, Parse, Reading, Structure, Worker};

use crate::process::{GARDEN, fixtures};

/// The sentence `loop` never ends.
const LOOPING: &str = "s --> [a]. s --> [loop], { repeat, fail }.";

fn first_reading(path: &str, sentence: &str) -> Reading {
    let grammar = Grammar::load(fixtures().join(path)).unwrap();
    grammar.parse(sentence).unwrap().readings().next().unwrap().unwrap()
}

#[test]
fn workers_and_results_can_change_threads() {
    fn is_send<T: Send>() {}
    fn is_shareable<T: Send + Sync>() {}
    is_send::<(Worker, Parse, Answers)>();
    is_shareable::<(Grammar, Reading, Structure, grimoire::Tree, grimoire::Error)>();
    let grammar = Grammar::from_text("g.pl", LOOPING).unwrap();
    let mut answers = grammar.query("between(1, 3, X)").unwrap();
    assert_eq!(answers.next().unwrap().unwrap().to_string(), "X = 1");
    assert_eq!(thread::spawn(move || answers.count()).join().unwrap(), 2);
}

#[test]
fn a_token_stops_only_the_workers_that_have_it() {
    let grammar = Grammar::from_text("g.pl", LOOPING).unwrap();
    let cancel = Cancel::new();
    let mut worker = grammar.clone().with_cancel(cancel.clone()).worker();
    thread::scope(|scope| {
        let stopped = scope.spawn(|| worker.parse("loop").unwrap_err());
        cancel.cancel();
        let error = stopped.join().unwrap();
        assert!(error.is_cancelled() && !error.is_limit());
    });
    let other = grammar.with_time_limit(Duration::from_millis(20)).parse("loop").unwrap_err();
    assert!(other.is_limit() && !other.is_cancelled());
    cancel.reset();
    assert_eq!(worker.parse("a").unwrap().count, 1.into());
}

#[test]
fn a_panic_is_an_error_for_one_sentence() {
    let is_armed = AtomicBool::new(true);
    let trap = Cancel::when(move || is_armed.swap(false, Ordering::Relaxed) && panic!("trapped"));
    let mut worker = Grammar::from_text("g.pl", LOOPING).unwrap().with_cancel(trap).worker();
    assert_eq!(worker.parse("loop").unwrap_err().message(), "internal error: trapped");
    assert!(worker.reading(0).is_err());
    assert_eq!(worker.parse("a").unwrap().count, 1.into());
}

#[test]
fn a_grammar_cannot_end_its_host() {
    let grammar = Grammar::from_text("g.pl", "s --> [a], { halt }.").unwrap();
    assert!(grammar.parse("a").is_err());
    assert!(grammar.query("halt(3)").unwrap().next().unwrap().is_err());
    assert!(Grammar::from_text("g.pl", ":- halt.").map_or(true, |it| it.query("true").is_ok()));
}

#[test]
fn an_error_says_where_it_is() {
    let error = Grammar::from_text("g.pl", "a.\nb :- (.\n").unwrap_err();
    let location = error.location().unwrap();
    assert_eq!((location.file.to_str(), location.line), (Some("g.pl"), 2));
    assert!(error.to_string().contains(error.message()));
}

#[test]
fn a_tree_has_labels_spans_and_words() {
    let grammar = Grammar::from_text("g.cfg", "S -> N V\nN -> 'owls'\nV -> 'hoot'").unwrap();
    let tree = grammar.parse("owls hoot").unwrap().readings().next().unwrap().unwrap().tree();
    let verb = tree.children().last().unwrap();
    assert_eq!((tree.label(), verb.label(), verb.span()), ("S", "V", Some((1, 2))));
    assert_eq!(verb.to_string(), "V \"hoot\"");
    let word = verb.children().next().unwrap();
    assert!(word.is_word() && word.label() == "hoot" && word.structure().is_none());
}

#[test]
fn a_path_reaches_through_nodes_that_say_only_their_type() {
    let text = "bot sub [pair, agr, num]. pair intro [left:agr, right:agr, other:agr].
        agr intro [num:num]. same((pair, left:X, right:X)) if true.";
    let grammar = Grammar::from_text("g.pl", text).unwrap();
    let pair = grammar.query("same(P)").unwrap().next().unwrap().unwrap().value("P").unwrap();
    let at = |path| pair.get(path).unwrap();
    assert_eq!(at("other:num").to_string(), "num");
    assert!(at("left:num").is_shared_with(&at("RIGHT.NUM")));
    assert!(!at("left:num").is_shared_with(&at("other:num")));
    assert_eq!(at("other").to_string(), "agr");
    assert!(pair.get("num").is_none() && pair.get("left:colour").is_none());
}

#[test]
fn terms_and_lists_are_data() {
    let grammar = Grammar::from_text("g.pl", "").unwrap();
    let answer = grammar.query("N is 2**70, X = f([a, N, 0.5], _)").unwrap().next().unwrap();
    let term = answer.unwrap().value("X").unwrap();
    let Content::Compound(name, arguments) = term.content() else { panic!("{term}") };
    assert!(name == "f" && matches!(arguments[1].content(), Content::Variable));
    let items: Vec<_> = arguments[0].items().unwrap().iter().map(Structure::content).collect();
    let expected = r#"[Text("a"), Integer(1180591620717411303424), Float(0.5)]"#;
    assert_eq!(format!("{items:?}"), expected);

    let sign = first_reading("../../grammars/sleeps.pl", "mary sleeps").structure();
    let words = sign.get("phon").unwrap().items().unwrap();
    assert_eq!(words.iter().map(Structure::to_string).collect::<Vec<_>>(), ["mary", "sleeps"]);
}

#[test]
fn an_mrs_is_data() {
    let reading = first_reading(GARDEN, "Ada sleeps");
    let mrs = reading.semantics().unwrap();
    assert!(mrs.relations.iter().any(|relation| relation.predicate.contains("sleep")));
    assert_eq!(Some(mrs.to_string().as_str()), reading.mrs());
}

#[test]
fn an_image_travels_as_bytes() {
    let image = Grammar::load(fixtures().join(GARDEN)).unwrap().to_image().unwrap();
    assert_eq!(Grammar::from_image(&image).unwrap().parse("Ada sleeps").unwrap().count(), Some(1));
    assert!(Grammar::from_image(&image[..image.len() / 2]).is_err());
}

//! A program that uses every public function of release 0.1.0, with its exact type. It must keep
//! compiling and running as it stands.

use std::fmt::{Debug, Display};
use std::time::Duration;

use grimoire::{Answer, Answers, Error, Grammar, Parse, Reading, Strategy};

use crate::process::{GARDEN, fixtures};

fn is_value<T: Clone + Debug + Display + Send + Sync + 'static>(_: &T) {}

#[test]
fn a_program_for_the_first_release_runs() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let rules = ":- table s//0. s --> s, s. s --> [a].";
    for strategy in [Strategy::Selective, Strategy::Magic, Strategy::BottomUp] {
        match strategy {
            Strategy::TopDown => unreachable!("it does not end on this grammar"),
            Strategy::Selective | Strategy::Magic | Strategy::BottomUp => {}
        }
        let grammar: Grammar = Grammar::from_text("g.pl", rules)?
            .with_strategy(strategy)
            .with_time_limit(Duration::from_secs(20))
            .with_memory_limit(1 << 28)
            .with_root("s")?;
        let warnings: Vec<String> = grammar.clone().warnings();
        assert!(warnings.is_empty());
        let parse: Parse = grammar.parse("a a a")?;
        assert_eq!(parse.count(), Some(2_u64));
        let parse: Parse = parse.parse_next("a b")?;
        let unknown: Vec<&str> = parse.unknown_words();
        assert_eq!(unknown, ["b"]);

        let mut answers: Answers = grammar.query("X = f(1), freeze(Y, fail)")?;
        let answer: Answer = answers.next().ok_or("no answer")??;
        is_value(&answer);
        let value: Option<String> = answer.get("X");
        let delayed: &[String] = answer.delayed();
        assert_eq!((value.as_deref(), delayed.len()), (Some("f(1)"), 1));
    }

    let mut parse = Grammar::load(fixtures().join(GARDEN))?.parse("Ada sleeps")?;
    let readings: Vec<Reading> = parse.readings().collect::<Result<_, Error>>()?;
    is_value(&readings[0]);
    let derivation: &str = readings[0].derivation();
    let mrs: Option<&str> = readings[0].mrs();
    assert!(derivation.contains("sleep") && mrs.is_some_and(|mrs| mrs.contains("sleep")));

    let english = Grammar::load(fixtures().join("../../grammars/english.pl"))?;
    let meaning = "pred:sleep, tense:past, args:[(plain, pred:kim, args:[])]";
    let sentences: Vec<String> = english.generate(meaning)?;
    assert_eq!(sentences, english.paraphrase("kim slept")?);
    assert_eq!(sentences, ["kim slept"]);

    let endless = english.with_time_limit(Duration::from_millis(10));
    let error: Error = endless.query("prolog((repeat, fail))")?.next().unwrap().unwrap_err();
    is_value(&error);
    assert!(error.is_limit());
    Ok(())
}

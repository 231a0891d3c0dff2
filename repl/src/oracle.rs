//! Checking queries and sentences against Scryer Prolog, which runs in a copy of this program.

use std::io::Write;

use grimoire_api::items::Item;
use grimoire_api::load::{Loaded, Setup};
use grimoire_oracle::{Question, Scryer, Start, Verdict};

use crate::failure::{Failure, Result, Status};

/// The hidden subcommand that calls [`serve`].
pub const SUBCOMMAND: &str = "scryer";

/// Scryer collects no garbage, so it gets this many times the engine's memory.
const MEMORY_FACTOR: usize = 4;

fn absent() -> Failure {
    Failure::new("this copy of Grimoire was built without the `oracle` feature")
}

pub fn serve() -> Result {
    #[cfg(feature = "oracle")]
    return grimoire_oracle::serve()
        .map(|()| Status::Done)
        .map_err(|e| Failure::new(e.to_string()));
    #[cfg(not(feature = "oracle"))]
    Err(absent())
}

fn scryer(setup: &Setup) -> Result<Scryer> {
    if !cfg!(feature = "oracle") {
        return Err(absent());
    }
    let unknown = |error| Failure::new(format!("cannot find this program's own file: {error}"));
    Ok(Scryer {
        command: std::env::current_exe().map_err(unknown)?,
        arguments: vec![SUBCOMMAND.into()],
        time: setup.options.limits.time,
        memory_bytes: setup.options.limits.memory_bytes.saturating_mul(MEMORY_FACTOR),
    })
}

pub fn goal_verdict(loaded: &Loaded, setup: &Setup, goal: &str) -> Result<Verdict> {
    let (scryer, mut solver) = (scryer(setup)?, loaded.solver(setup));
    solver.configure(loaded.strategy(setup));
    let question = Question::goal(&loaded.grammar, &mut solver, goal)?;
    let mut found = Verdict::Agree;
    grimoire_oracle::check(&loaded.grammar, &[question], &scryer, |_, verdict| {
        found = verdict;
        true
    })?;
    Ok(found)
}

/// Prints each item on which the two do not agree, and then the verdict on all.
pub fn check_items(
    loaded: &Loaded,
    setup: &Setup,
    items: &[Item],
    root: Option<&str>,
    out: &mut dyn Write,
) -> Result {
    let (scryer, mut parser) = (scryer(setup)?, loaded.parser(setup)?);
    let root = root.or(loaded.grammar.declared_root.as_deref());
    let given = root.map(|text| loaded.root(text).map(|root| (text, root))).transpose()?;
    let mut questions = Vec::new();
    for item in items {
        let parsed = item.parse(&mut parser, given.as_ref().map(|(_, root)| root));
        let own = item.root.as_ref().map(|_| Start::Item(&item.span));
        let start = given.as_ref().map(|(text, root)| Start::Given(text, root)).or(own);
        let (tokens, parse) = (&parsed.tokens, &parsed.parse);
        questions.push(Question::sentence(&loaded.grammar, &mut parser, tokens, start, parse)?);
    }
    let (mut differ, mut open, mut written) = (0, 0, Ok(()));
    grimoire_oracle::check(&loaded.grammar, &questions, &scryer, |position, verdict| {
        match verdict {
            Verdict::Agree => return true,
            Verdict::Differ { .. } => differ += 1,
            Verdict::Inconclusive(_) => open += 1,
        }
        written =
            writeln!(out, "{}: {}: {verdict}", items[position].span, items[position].sentence);
        written.is_ok()
    })?;
    written?;
    let same = items.len() - differ - open;
    let counts = format!("{same} the same, {differ} different, {open} unfinished");
    let (verdict, status) = match (differ, open) {
        (0, 0) => ("agree".into(), Status::Done),
        (0, _) => (format!("inconclusive: {counts}"), Status::Limit),
        _ => (format!("disagree: {counts}"), Status::No),
    };
    writeln!(out, "{verdict}")?;
    Ok(status)
}

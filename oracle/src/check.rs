//! Comparing what the engine says with what Scryer says.

use std::fmt;

use grimoire_engine::Set;
use grimoire_engine::source::Diagnostic;
use grimoire_formats::Grammar;
use grimoire_magic::Count;

use crate::answer::{Answer, Counting, differences};
use crate::export::Exporter;
use crate::graph::snapshot_nodes;
use crate::hierarchy::Hierarchy;
use crate::question::{Kind, Question};
use crate::scryer::Scryer;
use crate::tdl;
use crate::term::{Term, atom, number, term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Agree,
    /// What only Grimoire says, and what only Scryer says.
    Differ {
        ours: Vec<String>,
        theirs: Vec<String>,
    },
    Inconclusive(String),
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Verdict::Agree => out.write_str("agree"),
            Verdict::Inconclusive(reason) => write!(out, "inconclusive: {reason}"),
            Verdict::Differ { ours, theirs } => {
                out.write_str("disagree")?;
                ours.iter().try_for_each(|line| write!(out, "\n  only Grimoire: {line}"))?;
                theirs.iter().try_for_each(|line| write!(out, "\n  only Scryer:   {line}"))
            }
        }
    }
}

/// Has Scryer answer the questions from the grammar's term encoding. Hands over the verdicts in
/// order, for as long as `each` returns true.
pub fn check(
    grammar: &Grammar,
    questions: &[Question],
    scryer: &Scryer,
    each: impl FnMut(usize, Verdict) -> bool,
) -> Result<(), Diagnostic> {
    let signature = &grammar.compiled.program.signature;
    if let Some(phrases) = &grammar.compiled.phrases
        && questions.iter().any(|question| matches!(question.kind, Kind::Derivations(_)))
    {
        let sentences: Vec<_> = questions.iter().map(Question::tdl_sentence).collect();
        let program = tdl::program(signature, phrases, &sentences)?;
        let constraints = tdl::Constraints::new(signature, phrases);
        let compare = |question: &Question, reports: &[Term]| {
            Verdict::of(
                question.tdl_sentence().and_then(|it| it.differences(reports, &constraints)),
            )
        };
        judge(&program, questions, scryer, compare, each);
        return Ok(());
    }
    let hierarchy = Hierarchy::new(grammar);
    let mut exporter = Exporter::new(grammar, &hierarchy)?;
    for (position, question) in questions.iter().enumerate() {
        let case = question.case(&mut exporter);
        exporter.add(term("gr_question", [number(position), case]));
    }
    let export = exporter.finish();
    let compare = |question: &Question, reports: &[Term]| match (
        Verdict::of(question.differences(reports, &hierarchy)),
        &export.doubt,
    ) {
        (Verdict::Differ { .. }, Some(omission)) => {
            Verdict::Inconclusive(format!("the sides differ, but the encoding lacks {omission}"))
        }
        (verdict, _) => verdict,
    };
    judge(&export.program, questions, scryer, compare, each);
    Ok(())
}

/// Runs a program, and has the replies compared that both sides have finished.
fn judge(
    program: &str,
    questions: &[Question],
    scryer: &Scryer,
    compare: impl Fn(&Question, &[Term]) -> Verdict,
    mut each: impl FnMut(usize, Verdict) -> bool,
) {
    let mut position = 0;
    scryer.ask(program, questions.len(), |reply| {
        let question = &questions[position];
        let verdict = match (&question.unfinished, reply) {
            (Some(reason), _) => {
                Verdict::Inconclusive(format!("Grimoire did not finish: {reason}"))
            }
            (None, Err(reason)) => Verdict::Inconclusive(reason),
            (None, Ok(reports)) => compare(question, &reports),
        };
        position += 1;
        each(position - 1, verdict)
    });
}

impl Verdict {
    /// From what only each side says, if Scryer's reports could be read.
    fn of(differences: Option<[Vec<String>; 2]>) -> Verdict {
        match differences {
            None => Verdict::Inconclusive("Scryer wrote an answer that is none".into()),
            Some([ours, theirs]) if ours.is_empty() && theirs.is_empty() => Verdict::Agree,
            Some([ours, theirs]) => Verdict::Differ { ours, theirs },
        }
    }
}

impl Question {
    /// The sentence, if it is one of a TDL grammar that the engine has finished.
    fn tdl_sentence(&self) -> Option<&tdl::Sentence> {
        match &self.kind {
            Kind::Derivations(sentence) if self.unfinished.is_none() => Some(sentence),
            _ => None,
        }
    }

    /// The argument of `gr_case/1`.
    fn case(&self, exporter: &mut Exporter) -> Term {
        match &self.kind {
            _ if self.unfinished.is_some() => atom("prepare"),
            Kind::Derivations(_) => atom("prepare"),
            Kind::Readings { words, root, .. } => {
                term("readings", [words.clone(), exporter.body(root)])
            }
            Kind::Answers { goal, values, is_typed: true, .. } => {
                term("answers", [values.clone(), term("gr_prove", [exporter.body(goal)])])
            }
            Kind::Answers { goal, values, .. } => {
                term("answers", [values.clone(), exporter.goal(goal)])
            }
        }
    }

    fn differences(&self, reports: &[Term], hierarchy: &Hierarchy) -> Option<[Vec<String>; 2]> {
        match &self.kind {
            Kind::Readings { count, ours, .. } => {
                reading_differences(count, ours, reports, hierarchy)
            }
            Kind::Answers { names, ours, used_tables, .. } => {
                let theirs = reports.iter().map(decode).collect::<Option<Vec<_>>>()?;
                let has_premises = |report: &Term| report.arguments()[1].indicator() == (".", 2);
                let is_tabled = *used_tables || reports.iter().any(has_premises);
                let counting = if is_tabled { Counting::MostGeneral } else { Counting::Proofs };
                Some(differences([ours, &theirs], counting, names, hierarchy))
            }
            Kind::Derivations(_) => None,
        }
    }
}

/// Scryer reports `count(Count)`, and then `answer(Snapshot, Proofs)` for each structure.
fn reading_differences(
    count: &Count,
    ours: &[Answer],
    reports: &[Term],
    hierarchy: &Hierarchy,
) -> Option<[Vec<String>; 2]> {
    let (first, structures) = reports.split_first()?;
    let counts = [count.to_string(), first.arguments().first()?.to_string()];
    let is_all = counts[0] == counts[1] && ours.len() as u64 == count.saturated();
    let mut theirs = Vec::new();
    for report in structures {
        let answer = Answer { delayed: Vec::new(), ..decode(report)? };
        let proofs = if is_all { report.arguments()[1].to_string().parse().ok()? } else { 1 };
        theirs.extend(std::iter::repeat_n(answer, proofs));
    }
    let counting = if is_all { Counting::Proofs } else { Counting::Distinct };
    let mut found = differences([ours, &theirs], counting, &[], hierarchy);
    if (ours.len() as u64) < count.saturated() {
        // The engine's side is only a sample.
        found[1].clear();
    }
    if counts[0] != counts[1] {
        for (lines, count) in found.iter_mut().zip(counts) {
            lines.insert(0, format!("{count} readings"));
        }
    }
    Some(found)
}

/// Reads `answer(Snapshot, _)`.
fn decode(report: &Term) -> Option<Answer> {
    let ("answer", [snapshot, _]) = report.parts() else { return None };
    let ("gr_snapshot", [values, names, nodes, goals]) = snapshot.parts() else { return None };
    let (mut delayed, mut tasks) = (Vec::new(), Set::default());
    for part in nodes.subterms().chain(goals.subterms()) {
        if let ("gr_task", [Term::Variable(task), goal]) = part.parts()
            && let ("gr_delayed", [shown, _]) = goal.parts()
            && tasks.insert(task)
        {
            delayed.push(shown.clone());
        }
    }
    // Between a_ terms, `dif/2` stands for an inequation, and those are not compared.
    let is_dif = |goal: &&Term| {
        goal.indicator() == ("dif", 2) && goal.arguments()[0].indicator() != ("a_", 1)
    };
    let unqualified = goals.elements().0.into_iter().map(|goal| match goal.parts() {
        (":", [_, inner]) => inner,
        _ => goal,
    });
    delayed.extend(unqualified.filter(is_dif).cloned());
    Some(Answer { values: values.clone(), delayed, nodes: snapshot_nodes(names, nodes)? })
}

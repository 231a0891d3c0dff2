//! Comparing what the engine says with what Scryer says.

use std::fmt;

use grimoire_engine::Set;
use grimoire_engine::source::Diagnostic;
use grimoire_formats::Grammar;

use crate::answer::{Answer, differences};
use crate::export::Exporter;
use crate::graph::snapshot_nodes;
use crate::hierarchy::Hierarchy;
use crate::question::{Kind, Question};
use crate::scryer::Scryer;
use crate::term::{Term, number, term};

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
    mut each: impl FnMut(usize, Verdict) -> bool,
) -> Result<(), Diagnostic> {
    let hierarchy = Hierarchy::new(grammar);
    let mut exporter = Exporter::new(grammar, &hierarchy)?;
    for (position, question) in questions.iter().enumerate() {
        let case = question.case(&mut exporter);
        exporter.add(term("gr_question", [number(position), case]));
    }
    let (export, mut position) = (exporter.finish(), 0);
    scryer.ask(&export.program, questions.len(), |reply| {
        let question = &questions[position];
        let verdict = match (&question.unfinished, reply) {
            (Some(reason), _) => {
                Verdict::Inconclusive(format!("Grimoire did not finish: {reason}"))
            }
            (None, Err(reason)) => Verdict::Inconclusive(reason),
            (None, Ok(reports)) => question.verdict(&reports, &hierarchy),
        };
        let verdict = match (verdict, &export.doubt) {
            (Verdict::Differ { .. }, Some(omission)) => Verdict::Inconclusive(format!(
                "the sides differ, but the encoding lacks {omission}"
            )),
            (verdict, _) => verdict,
        };
        position += 1;
        each(position - 1, verdict)
    });
    Ok(())
}

impl Question {
    /// The argument of `gr_case/1`.
    fn case(&self, exporter: &mut Exporter) -> Term {
        match &self.kind {
            _ if self.unfinished.is_some() => crate::term::atom("prepare"),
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

    fn verdict(&self, reports: &[Term], hierarchy: &Hierarchy) -> Verdict {
        let [ours, theirs] = match &self.kind {
            Kind::Readings { ours, .. } => {
                let theirs: String =
                    reports.iter().flat_map(Term::arguments).map(Term::to_string).collect();
                [ours, &theirs].map(|count| {
                    Vec::from_iter((*ours != theirs).then(|| format!("{count} readings")))
                })
            }
            Kind::Answers { names, ours, used_tables, .. } => {
                let Some(theirs) = reports.iter().map(decode).collect::<Option<Vec<_>>>() else {
                    return Verdict::Inconclusive("Scryer wrote an answer that is none".into());
                };
                let has_premises = |report: &Term| report.arguments()[1].indicator() == (".", 2);
                let as_sets = *used_tables || reports.iter().any(has_premises);
                differences([ours, &theirs], as_sets, names, hierarchy)
            }
        };
        if ours.is_empty() && theirs.is_empty() {
            Verdict::Agree
        } else {
            Verdict::Differ { ours, theirs }
        }
    }
}

/// Reads `answer(Snapshot, Premises)`.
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

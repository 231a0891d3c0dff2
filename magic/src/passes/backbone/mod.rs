//! The backbone pass: positions in place of word lists, where the clauses prove that this is right.
//!
//! Minnen (1999) parses with clauses that have no phrase structure backbone, and pays for it. But most
//! clauses do say how their words are made from those of their literals, by difference lists or by a
//! relation such as `append/3`. This pass finds that out ([`trace`]), proves what each such relation
//! does ([`joins`]), and turns the clauses into rules for the chart ([`branch`]):
//!
//! ```text
//! s((phon:P, num:N)) if np((phon:A, num:N)), vp((phon:B, num:N)), append(A, B, P).
//! s(num:N, I, K) if np(num:N, I, J), vp(num:N, J, K).
//! ```
//!
//! Invariants:
//! - The proofs of the parse goal and the derivations on the chart correspond one to one.
//! - Only relations whose goals may run in any order get a backbone.

mod branch;
mod grammar;
mod joins;
mod layouts;
mod patterns;
mod prover;
mod reach;
mod trace;
mod words;

use std::sync::Arc;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::{PredicateId, Program};
use grimoire_engine::signature::Signature;
use grimoire_engine::source::Span;
use grimoire_engine::term::atoms;
use grimoire_engine::{Map, Set};

pub use branch::{ANY_WORD, Branch, Lists};
pub use words::{DaughterPiece, Join, JoinKind, Piece, Words};

use super::Plan;
use super::overlap::constraints_are_harmless;
use crate::{ParseGoal, TypedLists};
use prover::Prover;
use trace::Condition;

/// What the edges of a backbone cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Covers {
    Spans,
    /// Some relation rearranges words, or some sign is in several pieces.
    SetsOfPositions,
}

pub struct Backbone {
    pub covers: Covers,
    pub lists: Lists,
    /// A clause that needs the lists, if one is to blame for keeping them.
    pub needs_lists: Option<Span>,
    pub layouts: Map<PredicateId, Vec<Piece>>,
    /// The parse relations that were tried in vain. Their literals are left as goals.
    pub obstacles: Map<PredicateId, Obstacle>,
    /// Those of the parse goal come first.
    pub branches: Vec<Branch>,
    pub goal: ParseGoal,
}

/// Why a relation has no backbone.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The clause that prevents it.
    pub span: Option<Span>,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// It can reach a cut, a negation or Prolog, which may depend on what the caller has bound.
    Impure,
    /// A type constraint is impure or has overlapping proofs.
    Constraints,
    /// A delay pattern may keep its goals from running at all.
    Delayed,
    /// Some of its words come from no literal.
    UnknownWords,
    /// Its words go to a relation that is not proved to join them.
    WordsGoTo(PredicateId),
    /// Its words come from a parse relation that has no backbone.
    WordsComeFrom(PredicateId),
    /// The words of a literal of this relation are no part of its own, or are another literal's too.
    WordsLeftOut(PredicateId),
    TooManyBranches,
    /// The closure over the empty signs does not end.
    EndlessEmpties,
}

/// Why a grammar has no backbone: what prevents the parse goal's, and each relation's that was tried.
pub struct Obstacles {
    pub of_goal: Obstacle,
    pub of_relations: Map<PredicateId, Obstacle>,
}

impl Obstacles {
    /// The obstacle that the parse goal's comes down to.
    pub fn cause(&self) -> &Obstacle {
        let causes = std::iter::successors(Some(&self.of_goal), |obstacle| match obstacle.reason {
            Reason::WordsComeFrom(relation) => self.of_relations.get(&relation),
            _ => None,
        });
        // Each relation was given up after those that its words come from, so the chain ends.
        causes.last().unwrap_or(&self.of_goal)
    }
}

/// The backbone of a grammar's parse goal. The plan must be that of the machine's program.
pub fn backbone(
    machine: &mut Machine,
    plan: &Plan,
    (goal, lists): (&ParseGoal, TypedLists),
) -> Result<Backbone, Obstacles> {
    let program = Arc::clone(machine.program());
    check_control(&program, plan, goal.relation)?;
    let mut prover = Prover {
        program: &program,
        machine,
        lists,
        reach: reach::Reach::new(&program, plan),
        joins: joins::Joins::default(),
        layouts: layouts::Layouts::default(),
        form: Lists::Cut,
        is_at_start: true,
        branches: Vec::new(),
        unfoldings: 0,
    };
    let prove = |prover: &mut Prover| {
        let outcome = prover.prove(goal.relation).and_then(|()| check_delays(prover));
        outcome.map_err(|of_goal| Obstacles {
            of_goal,
            of_relations: prover.layouts.obstacles.clone(),
        })
    };
    prove(&mut prover)?;

    let has_sets = |it: &Branch| it.words.len() > 1 || it.words.iter().any(Words::rearranges);
    let covers =
        if prover.branches.iter().any(has_sets) { Covers::SetsOfPositions } else { Covers::Spans };
    let needy = needs_lists(&prover.branches, goal.relation);
    let needs_lists = needy.and_then(|branch| branch.span.clone());
    let can_cut = needy.is_none()
        && covers == Covers::Spans
        && !program.has_constraints()
        && has_plain_lists(&program.signature, lists, &prover.layouts);
    if !can_cut {
        prover.form = Lists::Kept;
        prove(&mut prover)?;
    }
    Ok(Backbone {
        covers,
        lists: prover.form,
        needs_lists,
        branches: prover.branches,
        obstacles: std::mem::take(&mut prover.layouts.obstacles),
        layouts: prover.layouts.into_pieces(),
        goal: goal.clone(),
    })
}

/// Bottom-up evaluation knows nothing of a goal's caller, so no goal may depend on that.
fn check_control(program: &Program, plan: &Plan, start: PredicateId) -> Result<(), Obstacles> {
    let purity = program.purity();
    let impurity = |id: PredicateId| {
        let clauses = &program.predicate(id).clauses;
        // A clause that is impure in itself says more than one that only calls such a clause.
        let blame = |clause: &&Arc<_>| blame(program, plan, &purity, clause);
        let worst = clauses.iter().rev().max_by_key(blame)?;
        let obstacle = Obstacle { span: worst.origin.span.clone(), reason: Reason::Impure };
        (!purity[id.index()]).then_some((id, obstacle))
    };
    if let Some((_, of_goal)) = impurity(start) {
        let of_relations = plan.relations().filter_map(|(id, _)| impurity(id)).collect();
        return Err(Obstacles { of_goal, of_relations });
    }
    if !constraints_are_harmless(program, &purity) {
        let of_goal = Obstacle { span: None, reason: Reason::Constraints };
        return Err(Obstacles { of_goal, of_relations: Map::default() });
    }
    Ok(())
}

/// 0 for a pure clause, 1 if it only calls an impure tabled relation, and 2 otherwise.
fn blame(
    program: &Program,
    plan: &Plan,
    purity: &[bool],
    clause: &grimoire_engine::program::Clause,
) -> u8 {
    let Some(callees) = program.pure_calls(&clause.term, clause.head_and_body().1, atoms::TYPED)
    else {
        return 2;
    };
    let impure = callees.into_iter().filter(|callee| !purity[callee.index()]);
    impure.map(|callee| if plan.treatment(callee).is_some() { 1 } else { 2 }).max().unwrap_or(0)
}

fn check_delays(prover: &mut Prover) -> Result<(), Obstacle> {
    for &relation in &prover.layouts.order {
        let predicate = prover.program.predicate(relation);
        if predicate.control.delay_deterministic || !predicate.control.delays.is_empty() {
            let span = predicate.clauses.first().and_then(|clause| clause.origin.span.clone());
            return Err(Obstacle { span, reason: Reason::Delayed });
        }
    }
    Ok(())
}

/// A branch that says more of its lists than the positions can.
fn needs_lists(branches: &[Branch], start: PredicateId) -> Option<&Branch> {
    let (of_goal, others) = branches.split_at(branches.partition_point(|it| it.relation == start));
    // The parse goal meets the real words, unless it is a rule of the chart itself.
    if grammar::sole_literal(of_goal).is_none() {
        return of_goal.first();
    }
    let nullable = nullable_relations(others);
    let not_one_word: Set<_> =
        others.iter().filter(|it| it.daughters != [None]).map(|it| it.relation).collect();
    others.iter().find(|branch| {
        let is_in = |relations: &Set<_>, daughter: usize| {
            branch.daughters[daughter].is_some_and(|relation| relations.contains(&relation))
        };
        branch.conditions.iter().any(|condition| match condition {
            Condition::NotEmpty(leaves) => {
                leaves.iter().all(|leaf| is_in(&nullable, leaf.daughter))
            }
            Condition::OneWord(daughter) => is_in(&not_one_word, *daughter),
            Condition::Other => true,
        })
    })
}

/// The relations that may have a sign without words.
fn nullable_relations(branches: &[Branch]) -> Set<PredicateId> {
    let mut nullable = Set::default();
    loop {
        let count = nullable.len();
        for branch in branches {
            if branch.daughters.iter().all(|it| it.is_some_and(|own| nullable.contains(&own))) {
                nullable.insert(branch.relation);
            }
        }
        if nullable.len() == count {
            return nullable;
        }
    }
}

/// Whether no type says anything of a word list, which it could not say once the list is gone.
fn has_plain_lists(signature: &Signature, lists: TypedLists, layouts: &layouts::Layouts) -> bool {
    let nonempty = signature.feature(lists.first).introduced_by;
    let has_subtypes = |of| !signature.info(of).children.is_empty();
    let pieces = layouts.order.iter().flat_map(|&relation| layouts.of(relation));
    let features: Set<_> =
        pieces.flat_map(Piece::paths).filter_map(|it| it.last().copied()).collect();
    let mut restrictions = Map::default();
    let mut declared = signature.types().flat_map(|of| &signature.info(of).features);
    let is_uniform = declared.all(|&(feature, restriction)| {
        !features.contains(&feature)
            || *restrictions.entry(feature).or_insert(restriction) == restriction
    });
    is_uniform && !has_subtypes(nonempty) && !has_subtypes(lists.empty)
}

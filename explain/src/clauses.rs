//! The misses of a grammar without phrase structure rules.
//!
//! Under a phonology, the answers to the parse relations are the edges, their clauses are the rules,
//! and the parse goal is the root. A miss is tested by applying the clauses to its mother, and to
//! what that gives, until the parse goal holds. Without a phonology there is only the parse goal.

use std::time::Instant;

use grimoire_engine::Set;
use grimoire_engine::program::PredicateId;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Heap};
use grimoire_magic::{Bound, token_term};
use grimoire_magic::{ParseGoal, Phonology, Strategy, TreeKind};

use crate::attempt::Attempt;
use crate::items::{Item, pieces};
use crate::judge::{FAR_FETCHED, Tolerance};
use crate::rank::Candidates;
use crate::walker::{Outcome, Supply, Walker, deadline_after};
use crate::{Explainer, Explanation};

/// How many edges one forgiven fault may lead to.
const MAX_CONSEQUENCES: usize = 300;
const MAX_ORDERS: usize = 3;

struct Input<'a> {
    words: Vec<Cell>,
    bound: Bound,
    phonology: Option<&'a Phonology>,
}

impl Input<'_> {
    /// The item with its words placed in the input: together if they can be, else each at the first
    /// free place after the last, else at any.
    fn place(&self, heap: &mut Heap, item: Item, relation: PredicateId) -> Option<Item> {
        let (phonology, mark, (sign, _)) = (self.phonology?, heap.mark(), item.thaw(heap));
        let (own, bag) = (phonology.words(heap, sign), self.bound.measure(phonology, heap, sign));
        heap.release(mark);
        let (own, mut positions) = (own.unwrap_or_default(), Vec::<usize>::new());
        let together = (0..self.words.len()).find(|&at| self.words[at..].starts_with(&own));
        for word in own {
            let after = positions.last().map_or(together.unwrap_or(0), |last| last + 1);
            let is_free = |at: &usize| self.words[*at] == word && !positions.contains(at);
            positions.push((after..self.words.len()).chain(0..after).find(is_free)?);
        }
        Some(Item { positions, answer: Some((relation, bag?)), ..item })
    }

    /// The ways through a clause whose mother keeps the order of the input.
    fn apply(
        &self,
        walker: &mut Walker,
        (attempt, relation): (&Attempt, PredicateId),
        tolerance: Tolerance,
    ) -> Vec<Outcome> {
        let mut outcomes = walker.apply(attempt, tolerance);
        outcomes.retain_mut(|outcome| {
            let mother = outcome.mother.take();
            outcome.mother = mother.and_then(|it| self.place(walker.heap(), it, relation));
            outcome.mother.as_ref().is_some_and(|mother| mother.positions.is_sorted())
        });
        outcomes
    }
}

pub(crate) fn explain(
    explainer: &Explainer,
    goal: &ParseGoal,
    tokens: &[String],
    unknown: &[usize],
) -> Result<Explanation, Diagnostic> {
    let (grammar, program) = (explainer.grammar, &*explainer.grammar.program);
    let phonology = grammar.phonology.as_ref();
    let strategy = if phonology.is_some() { Strategy::BottomUp } else { Strategy::Selective };
    let mut parser = explainer.parser(grammar.clone(), strategy)?;
    let known = (0..tokens.len()).filter(|at| !unknown.contains(at)).map(|at| tokens[at].clone());
    let is_cut_short = parser.parse(&known.collect::<Vec<_>>(), None).stopped.is_some();
    let is_word = |word| goal.vocabulary.as_ref().is_some_and(|known| known.contains(&word));
    let words: Vec<_> = tokens.iter().map(|token| token_term(token, is_word)).collect();
    let input = Input { bound: Bound::new(&words), words, phonology };

    let signs: Set<_> = match phonology {
        Some(_) => {
            let relations = parser.solver.plan().relations();
            relations.filter(|(_, it)| it.is_parse_relation).map(|(id, _)| id).collect()
        }
        None => Set::default(),
    };
    let (edges, heap) = (parser.edges(), &mut parser.solver.machine.heap);
    let (mut items, mut seen) = (Vec::new(), Set::default());
    for edge in edges {
        if let TreeKind::Goal(Some(relation)) = edge.kind
            && signs.contains(&relation)
            && let Some(item) = input.place(heap, Item::of_edge(edge, None), relation)
            && seen.insert((relation, item.stored.clone()))
        {
            items.push(item);
        }
    }
    let (items, mut scrambled): (Vec<_>, Vec<_>) =
        items.into_iter().partition(|it| it.positions.is_sorted());
    let explanation =
        Explanation { pieces: pieces(&items, heap, tokens), is_cut_short, ..Default::default() };
    let root =
        if unknown.is_empty() { parse_goal(explainer, goal, heap, &input.words) } else { None };
    let Some(root) = root else {
        return Ok(explanation);
    };

    let deadline = deadline_after(Instant::now(), explainer.budget / 2);
    let mut walker = Walker::new(&mut parser.solver, grammar, tokens, signs.clone(), deadline);
    let (mut attempts, mut relations) = (vec![root], Vec::new());
    for (id, relation) in program.predicates().filter(|(id, _)| signs.contains(id)) {
        for clause in &relation.clauses {
            if walker.asks(&clause.term, clause.head_and_body().1) {
                attempts.push(Attempt::of_clause(walker.heap(), relation, clause));
                relations.push(id);
            }
        }
    }
    scrambled.retain(|item| item.positions.len() == tokens.len());
    let orders = other_orders(explainer, goal, &mut walker, &input, scrambled);
    let spelt = |order: Vec<usize>| order.into_iter().map(|at| tokens[at].clone()).collect();
    let explanation =
        Explanation { other_orders: orders.into_iter().map(spelt).collect(), ..explanation };
    walker.items = items;
    let mut search = Search { input, walker, attempts: &attempts, relations };
    let mut candidates = search.candidates();
    search.walker.deadline = deadline_after(deadline, explainer.budget / 2);
    candidates.test(explainer.most_misses, FAR_FETCHED, |all, batch| {
        let candidate = &mut all[batch[0]];
        candidate.completes = candidate.mother.clone().and_then(|mother| search.completes(mother));
        candidate.completes.is_some()
    });
    let is_late = search.walker.is_cut_short;
    let misses = candidates.best(explainer.most_misses, &mut search.walker, &attempts);
    Ok(Explanation { misses, is_cut_short: is_cut_short || is_late, ..explanation })
}

fn parse_goal(
    explainer: &Explainer,
    goal: &ParseGoal,
    heap: &mut Heap,
    words: &[Cell],
) -> Option<Attempt> {
    let relation = explainer.grammar.program.predicate(goal.relation);
    Attempt::of_parse_goal(heap, relation, explainer.root, |heap| goal.input(heap, words))
}

/// The orders of a few of these items that satisfy the parse goal.
fn other_orders(
    explainer: &Explainer,
    goal: &ParseGoal,
    walker: &mut Walker,
    input: &Input,
    items: Vec<Item>,
) -> Vec<Vec<usize>> {
    let mut orders = Vec::new();
    walker.supply = Supply::Given(vec![vec![0]]);
    for item in items {
        if orders.len() < MAX_ORDERS && !orders.contains(&item.positions) {
            let words: Vec<_> = item.positions.iter().map(|&at| input.words[at]).collect();
            let (root, order) =
                (parse_goal(explainer, goal, walker.heap(), &words), item.positions.clone());
            walker.items = vec![item];
            let holds = root.is_some_and(|root| !walker.apply(&root, Tolerance::None).is_empty());
            orders.extend(holds.then_some(order));
        }
    }
    orders
}

struct Search<'a> {
    input: Input<'a>,
    walker: Walker<'a>,
    /// The parse goal, and then the clauses.
    attempts: &'a [Attempt],
    /// The relation of each clause.
    relations: Vec<PredicateId>,
}

impl Search<'_> {
    fn supply(&mut self, known: usize, required: Option<usize>) {
        self.walker.supply = Supply::Words { bound: self.input.bound.clone(), known, required };
    }

    fn candidates(&mut self) -> Candidates {
        self.supply(self.walker.items.len(), None);
        self.walker.gather(self.attempts, |walker, number| match number {
            0 => walker.apply(&self.attempts[0], Tolerance::All),
            _ => {
                let clause = (&self.attempts[number], self.relations[number - 1]);
                self.input.apply(walker, clause, Tolerance::Near)
            }
        })
    }

    /// Whether an edge leads to the parse goal, unless time runs out.
    fn completes(&mut self, mother: Item) -> Option<bool> {
        let (known, mut seen) = (self.walker.items.len(), Set::default());
        let (mut agenda, mut is_proved) = (vec![mother], false);
        while !is_proved
            && seen.len() < MAX_CONSEQUENCES
            && let Some(item) = agenda.pop()
        {
            self.walker.items.push(item);
            self.supply(known, Some(known));
            is_proved = !self.walker.apply(&self.attempts[0], Tolerance::None).is_empty();
            for clause in self.attempts[1..].iter().zip(self.relations.iter().copied()) {
                let outcomes = self.input.apply(&mut self.walker, clause, Tolerance::None);
                let mothers = outcomes.into_iter().filter_map(|outcome| outcome.mother);
                agenda.extend(mothers.filter(|mother| seen.insert(mother.stored.clone())));
            }
            self.walker.items.truncate(known);
        }
        (is_proved || !self.walker.is_late()).then_some(is_proved)
    }
}

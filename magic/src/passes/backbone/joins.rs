//! Proving that a relation concatenates or rearranges lists, by induction over its clauses.
//!
//! A claim about a relation is assumed for the calls in its bodies and shown for each head. For
//!
//! ```text
//! app([], L, L) if true.
//! app([H|T], L, [H|R]) if app(T, L, R).
//! ```
//!
//! the claim is that the third argument is the first and then the second. It holds of the first
//! clause as it stands. In the second, the claim turns `R` into `T L`, and both sides are `H T L`.
//! Names play no part, and neither does the order of arguments, clauses or goals.

use grimoire_engine::Map;
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::Atom;

use super::patterns::{ListClause, ListRelation, Pattern, PatternReader, Variable};
use super::words::{Join, JoinKind, Part, Words};

/// Every order of the parts is tried, and every direction of the calls in a clause.
const MAX_PARTS: usize = 5;
const MAX_CALLS: usize = 6;

#[derive(Default)]
pub struct Joins {
    relations: Map<PredicateId, Option<ListRelation>>,
    /// By the relation and the argument that is the whole. Claims are here while they are assumed.
    claims: Map<(PredicateId, usize), Option<Join>>,
    /// The relations whose claims are assumed.
    assumed: Vec<PredicateId>,
}

/// A clause's whole, with each list that a call makes replaced by that call's parts.
struct Expansion {
    is_used: Vec<bool>,
    /// Whether each call so far has one proof, and is on fewer words if it is recursive.
    is_functional: bool,
    words_in_head: usize,
}

impl Joins {
    /// The strongest claim that holds of a relation with this argument as the whole.
    pub fn find(
        &mut self,
        reader: &mut PatternReader,
        id: PredicateId,
        whole: usize,
    ) -> Option<Join> {
        if let Some(known) = self.claims.get(&(id, whole)) {
            return known.clone();
        }
        let relation = self.relations.entry(id).or_insert_with(|| reader.relation(id)).clone();
        let found = relation.and_then(|relation| {
            let name = reader.program.predicate(id).functor.name();
            claims((id, name), &relation, whole)
                .into_iter()
                .find(|it| self.prove(reader, &relation, it))
        });
        self.claims.insert((id, whole), found.clone());
        found
    }

    fn prove(&mut self, reader: &mut PatternReader, relation: &ListRelation, claim: &Join) -> bool {
        let before = self.claims.clone();
        self.claims.insert((claim.relation, claim.whole), Some(claim.clone()));
        self.assumed.push(claim.relation);
        let holds = relation.clauses.iter().all(|clause| self.holds_of(reader, clause, claim))
            && (claim.kind != JoinKind::Concatenation || takes_each_case_once(relation, claim));
        self.assumed.pop();
        if !holds {
            // What was derived from the claim falls with it.
            self.claims = before;
        }
        holds
    }

    fn holds_of(&mut self, reader: &mut PatternReader, clause: &ListClause, claim: &Join) -> bool {
        if claim.kind == JoinKind::Permutation {
            return self.is_balanced(reader, clause, claim);
        }
        let parts = parts_of(&clause.head, claim);
        let mut expansion = Expansion {
            is_used: vec![false; clause.calls.len()],
            is_functional: true,
            words_in_head: count_words(&parts),
        };
        let whole = self.expand(reader, clause, &clause.head[claim.whole], &mut expansion);
        let is_same_row = !whole.rearranges() && whole.leaves() == parts;
        match claim.kind {
            JoinKind::PartialConcatenation => is_same_row,
            _ if expansion.is_used.contains(&false) || !is_same_set(whole.leaves(), parts) => false,
            JoinKind::Concatenation => is_same_row && expansion.is_functional,
            _ => {
                let mut neighbours =
                    claim.parts.iter().flat_map(|part| clause.head[part.argument].windows(2));
                whole.keeps_order() && neighbours.all(|pair| whole.precedes(pair[0], pair[1]))
            }
        }
    }

    fn expand(
        &mut self,
        reader: &mut PatternReader,
        clause: &ListClause,
        pattern: &Pattern,
        expansion: &mut Expansion,
    ) -> Words<Variable> {
        let mut sequence = Vec::new();
        for &variable in pattern {
            let Some((call, join)) = self.maker(reader, clause, variable, &expansion.is_used)
            else {
                sequence.push(Words::Leaf(variable));
                continue;
            };
            expansion.is_used[call] = true;
            let arguments = &clause.calls[call].1;
            let expand =
                |part: &Part| self.expand(reader, clause, &arguments[part.argument], expansion);
            let parts: Vec<_> = join.parts.iter().map(expand).collect();
            let leaves: Vec<_> = parts.iter().flat_map(Words::leaves).collect();
            let ends = !self.assumed.contains(&join.relation)
                || count_words(&leaves) < expansion.words_in_head;
            let is_long_enough =
                leaves.iter().map(|it| it.least_length()).sum::<usize>() >= variable.least_length();
            expansion.is_functional &=
                join.kind == JoinKind::Concatenation && ends && is_long_enough;
            sequence.push(match join.kind.concatenates() {
                true => Words::Sequence(parts),
                false => Words::Rearranged(Box::new(join), parts),
            });
        }
        Words::Sequence(sequence)
    }

    /// A call that is not yet used and has this list as its whole.
    fn maker(
        &mut self,
        reader: &mut PatternReader,
        clause: &ListClause,
        variable: Variable,
        is_used: &[bool],
    ) -> Option<(usize, Join)> {
        for (call, (callee, arguments)) in clause.calls.iter().enumerate() {
            for (whole, argument) in arguments.iter().enumerate() {
                if !is_used[call]
                    && argument[..] == [variable]
                    && let Some(join) = self.find(reader, *callee, whole)
                {
                    return Some((call, join));
                }
            }
        }
        None
    }

    /// Whether each variable comes from one place and goes to one place, when each call either
    /// joins its parts or splits its whole. No word is then lost, copied or compared.
    fn is_balanced(
        &mut self,
        reader: &mut PatternReader,
        clause: &ListClause,
        claim: &Join,
    ) -> bool {
        if clause.calls.len() > MAX_CALLS {
            return false;
        }
        let mut sides = Vec::new();
        for (callee, arguments) in &clause.calls {
            let own = (*callee == claim.relation).then(|| claim.clone());
            let mut wholes = 0..arguments.len();
            let Some(join) = own.or_else(|| wholes.find_map(|it| self.find(reader, *callee, it)))
            else {
                return false;
            };
            sides.push([arguments[join.whole].clone(), parts_of(arguments, &join)]);
        }
        (0..1_usize << sides.len()).any(|directions| {
            let mut sources = parts_of(&clause.head, claim);
            let mut sinks = clause.head[claim.whole].clone();
            for (call, sides) in sides.iter().enumerate() {
                let direction = directions >> call & 1;
                sources.extend(&sides[direction]);
                sinks.extend(&sides[1 - direction]);
            }
            is_same_set(sources, sinks)
        })
    }
}

/// The claims to try, the strongest first.
fn claims((id, name): (PredicateId, Atom), relation: &ListRelation, whole: usize) -> Vec<Join> {
    let others = (0..relation.is_word.len()).filter(|&argument| argument != whole);
    let parts: Vec<_> =
        others.map(|argument| Part { argument, is_word: relation.is_word[argument] }).collect();
    if relation.is_word[whole] || parts.is_empty() || parts.len() > MAX_PARTS {
        return Vec::new();
    }
    let claim = |kind, parts| Join { relation: id, name, whole, parts, kind };
    let mut claims = Vec::new();
    for kind in [JoinKind::Concatenation, JoinKind::PartialConcatenation] {
        claims.extend(orders(&parts).into_iter().map(|order| claim(kind, order)));
    }
    claims
        .extend([JoinKind::Shuffle, JoinKind::Permutation].map(|kind| claim(kind, parts.clone())));
    claims
}

fn orders(parts: &[Part]) -> Vec<Vec<Part>> {
    let mut orders = vec![Vec::new()];
    for &part in parts {
        let insertions = |order: &Vec<Part>| {
            let insert = |at| [&order[..at], &[part], &order[at..]].concat();
            (0..=order.len()).map(insert).collect::<Vec<_>>()
        };
        orders = orders.iter().flat_map(insertions).collect();
    }
    orders
}

fn parts_of(arguments: &[Pattern], join: &Join) -> Vec<Variable> {
    join.parts.iter().flat_map(|part| &arguments[part.argument]).copied().collect()
}

fn count_words(variables: &[Variable]) -> usize {
    variables.iter().filter(|variable| matches!(variable, Variable::Word(_))).count()
}

/// Whether both have the same variables, each once.
fn is_same_set(mut left: Vec<Variable>, mut right: Vec<Variable>) -> bool {
    left.sort_unstable();
    right.sort_unstable();
    left == right && left.windows(2).all(|pair| pair[0] != pair[1])
}

/// Whether parts of any lengths match the head of exactly one clause.
fn takes_each_case_once(relation: &ListRelation, claim: &Join) -> bool {
    let mut cases = vec![relation.clauses.iter().collect::<Vec<_>>()];
    for part in claim.parts.iter().filter(|part| !part.is_word) {
        let pattern = |clause: &ListClause| clause.head[part.argument].clone();
        // No pattern tells longer lists apart.
        let longest = relation.clauses.iter().map(|it| pattern(it).len()).max().unwrap_or(0) + 1;
        let mut finer = Vec::new();
        for (clauses, length) in cases.iter().flat_map(|it| (0..=longest).map(move |n| (it, n))) {
            let matching = clauses.iter().filter(|clause| has_length(&pattern(clause), length));
            finer.push(matching.copied().collect());
        }
        cases = finer;
    }
    cases.iter().all(|clauses| clauses.len() == 1)
}

fn has_length(pattern: &Pattern, length: usize) -> bool {
    let least: usize = pattern.iter().map(|variable| variable.least_length()).sum();
    let is_open = matches!(pattern.last(), Some(Variable::List { .. }));
    length == least || (is_open && length > least)
}

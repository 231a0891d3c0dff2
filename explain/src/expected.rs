//! How far a definite clause grammar gets: the furthest failure (Ford 2002, section 3.2.4).
//!
//! In a copy of the program, each unification by which a `-->` rule reads its input becomes a goal
//! that first notes what the rule wants there.

use std::sync::Arc;

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::program::{CONNECTIVES, Clause, Definition, Program};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::{Set, with_stack};
use grimoire_magic::{Grammar, ParseGoal, Strategy};

use crate::attempt::thaw_clause;
use crate::{Explainer, Explanation};

const READ: &str = "$read_input";

#[derive(Clone, Debug)]
pub struct DeadEnd {
    /// How many tokens were accepted.
    pub position: usize,
    pub expected: Vec<Expectation>,
}

/// What one nonterminal would have taken next.
#[derive(Clone, Debug)]
pub struct Expectation {
    pub nonterminal: Atom,
    /// The first of its rules that got there.
    pub source: Option<Span>,
    pub words: Vec<String>,
    /// It takes a word that it does not spell out, if a goal accepts it.
    pub tests_word: bool,
    /// It would have ended the sentence.
    pub ends: bool,
}

/// The fewest tokens that were left when a rule looked, and what the rules then wanted.
#[derive(Default)]
struct Furthest {
    left: Option<usize>,
    wanted: Set<(usize, Cell)>,
}

/// `'$read_input'(Input, Wanted, Rule)`.
fn read_input(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let heap = &machine.heap;
    let (wanted, rest) = heap.list_prefix(arguments[1]);
    if let Some(input) = heap.list_of(arguments[0]) {
        let agrees = |&(&own, &token): &(&Cell, &Cell)| heap.head(own) == heap.head(token);
        let matched = wanted.iter().zip(&input).take_while(agrees).count();
        let ends_early = rest == Cell::NIL && matched < input.len();
        let next = wanted.get(matched).map(|&word| heap.head(word).kept());
        let (left, rule) = (input.len() - matched, heap.head(arguments[2]).to_index());
        let next = next.or(ends_early.then_some(Cell::NIL));
        let furthest = machine.extension::<Furthest>();
        if let Some(next) = next
            && furthest.left.is_none_or(|fewest| left <= fewest)
        {
            if furthest.left.replace(left) != Some(left) {
                furthest.wanted.clear();
            }
            furthest.wanted.insert((rule, next));
        }
    }
    Ok(machine.heap.unify(arguments[0], arguments[1]))
}

fn is_grammar_rule(clause: &Clause) -> bool {
    let source = clause.origin.source.as_deref();
    source.is_some_and(|it| it.split::<2>(it.argument(Frozen::ROOT, 0), Atom::new("-->")).is_some())
}

/// A copy of a body that records each look at the input. `inputs` are the variables known to hold what is left of the input.
fn instrument(heap: &mut Heap, body: Cell, rule: usize, inputs: &mut Vec<Cell>) -> Cell {
    let split = |name| Some((name, heap.split::<2>(body, name)?));
    if let Some((name, sides)) = CONNECTIVES.into_iter().find_map(split) {
        let sides = sides.map(|side| with_stack(|| instrument(heap, side, rule, inputs)));
        return heap.compound(name, &sides);
    }
    let goal = heap.split(body, atoms::COLON).map_or(body, |[_, goal]| goal);
    let [.., input, rest] = heap.arguments(goal)[..] else { return body };
    if !inputs.contains(&heap.resolve(input)) {
        return body;
    }
    inputs.push(heap.list_prefix(rest).1);
    match heap.split::<2>(goal, atoms::EQUALS) {
        Some(_) => heap.term(READ, &[input, rest, Cell::index(rule)]),
        None => body,
    }
}

/// Instruments the grammar rules, and returns the nonterminal and source of each.
fn instrument_all(program: &mut Program) -> Result<Vec<(Atom, Option<Span>)>, Diagnostic> {
    let read = program.define(READ, 3, Definition::Builtin(read_input), true);
    program.predicate_mut(read).logical = true;
    let nonterminals = program.predicates().filter(|(_, it)| {
        it.module != atoms::LIBRARY && it.clauses.iter().any(|clause| is_grammar_rule(clause))
    });
    let nonterminals: Vec<_> = nonterminals.map(|(id, it)| (id, it.module, it.functor)).collect();
    let (mut rules, mut heap) = (Vec::new(), Heap::default());
    for (id, module, functor) in nonterminals {
        for clause in program.remove_clauses(id) {
            let (mark, [head, mut body]) = (heap.mark(), thaw_clause(&mut heap, &clause));
            if is_grammar_rule(&clause) {
                let input = heap.resolve(heap.argument(head, functor.arity() - 2));
                body = instrument(&mut heap, body, rules.len(), &mut vec![input]);
                rules.push((functor.name(), clause.origin.span.clone()));
            }
            let term = heap.compound(atoms::NECK, &[head, body]);
            program.add_clause(module, heap.freeze(term), clause.origin.clone())?;
            heap.release(mark);
        }
    }
    program.compile();
    Ok(rules)
}

/// None if no grammar rule looks at the input.
pub(crate) fn dead_end(
    explainer: &Explainer,
    goal: &ParseGoal,
    tokens: &[String],
) -> Result<Option<Explanation>, Diagnostic> {
    if goal.typed_lists.is_some() {
        return Ok(None);
    }
    let mut program = (*explainer.grammar.program).clone();
    let rules = instrument_all(&mut program)?;
    // Without a vocabulary, the search goes as far as an unknown word.
    let parse_goal = Some(ParseGoal { vocabulary: None, ..goal.clone() });
    let grammar = Grammar { program: Arc::new(program), parse_goal, ..explainer.grammar.clone() };
    let mut parser = explainer.parser(grammar, Strategy::Selective)?;
    let is_cut_short = parser.parse(tokens, explainer.root).stopped.is_some();
    let Furthest { left, wanted } = std::mem::take(parser.solver.machine.extension());
    let Some(left) = left else { return Ok(None) };
    let mut wanted: Vec<_> = wanted.into_iter().collect();
    wanted.sort_unstable();
    let expectation = |wanted: &[(usize, Cell)]| {
        let (nonterminal, source) = rules[wanted[0].0].clone();
        let heads = || wanted.iter().map(|&(_, head)| head);
        let spelt = heads().filter(|&head| !head.is_variable() && head != Cell::NIL);
        let signature = &explainer.grammar.program.signature;
        let mut words: Vec<_> = spelt.map(|head| signature.name_of_head(head)).collect();
        words.sort();
        words.dedup();
        let (tests_word, ends) =
            (heads().any(Cell::is_variable), heads().any(|it| it == Cell::NIL));
        Expectation { nonterminal, source, words, tests_word, ends }
    };
    let by_nonterminal = wanted.chunk_by(|a, b| rules[a.0].0 == rules[b.0].0);
    let expected = by_nonterminal.map(expectation).collect();
    let dead_end = Some(DeadEnd { position: tokens.len().saturating_sub(left), expected });
    Ok(Some(Explanation { dead_end, is_cut_short, ..Explanation::default() }))
}

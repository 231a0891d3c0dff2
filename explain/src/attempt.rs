//! Rules, clauses and roots in one form: a mother, and a goal that asks for the daughters.

use grimoire_engine::program::{Clause, Predicate, Program};
use grimoire_engine::source::Span;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::Root;
use grimoire_magic::chart::{Body, PhraseGrammar, Role, RuleId};

use crate::{Explainer, Kind};

pub(crate) const DAUGHTER: &str = "$daughter";

pub(crate) struct Attempt {
    pub kind: Kind,
    pub name: Atom,
    pub source: Option<Span>,
    pub rule: Option<RuleId>,
    /// `'$tuple'(Mother, Goal)`.
    pub parts: Frozen,
    pub module: Atom,
    /// `'$tuple'(Mother, Daughters...)`, with what the rule says of each by itself.
    pub shape: Option<Frozen>,
}

fn parts(heap: &mut Heap, build: impl FnOnce(&mut Heap) -> [Cell; 2]) -> Frozen {
    let mark = heap.mark();
    let parts = build(heap);
    let parts = heap.compound(atoms::TUPLE, &parts);
    let parts = heap.freeze(parts);
    heap.release(mark);
    parts
}

fn request(heap: &mut Heap, position: usize, daughter: Cell) -> Cell {
    heap.term(DAUGHTER, &[Cell::index(position), daughter])
}

/// A copy of a clause, as its head and its body.
pub(crate) fn thaw_clause(heap: &mut Heap, clause: &Clause) -> [Cell; 2] {
    let term = heap.thaw(&clause.term);
    heap.split(term, atoms::NECK).unwrap_or([term, Cell::atom(atoms::TRUE)])
}

fn argument_and_body(heap: &mut Heap, clause: &Clause) -> [Cell; 2] {
    let [head, body] = thaw_clause(heap, clause);
    [heap.argument(head, 0), body]
}

impl Attempt {
    fn new(kind: Kind, name: Atom, source: Option<Span>, parts: Frozen) -> Attempt {
        Attempt { kind, name, source, rule: None, parts, module: atoms::TYPED, shape: None }
    }

    /// The rules in their order, and then the roots.
    pub fn of_grammar(
        heap: &mut Heap,
        explainer: &Explainer,
        phrases: &PhraseGrammar,
    ) -> Vec<Attempt> {
        let of_rule = |rule| Attempt::of_rule(heap, &explainer.grammar.program, phrases, rule);
        let mut attempts: Vec<_> = (0..phrases.rules.len()).map(of_rule).collect();
        attempts.extend(Attempt::of_roots(heap, phrases, explainer.root));
        attempts
    }

    fn of_rule(
        heap: &mut Heap,
        program: &Program,
        phrases: &PhraseGrammar,
        number: RuleId,
    ) -> Attempt {
        let rule = &phrases.rules[number];
        let relation = match rule.body {
            Body::Relation { relation, .. } => program.find(atoms::TYPED, relation),
            Body::Shape => None,
        };
        let clause = relation.and_then(|relation| program.predicate(relation).clauses.first());
        let parts = parts(heap, |heap| {
            if let Some(clause) = clause {
                return argument_and_body(heap, clause);
            }
            let (shape, own_goals) = rule.thaw(heap);
            let daughters = heap.arguments(shape).into_iter().skip(1).enumerate();
            let mut goals: Vec<_> = daughters.map(|(at, node)| request(heap, at, node)).collect();
            goals.extend(heap.list_prefix(own_goals).0);
            [heap.argument(shape, 0), heap.chain(atoms::COMMA, &goals, atoms::TRUE)]
        });
        let kind = match rule.role {
            Role::Phrase => Kind::Rule,
            Role::Lexical => Kind::LexicalRule,
            Role::Affix => Kind::AffixRule,
        };
        let shape = Some(rule.shape.clone());
        Attempt {
            rule: Some(number),
            shape,
            ..Attempt::new(kind, rule.name, rule.span.clone(), parts)
        }
    }

    /// The given root, or else the grammar's own. If there is none, any sign will do.
    fn of_roots(heap: &mut Heap, phrases: &PhraseGrammar, given: Option<&Root>) -> Vec<Attempt> {
        if let Some(root) = given {
            let parts = parts(heap, |heap| {
                let root = heap.thaw(&root.0);
                let [top, condition] = [0, 1].map(|index| heap.argument(root, index));
                let request = request(heap, 0, top);
                [top, heap.compound(atoms::COMMA, &[request, condition])]
            });
            let attempt = Attempt::new(Kind::Root, Atom::new("--root"), None, parts);
            return vec![Attempt { module: atoms::USER, ..attempt }];
        }
        let attempt = |(name, structure): &(Atom, Frozen)| {
            let parts = parts(heap, |heap| {
                let top = heap.thaw(structure);
                [top, request(heap, 0, top)]
            });
            Attempt::new(Kind::Root, *name, None, parts)
        };
        phrases.roots.iter().map(attempt).collect()
    }

    /// A clause of a relation whose one argument is a sign.
    pub fn of_clause(heap: &mut Heap, relation: &Predicate, clause: &Clause) -> Attempt {
        let parts = parts(heap, |heap| argument_and_body(heap, clause));
        Attempt::new(Kind::Clause, relation.functor.name(), clause.origin.span.clone(), parts)
    }

    /// The parse goal, called on the list that `words` builds.
    pub fn of_parse_goal(
        heap: &mut Heap,
        relation: &Predicate,
        root: Option<&Root>,
        words: impl FnOnce(&mut Heap) -> Option<Cell>,
    ) -> Option<Attempt> {
        let clause = relation.clauses.first()?;
        let parts = parts(heap, |heap| {
            let [head, body] = thaw_clause(heap, clause);
            let [list, result] = [0, 1].map(|index| heap.argument(head, index));
            let mut goals = vec![body];
            if !words(heap).is_some_and(|words| heap.unify(list, words)) {
                goals.push(Cell::atom(atoms::FAIL));
            }
            if let Some(root) = root {
                let root = heap.thaw(&root.0);
                let equation = heap.compound(atoms::EQUALS, &[result, heap.argument(root, 0)]);
                goals.extend([equation, heap.argument(root, 1)]);
            }
            [result, heap.chain(atoms::COMMA, &goals, atoms::TRUE)]
        });
        let source = clause.origin.span.clone();
        let attempt = Attempt::new(Kind::Root, Atom::new("parse_goal"), source, parts);
        Some(Attempt { module: relation.module, ..attempt })
    }
}

//! Grammar inversion: each rule becomes a clause that finds its semantic head first, and then its
//! other daughters by the parts of the input that they must mean (Shieber et al. 1990).
//!
//! `'$sign'(Place, Sign, Words)` is tabled. A *chain rule*, whose head has the mother's meaning, is
//! a clause of `'$from_head'/5`, so that each edge is tried once against all such rules. Any other
//! rule is a clause of `'$from_mother'/3`. `s ===> cat> Subj, sem_head> vp(Subj)` becomes
//!
//! ```text
//! from_head(vp(Subj), HeadWords, Place, S, Words) :-
//!     daughter_signs([Subj-SubjWords], S, Place), fits_place(S, Place),
//!     consume([SubjWords, HeadWords], Words).
//! ```
//!
//! Invariant: a goal runs with at least the daughters that it has in parsing, so it ends if it does
//! there, unless it is marked `sem_goal>`. A goal that is not pure sees exactly what it sees there.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::machine::Machine;
use grimoire_engine::program::{Origin, Program, goals_of};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::{Syntax, read_one};
use grimoire_engine::term::{Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_formats::Grammar;
use grimoire_formats::ale::{apply, clause, is_primitive, library_goal};
use grimoire_formats::prolog::tree;
use grimoire_magic::TypedLists;
use grimoire_magic::chart::{Body, Rule};

use crate::builtins::{CONSUME, FITS};
use crate::semantics::{Semantics, open, within};

pub(crate) const SIGN: &str = "$sign";
pub(crate) const FROM_HEAD: &str = "$from_head";
pub(crate) const FROM_MOTHER: &str = "$from_mother";
pub(crate) const DAUGHTERS: &str = "$daughter_signs";
pub(crate) const LISTED: &str = "$listed_signs";

/// The clause that a rule has become.
pub(crate) struct Inverted {
    pub clause: Frozen,
    pub origin: Origin,
    pub is_pure: bool,
    /// It has several daughters, and goals that cannot be moved hide which of them is its head.
    pub hides_its_head: bool,
}

/// An item of a rule, or its mother, with the goals that describe it.
struct Item {
    mark: &'static str,
    node: Cell,
    goals: Vec<Cell>,
    words: Cell,
}

impl Item {
    fn is_daughter(&self) -> bool {
        matches!(self.mark, "cat" | "sem_head")
    }

    fn has_words(&self) -> bool {
        self.is_daughter() || self.mark == "cats"
    }
}

/// Which item is a rule's semantic head, and whether it has the mother's meaning.
#[derive(Default)]
struct Analysis {
    head: Option<usize>,
    is_chain: bool,
    /// The mother's meaning is open, and has nothing in common with any daughter.
    is_unconnected: bool,
}

/// Adds the inverted grammar to a machine's program. Returns the rules' clauses, and the warnings.
pub(crate) fn invert(
    loaded: &Grammar,
    semantics: &Semantics,
    machine: &mut Machine,
) -> Result<(Vec<Inverted>, Vec<Diagnostic>), Diagnostic> {
    let Some(phrases) = &loaded.compiled.phrases else { return Ok(Default::default()) };
    let (program, heap) = (&*loaded.compiled.program, &mut machine.heap);
    let (mut clauses, mut warnings, mut mothers) = (Vec::new(), Vec::new(), Vec::new());
    let (mut rules, mut has_other_rules) = (Vec::new(), false);
    for (rule, items) in phrases.rules.iter().zip(&*loaded.rule_items) {
        let mark = heap.mark();
        let mut inverter = Inverter::new(program, heap, rule, items)?;
        let analysis = inverter.analyse(semantics);
        if analysis.is_unconnected && rule.body == Body::Shape {
            let reason = "nothing connects its meaning with its daughters'";
            warnings.push(refusal(Diagnostic::warning, rule, reason));
        }
        let (is_pure, origin) =
            (inverter.is_pure, Origin { span: rule.span.clone(), source: None });
        let is_branching = inverter.items.iter().filter(|item| item.has_words()).count() > 1;
        let hides_its_head = is_branching && !is_pure && analysis.head.is_none();
        let (clause, is_chain) = inverter.invert(&analysis);
        let mother = rule.shape.head(rule.shape.argument(Frozen::ROOT, 0));
        mothers.extend(is_chain.then(|| if mother.is_node() { mother.to_type().0 } else { 0 }));
        has_other_rules |= !is_chain;
        clauses.push((atoms::TYPED, clause.clone(), origin.clone()));
        rules.push(Inverted { clause, origin, is_pure, hides_its_head });
        heap.release(mark);
    }
    mothers.sort_unstable();
    mothers.dedup();
    for text in driver(&mothers, has_other_rules, TypedLists::of(&program.signature)) {
        let mark = heap.mark();
        let read = read_one(&Source::inline("<inversion>", &text), heap, &Syntax::default())?;
        clauses.push((atoms::LIBRARY, tree(heap, read.term), Origin::default()));
        heap.release(mark);
    }
    let program = machine.program_mut();
    for (module, term, origin) in clauses {
        program.add_clause(module, term, origin)?;
    }
    let sign = program.intern(atoms::LIBRARY, Functor::named(SIGN, 3));
    program.predicate_mut(sign).control.tabled = true;
    Ok((rules, warnings))
}

/// The clauses that every inverted grammar has. `mothers` are the types that chain rules make.
fn driver(mothers: &[u32], has_other_rules: bool, lists: Option<TypedLists>) -> Vec<String> {
    let mut clauses = vec![
        format!(
            "'{SIGN}'(Place, Sign, Words) :- '$entries'(Place, Entries),
                member('$tuple'(Sign, Goals)-Words, Entries), '$resume'(Goals)."
        ),
        format!("'{DAUGHTERS}'([], _, _)."),
        format!(
            "'{DAUGHTERS}'([First|Others], Whole, Place) :-
                '$next_daughter'([First|Others], Whole, Place, Daughter-Words, Own, Rest),
                '{SIGN}'(Own, Sign, Words), Sign = Daughter, '{DAUGHTERS}'(Rest, Whole, Place)."
        ),
    ];
    clauses.extend((!mothers.is_empty()).then(|| {
        format!(
            "'{SIGN}'(Place, Sign, Words) :- '$head_place'(Place, {mothers:?}, Own),
                '{SIGN}'(Own, Head, HeadWords),
                '$typed':'{FROM_HEAD}'(Head, HeadWords, Place, Sign, Words)."
        )
    }));
    clauses.extend(has_other_rules.then(|| {
        format!("'{SIGN}'(Place, Sign, Words) :- '$typed':'{FROM_MOTHER}'(Place, Sign, Words).")
    }));
    clauses.extend(lists.map(|TypedLists { empty, first, rest }| {
        format!(
            "'{LISTED}'(List, Whole, Place, Before, Words) :- '$members'(List, Known, Own, Rest),
                '{DAUGHTERS}'(Known, Whole, Place), '{CONSUME}'([Before|Own], More),
                (   '$type'(Rest, {}), Words = More
                ;   '$feature'(Rest, {}, _), '$feature'(Rest, {}, _),
                    '{LISTED}'(Rest, Whole, Place, More, Words)
                ).",
            empty.0, first.0, rest.0
        )
    }));
    clauses
}

fn refusal(kind: fn(String) -> Diagnostic, rule: &Rule, reason: &str) -> Diagnostic {
    let fault = kind(format!("rule `{}` cannot be inverted: {reason}", rule.name));
    rule.span.iter().fold(fault, Diagnostic::at)
}

struct Inverter<'a> {
    program: &'a Program,
    heap: &'a mut Heap,
    is_pure: bool,
    /// In the order written, with the mother last.
    items: Vec<Item>,
    mother: Cell,
    place: Cell,
    /// The sign whose meaning is searched for the daughters' meanings.
    whole: Cell,
    /// The daughters since the last goal, as `Sign-Words`. They become one call, which orders them.
    waiting: Vec<Cell>,
    body: Vec<Cell>,
}

impl<'a> Inverter<'a> {
    fn new(
        program: &'a Program,
        heap: &'a mut Heap,
        rule: &Rule,
        items: &Frozen,
    ) -> Result<Inverter<'a>, Diagnostic> {
        let list = heap.thaw(items);
        let terms = heap.list_prefix(list).0;
        let item = |term| Item {
            mark: heap.functor_of(term).map_or("", |functor| functor.name().name()),
            node: heap.argument(term, 0),
            goals: heap.list_prefix(heap.argument(term, 1)).0,
            words: heap.variable(),
        };
        let items: Vec<_> = terms.into_iter().map(item).collect();
        let mut goals = items.iter().flat_map(|it| &it.goals).flat_map(|&it| goals_of(heap, it));
        if goals.any(|goal| heap.atom_of(goal) == Some(atoms::CUT)) {
            let fault =
                refusal(Diagnostic::error, rule, "a cut commits it to the order of parsing");
            return Err(fault.with_help("move the cut into a relation that the rule calls"));
        }
        if items.iter().filter(|item| item.mark == "sem_head").count() > 1 {
            return Err(refusal(Diagnostic::error, rule, "it has more than one `sem_head>`"));
        }
        let is_pure = matches!(rule.body, Body::Shape | Body::Relation { pure: true, .. });
        let (mother, place) = (items[items.len() - 1].node, heap.variable());
        let (waiting, body) = Default::default();
        Ok(Inverter { program, heap, is_pure, items, mother, place, whole: mother, waiting, body })
    }

    /// The head is the marked daughter, or else the first whose meaning is or holds the mother's.
    fn analyse(&mut self, semantics: &Semantics) -> Analysis {
        let (heap, signature) = (&mut *self.heap, Arc::clone(&self.program.signature));
        let mark = heap.mark();
        let goals: Vec<_> = self.items.iter().flat_map(|item| item.goals.clone()).collect();
        let sure = heap.chain(atoms::COMMA, &goals, atoms::TRUE);
        // The rule is known to be satisfiable.
        let _ = apply(self.program, heap, sure);
        let parts = semantics.paths.iter().filter_map(|path| open(heap, self.mother, path));
        let parts: Vec<_> = parts.collect();
        let own = semantics.open(heap, self.mother);
        let meanings: Vec<_> = self.items.iter().map(|it| semantics.open(heap, it.node)).collect();
        let daughters = || (0..self.items.len()).filter(|&at| self.items[at].is_daughter());
        let shares = |&at: &usize| own.zip(meanings[at]).is_some_and(|(a, b)| heap.identical(a, b));
        let inside = |terms| within(&signature, heap, terms, &mut Set::default());
        let holds = |&at: &usize| {
            own.is_some_and(|own| inside(Vec::from_iter(meanings[at])).contains(&heap.resolve(own)))
        };
        let marked = daughters().find(|&at| self.items[at].mark == "sem_head");
        let head = marked.or(daughters().find(shares)).or(daughters().find(holds));
        let below = inside(daughters().map(|at| self.items[at].node).collect());
        let is_loose = |&part: &Cell| {
            let head = heap.head(part);
            let info = head.is_unfilled().then(|| signature.info(head.to_type()));
            let is_open = info.is_some_and(|it| it.children.len() + it.features.len() > 0);
            is_open && !below.contains(&heap.resolve(part))
        };
        let is_unconnected = !below.is_empty() && !parts.is_empty() && parts.iter().all(is_loose);
        let analysis =
            Analysis { head, is_chain: head.as_ref().is_some_and(shares), is_unconnected };
        heap.woken_mut().clear();
        heap.release(mark);
        analysis
    }

    /// The clause, and whether it starts from its head.
    fn invert(mut self, analysis: &Analysis) -> (Frozen, bool) {
        let head = analysis.head.filter(|&head| self.is_pure || self.can_move(head));
        let early_goal = |head| self.items[..head].iter().any(|item| item.mark == "sem_goal");
        let given = head.filter(|&head| analysis.is_chain && !early_goal(head));
        let spelled = self.items.iter().filter(|item| item.has_words()).map(|item| item.words);
        let (spelled, words) = (spelled.collect::<Vec<_>>(), self.heap.variable());
        let mut arguments = vec![self.place, self.mother, words];
        if let Some(head) = given {
            arguments.splice(..0, [self.items[head].node, self.items[head].words]);
            self.body.append(&mut self.items[head].goals);
            if !self.is_pure {
                self.whole = self.items[head].node;
            }
        }
        if self.is_pure {
            self.hoist();
        }
        if given.is_none() && self.is_pure {
            self.call(FITS, &[self.mother, self.place]);
        }
        for at in self.order(head).into_iter().filter(|&at| Some(at) != given) {
            self.add(at);
        }
        self.find_waiting();
        self.call(FITS, &[self.mother, self.place]);
        let spelled = self.heap.list(&spelled);
        self.call(CONSUME, &[spelled, words]);
        let relation = if given.is_some() { FROM_HEAD } else { FROM_MOTHER };
        let goal = self.heap.term(relation, &arguments);
        let body = self.heap.chain(atoms::COMMA, &self.body, atoms::TRUE);
        (clause(self.heap, goal, body), given.is_some())
    }

    /// Whether a daughter can go first without changing what any goal sees.
    fn can_move(&self, daughter: usize) -> bool {
        let only_unifies = |item: &Item| item.goals.iter().all(|&it| is_primitive(self.heap, it));
        daughter == 0
            || self.items[..=daughter].iter().all(|it| it.is_daughter() && only_unifies(it))
    }

    /// Moves the goals that only unify to the front, since they may link a daughter's meaning to the
    /// mother's.
    fn hoist(&mut self) {
        let (program, heap) = (self.program, &*self.heap);
        for item in &mut self.items {
            let is_simple = |goal: &mut Cell| is_simple(program, heap, *goal, MAX_UNFOLDINGS);
            self.body.extend(item.goals.extract_if(.., is_simple));
        }
    }

    /// The head with the `sem_goal>` items around it, and then the rest as written.
    fn order(&self, head: Option<usize>) -> Vec<usize> {
        let is_semantic = |at: usize| self.is_pure && self.items[at].mark == "sem_goal";
        let mut order: Vec<_> = (0..self.items.len()).collect();
        order.sort_by_key(|&at| !(Some(at) == head || is_semantic(at)));
        order
    }

    fn add(&mut self, at: usize) {
        let Item { mark, node, words, .. } = self.items[at];
        let mut goals = std::mem::take(&mut self.items[at].goals);
        if self.items[at].is_daughter() {
            // A description may call relations, which in parsing have the daughter already.
            let sure = goals.iter().take_while(|&&goal| is_primitive(self.heap, goal)).count();
            self.body.extend(goals.drain(..sure));
            self.waiting.push(self.heap.compound(atoms::MINUS, &[node, words]));
        }
        if !goals.is_empty() || mark == "cats" {
            self.find_waiting();
            self.body.extend(goals);
        }
        if mark == "cats" {
            self.call(LISTED, &[node, self.whole, self.place, Cell::NIL, words]);
        }
    }

    fn find_waiting(&mut self) {
        if !self.waiting.is_empty() {
            let daughters = self.heap.list(&std::mem::take(&mut self.waiting));
            self.call(DAUGHTERS, &[daughters, self.whole, self.place]);
        }
    }

    fn call(&mut self, name: &str, arguments: &[Cell]) {
        self.body.push(library_goal(self.heap, name, arguments));
    }
}

/// How deep the relations that a simple goal calls may nest.
const MAX_UNFOLDINGS: usize = 4;

/// Whether a goal does nothing but unify, perhaps through relations of one clause.
fn is_simple(program: &Program, terms: &impl Terms, goal: Cell, depth: usize) -> bool {
    let relation = terms.functor_of(goal).and_then(|name| program.resolve(atoms::TYPED, name));
    match relation.map(|id| &program.predicate(id).clauses[..]) {
        Some([only]) if depth > 0 => {
            let goals = only.term.operands(only.head_and_body().1, atoms::COMMA);
            goals.into_iter().all(|goal| is_simple(program, &only.term, goal, depth - 1))
        }
        _ => is_primitive(terms, goal),
    }
}

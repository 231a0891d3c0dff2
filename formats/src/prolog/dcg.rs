//! Parsing with a definite clause grammar: the start symbol, the vocabulary, and trees.
//!
//! For trees, each nonterminal gets a twin with one more argument, for the list of its daughters.

use std::sync::Arc;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::{CONNECTIVES, Clause, Origin, PredicateId, Program, goals_of};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Functor, Heap, Terms, atoms};
use grimoire_engine::{Map, Set, with_stack};
use grimoire_magic::ParseGoal;

use super::characters::character_form;
use super::control::indicator;
use super::load::Kept;
use super::tree;

const PHRASE: &str = "$phrase";

pub(super) fn translate(machine: &mut Machine, rule: Cell) -> Result<Cell, Diagnostic> {
    grimoire_stdlib::translate_dcg(&mut machine.heap, rule)
        .map_err(|raise| machine.exception(raise).to_diagnostic(machine.program()))
}

pub(super) fn is_for_rules(program: &Program, goal: &ParseGoal) -> bool {
    program.predicate(goal.relation).functor.name().name() == PHRASE
}

pub(super) fn with_lists(nonterminal: Functor) -> Functor {
    Functor::new(nonterminal.name(), nonterminal.arity() + 2)
}

fn most_general(heap: &mut Heap, functor: Functor) -> Cell {
    heap.compound(functor.name(), &vec![Cell::VARIABLE; functor.arity()])
}

/// The start symbol that `s(T)`, `s//1` or a bare name stands for.
pub(super) fn nonterminal(
    program: &Program,
    module: Atom,
    heap: &mut Heap,
    term: Cell,
) -> Result<Cell, Diagnostic> {
    let is_defined = |functor: Functor| {
        program.resolve(module, functor).is_some()
            || program.database.find(module, functor).is_some()
    };
    let written =
        heap.functor_of(term).ok_or_else(|| Diagnostic::error("expected a nonterminal"))?;
    if is_defined(with_lists(written)) {
        return Ok(term);
    }
    let own = || {
        let predicates = program.predicates().map(|(_, predicate)| predicate);
        let own = predicates.filter(|known| known.is_defined() && known.module != atoms::LIBRARY);
        own.map(|known| known.functor).filter(|functor| functor.arity() >= 2)
    };
    let by_name = || own().find(|known| Some(known.name()) == heap.atom_of(term));
    match indicator(heap, term).ok().or_else(by_name) {
        Some(meant) if meant.arity() >= 2 && is_defined(meant) => {
            Ok(most_general(heap, Functor::new(meant.name(), meant.arity() - 2)))
        }
        _ => {
            let (name, arity) = written.parts();
            let error = Diagnostic::error(format!("there is no nonterminal `{name}//{arity}`"));
            Err(error.suggesting(name, own().map(|known| known.name().name())))
        }
    }
}

/// The nonterminal that a rule is for, and what it puts back.
fn head_of(terms: &impl Terms, rule: Cell) -> (Cell, Option<Cell>) {
    let head = terms.argument(rule, 0);
    terms.split(head, atoms::COMMA).map_or((head, None), |[head, back]| (head, Some(back)))
}

/// The rules in force, and the predicates that they alone define.
pub(super) struct Rules<'a> {
    rules: Vec<(&'a Kept, PredicateId)>,
    nonterminals: Set<PredicateId>,
}

impl<'a> Rules<'a> {
    fn new(program: &Program, written: &'a [Kept]) -> Rules<'a> {
        let by_source: Map<_, _> =
            written.iter().map(|kept| (Arc::as_ptr(&kept.source), kept)).collect();
        let (mut rules, mut nonterminals) = (Vec::new(), Set::default());
        for (id, predicate) in program.predicates().filter(|(_, known)| known.is_defined()) {
            let rule = |clause: &Arc<Clause>| {
                let kept = *by_source.get(&Arc::as_ptr(clause.origin.source.as_ref()?))?;
                (kept.module == predicate.module).then_some((kept, id))
            };
            let own: Option<Vec<_>> = predicate.clauses.iter().map(rule).collect();
            if let Some(own) = own.filter(|own| !own.is_empty())
                // A twin would not keep the tree of the answer that the modes choose.
                && predicate.control.modes.is_none()
            {
                rules.extend(own);
                nonterminals.insert(id);
            }
        }
        Rules { rules, nonterminals }
    }

    pub fn of(&self, nonterminal: PredicateId) -> impl Iterator<Item = &'a Kept> {
        let first = self.rules.partition_point(|&(_, id)| id < nonterminal);
        self.rules[first..].iter().take_while(move |rule| rule.1 == nonterminal).map(|rule| rule.0)
    }

    pub fn called(&self, program: &Program, module: Atom, item: Functor) -> Option<PredicateId> {
        program.resolve(module, with_lists(item)).filter(|id| self.nonterminals.contains(id))
    }

    /// The words, unless some rule can take one that it does not spell out.
    fn vocabulary(&self, program: &Program) -> Option<Set<Atom>> {
        let mut words = Set::default();
        for (kept, _) in &self.rules {
            let terms = &*kept.source;
            for item in goals_of(terms, terms.argument(kept.term(), 1)) {
                let functor = terms.functor_of(item)?;
                if let Some(terminals) = terms.list_of(item) {
                    for terminal in terminals {
                        words.insert(terms.atom_of(terminal)?);
                    }
                } else if !is_silent(functor) {
                    self.called(program, kept.module, functor)?;
                }
            }
        }
        Some(words)
    }
}

/// Whether an item of a body takes no words.
fn is_silent(item: Functor) -> bool {
    matches!((item.name(), item.arity()), (atoms::CURLY, _) | (atoms::CUT, 0) | (atoms::NOT, 1))
}

/// What `parse` proves, if there are grammar rules. The first nonterminal is the default start.
pub(super) fn parse_goal(
    machine: &mut Machine,
    written: &[Kept],
    module: Atom,
    with_trees: bool,
    reads_characters: &mut bool,
) -> Result<Option<ParseGoal>, Diagnostic> {
    let program = Arc::clone(machine.program());
    let start = written.iter().find_map(|kept| {
        let functor = kept.source.functor_of(head_of(&*kept.source, kept.term()).0)?;
        let seen = |module| program.resolve(module, with_lists(functor));
        (seen(module) == seen(kept.module)).then_some(functor)
    });
    let Some(start) = start else { return Ok(None) };
    let rules = Rules::new(&program, written);
    let seen_start = rules.called(&program, module, start);
    let form = seen_start.and_then(|start| character_form(&program, &rules, start));
    *reads_characters = form.is_some();
    let is_over_words = seen_start.is_some() && form.is_none();
    let vocabulary = if is_over_words { rules.vocabulary(&program).map(Arc::new) } else { None };
    drop(program);
    let relation = add_start(machine, module, start, form, false)?;
    let mut trees = None;
    if with_trees {
        for &(kept, id) in &rules.rules {
            add_twin(machine, &rules, kept, id)?;
        }
        trees = Some(add_start(machine, module, start, form, true)?);
    }
    Ok(Some(ParseGoal { relation, typed_lists: None, vocabulary, trees }))
}

fn add(machine: &mut Machine, module: Atom, clause: Cell) -> Result<PredicateId, Diagnostic> {
    let clause = tree(&mut machine.heap, clause);
    machine.program_mut().add_clause(module, clause, Origin::default())
}

fn add_start(
    machine: &mut Machine,
    module: Atom,
    start: Functor,
    form: Option<&str>,
    with_tree: bool,
) -> Result<PredicateId, Diagnostic> {
    let heap = &mut machine.heap;
    let mut arguments: Vec<_> = (0..2 + usize::from(with_tree)).map(|_| heap.variable()).collect();
    let head = heap.term(PHRASE, &arguments);
    arguments.extend([Cell::atom(module), most_general(heap, start)]);
    arguments.extend(form.map(Cell::named));
    let body =
        heap.term(if form.is_some() { "$parse_characters" } else { "$parse_from" }, &arguments);
    let clause = heap.compound(atoms::NECK, &[head, body]);
    add(machine, module, clause)
}

/// The call of a nonterminal's twin. `'$parse_from'/5` in the library makes the same name.
fn twin(heap: &mut Heap, name: Atom, call: Cell, daughters: Cell) -> Cell {
    let mut arguments = heap.arguments(call);
    arguments.push(daughters);
    heap.term(&format!("$tree {name}"), &arguments)
}

fn add_twin(
    machine: &mut Machine,
    rules: &Rules,
    kept: &Kept,
    id: PredicateId,
) -> Result<(), Diagnostic> {
    let (program, barrier) = (Arc::clone(machine.program()), machine.barrier());
    let (heap, original) = (&mut machine.heap, program.predicate(id));
    let source = heap.thaw(&kept.source);
    let rule = heap.argument(source, 0);
    let ((head, pushback), body) = (head_of(heap, rule), heap.argument(rule, 1));
    let daughters = heap.variable();
    let mut instrumenter = Instrumenter { heap, program: &program, rules, module: kept.module };
    let body = instrumenter.body(body, daughters, Cell::NIL);
    let head = twin(heap, original.functor.name(), head, daughters);
    let head = pushback.map_or(head, |back| heap.compound(atoms::COMMA, &[head, back]));
    let (rule, tabled) = (heap.term("-->", &[head, body]), original.control.tabled);
    drop(program);
    let added = translate(machine, rule).and_then(|clause| add(machine, kept.module, clause));
    machine.close(barrier);
    added.map(|twin| machine.program_mut().predicate_mut(twin).control.tabled = tabled)
}

struct Instrumenter<'a> {
    heap: &'a mut Heap,
    program: &'a Program,
    rules: &'a Rules<'a>,
    module: Atom,
}

impl Instrumenter<'_> {
    /// A body that also makes `trees` the trees of its items, followed by `rest`.
    fn body(&mut self, body: Cell, trees: Cell, rest: Cell) -> Cell {
        let split = |name| Some((name, self.heap.split::<2>(body, name)?));
        if let Some((name, [left, right])) = CONNECTIVES.into_iter().find_map(split) {
            let is_choice = [atoms::SEMICOLON, atoms::BAR].contains(&name);
            let middle = self.heap.variable();
            let (left_end, right_start) = if is_choice { (rest, trees) } else { (middle, middle) };
            let sides = with_stack(|| {
                [self.body(left, trees, left_end), self.body(right, right_start, rest)]
            });
            return self.heap.compound(name, &sides);
        }
        let (item, own) = self.item(body);
        let all = self.heap.list_onto(&own, rest);
        let equation = self.heap.compound(atoms::EQUALS, &[trees, all]);
        let equation = self.heap.compound(atoms::CURLY, &[equation]);
        self.heap.compound(atoms::COMMA, &[item, equation])
    }

    /// What replaces an item, and its trees.
    fn item(&mut self, item: Cell) -> (Cell, Vec<Cell>) {
        let (functor, heap) = (self.heap.functor_of(item), &mut *self.heap);
        let code = |character| Cell::index(character as usize);
        let spelled = heap.string_of(item).map(|text| text.chars().map(code).collect());
        if let Some(words) = spelled.or_else(|| heap.list_of(item)) {
            return (item, words.into_iter().map(|word| heap.term("word", &[word])).collect());
        }
        if functor.is_some_and(is_silent) {
            return (item, Vec::new());
        }
        let daughters = heap.variable();
        let name = Cell::atom(functor.map_or(atoms::CALL, Functor::name));
        let label = heap.compound(atoms::MINUS, &[name, item]);
        let called = functor.and_then(|item| self.rules.called(self.program, self.module, item));
        let (module, call) = match called.map(|id| self.program.predicate(id)) {
            Some(known) => (known.module, twin(heap, known.functor.name(), item, daughters)),
            None => {
                let body = heap.compound(atoms::COLON, &[Cell::atom(self.module), item]);
                (self.module, heap.term("$flat_tree", &[body, daughters]))
            }
        };
        let qualified = heap.compound(atoms::COLON, &[Cell::atom(module), call]);
        let call = if module == self.module { call } else { qualified };
        (call, vec![heap.term("node", &[label, daughters])])
    }
}

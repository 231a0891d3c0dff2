//! ALE's own predicates, such as `rec/3`, `get_type/2` and `add_to/2`, for a typed grammar's Prolog.
//!
//! They are written in `predicates.pl`, over the built-ins here and in [`super::recognise`]. A
//! program's own predicate of the same name wins.

use std::any::Any;
use std::sync::Arc;

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::program::{Builtin, Definition, Origin, Program};
use grimoire_engine::source::Source;
use grimoire_engine::syntax::{Reader, Syntax};
use grimoire_engine::term::{Cell, Functor, Heap, Terms, atoms};
use grimoire_engine::{Map, with_stack};
use grimoire_magic::Grammar as CompiledGrammar;

use super::description::qualified;
use super::{Compiler, Language, recognise};

const PREFIX: &str = "$ale_";

const BUILTINS: [(&str, usize, Builtin); 8] = [
    ("$type_of", 2, type_of),
    ("$values", 2, values),
    ("$description_goal", 3, description_goal),
    ("$subsume_each_other", 2, subsume_each_other),
    ("$last_reading", 3, recognise::last_reading),
    ("$reading", 4, recognise::reading),
    ("$lexicon_words", 1, recognise::lexicon_words),
    ("$entries_of", 2, recognise::entries_of),
];

/// What the built-ins need of the grammar besides its program.
pub(super) struct Attachment {
    pub language: Arc<Language>,
    /// It has an empty program, since the real one holds this. `None` until the rules are compiled.
    pub grammar: Option<CompiledGrammar>,
}

impl Attachment {
    pub fn attach(self, program: &mut Program) {
        program.attachment = Some(Arc::new(self));
    }

    pub fn of(machine: &mut Machine) -> Result<Arc<Attachment>, Raise> {
        let attached: Option<Arc<dyn Any + Send + Sync>> = machine.program().attachment.clone();
        let own = attached.and_then(|attached| attached.downcast().ok());
        own.ok_or_else(|| machine.grammar_error("the grammar is not compiled yet"))
    }
}

pub(super) fn define(program: &mut Program) {
    for (name, arity, builtin) in BUILTINS {
        program.define(name, arity, Definition::Builtin(builtin), true);
    }
    let mut reader = Reader::new(Source::inline("<ale>", include_str!("predicates.pl")));
    let (mut heap, syntax) = (Heap::default(), Syntax::default());
    while let Some(read) = reader.next_term(&mut heap, &syntax) {
        let clause = heap.freeze(read.expect("the text is well formed").term);
        let added = program.add_clause(atoms::LIBRARY, clause, Origin::default());
        let own = program.predicate(added.expect("the text holds only clauses")).functor;
        if let Some(name) = own.name().name().strip_prefix(PREFIX) {
            program.import(atoms::USER, Functor::named(name, own.arity()), atoms::LIBRARY, own);
        }
    }
}

/// The name of a node's type. An `a_` term is its own type.
fn type_of(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let (heap, node) = (&mut machine.heap, arguments[0]);
    let head = heap.head(node);
    if head.is_node() {
        let name = heap.signature().info(head.to_type()).name;
        Ok(heap.unify(arguments[1], Cell::atom(name)))
    } else if heap.split::<1>(node, atoms::ATOMIC_TYPE).is_some() {
        Ok(heap.unify(arguments[1], node))
    } else {
        Err(machine.type_error("feature_structure", node))
    }
}

/// A node's `Feature-Value` pairs, in alphabetical order.
fn values(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let (heap, node) = (&mut machine.heap, arguments[0]);
    let (signature, head) = (Arc::clone(heap.signature()), heap.head(node));
    let mut features = Vec::new();
    if head.is_node() {
        features.extend(signature.info(head.to_type()).features.iter().map(|&(it, _)| it));
    }
    features.sort_by_key(|&feature| signature.feature(feature).name.name());
    let mut pairs = Vec::new();
    for feature in features {
        let Some(value) = heap.value(node, feature) else { return Ok(false) };
        let name = Cell::atom(signature.feature(feature).name);
        pairs.push(heap.compound(atoms::MINUS, &[name, value]));
    }
    let pairs = heap.list(&pairs);
    Ok(heap.unify(arguments[1], pairs))
}

fn subsume_each_other(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let (heap, left, right) = (&mut machine.heap, arguments[0], arguments[1]);
    let [left, right] = [left, right].map(|node| heap.copy(node));
    Ok(heap.subsumes(left, right) && heap.subsumes(right, left))
}

/// `'$description_goal'(Description, Node, Goal)` compiles a description at run time.
fn description_goal(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let (attachment, description) = (Attachment::of(machine)?, arguments[0]);
    if is_endless(&machine.heap, description, &mut Map::default()) {
        return Err(machine.grammar_error("a description cannot be a cyclic term"));
    }
    let (span, mut goals) = (Source::inline("<description>", "").span(0, 0), Vec::new());
    let mut compiler = Compiler::new(&attachment.language, &mut machine.heap, description, &span);
    if let Err(error) = compiler.describe(arguments[1], description, &mut goals) {
        let help = error.help.map_or(String::new(), |help| format!("; {help}"));
        return Err(machine.grammar_error(&format!("{}{help}", error.message)));
    }
    let goal = compiler.sequence(&goals);
    let goal = qualified(&mut machine.heap, atoms::TYPED, goal);
    Ok(machine.heap.unify(arguments[2], goal))
}

/// Whether a compound term holds itself. The feature structures in it may be cyclic.
fn is_endless(heap: &Heap, term: Cell, is_open: &mut Map<Cell, bool>) -> bool {
    let (term, head) = heap.follow(term);
    if !head.is_functor() {
        return false;
    }
    if let Some(&is_inside) = is_open.get(&term) {
        return is_inside;
    }
    is_open.insert(term, true);
    let mut parts = heap.arguments(term).into_iter();
    let found = parts.any(|part| with_stack(|| is_endless(heap, part, is_open)));
    is_open.insert(term, false);
    found
}

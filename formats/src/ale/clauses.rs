//! Relations, functions and the parse goal.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::program::Origin;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Functor, Number, Terms, atoms};
use grimoire_magic::ParseGoal;

use super::builder::{Builder, of_kind};
use super::description::has_type;
use super::goals::clause;
use super::language::{Function, expected};
use super::{Kind, Language, Statement, clash, no_lists};

/// The control constructs of a body, which no clause can be for.
const RESERVED: [(&str, usize); 12] = [
    (",", 2),
    (";", 2),
    ("->", 2),
    (":", 2),
    ("\\+", 1),
    ("!", 0),
    ("true", 0),
    ("fail", 0),
    ("prolog", 1),
    ("when", 2),
    ("=", 2),
    ("=@", 2),
];

/// The relation that stands for a function defined by `+++>`.
fn function_relation(name: Atom) -> Atom {
    Atom::new(&format!("{name}+++>"))
}

impl Language {
    /// Takes `fun name(+, -)`, `fun name/2` or a clause of `+++>`.
    pub(super) fn add_function(&mut self, statement: &Statement) -> Result<(), Diagnostic> {
        let terms = &*statement.source;
        for head in terms.operands(terms.argument(statement.term(), 0), atoms::COMMA) {
            let functor =
                terms.functor_of(head).ok_or_else(|| expected("a function", terms, head))?;
            let (name, arity) = (functor.name(), functor.arity());
            if statement.kind == Kind::Function {
                self.functions
                    .insert(functor, Function { relation: function_relation(name), result: arity });
                continue;
            }
            let is_result = |&mode: &Cell| terms.atom_of(mode) == Some(atoms::MINUS);
            let by_mode = terms
                .arguments(head)
                .iter()
                .position(is_result)
                .map(|result| (name, arity, result));
            let by_arity = || {
                let [name, arity] = terms.split(head, atoms::SLASH)?;
                let arity = usize::from(u8::try_from(terms.integer_of(arity)?).ok()?);
                Some((terms.atom_of(name)?, arity, arity.checked_sub(1)?))
            };
            let (relation, arity, result) = by_mode
                .or_else(by_arity)
                .ok_or_else(|| expected("`-` for the result", terms, head))?;
            self.functions.insert(Functor::new(relation, arity - 1), Function { relation, result });
        }
        Ok(())
    }
}

impl Builder<'_> {
    pub(super) fn relations(&mut self, statements: &[Statement], language: &Language) {
        for statement in
            statements.iter().filter(|it| matches!(it.kind, Kind::Clause | Kind::Function))
        {
            let compiled = self.compile(language, statement, |compiler, parts| {
                let functor =
                    compiler.heap.functor_of(parts[0]).filter(|it| !RESERVED.contains(&it.parts()));
                let functor = functor
                    .ok_or_else(|| expected("the head of a relation", compiler.heap, parts[0]))?;
                let (mut written, mut goals) = (compiler.heap.arguments(parts[0]), Vec::new());
                let is_function = statement.kind == Kind::Function;
                written.extend(is_function.then_some(parts[1]));
                let arguments = compiler.arguments(&written, &mut goals)?;
                if !is_function {
                    compiler.goals(parts[1], &mut goals)?;
                }
                let name =
                    if is_function { function_relation(functor.name()) } else { functor.name() };
                let (head, body) =
                    (compiler.heap.compound(name, &arguments), compiler.sequence(&goals));
                Ok(clause(compiler.heap, head, body))
            });
            compiled.and_then(|compiled| self.add(compiled, statement.origin()));
        }
    }

    /// A reading shows the first argument of the first goal.
    pub(super) fn parse_goal(
        &mut self,
        declaration: &Statement,
        statements: &[Statement],
        language: &Language,
    ) -> Option<ParseGoal> {
        let compiled = self.compile(language, declaration, |compiler, parts| {
            language.lists.ok_or_else(no_lists)?;
            let mut goals = Vec::new();
            let words = compiler.argument(parts[0], &mut goals)?;
            goals.push(compiler.body(parts[1])?);
            let shown =
                compiler.shown.iter().copied().find(|&node| !compiler.heap.identical(node, words));
            let head = compiler.heap.term("$parse_goal", &[words, shown.unwrap_or(words)]);
            let body = compiler.sequence(&goals);
            Ok(clause(compiler.heap, head, body))
        })?;
        let relation = self.add(compiled, Origin { source: None, ..declaration.origin() })?;
        let vocabulary = vocabulary(statements).map(Arc::new);
        Some(ParseGoal { relation, typed_lists: language.lists, vocabulary, trees: None })
    }

    /// Warns of each clause and constraint whose descriptions clash.
    pub(super) fn check_clauses(&mut self) {
        let program = Arc::clone(self.solver.machine.program());
        let constraints = program.constraints();
        for (id, predicate) in program.predicates().filter(|(_, it)| it.module == atoms::TYPED) {
            let on = constraints.iter().find(|&&(_, relation)| relation == id).map(|&(on, _)| on);
            for clause in &predicate.clauses {
                let Some(span) = &clause.origin.span else { continue };
                let heap = &mut self.solver.machine.heap;
                let mark = heap.mark();
                let term = heap.thaw(&clause.term);
                let [head, mut body] = [0, 1].map(|index| heap.argument(term, index));
                if let Some(on) = on {
                    let typed = has_type(heap, heap.argument(head, 0), on);
                    body = heap.compound(atoms::COMMA, &[typed, body]);
                }
                let found = clash(&program, heap, body);
                heap.release(mark);
                if let Some(clash) = found {
                    self.note(
                        Diagnostic::warning(format!("this can never be satisfied: {clash}"))
                            .at(span),
                    );
                }
            }
        }
    }
}

/// The atoms under `a_`, unless Prolog, a variable or a lexicon may bring in other words.
fn vocabulary(statements: &[Statement]) -> Option<Set<Atom>> {
    let (word, hook) = (Functor::new(atoms::ATOMIC_TYPE, 1), Functor::named("prolog", 1));
    let mut words = Set::default();
    let kinds = [Kind::Clause, Kind::Function, Kind::Macro, Kind::Constraint];
    for statement in statements.iter().filter(|statement| kinds.contains(&statement.kind)) {
        let terms = &*statement.source;
        for (address, &cell) in terms.cells().iter().enumerate() {
            if cell == Cell::functor(hook) {
                return None;
            } else if cell == Cell::functor(word) {
                let inner = terms.term_at(address + 1);
                (!terms.head(inner).is_variable()).then_some(())?;
                // A token that is written as an integer is read as one.
                if matches!(terms.number_of(inner), None | Some(Number::Float(_))) {
                    words.extend(super::language::name_of(terms, inner));
                }
            }
        }
    }
    let has_lexicon = of_kind(statements, Kind::Entry).next().is_some();
    (!has_lexicon && !words.is_empty()).then_some(words)
}

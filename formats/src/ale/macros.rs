//! Macros. `macro` substitutes text; the parameters of `:=` stand for one node each.

use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Functor, Heap, Terms, atoms};
use grimoire_engine::{Map, with_stack};

use super::description::Compiler;
use super::language::expected;
use super::{Language, Statement};
use crate::prolog::finite_tree;

/// Macros that pass themselves to one another, or that double at each level, stop here.
const MOST_EXPANSIONS: usize = 200_000;

/// `'$shared'(Node, Description)` replaces a parameter of `:=`.
pub(super) const SHARED: &str = "$shared";

impl Language {
    /// Several definitions of a `macro` are alternatives. Of `:=`, only the first counts.
    pub(super) fn add_macro(&mut self, statement: &Statement) -> Result<(), Diagnostic> {
        let name = statement.subject().ok_or_else(|| {
            expected(
                "the name of a macro",
                &*statement.source,
                statement.source.argument(statement.term(), 0),
            )
        })?;
        let definitions = self.macros.entry(name).or_default();
        if let Some(first) = definitions.first().filter(|_| statement.split::<2>(":=").is_some()) {
            let message = format!("the macro `{name}` is already defined at {}", first.span);
            return Err(Diagnostic::warning(message).with_help("the first definition is used"));
        }
        definitions.push(statement.clone());
        Ok(())
    }

    /// An error for each cycle of macros.
    pub(super) fn recursive_macros(&self, statements: &[Statement]) -> Vec<Diagnostic> {
        let (mut finished, mut errors) = (Map::default(), Vec::new());
        for name in statements.iter().filter_map(Statement::subject) {
            self.visit_macro(name, &mut finished, &mut errors);
        }
        errors
    }

    fn visit_macro(
        &self,
        name: Functor,
        finished: &mut Map<Functor, bool>,
        errors: &mut Vec<Diagnostic>,
    ) {
        let Some(definitions) = self.macros.get(&name).filter(|_| !finished.contains_key(&name))
        else {
            return;
        };
        finished.insert(name, false);
        for definition in definitions {
            for used in macros_used(definition) {
                if finished.get(&used) == Some(&false) {
                    let through =
                        if used == name { String::new() } else { format!(", through `{used}`") };
                    let error =
                        Diagnostic::error(format!("the macro `{name}` uses itself{through}"));
                    errors
                        .push(error.at(&definition.span).with_help("a relation can be recursive"));
                }
                with_stack(|| self.visit_macro(used, finished, errors));
            }
        }
        finished.insert(name, true);
    }
}

fn macros_used(definition: &Statement) -> Vec<Functor> {
    let (terms, at) = (&*definition.source, Cell::functor(Functor::named("@", 1)));
    let uses = (0..terms.cells().len()).filter(|&address| terms.cell(address) == at);
    uses.filter_map(|address| terms.functor_of(terms.term_at(address + 1))).collect()
}

impl Compiler<'_> {
    /// The bodies of the definitions that match a call, with their parameters bound.
    pub(super) fn expand(&mut self, call: Cell) -> Result<Vec<Cell>, Diagnostic> {
        let name =
            self.heap.functor_of(call).ok_or_else(|| expected("a macro", self.heap, call))?;
        let macros = &self.language.macros;
        let definitions = macros.get(&name).ok_or_else(|| {
            let error = self.place(Diagnostic::error(format!("unknown macro `{name}`")), call);
            match macros.keys().filter(|known| known.name() == name.name()).min() {
                Some(other) => error.with_help(format!("did you mean `{other}`?")),
                None => error
                    .suggesting(name.name().name(), macros.keys().map(|known| known.name().name())),
            }
        })?;
        self.expansions += 1;
        if self.expansions > MOST_EXPANSIONS {
            return Err(Diagnostic::error(format!("the expansion of `{name}` does not end")));
        }
        let mut bodies = Vec::new();
        for definition in definitions {
            if !self.macros_used.iter().any(|used| std::ptr::eq(*used, definition)) {
                self.macros_used.push(definition);
            }
            bodies.extend(instantiate(self.heap, definition, call, definitions.len() == 1)?);
        }
        if bodies.is_empty() {
            return Err(Diagnostic::error(format!("no definition of the macro `{name}` matches")));
        }
        Ok(bodies)
    }
}

/// The body of a definition, if its head unifies with the call. Only the `sole` definition may bind
/// the call's variables, since alternatives would see each other's bindings.
fn instantiate(
    heap: &mut Heap,
    definition: &Statement,
    call: Cell,
    sole: bool,
) -> Result<Option<Cell>, Diagnostic> {
    let (mark, source) = (heap.mark(), heap.thaw(&definition.source));
    let term = heap.argument(source, 0);
    let [head, body] = [0, 1].map(|index| heap.argument(term, index));
    let shares = heap.functor_of(term).is_some_and(|functor| functor.parts().0 == ":=");
    let (pairs, mut binds) = (heap.arguments(head).into_iter().zip(heap.arguments(call)), false);
    for (mut parameter, mut argument) in pairs {
        // A parameter of `:=` may have a guard, as in `Case-case`.
        if shares && let Some([variable, guard]) = heap.split(parameter, atoms::MINUS) {
            (parameter, argument) = (variable, heap.compound(atoms::COMMA, &[argument, guard]));
        }
        let (own, own_head) = heap.follow(parameter);
        let is_repeated = own.is_pointer() && own.address() < source.address();
        if is_repeated {
            binds |= !heap.identical(parameter, argument);
        } else if !own_head.is_variable() {
            binds |= !heap.subsumes(parameter, argument);
        } else if shares && !heap.head(argument).is_variable() {
            argument = heap.term(SHARED, &[Cell::VARIABLE, argument]);
        }
        if !heap.unify(parameter, argument) {
            heap.release(mark);
            return Ok(None);
        }
    }
    heap.keep(mark);
    if binds && !(sole && finite_tree(heap, call).is_ok()) {
        let problem =
            if sole { "makes a cyclic term" } else { "does not decide which definition applies" };
        return Err(Diagnostic::error(format!("this use of a macro {problem}")));
    }
    Ok(Some(body))
}

/// A Prolog term with the text of each argument of `:=` in its place.
pub(super) fn as_text(heap: &mut Heap, term: Cell) -> Cell {
    let Some(functor) = heap.functor_of(term).filter(|functor| functor.arity() > 0) else {
        return term;
    };
    let arguments = heap.arguments(term);
    if functor.parts() == (SHARED, 2) {
        return as_text(heap, arguments[1]);
    }
    let texts: Vec<_> = arguments.iter().map(|&part| with_stack(|| as_text(heap, part))).collect();
    if texts == arguments { term } else { heap.compound(functor.name(), &texts) }
}

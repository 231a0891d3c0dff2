//! What to tell someone who names a predicate that is not defined.

use super::{Predicate, Program};
use crate::source::nearest;
use crate::term::{Atom, Functor, atoms};

const APPEND: &str =
    "`append([], L, L) if true.` and `append([H|T], L, [H|R]) if append(T, L, R).`";

impl Program {
    /// How to mend a call in a module: with another arity, a near name, or the other kind of clause.
    pub fn advice_on_undefined(&self, module: Atom, functor: Functor) -> Option<String> {
        let is_typed = module == atoms::TYPED;
        let is_known = |module| self.resolve(module, functor).is_some();
        if !is_typed && is_known(atoms::TYPED) {
            return Some(format!(
                "`{functor}` is a relation over descriptions, which only an `if` clause can call"
            ));
        }
        let is_callable = |known: &Predicate| (known.module == atoms::TYPED) == is_typed;
        let meant = self.predicate_meant(functor, is_callable);
        if is_typed && is_known(atoms::USER) && meant.is_none_or(|it| it.name() != functor.name()) {
            let clauses = match functor.parts() {
                ("append", 3) => format!(", as in {APPEND}"),
                ("\\=" | "\\==" | "dif", 2) => return Some("an inequation is `A =\\= B`".into()),
                ("==", 2) => return Some("token identity is `A =@ B`".into()),
                _ => ", or call Prolog's inside `prolog(...)`".into(),
            };
            return Some(format!(
                "Prolog's `{functor}` does not take descriptions; state it with `if`{clauses}"
            ));
        }
        let meant = meant.or_else(|| self.predicate_meant(functor, |it| it.module == atoms::TYPED));
        Some(format!("did you mean `{}`?", meant?))
    }

    /// Among the defined predicates that fit, the one with this name or else a near one. The user's
    /// own go before the library's, and then the nearest arity.
    pub fn predicate_meant(
        &self,
        functor: Functor,
        fits: impl Fn(&Predicate) -> bool,
    ) -> Option<Functor> {
        let visible = || {
            let all = self.predicates().map(|(_, known)| known);
            all.filter(|known| known.is_defined() && !known.needs_import && fits(known))
                .filter(|known| !known.functor.name().name().starts_with('$'))
        };
        let name = functor.name().name();
        // Among the library's many names, one is near to almost any short word.
        let is_likely = |known: &&Predicate| {
            known.module != atoms::LIBRARY
                || known.functor.name().name().chars().next() == name.chars().next()
        };
        let names = || visible().filter(is_likely).map(|known| known.functor.name().name());
        let meant = names().find(|&known| known == name).or_else(|| nearest(name, names()))?;
        let remoteness = |known: &&Predicate| {
            (known.module == atoms::LIBRARY, known.functor.arity().abs_diff(functor.arity()))
        };
        let namesakes = visible().filter(|known| known.functor.name().name() == meant);
        Some(namesakes.min_by_key(remoteness)?.functor)
    }
}

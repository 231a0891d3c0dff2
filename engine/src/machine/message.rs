//! Exceptions in words.

use super::{Exception, Limit};
use crate::LimitCheck;
use crate::program::Program;
use crate::source::Diagnostic;
use crate::syntax::{WriteOptions, write_term};
use crate::term::{Atom, Cell, Frozen, Functor, Terms, atoms};

/// A culprit can be as large as the heap.
const DEEPEST_CULPRIT: usize = 12;
const MAX_CULPRIT_BYTES: usize = 8 << 20;

impl Exception {
    pub fn to_diagnostic(&self, program: &Program) -> Diagnostic {
        let ball = &self.ball;
        let limits = LimitCheck(&|bytes| bytes > MAX_CULPRIT_BYTES);
        let options =
            WriteOptions::quoted(&program.syntax.operators).with_signature(&program.signature);
        let options = WriteOptions { max_depth: DEEPEST_CULPRIT, limits, ..options };
        let show = |term| write_term(ball, term, &options);
        let error = ball.split::<2>(Frozen::ROOT, atoms::ERROR);
        let context = error.and_then(|[_, context]| ball.split::<2>(context, Atom::new("context")));
        let mut message = match (self.limit(), error) {
            (Some(Limit::Interrupt), _) => "interrupted".into(),
            (Some(limit), _) => {
                format!("the {0} limit was reached (raise it with --max-{0})", limit.name())
            }
            (None, Some([formal, _])) => describe(ball, formal, &show),
            (None, None) => format!("uncaught exception: {}", show(Frozen::ROOT)),
        };
        // While a file is being read, no predicate is running.
        if let Some([place, _]) = context
            && !ball.head(place).is_variable()
            && show(place) != "true/0"
        {
            message = format!("{message}, in {}", show(place));
        }
        let advice =
            context.and_then(|[_, advice]| ball.atom_of(advice)).map(|advice| advice.to_string());
        let help = advice.or_else(|| suggest_predicate(program, ball, error?[0]));
        Diagnostic { span: self.span.clone(), help, ..Diagnostic::error(message) }
            .naming_variables(|_| None)
    }
}

fn describe(ball: &Frozen, formal: Cell, show: &impl Fn(Cell) -> String) -> String {
    let words =
        |term| ball.atom_of(term).map_or_else(|| show(term), |atom| atom.name().replace('_', " "));
    let name = ball.functor_of(formal).map_or("", |functor| functor.name().name());
    match (name, &ball.arguments(formal)[..]) {
        ("instantiation_error", []) => "an argument is not sufficiently instantiated".into(),
        ("type_error", &[expected, found]) => {
            format!("type error: expected {}, found `{}`", words(expected), show(found))
        }
        ("domain_error", &[expected, found]) => {
            format!("domain error: expected {}, found `{}`", words(expected), show(found))
        }
        ("existence_error", &[kind, culprit]) => {
            format!("unknown {} `{}`", words(kind), show(culprit))
        }
        ("permission_error", &[action, kind, culprit]) => {
            format!("no permission to {} {} `{}`", words(action), words(kind), show(culprit))
        }
        ("evaluation_error", &[what]) => format!("arithmetic error: {}", words(what)),
        ("syntax_error" | "representation_error" | "format", &[what]) => {
            format!("{}: {}", name.replace('_', " "), words(what))
        }
        ("grammar_error", &[what]) => {
            ball.atom_of(what).map_or_else(|| show(what), |text| text.to_string())
        }
        _ => format!("error: {}", show(formal)),
    }
}

/// For an unknown predicate: the same name with another arity, or a near name.
fn suggest_predicate(program: &Program, ball: &Frozen, formal: Cell) -> Option<String> {
    let [kind, culprit] = ball.split(formal, Atom::new("existence_error"))?;
    let [name, arity] = ball.split(culprit, atoms::SLASH)?;
    let arity = u8::try_from(ball.integer_of(arity)?).ok()?;
    let is_relation = ball.head(kind) == Cell::named("relation");
    let module = if is_relation { atoms::TYPED } else { atoms::USER };
    program.advice_on_undefined(module, Functor::new(ball.atom_of(name)?, arity.into()))
}

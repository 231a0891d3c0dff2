//! Flattening a description into goals of the normal form.
//!
//! `(sign, agr:(A, plural))` said of `X` becomes
//! `'$type'(X, sign), '$feature'(X, agr, Y), Y = A, '$type'(Y, plural)`, with numbers for names.

use std::sync::Arc;

use grimoire_engine::program::{Origin, disjuncts};
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::syntax::quote_atom;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::with_stack;
use grimoire_stdlib::typed::DISTINCT;

use super::language::{Function, expected, name_of};
use super::macros::{SHARED, as_text};
use super::{Language, Statement, feature_named, no_lists, type_named};

/// The top of a description, after macros.
pub(super) enum Form {
    Variable(Cell),
    Type(Type),
    Values(Vec<(Feature, Cell)>),
    All(Vec<Cell>),
    Any(Vec<Cell>),
    Distinct(Cell),
    Term(Cell),
    Call(Function, Vec<Cell>),
    /// A parameter of `:=`: its node and its description.
    Shared(Cell, Cell),
}

/// Compiles one statement, which lies on the heap.
pub struct Compiler<'a> {
    pub(super) language: &'a Language,
    pub(super) heap: &'a mut Heap,
    pub(super) signature: Arc<Signature>,
    pub(super) statement: Cell,
    pub(super) span: &'a Span,
    pub(super) expansions: usize,
    pub(super) macros_used: Vec<&'a Statement>,
    /// The nodes of `:=` parameters that are sure to have been described.
    described: Vec<Cell>,
    /// The arguments of the calls at the top of the body.
    pub(super) shown: Vec<Cell>,
    /// The clauses made for delayed goals.
    pub(super) helpers: Vec<(Frozen, Origin)>,
    /// If this is set, an unknown name is noted here and passed over, so that all are found.
    pub(super) unknown_names: Option<Vec<Diagnostic>>,
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(
        language: &'a Language,
        heap: &'a mut Heap,
        statement: Cell,
        span: &'a Span,
    ) -> Self {
        Compiler {
            language,
            signature: Arc::clone(heap.signature()),
            heap,
            statement,
            span,
            expansions: 0,
            macros_used: Vec::new(),
            described: Vec::new(),
            shown: Vec::new(),
            helpers: Vec::new(),
            unknown_names: None,
        }
    }

    /// Puts an error where a name stands, in the statement or in a macro that it uses.
    pub(super) fn place(&self, error: Diagnostic, term: Cell) -> Diagnostic {
        let name = self.heap.functor_of(term).map_or("", |functor| functor.name().name());
        let spans =
            std::iter::once(self.span).chain(self.macros_used.iter().map(|used| &used.span));
        let found = spans.map(|span| span.narrowed_to(name)).find(|word| word.text() == name);
        error.at(found.as_ref().filter(|_| !name.is_empty()).unwrap_or(self.span))
    }

    pub(super) fn form(&mut self, term: Cell) -> Result<Form, Diagnostic> {
        // At run time, a variable of the description may be a feature structure already.
        if self.heap.head(term).is_node() {
            return Ok(Form::Variable(term));
        }
        if let Some(text) = self.string(term) {
            if self.language.bare_terms {
                return Ok(Form::Term(Cell::named(&text)));
            }
            let name = quote_atom(&text);
            let help = format!("write `{name}` for a type, or `a_ {name}` for a word");
            let error = Diagnostic::error(format!("the string `\"{text}\"` is no description"));
            return Err(error.at(&self.span.narrowed_to(&text)).with_help(help));
        }
        let (functor, arguments) = (self.heap.functor_of(term), self.heap.arguments(term));
        let lists = || self.language.lists.ok_or_else(no_lists);
        Ok(match (functor.map_or("", |functor| functor.name().name()), &arguments[..]) {
            (",", [_, _]) => Form::All(self.heap.operands(term, atoms::COMMA)),
            (";" | "|", [_, _]) => Form::Any(self.alternatives(term)),
            (":", &[name, value]) => {
                let feature = feature_named(&self.signature, self.heap, name);
                Form::Values(vec![(feature.map_err(|error| self.place(error, name))?, value)])
            }
            ("[]", []) => Form::Type(lists()?.empty),
            (".", &[first, rest]) => {
                Form::Values(vec![(lists()?.first, first), (lists()?.rest, rest)])
            }
            ("@", &[call]) => match self.expand(call)? {
                bodies if bodies.len() == 1 => Form::All(bodies),
                bodies => Form::Any(bodies),
            },
            ("a_", &[inner]) => {
                let term = if self.language.bare_terms { inner } else { term };
                Form::Term(if self.expansions > 0 { as_text(self.heap, term) } else { term })
            }
            ("=\\=", &[other]) => Form::Distinct(other),
            ("==", &[left, right]) => self.path_equation(left, right)?,
            (SHARED, &[node, description]) => Form::Shared(node, description),
            _ => self.named_form(term, arguments)?,
        })
    }

    /// As [`Compiler::form`]. After an unknown name that is only noted, it is what lies below that.
    fn form_or_rest(&mut self, term: Cell) -> Result<Form, Diagnostic> {
        let error = match self.form(term) {
            Err(error) if error.message.starts_with("unknown ") => error,
            outcome => return outcome,
        };
        let Some(noted) = &mut self.unknown_names else { return Err(error) };
        noted.push(error);
        Ok(Form::All(
            self.heap.split(term, atoms::COLON).map(|[_, value]| value).into_iter().collect(),
        ))
    }

    /// Text in double quotes. Beside a TDL grammar, it is one of its strings.
    fn string(&self, term: Cell) -> Option<String> {
        let letter = |code| {
            let is_type = name_of(self.heap, code).and_then(|name| self.signature.type_named(name));
            char::from_u32(
                self.heap.integer_of(code).filter(|_| is_type.is_none())?.try_into().ok()?,
            )
        };
        let [first, _] = self.heap.split(term, atoms::DOT)?;
        letter(first)?;
        let text: Option<String> = self.heap.list_of(term)?.into_iter().map(letter).collect();
        // A list of numbers that are no types has its own error.
        text.filter(|text| self.language.bare_terms || !text.contains(char::is_control))
    }

    fn alternatives(&self, mut term: Cell) -> Vec<Cell> {
        let mut alternatives = Vec::new();
        while let Some([first, rest]) = disjuncts(self.heap, term) {
            alternatives.push(first);
            term = rest;
        }
        alternatives.push(term);
        alternatives
    }

    fn named_form(&self, term: Cell, arguments: Vec<Cell>) -> Result<Form, Diagnostic> {
        let (functor, language) = (self.heap.functor_of(term), self.language);
        let name = name_of(self.heap, term);
        if let Some(of) = name.and_then(|name| self.signature.type_named(name)) {
            return Ok(Form::Type(of));
        }
        if let Some(&function) = functor.and_then(|functor| language.functions.get(&functor)) {
            return Ok(Form::Call(function, arguments));
        }
        let outcome = match functor.filter(|_| name.is_none()) {
            Some(functor) => {
                let known = language.functions.keys().map(|known| known.name().name());
                let error = Diagnostic::error(format!("unknown function `{functor}`"));
                let help = match functor.parts() {
                    ("=", 2) => "a feature and its value are written `feature:value`",
                    _ => "a Prolog term goes after `a_`, and a goal is negated with `\\+`",
                };
                Err(error.with_help(help).suggesting(functor.name().name(), known))
            }
            None => type_named(&self.signature, self.heap, term).map(Form::Type),
        };
        let is_macro = functor.is_some_and(|functor| language.macros.contains_key(&functor));
        let advised = |error: Diagnostic| match name {
            _ if is_macro => error.with_help("a macro needs `@` before it"),
            Some(name) if error.help.is_none() => error.with_help(format!(
                "declare it in the signature, or write `a_ {}` for a word or another Prolog term",
                quote_atom(name.name())
            )),
            _ => error,
        };
        outcome.map_err(|error| self.place(advised(error), term))
    }

    /// `[f, g] == [h]`. ALE 4's operators make `e:[f] == [h]` of what belongs under `e`.
    fn path_equation(&mut self, left: Cell, right: Cell) -> Result<Form, Diagnostic> {
        if let Some([feature, inner]) = self.heap.split(left, atoms::COLON) {
            let equation = self.heap.compound(atoms::IDENTICAL, &[inner, right]);
            return Ok(Form::All(vec![self.heap.compound(atoms::COLON, &[feature, equation])]));
        }
        let shared = self.heap.variable();
        let mut side = |path| {
            let steps = self
                .heap
                .list_of(path)
                .ok_or_else(|| expected("a list of features", self.heap, path))?;
            Ok::<_, Diagnostic>(self.heap.chain(
                atoms::COLON,
                &[&steps[..], &[shared]].concat(),
                atoms::NIL,
            ))
        };
        Ok(Form::All(vec![side(left)?, side(right)?]))
    }

    /// Adds the goals that make a node satisfy a description.
    pub(super) fn describe(
        &mut self,
        node: Cell,
        term: Cell,
        goals: &mut Vec<Cell>,
    ) -> Result<(), Diagnostic> {
        with_stack(|| {
            match self.form_or_rest(term)? {
                Form::Variable(other) | Form::Term(other) => self.equate(node, other, goals),
                Form::Type(Type::BOT) => {}
                Form::Type(of) => {
                    goals.push(has_type(self.heap, node, of));
                    self.wake_point(of, goals);
                }
                Form::Values(values) => {
                    for (feature, value) in values {
                        self.describe_value(node, feature, value, goals)?;
                    }
                }
                Form::All(parts) => {
                    parts.iter().try_for_each(|&part| self.describe(node, part, goals))?
                }
                Form::Any(parts) => {
                    let branch = |part| self.branch(|this, goals| this.describe(node, part, goals));
                    let branches = parts.into_iter().map(branch).collect::<Result<Vec<_>, _>>()?;
                    goals.push(self.heap.chain(atoms::SEMICOLON, &branches, atoms::FAIL));
                }
                Form::Distinct(other) => {
                    let other = self.argument(other, goals)?;
                    goals.push(library_goal(self.heap, DISTINCT, &[node, other]));
                }
                Form::Call(function, arguments) => {
                    let mut arguments = self.arguments(&arguments, goals)?;
                    arguments.insert(function.result, node);
                    goals.push(self.heap.compound(function.relation, &arguments));
                }
                Form::Shared(shared, description) => {
                    self.equate(node, shared, goals);
                    if !self.described.contains(&shared) {
                        self.described.push(shared);
                        self.describe(node, description, goals)?;
                    }
                }
            }
            Ok(())
        })
    }

    fn describe_value(
        &mut self,
        node: Cell,
        feature: Feature,
        term: Cell,
        goals: &mut Vec<Cell>,
    ) -> Result<(), Diagnostic> {
        let is_named = self.heap.head(term).is_variable() && self.language.eager.is_empty();
        let value = if is_named { term } else { self.heap.variable() };
        goals.push(has_feature(self.heap, node, feature, value));
        self.wake_point(self.signature.feature(feature).introduced_by, goals);
        if is_named { Ok(()) } else { self.describe(value, term, goals) }
    }

    fn equate(&mut self, node: Cell, other: Cell, goals: &mut Vec<Cell>) {
        goals.push(self.heap.compound(atoms::EQUALS, &[node, other]));
        self.wake_point(Type::BOT, goals);
    }

    /// ALE runs a constraint the moment that a node gains its type.
    fn wake_point(&self, gained: Type, goals: &mut Vec<Cell>) {
        if self.language.eager.get(gained.index()) == Some(&true) {
            goals.push(Cell::atom(atoms::WAKE_POINT));
        }
    }

    /// A node that satisfies a description.
    pub(super) fn argument(
        &mut self,
        term: Cell,
        goals: &mut Vec<Cell>,
    ) -> Result<Cell, Diagnostic> {
        if self.heap.head(term).is_variable() {
            return Ok(term);
        }
        let node = self.heap.variable();
        self.describe(node, term, goals).map(|()| node)
    }

    pub(super) fn arguments(
        &mut self,
        terms: &[Cell],
        goals: &mut Vec<Cell>,
    ) -> Result<Vec<Cell>, Diagnostic> {
        terms.iter().map(|&term| self.argument(term, goals)).collect()
    }

    /// A node and the goal that makes it satisfy a description.
    pub(crate) fn described(&mut self, term: Cell) -> Result<(Cell, Cell), Diagnostic> {
        let mut goals = Vec::new();
        let node = self.argument(term, &mut goals).map_err(|error| error.or_at(self.span))?;
        Ok((node, self.sequence(&goals)))
    }

    /// Goals that may not run, as one.
    pub(super) fn branch(
        &mut self,
        compile: impl FnOnce(&mut Self, &mut Vec<Cell>) -> Result<(), Diagnostic>,
    ) -> Result<Cell, Diagnostic> {
        let (mut goals, described) = (Vec::new(), self.described.len());
        compile(self, &mut goals)?;
        self.described.truncate(described);
        Ok(self.sequence(&goals))
    }

    /// Joins goals. Unless a constraint could tell, unifications go before the disjunctions of
    /// unifications next to them: indexes read only those, and they are done only once.
    pub(super) fn sequence(&mut self, goals: &[Cell]) -> Cell {
        let heap = &*self.heap;
        let (mut ordered, mut choices) = (Vec::with_capacity(goals.len()), Vec::new());
        for &goal in goals {
            if is_primitive(heap, goal) {
                ordered.push(goal);
            } else if self.language.eager.is_empty() && only_unifies(heap, goal) {
                choices.push(goal);
            } else {
                ordered.extend(choices.drain(..).chain([goal]));
            }
        }
        ordered.append(&mut choices);
        self.heap.chain(atoms::COMMA, &ordered, atoms::TRUE)
    }
}

fn only_unifies(heap: &Heap, goal: Cell) -> bool {
    let mut pending = vec![goal];
    while let Some(goal) = pending.pop() {
        match [atoms::COMMA, atoms::SEMICOLON]
            .into_iter()
            .find_map(|name| heap.split::<2>(goal, name))
        {
            Some(sides) => pending.extend(sides),
            None if is_primitive(heap, goal) => {}
            None => return false,
        }
    }
    true
}

/// Whether a goal of the normal form does nothing but unify.
pub fn is_primitive(terms: &impl Terms, goal: Cell) -> bool {
    terms.functor_of(goal).is_some_and(|functor| {
        matches!(
            (functor.name(), functor.arity()),
            (atoms::EQUALS | atoms::HAS_TYPE, 2)
                | (atoms::HAS_FEATURE, 3)
                | (atoms::TRUE | atoms::WAKE_POINT, 0)
        )
    })
}

pub(super) fn has_type(heap: &mut Heap, node: Cell, of: Type) -> Cell {
    heap.compound(atoms::HAS_TYPE, &[node, Cell::index(of.index())])
}

pub(super) fn has_feature(heap: &mut Heap, node: Cell, feature: Feature, value: Cell) -> Cell {
    heap.compound(atoms::HAS_FEATURE, &[node, Cell::index(feature.0 as usize), value])
}

pub(super) fn qualified(heap: &mut Heap, module: Atom, goal: Cell) -> Cell {
    heap.compound(atoms::COLON, &[Cell::atom(module), goal])
}

pub fn library_goal(heap: &mut Heap, name: &str, arguments: &[Cell]) -> Cell {
    let goal = heap.term(name, arguments);
    qualified(heap, atoms::LIBRARY, goal)
}

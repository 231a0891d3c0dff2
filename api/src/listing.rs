//! A grammar's clauses and rules, in source syntax.

use grimoire_engine::Set;
use grimoire_engine::program::Clause;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::syntax::{Operators, WriteOptions, portray_clause, quote_atom};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Terms, atoms};
use grimoire_formats::ale::Kind;
use grimoire_magic::Strategy;

use crate::load::{Loaded, Setup};

/// The typed statements, in the order that they are listed in.
const KINDS: [Kind; 11] = [
    Kind::Signature,
    Kind::Macro,
    Kind::FunctionDeclaration,
    Kind::Function,
    Kind::Constraint,
    Kind::Clause,
    Kind::Rule,
    Kind::Empty,
    Kind::LexicalRule,
    Kind::Entry,
    Kind::ForAll,
];

/// The whole grammar, or what has one name, which may be given as `name/arity`.
pub fn clauses(loaded: &Loaded, name: Option<&str>) -> Result<String, Diagnostic> {
    let syntax = loaded.grammar.syntax();
    let mut lister = Lister {
        loaded,
        name,
        operators: syntax.operators,
        names: Vec::new(),
        text: String::new(),
    };
    if name.is_none() {
        lister.declarations();
    }
    lister.statements();
    lister.predicates();
    lister.dynamic_predicates();
    lister.rules();
    match name {
        Some(name) if lister.text.is_empty() => {
            let error = Diagnostic::error(format!("nothing is called `{name}`"));
            Err(error.suggesting(name, lister.names))
        }
        _ => Ok(lister.text),
    }
}

/// The instructions of the grammar's predicates, or of those with one name.
pub fn code(loaded: &Loaded, name: Option<&str>) -> Result<String, Diagnostic> {
    let program = loaded.program();
    let own = || {
        program
            .predicates()
            .filter(|(_, known)| known.module != atoms::LIBRARY && !known.clauses.is_empty())
    };
    let is_named = |functor: Functor| {
        name.is_none_or(|name| name == functor.name().name() || name == functor.to_string())
    };
    let listings: Vec<_> = own()
        .filter(|(_, known)| is_named(known.functor))
        .map(|(id, _)| program.disassemble(id))
        .collect();
    match name {
        _ if !listings.is_empty() => Ok(listings.join("\n")),
        None => Ok("% This grammar has no clauses: its rules are unified as they stand.\n".into()),
        Some(name) => {
            let error = Diagnostic::error(format!("no predicate is called `{name}`"));
            Err(error.suggesting(name, own().map(|(_, known)| known.functor.name().name())))
        }
    }
}

/// What the passes make of the rules, and of the relations that the strategy tables.
pub fn magic(loaded: &Loaded, setup: &Setup) -> Result<String, Diagnostic> {
    let strategy = loaded.strategy(setup);
    let text =
        if strategy == Strategy::TopDown { String::new() } else { loaded.parser(setup)?.listing() };
    if text.is_empty() {
        return Ok(format!("% The {} strategy tables no relation.\n", strategy.name()));
    }
    Ok(text)
}

/// The magic fact that parsing a sentence starts from.
pub fn seed(loaded: &Loaded, setup: &Setup, sentence: &str) -> Result<String, Diagnostic> {
    let mut parser = loaded.parser(setup)?;
    parser.parse(&parser.tokenize(sentence), None);
    if let Some(seed) = parser.chart_fact_listings().first() {
        return Ok(format!("% the seed\n\n{seed}"));
    }
    let (solver, none) =
        (&parser.solver, || Diagnostic::error("parsing this sentence calls no tabled relation"));
    let (relation, call, _) = solver.magic_facts().next().ok_or_else(none)?;
    let fact = grimoire_magic::passes::fact_listing(solver.machine.program(), relation, &call);
    Ok(format!("% the seed\n\n{fact}"))
}

struct Lister<'a> {
    loaded: &'a Loaded,
    name: Option<&'a str>,
    operators: Operators,
    /// The names that were passed over, for a suggestion.
    names: Vec<&'a str>,
    text: String,
}

impl<'a> Lister<'a> {
    fn wants(&mut self, name: &'a str, arity: usize) -> bool {
        let Some(wanted) = self.name else { return true };
        self.names.push(name);
        wanted.strip_prefix(name).is_some_and(|rest| {
            rest.is_empty()
                || rest == format!("/{arity}")
                || rest == format!("//{}", arity.wrapping_sub(2))
        })
    }

    fn wants_predicate(&mut self, module: Atom, functor: Functor) -> bool {
        let (name, arity) = functor.parts();
        let is_users = module != atoms::LIBRARY && module != atoms::TYPED && !name.starts_with('$');
        is_users && !module.name().starts_with('$') && self.wants(name, arity)
    }

    fn write(&mut self, terms: &impl Terms, clause: Cell, names: &[(Atom, Cell)]) {
        let signature = &self.loaded.program().signature;
        let options = WriteOptions::listing(&self.operators).with_signature(signature);
        self.text += &portray_clause(terms, clause, &options.with_names(names));
    }

    /// `'$tuple'(Clause, Names)`.
    fn write_source(&mut self, source: &Frozen) {
        let pair = |pair| {
            let [name, variable] = source.split(pair, atoms::EQUALS)?;
            Some((source.atom_of(name)?, variable))
        };
        let names = source.list_prefix(source.argument(Frozen::ROOT, 1)).0;
        let names: Vec<_> = names.into_iter().filter_map(pair).collect();
        self.write(source, source.argument(Frozen::ROOT, 0), &names);
    }

    fn end_paragraph(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    fn declarations(&mut self) {
        let (grammar, mut all) = (self.loaded.compiled(), self.loaded.grammar.declarations());
        if let Some(phonology) = &grammar.phonology {
            let name = |&step| quote_atom(grammar.program.signature.feature(step).name.name());
            let path: Vec<_> = phonology.path.iter().map(name).collect();
            all.push(format!("phonology({})", path.join(":")));
        }
        self.text.extend(all.iter().map(|text| format!(":- {text}.\n")));
        let goal = grammar.parse_goal.as_ref().map(|goal| grammar.program.predicate(goal.relation));
        let spans = goal.into_iter().flat_map(|goal| &goal.clauses).flat_map(|it| &it.origin.span);
        for span in spans.filter(|span| span.text().starts_with(":-")) {
            self.text.extend([span.text(), "\n"]);
        }
    }

    fn statements(&mut self) {
        for kind in KINDS {
            for (number, statement) in self.loaded.grammar.statements(kind).enumerate() {
                let subject =
                    statement.source.functor_of(statement.source.argument(statement.term(), 0));
                let (name, arity) = subject.map_or(("", 0), Functor::parts);
                if self.wants(name, arity) {
                    if number == 0 {
                        self.end_paragraph();
                    }
                    self.write_source(&statement.source);
                }
            }
        }
    }

    fn predicates(&mut self) {
        for (_, predicate) in self.loaded.program().predicates() {
            if !predicate.clauses.is_empty()
                && self.wants_predicate(predicate.module, predicate.functor)
            {
                self.end_paragraph();
                predicate.clauses.iter().for_each(|clause| self.clause(clause));
            }
        }
    }

    fn clause(&mut self, clause: &Clause) {
        match &clause.origin.source {
            Some(source) => self.write_source(source),
            None => self.write(&clause.term, Frozen::ROOT, &[]),
        }
    }

    fn dynamic_predicates(&mut self) {
        let database = &self.loaded.program().database;
        // Prolog can call the typed statements as facts, but they have been listed.
        let statements = KINDS.into_iter().flat_map(|kind| self.loaded.grammar.statements(kind));
        let listed: Set<_> = statements.filter_map(|it| it.source.functor_of(it.term())).collect();
        for id in database.predicates() {
            let (module, functor) = database.name(id);
            if !listed.contains(&functor) && self.wants_predicate(module, functor) {
                self.end_paragraph();
                let name = quote_atom(functor.name().name());
                self.text += &format!(":- dynamic({name}/{}).\n", functor.arity());
                database
                    .clauses(id)
                    .for_each(|(_, clause)| self.write(&*clause, Frozen::ROOT, &[]));
            }
        }
    }

    fn rules(&mut self) {
        let operators = self.operators.clone();
        let notation = &self.loaded.grammar.notation;
        for paragraph in notation.rule_listing(&operators, &mut |name| self.wants(name, 0)) {
            self.end_paragraph();
            self.text += &paragraph;
        }
    }
}

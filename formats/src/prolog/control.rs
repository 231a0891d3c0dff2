//! Control declarations: parse types, tabling, delays and indexes. They change no clause, so they
//! can be made and withdrawn at any time.

use std::sync::Arc;

use grimoire_engine::program::{
    Control, Place, Predicate, PredicateId, Program, Restrained, Restraints,
};
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::{ReadTerm, Reader, WriteOptions, quote_atom, write_term};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};

use super::tuning::{Tuning, is_tuning};
use super::{dialect, table};
use crate::Grammar;
use crate::ale::{feature_named, feature_path, type_named};

type Pattern = Vec<(Place, Type)>;

pub(super) fn expected(what: &str, terms: &impl Terms, found: Cell) -> Diagnostic {
    let operators = grimoire_engine::syntax::Operators::standard();
    let found = write_term(terms, found, &WriteOptions::quoted(operators));
    Diagnostic::error(format!("expected {what}, found `{found}`"))
}

/// The members of a list or of a conjunction.
pub(super) fn items(terms: &impl Terms, items: Cell) -> Vec<Cell> {
    terms.list_of(items).unwrap_or_else(|| terms.operands(items, atoms::COMMA))
}

/// Reads `name/2` or `name//0`.
pub(super) fn indicator(terms: &impl Terms, term: Cell) -> Result<Functor, Diagnostic> {
    let with = |slash, extra| {
        let [name, arity] = terms.split(term, slash)?;
        let arity = u16::try_from(terms.integer_of(arity)?).ok()?;
        Some(Functor::new(terms.atom_of(name)?, usize::from(arity) + extra))
    };
    let functor = with(atoms::SLASH, 0).or_else(|| with(atoms::QUOTIENT, 2));
    functor.ok_or_else(|| expected("`name/arity`", terms, term))
}

/// Reads indicators that may name their modules. Options after `as` are passed over.
pub(super) fn indicators(
    terms: &impl Terms,
    module: Atom,
    list: Cell,
) -> Result<Vec<(Atom, Functor)>, Diagnostic> {
    let (mut found, mut pending) = (Vec::new(), vec![(module, list)]);
    while let Some((module, term)) = pending.pop() {
        let qualified = terms.split(term, atoms::COLON);
        let inner = qualified.and_then(|[name, inner]| Some((terms.atom_of(name)?, inner)));
        let bare = terms.split(term, Atom::new("as")).map(|[bare, _]| (module, bare));
        match (inner.or(bare), items(terms, term)) {
            (Some(inner), _) => pending.push(inner),
            (_, items) if items == [term] => found.push((module, indicator(terms, term)?)),
            (_, items) => pending.extend(items.into_iter().rev().map(|item| (module, item))),
        }
    }
    Ok(found)
}

/// One thing that a declaration says about one predicate.
enum Setting {
    /// With the modes of its arguments, if it has any.
    Tabled(Option<Frozen>, Restraints),
    DelayDeterministic,
    Delay(Pattern),
    Index(Place),
}

fn include<T: PartialEq>(all: &mut Vec<T>, item: T, on: bool) {
    if !on {
        all.retain(|other| *other != item);
    } else if !all.contains(&item) {
        all.push(item);
    }
}

/// What a declaration is about, and whether it makes that or, as `withdraw(...)`, withdraws it.
pub(super) fn subject(terms: &Frozen, declaration: Cell) -> (Cell, bool) {
    terms.split(declaration, Atom::new("withdraw")).map_or((declaration, true), |[it]| (it, false))
}

/// Makes or withdraws a declaration. Returns the predicates that it is about.
pub(super) fn change(
    program: &mut Program,
    module: Atom,
    terms: &Frozen,
    declaration: Cell,
    on: bool,
) -> Result<Vec<PredicateId>, Diagnostic> {
    if let Some([types]) = terms.split(declaration, Atom::new("parse_type")) {
        let named = |&name: &Cell| type_named(&program.signature, terms, name);
        for of in items(terms, types).iter().map(named).collect::<Result<Vec<_>, _>>()? {
            include(&mut program.parse_types, of, on);
        }
        return Ok(Vec::new());
    }
    let settings = settings(&program.signature, module, terms, declaration)?;
    let apply = |((module, functor), setting)| {
        let id = declared_predicate(program, module, functor);
        let control = &mut program.predicate_mut(id).control;
        match setting {
            Setting::Tabled(modes, restraints) => {
                control.restraints = if on { restraints } else { Restraints::default() };
                control.tabled = on;
                control.modes = if on { modes } else { None };
            }
            Setting::DelayDeterministic => control.delay_deterministic = on,
            Setting::Delay(pattern) => include(&mut control.delays, pattern, on),
            Setting::Index(place) => include(&mut control.indexes, place, on),
        }
        id
    };
    Ok(settings.into_iter().map(apply).collect())
}

/// A relation over descriptions goes before a Prolog predicate of the same name.
fn declared_predicate(program: &mut Program, module: Atom, functor: Functor) -> PredicateId {
    let is_users = |&id: &PredicateId| program.predicate(id).module != atoms::LIBRARY;
    let own = || program.resolve(module, functor).filter(is_users);
    let defined = program.resolve(atoms::TYPED, functor).filter(is_users).or_else(own);
    defined.unwrap_or_else(|| program.intern(module, functor))
}

pub(super) fn has_definition(program: &Program, predicate: &Predicate) -> bool {
    predicate.is_defined() || program.database.find(predicate.module, predicate.functor).is_some()
}

pub(super) fn undefined(program: &Program, ids: &[PredicateId]) -> Option<Diagnostic> {
    let mut predicates = ids.iter().map(|&id| program.predicate(id));
    let functor = predicates.find(|predicate| !has_definition(program, predicate))?.functor;
    let meant = program.predicate_meant(functor, |known| known.module != atoms::LIBRARY);
    let help = meant.map(|meant| format!("did you mean `{meant}`?"));
    Some(Diagnostic { help, ..Diagnostic::error(format!("`{functor}` is not defined")) })
}

type Settings = Vec<((Atom, Functor), Setting)>;

fn settings(
    signature: &Signature,
    module: Atom,
    terms: &Frozen,
    declaration: Cell,
) -> Result<Settings, Diagnostic> {
    let name = terms.functor_of(declaration).map_or("", |functor| functor.name().name());
    let each = |list, setting: fn() -> Setting| {
        Ok(indicators(terms, module, list)?.into_iter().map(|name| (name, setting())).collect())
    };
    match (name, &terms.arguments(declaration)[..]) {
        ("table", &[list]) => {
            let subjects = table::subjects(terms, module, list)?.into_iter();
            Ok(subjects.map(|it| (it.name, Setting::Tabled(it.modes, it.restraints))).collect())
        }
        ("delay_deterministic", &[list]) => each(list, || Setting::DelayDeterministic),
        ("delay" | "block", &[heads]) => {
            let delay = |head| {
                if let Ok(functor) = indicator(terms, head) {
                    return Err(pattern_wanted(name, functor));
                }
                let functor =
                    terms.functor_of(head).ok_or_else(|| expected("a goal", terms, head))?;
                let pattern = match name {
                    "block" => block_pattern(terms, head),
                    _ => delay_pattern(signature, terms, head)?,
                };
                if pattern.is_empty() {
                    return Err(expected("a pattern with a place to wait for", terms, head));
                }
                Ok(((module, functor), Setting::Delay(pattern)))
            };
            items(terms, heads).into_iter().map(delay).collect()
        }
        ("index", &[predicate, places]) => {
            let functor = indicator(terms, predicate)?;
            let index = |place| {
                let place = indexed_place(signature, terms, place, functor)?;
                Ok(((module, functor), Setting::Index(place)))
            };
            items(terms, places).into_iter().map(index).collect()
        }
        _ => {
            let names =
                "a declaration such as `parse_type`, `table`, `delay`, `index` or `strategy`";
            Err(expected(names, terms, declaration))
        }
    }
}

/// The error for `name/arity` in a declaration that takes a pattern.
fn pattern_wanted(declaration: &str, functor: Functor) -> Diagnostic {
    let (awaited, other) = if declaration == "block" { ("-", "?") } else { ("bot", "_") };
    let argument = |number| if number == 0 { awaited } else { other };
    let arguments: Vec<_> = (0..functor.arity()).map(argument).collect();
    let pattern = format!("{}({})", quoted(functor.name()), arguments.join(", "));
    let help = format!(
        "`{declaration}({pattern})` waits for the first argument, and \
         `delay_deterministic({functor})` until at most one clause matches"
    );
    Diagnostic::error(format!("`{declaration}` takes a pattern, not `{functor}`")).with_help(help)
}

fn block_pattern(terms: &Frozen, head: Cell) -> Pattern {
    let modes = terms.arguments(head).into_iter().enumerate();
    let awaited = modes.filter(|&(_, mode)| terms.atom_of(mode) == Some(atoms::MINUS));
    awaited.map(|(argument, _)| (Place { argument, path: Vec::new() }, Type::BOT)).collect()
}

fn delay_pattern(signature: &Signature, terms: &Frozen, head: Cell) -> Result<Pattern, Diagnostic> {
    let place = |(argument, term)| (Place { argument, path: Vec::new() }, term);
    let mut pending: Vec<_> = terms.arguments(head).into_iter().enumerate().map(place).collect();
    pending.reverse();
    let mut pattern = Vec::new();
    while let Some((mut place, term)) = pending.pop() {
        if let Some([left, right]) = terms.split(term, atoms::COMMA) {
            pending.extend([(place.clone(), right), (place, left)]);
        } else if let Some([feature, value]) = terms.split(term, atoms::COLON) {
            place.path.push(feature_named(signature, terms, feature)?);
            pending.push((place, value));
        } else if !terms.head(term).is_variable() {
            pattern.push((place, type_named(signature, terms, term)?));
        }
    }
    Ok(pattern)
}

fn indexed_place(
    signature: &Signature,
    terms: &Frozen,
    place: Cell,
    functor: Functor,
) -> Result<Place, Diagnostic> {
    let [number, path] = terms.split(place, atoms::COLON).unwrap_or([place, Cell::NIL]);
    let argument = terms.integer_of(number).filter(|n| (1..=functor.arity() as i64).contains(n));
    let argument = argument.ok_or_else(|| {
        expected(&format!("the number of an argument of `{functor}`"), terms, number)
    })?;
    Ok(Place { argument: argument as usize - 1, path: feature_path(signature, terms, path)? })
}

impl Grammar {
    /// Makes a control declaration, such as `table s//1`. It holds for machines made from now on.
    pub fn declare(&mut self, text: &str) -> Result<(), Diagnostic> {
        self.redeclare(text, true)
    }

    pub fn withdraw(&mut self, text: &str) -> Result<(), Diagnostic> {
        self.redeclare(text, false)
    }

    /// Makes all the declarations of a file that has nothing else.
    pub fn declare_all(&mut self, source: Arc<Source>) -> Result<(), Diagnostic> {
        let (mut heap, mut reader) = (Heap::default(), Reader::new(source));
        let syntax = dialect::typed_syntax(&self.compiled.program.syntax);
        while let Some(read) = reader.next_term(&mut heap, &syntax) {
            self.perform(&mut heap, &read?, true)?;
        }
        Ok(())
    }

    fn redeclare(&mut self, text: &str, on: bool) -> Result<(), Diagnostic> {
        let (mut heap, before) = (Heap::default(), self.declarations());
        let text = Source::inline("<declaration>", text);
        let read = dialect::read_typed(&text, &mut heap, &self.compiled.program.syntax)?;
        self.perform(&mut heap, &read, on)?;
        if !on && self.declarations() == before {
            let error = Diagnostic::error("there is no such declaration").at(&read.span);
            return Err(error.with_help("write it as `:declarations` lists it"));
        }
        Ok(())
    }

    fn perform(&mut self, heap: &mut Heap, read: &ReadTerm, on: bool) -> Result<(), Diagnostic> {
        let [term] = heap.split(read.term, atoms::NECK).unwrap_or([read.term]);
        let terms = heap.freeze(term);
        let (declaration, is_made) = subject(&terms, Frozen::ROOT);
        if is_tuning(&terms, declaration) {
            return self.tune(&terms, declaration, on == is_made).map_err(|it| it.at(&read.span));
        }
        let mut program = Program::clone(&self.compiled.program);
        let changed = change(&mut program, self.module, &terms, declaration, on == is_made);
        let changed = changed.map_err(|error| error.at(&read.span))?;
        undefined(&program, &changed).map_or(Ok(()), |error| Err(error.at(&read.span)))?;
        self.compiled.program = Arc::new(program);
        Ok(())
    }

    pub(super) fn tune(&mut self, terms: &Frozen, term: Cell, on: bool) -> Result<(), Diagnostic> {
        let tuning = Tuning::read(&self.compiled, terms, term)?;
        self.tuning.retain(|other| *other != tuning);
        self.tuning.extend(on.then_some(tuning));
        Ok(())
    }

    /// The control declarations in force, as `declare` takes them.
    pub fn declarations(&self) -> Vec<String> {
        let program = &self.compiled.program;
        let mut all = declarations(program);
        all.extend(self.tuning.iter().map(|tuning| tuning.written(&program.signature)));
        all
    }
}

fn declarations(program: &Program) -> Vec<String> {
    let signature = &program.signature;
    let parse_type = |&of: &Type| format!("parse_type({})", quoted(signature.info(of).name));
    let mut all: Vec<_> = program.parse_types.iter().map(parse_type).collect();
    for (_, predicate) in program.predicates() {
        let is_internal = predicate.module == atoms::LIBRARY
            || predicate.functor.name().name().starts_with('$')
            || !has_definition(program, predicate);
        if !is_internal {
            all.extend(control_declarations(signature, predicate));
        }
    }
    all
}

fn quoted(name: Atom) -> String {
    quote_atom(name.name()).to_string()
}

fn control_declarations(signature: &Signature, predicate: &Predicate) -> Vec<String> {
    let Control { tabled, modes, restraints, delays, delay_deterministic, indexes } =
        &predicate.control;
    let indicator = format!("{}/{}", quoted(predicate.functor.name()), predicate.functor.arity());
    let mut all = Vec::new();
    if let Some(modes) = modes {
        let options = WriteOptions::quoted(grimoire_engine::syntax::Operators::standard());
        let modes =
            modes.list_prefix(Frozen::ROOT).0.into_iter().map(|it| write_term(modes, it, &options));
        let modes = modes.collect::<Vec<_>>().join(", ");
        all.push(format!("table {}({modes})", quoted(predicate.functor.name())));
    } else if *tabled {
        let option =
            |what: Restrained| Some(format!("{}({})", what.option(), restraints.get(what)?.bound));
        let options: Vec<_> = Restrained::ALL.into_iter().filter_map(option).collect();
        all.push(match options.is_empty() {
            true => format!("table {indicator}"),
            false => format!("table {indicator} as ({})", options.join(", ")),
        });
    }
    all.extend(delays.iter().map(|pattern| written_delay(signature, predicate, pattern)));
    all.extend(delay_deterministic.then(|| format!("delay_deterministic({indicator})")));
    let written = |place: &Place| {
        let number = std::iter::once((place.argument + 1).to_string());
        number.chain(written_path(signature, &place.path)).collect::<Vec<_>>().join(":")
    };
    let places: Vec<_> = indexes.iter().map(written).collect();
    all.extend(
        (!places.is_empty()).then(|| format!("index({indicator}, [{}])", places.join(", "))),
    );
    all
}

fn written_path(signature: &Signature, path: &[Feature]) -> Vec<String> {
    path.iter().map(|&feature| quoted(signature.feature(feature).name)).collect()
}

fn written_delay(signature: &Signature, predicate: &Predicate, pattern: &Pattern) -> String {
    let is_block = predicate.module != atoms::TYPED
        && pattern.iter().all(|(place, of)| place.path.is_empty() && *of == Type::BOT);
    let written = |(place, of): &(Place, Type)| {
        let mut steps = written_path(signature, &place.path);
        steps.push(if is_block { "-".into() } else { quoted(signature.info(*of).name) });
        steps.join(":")
    };
    let argument = |number| {
        let parts: Vec<_> =
            pattern.iter().filter(|(place, _)| place.argument == number).map(written).collect();
        match &parts[..] {
            [] => (if is_block { "?" } else { "_" }).into(),
            [only] => only.clone(),
            _ => format!("({})", parts.join(", ")),
        }
    };
    let arguments: Vec<_> = (0..predicate.functor.arity()).map(argument).collect();
    let head = format!("{}({})", quoted(predicate.functor.name()), arguments.join(", "));
    if is_block { format!("block {head}") } else { format!("delay({head})") }
}

//! Choosing among the operator tables of Prolog, ALE 4 and ALE 3, clause by clause.
//!
//! A program is read as Prolog until a clause shows it to be typed. From then on ALE 4's table goes
//! first: where both of ALE's tables can read a clause, it gives the intended reading.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::Fixity::{self, Fx, Xfx, Xfy};
use grimoire_engine::syntax::{Operators, ReadTerm, Reader, Syntax, read_one};
use grimoire_engine::term::{Atom, Heap, Terms, atoms};

use crate::ale::Kind;

type Table = [(u16, Fixity, &'static str)];

const SHARED: &Table = &[
    (375, Fx, "@"),
    (700, Xfx, "=@"),
    (775, Fx, r"=\="),
    (800, Xfx, "goal <<<"),
    (800, Fx, ">>> <<<"),
    (900, Xfx, "becomes became"),
    (950, Xfx, "when"),
];

const ALE_4: &Table = &[
    (550, Xfy, ":"),
    (600, Fx, "a_"),
    (1105, Xfx, "**>"),
    (1110, Xfx, "if"),
    (1115, Xfx, "intro morphs"),
    (1120, Xfx, "===>"),
    (1125, Xfx, "---> ~~> macro +++> sub cons rule lex_rule ## *> :="),
    (1125, Fx, "empty semantics ext fun"),
    (1130, Xfx, "do"),
    (1135, Xfx, "forall"),
];

const ALE_3: &Table = &[
    (375, Fx, "a_"),
    (500, Fx, "no_write_type no_write_feat"),
    (800, Xfy, ":"),
    (800, Xfx, "intro"),
    (800, Fx, "show_type"),
    (900, Xfx, "sub cons"),
    (1100, Fx, "rec lex gen query rule lex_rule macro show_clause"),
    (1125, Fx, "mgsat"),
    (1125, Xfx, "**>"),
    (1150, Xfx, "---> ~~> macro +++> ===> if *> :="),
    (1150, Fx, "empty"),
    (1160, Xfx, "morphs"),
    (1175, Xfx, "rule lex_rule ##"),
    (1175, Fx, "semantics"),
    (1180, Xfx, "do"),
    (1185, Xfx, "forall"),
];

/// Adds a table to a program's operators. Those that the program has set itself stay.
fn overlaid(own: &Syntax, table: &Table) -> Syntax {
    let mut syntax = own.clone();
    for &(priority, fixity, names) in SHARED.iter().chain(table) {
        let role = if fixity == Fx { Operators::prefix } else { Operators::infix };
        for name in names.split(' ').map(Atom::new) {
            if role(&own.operators, name) == role(Operators::standard(), name) {
                // Only a postfix operator of the program's own can stand in the way.
                syntax.operators.define(priority, fixity, name).ok();
            }
        }
    }
    syntax
}

pub(crate) fn typed_syntax(own: &Syntax) -> Syntax {
    overlaid(own, ALE_4)
}

/// Reads a query, a description or a declaration of a typed grammar.
pub(super) fn read_typed(
    text: &Arc<Source>,
    heap: &mut Heap,
    own: &Syntax,
) -> Result<ReadTerm, Diagnostic> {
    read_one(text, heap, &typed_syntax(own))
        .or_else(|error| read_one(text, heap, &overlaid(own, ALE_3)).map_err(|_| error))
}

#[derive(Default)]
pub(super) struct TableChooser {
    /// Whether the program has shown itself to be a typed grammar.
    pub is_typed: bool,
    /// What was wrong, as Prolog, with the clauses that only ALE's tables could read.
    pub doubts: Vec<Diagnostic>,
    /// ALE's tables, and the syntax that they were laid over.
    tables: Option<(Arc<Syntax>, [Syntax; 2])>,
}

impl TableChooser {
    /// A clause that a module's own operators cannot read may be meant for those of all modules.
    pub fn next_term(
        &mut self,
        reader: &mut Reader,
        heap: &mut Heap,
        own: &Arc<Syntax>,
    ) -> Option<Result<ReadTerm, Diagnostic>> {
        let Some(shared) = own.with_shared_operators() else {
            return self.next_term_over(reader, heap, own);
        };
        let start = reader.offset();
        if !self.is_typed
            && let Ok(read) = reader.next_term(heap, own)?
        {
            return Some(Ok(read));
        }
        reader.seek(start);
        self.next_term_over(reader, heap, &Arc::new(shared))
    }

    fn next_term_over(
        &mut self,
        reader: &mut Reader,
        heap: &mut Heap,
        own: &Arc<Syntax>,
    ) -> Option<Result<ReadTerm, Diagnostic>> {
        let start = reader.offset();
        let mut read_with = |syntax: &Syntax, heap: &mut Heap| {
            reader.seek(start);
            reader.next_term(heap, syntax)
        };
        let mut errors = Vec::new();
        if !self.is_typed {
            match read_with(own, heap)? {
                Ok(read) if !may_be_macro(heap, &read) => return Some(Ok(read)),
                Ok(_) => {}
                Err(error) => errors.push(error),
            }
        }
        let (doubt, was_typed) = (errors.first().cloned(), self.is_typed);
        let [newer, older] = self.tables(own).clone();
        for syntax in [&newer, &older, own] {
            match read_with(syntax, heap)? {
                Ok(read) if doubt.is_none() && !was_typed && !is_macro(heap, &read) => break,
                Ok(read) => {
                    self.is_typed |= doubt.is_some() && Kind::of_clause(heap, read.term).is_some();
                    self.doubts.extend(doubt);
                    return Some(Ok(read));
                }
                Err(error) => errors.push(error),
            }
        }
        // The table that got furthest is the one that the author meant.
        let furthest = errors.into_iter().rev().max_by_key(|e| e.span.as_ref().map(|s| s.start));
        read_with(own, heap).map(|read| read.map_err(|error| furthest.unwrap_or(error)))
    }

    fn tables(&mut self, own: &Arc<Syntax>) -> &[Syntax; 2] {
        self.tables.take_if(|(base, _)| !Arc::ptr_eq(base, own));
        let make = || (Arc::clone(own), [ALE_4, ALE_3].map(|table| overlaid(own, table)));
        &self.tables.get_or_insert_with(make).1
    }
}

fn is_macro(heap: &Heap, read: &ReadTerm) -> bool {
    Kind::of_clause(heap, read.term) == Some(Kind::Macro)
}

/// Prolog reads `name := a, b` as a conjunction, which is no clause.
fn may_be_macro(heap: &Heap, read: &ReadTerm) -> bool {
    [atoms::COMMA, atoms::SEMICOLON].iter().any(|&name| heap.split::<2>(read.term, name).is_some())
}

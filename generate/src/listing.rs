//! The inverted grammar, written out with descriptions.

use std::fmt::Write as _;
use std::sync::Arc;

use grimoire_engine::program::{CONNECTIVES, Program};
use grimoire_engine::syntax::{WriteOptions, portray_clause};
use grimoire_engine::term::{Cell, Functor, Heap, Terms, atoms};
use grimoire_engine::with_stack;
use grimoire_formats::Grammar;
use grimoire_formats::ale::{apply, is_primitive, source_goal};

use crate::Generator;
use crate::inversion::{FROM_HEAD, FROM_MOTHER};

const PREAMBLE: &str = "\
% sign(Place, Sign, Words) is tabled: Words spell a Sign that fits a Place in the input meaning.
% daughter_signs/3 calls sign/3 on each daughter, first on those whose place the mother shows.
% consume/2 joins the daughters' words, unless they need more components than the input has.

sign(Place, Sign, Words) if
    sign(Place, Head, HeadWords),
    from_head(Head, HeadWords, Place, Sign, Words).
sign(Place, Sign, Words) if
    from_mother(Place, Sign, Words).
";

impl Generator {
    /// The clauses that the rules and entries have become.
    pub fn listing(&self, loaded: &Grammar) -> String {
        let Some(phrases) = &loaded.compiled.phrases else {
            return "% There are no rules to invert: the parse goal runs with its meaning bound.\n"
                .into();
        };
        let (program, syntax) = (self.parser.solver.machine.program(), loaded.syntax());
        let options = WriteOptions::listing(&syntax.operators).with_signature(&program.signature);
        let (mut heap, mut text) = (Heap::new(Arc::clone(&program.signature)), PREAMBLE.to_owned());
        let relations = [(FROM_HEAD, 5), (FROM_MOTHER, 3)].into_iter();
        let relations = relations
            .filter_map(|(name, arity)| program.find(atoms::TYPED, Functor::named(name, arity)));
        for clause in relations.flat_map(|id| &program.predicate(id).clauses) {
            let place = |span: &Option<_>| span.as_ref().map(ToString::to_string);
            let rule =
                phrases.rules.iter().find(|rule| place(&rule.span) == place(&clause.origin.span));
            let term = heap.thaw(&clause.term);
            let written = as_written(program, &mut heap, term);
            let name = rule.map_or("", |rule| rule.name.name()).escape_debug();
            let _ = write!(text, "\n% {name}\n{}", portray_clause(&heap, written, &options));
        }
        text.push_str("\n% The lexicon\n");
        for entry in &self.vocabulary.entries {
            let (mark, pair, place) = (heap.mark(), heap.thaw(&entry.structure), heap.variable());
            let (sign, words) = (heap.argument(pair, 0), heap.list(&[entry.word]));
            let mut goals = vec![heap.term("fits_place", &[sign, place])];
            for goal in heap.list_prefix(heap.argument(pair, 1)).0 {
                goals.push(source_goal(program, &mut heap, goal));
            }
            let parts = [
                heap.term("sign", &[place, sign, words]),
                heap.chain(atoms::COMMA, &goals, atoms::TRUE),
            ];
            let written = heap.term("if", &parts);
            text += &portray_clause(&heap, written, &options);
            heap.release(mark);
        }
        text
    }
}

/// A clause in normal form, with its unifications carried out.
fn as_written(program: &Program, heap: &mut Heap, clause: Cell) -> Cell {
    let [head, body] = [0, 1].map(|index| heap.argument(clause, index));
    let mut goals = heap.operands(body, atoms::COMMA);
    goals.retain(|&goal| !is_primitive(heap, goal));
    let _ = apply(program, heap, body);
    let goals: Vec<_> = goals.into_iter().map(|goal| readable(program, heap, goal)).collect();
    let parts = [readable(program, heap, head), heap.chain(atoms::COMMA, &goals, atoms::TRUE)];
    heap.term("if", &parts)
}

/// A goal with names for its numbers, and without modules or the marks of internal names.
fn readable(program: &Program, heap: &mut Heap, goal: Cell) -> Cell {
    let (signature, goal) = (&program.signature, source_goal(program, heap, goal));
    let Some(functor) = heap.functor_of(goal) else { return goal };
    let mut arguments = heap.arguments(goal);
    let description = match (functor.name(), &arguments[..]) {
        (atoms::HAS_TYPE, &[_, of]) => {
            signature.type_numbered(heap, of).map(|of| Cell::atom(signature.info(of).name))
        }
        (atoms::HAS_FEATURE, &[_, feature, value]) => {
            signature.feature_numbered(heap, feature).map(|it| {
                heap.compound(atoms::COLON, &[Cell::atom(signature.feature(it).name), value])
            })
        }
        _ => None,
    };
    if let Some(description) = description {
        return heap.compound(atoms::EQUALS, &[arguments[0], description]);
    }
    if CONNECTIVES.contains(&functor.name()) || functor.name() == atoms::NOT {
        arguments
            .iter_mut()
            .for_each(|inner| *inner = with_stack(|| readable(program, heap, *inner)));
    }
    heap.term(functor.name().name().trim_start_matches('$'), &arguments)
}

//! TRALE's tree extensions: `~~>` entries and `##` rules, which fill in `phon` and `dtrs`.
//!
//! Each is rewritten to the ordinary statement that it abbreviates, so nothing later knows of them.
//!
//! | Written | Stands for |
//! |---|---|
//! | `w ~~> D` | `w ---> (D, phon:[a_ w])` |
//! | `n ## M ===> Items` | `n rule (M, phon:P, dtrs:Ds) ===> Items, goal> '$words'(Ds, P)` |
//! | `n ## In **> Out morphs ...` | `n lex_rule In **> (Out, phon:[a_ NewSpelling]) morphs ...` |

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::{Reader, Syntax};
use grimoire_engine::term::{Atom, Cell, Heap, Terms, atoms};

use super::builder::Builder;
use super::lexicon::LexicalRule;
use super::morphs::alternatives;
use super::rules::{marked, sides};
use super::{Kind, Statement};

const ENTRY: &str = "~~>";
const RULE: &str = "##";

/// A daughter need not say what its words are, so joining waits until it does.
const RELATIONS: &str = "
if('$words'([], []), true).
if('$words'([phon:First|Signs], Words), ('$words'(Signs, Rest), '$join'(First, Rest, Words))).
if('$join'(Left, Right, Both), when(Left = ([] ; [_|_]), '$join_known'(Left, Right, Both))).
if('$join_known'([], Right, Right), true).
if('$join_known'([First|Left], Right, [First|Both]), '$join'(Left, Right, Both)).
";

impl Builder<'_> {
    pub(super) fn without_tree_extensions(&mut self, statements: Vec<Statement>) -> Vec<Statement> {
        let (mut all, mut joins_words) = (Vec::with_capacity(statements.len()), false);
        for statement in statements {
            let is_operator = |name: &&str| statement.split::<2>(name).is_some();
            let Some(operator) = [ENTRY, RULE].into_iter().find(is_operator) else {
                all.push(statement);
                continue;
            };
            // An operator that the program declares for itself makes plain Prolog clauses.
            let is_own = self.solver.machine.syntax.operators.infix(Atom::new(operator)).is_some();
            if is_own && !self.flags.tree_extensions {
                continue;
            }
            match rewritten(&mut self.solver.machine.heap, &statement, operator) {
                Ok(ordinary) => {
                    joins_words |= ordinary.kind == Kind::Rule;
                    all.push(ordinary);
                }
                Err(error) => self.report.push(error.at(&statement.span)),
            }
        }
        if joins_words {
            all.extend(relations(&mut self.solver.machine.heap));
        }
        all
    }
}

fn relations(heap: &mut Heap) -> Vec<Statement> {
    let mut reader = Reader::new(Source::inline("<tree_extensions>", RELATIONS));
    let (syntax, mut statements) = (Syntax::default(), Vec::new());
    while let Some(read) = reader.next_term(heap, &syntax) {
        let read = read.expect("the text is well formed");
        let source = heap.compound(atoms::TUPLE, &[read.term, Cell::NIL]);
        let source = Arc::new(heap.freeze(source));
        statements.push(Statement { kind: Kind::Clause, source, span: read.span });
    }
    statements
}

fn rewritten(
    heap: &mut Heap,
    statement: &Statement,
    operator: &str,
) -> Result<Statement, Diagnostic> {
    if !["phon", "hd", "tl"].into_iter().all(|name| is_feature(heap, name)) {
        let message = format!("`{operator}` needs a feature `phon` whose value is a list");
        return Err(Diagnostic::error(message).with_help("give signs `phon:list` in the signature"));
    }
    let source = heap.thaw(&statement.source);
    let [written, names] = [0, 1].map(|index| heap.argument(source, index));
    let [name, content] = [0, 1].map(|index| heap.argument(written, index));
    let (kind, ordinary) = if operator == ENTRY {
        let sign = with_word(heap, content, name);
        (Kind::Entry, heap.term("--->", &[name, sign]))
    } else if is_lexical_rule(heap, content) {
        let rule = lexical_rule(heap, content)?;
        (Kind::LexicalRule, heap.term("lex_rule", &[name, rule]))
    } else {
        let rule = phrase_rule(heap, content)?;
        (Kind::Rule, heap.term("rule", &[name, rule]))
    };
    let source = heap.compound(atoms::TUPLE, &[ordinary, names]);
    Ok(Statement { kind, source: Arc::new(heap.freeze(source)), span: statement.span.clone() })
}

fn is_feature(heap: &Heap, name: &str) -> bool {
    heap.signature().feature_named(Atom::new(name)).is_some()
}

fn is_lexical_rule(heap: &Heap, rule: Cell) -> bool {
    heap.functor_of(rule).is_some_and(|top| matches!(top.parts(), ("morphs" | "if" | "**>", 2)))
}

/// `(Description, Feature:Value)`.
fn with_value(heap: &mut Heap, description: Cell, feature: &str, value: Cell) -> Cell {
    let pair = heap.compound(atoms::COLON, &[Cell::named(feature), value]);
    heap.compound(atoms::COMMA, &[description, pair])
}

fn with_word(heap: &mut Heap, description: Cell, word: Cell) -> Cell {
    let word = heap.compound(atoms::ATOMIC_TYPE, &[word]);
    let words = heap.list(&[word]);
    with_value(heap, description, "phon", words)
}

/// The guard of each alternative of `morphs` also spells the new word.
fn lexical_rule(heap: &mut Heap, rule: Cell) -> Result<Cell, Diagnostic> {
    let LexicalRule { input, output, goal, morphs } = LexicalRule::read(heap, rule)?;
    let (word, mut changes) = (heap.variable(), Vec::new());
    for alternative in alternatives(heap, morphs)? {
        let change = heap.term("becomes", &[alternative.from, alternative.to]);
        let spells = heap.term("$spelled", &[alternative.to, word]);
        let guard = heap.compound(atoms::COMMA, &[alternative.guard, spells]);
        changes.push(heap.term("when", &[change, guard]));
    }
    let output = with_word(heap, output, word);
    let mapping = heap.term("**>", &[input, output]);
    let mapping = heap.term("if", &[mapping, goal]);
    let morphs = heap.chain(atoms::COMMA, &changes, atoms::TRUE);
    Ok(heap.term("morphs", &[mapping, morphs]))
}

fn phrase_rule(heap: &mut Heap, rule: Cell) -> Result<Cell, Diagnostic> {
    let [mut mother, body] = sides(heap, rule)?;
    let mut items = heap.operands(body, atoms::COMMA);
    let (mut daughters, mut goals) = (Cell::NIL, Vec::new());
    for item in items.iter_mut().rev() {
        let Some((mark @ ("cat" | "sem_head" | "cats"), description)) = marked(heap, *item) else {
            continue;
        };
        let node = heap.variable();
        let named = heap.compound(atoms::COMMA, &[node, description]);
        *item = heap.compound(atoms::GREATER, &[Cell::named(mark), named]);
        if mark == "cats" {
            let longer = heap.variable();
            goals.push(heap.term("$join", &[node, daughters, longer]));
            daughters = longer;
        } else {
            daughters = heap.cons(node, daughters);
        }
    }
    let words = heap.variable();
    goals.push(heap.term("$words", &[daughters, words]));
    let goals = heap.chain(atoms::COMMA, &goals, atoms::TRUE);
    items.push(heap.compound(atoms::GREATER, &[Cell::named("goal"), goals]));
    mother = with_value(heap, mother, "phon", words);
    if is_feature(heap, "dtrs") {
        mother = with_value(heap, mother, "dtrs", daughters);
    }
    let body = heap.chain(atoms::COMMA, &items, atoms::TRUE);
    Ok(heap.term("===>", &[mother, body]))
}

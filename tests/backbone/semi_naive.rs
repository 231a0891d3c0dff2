//! A plain semi-naive interpreter (Minnen 1999, figure 7) for the clauses over positions that the
//! backbone pass and the magic pass give. The chart must have the same edges and magic facts.

use std::collections::HashSet;
use std::sync::Arc;

use grimoire_engine::source::Files;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::{Options, Parser};

use super::random::{Style, as_clauses, productions, sentence};

struct Interpreter {
    heap: Heap,
    length: usize,
    /// The facts from `next` on are the agenda.
    facts: Vec<Frozen>,
    next: usize,
}

fn canonical(heap: &mut Heap, term: Cell) -> Frozen {
    let frozen = heap.freeze(term);
    heap.unfill(&frozen, false)
}

impl Interpreter {
    /// Each clause is a list of its head and its literals.
    fn run(&mut self, clauses: &[Frozen]) {
        for clause in clauses {
            self.apply(clause, None);
        }
        while self.next < self.facts.len() {
            self.next += 1;
            for clause in clauses {
                self.apply(clause, Some(self.next - 1));
            }
        }
    }

    fn apply(&mut self, clause: &Frozen, newest: Option<usize>) {
        let mark = self.heap.mark();
        let clause = self.heap.thaw(clause);
        let literals = self.heap.list_prefix(clause).0;
        self.prove(literals[0], &literals[1..], newest);
        self.heap.release(mark);
    }

    /// Matches literals with the table. One of them must be the `needed` fact.
    fn prove(&mut self, head: Cell, literals: &[Cell], needed: Option<usize>) {
        let Some((&literal, rest)) = literals.split_first() else {
            if needed.is_none() {
                self.store(head);
            }
            return;
        };
        for number in 0..self.next {
            let mark = self.heap.mark();
            let fact = self.heap.thaw(&self.facts[number]);
            if self.heap.unify(literal, fact) {
                self.prove(head, rest, if needed == Some(number) { None } else { needed });
            }
            self.heap.release(mark);
        }
    }

    /// Stores a fact, once for each position if it leaves its position open.
    fn store(&mut self, fact: Cell) {
        let position = self.heap.argument(fact, 1);
        for at in 0..=self.length {
            let mark = self.heap.mark();
            if self.heap.unify(position, Cell::index(at)) {
                let fact = canonical(&mut self.heap, fact);
                if !self.facts.contains(&fact) {
                    self.facts.push(fact);
                }
            }
            self.heap.release(mark);
        }
    }
}

/// An edge without its word lists, which only the chart puts back.
fn edge(heap: &mut Heap, sign: Cell, (from, to): (usize, usize)) -> Frozen {
    let signature = Arc::clone(heap.signature());
    let mut parts = vec![Cell::index(from), Cell::index(to)];
    for name in ["cat", "agr", "sem"] {
        let feature = signature.feature_named(Atom::new(name));
        parts.extend(feature.and_then(|feature| heap.value(sign, feature)));
    }
    let edge = heap.compound(atoms::TUPLE, &parts);
    canonical(heap, edge)
}

/// Checks that both find the same, and returns the numbers of edges and magic facts.
fn compare(text: &str, sentence: &str) -> (usize, usize) {
    let mut files = Files::sealed([("test.pl".into(), text.to_string())]);
    let read = grimoire_formats::read(
        "test.pl".as_ref(),
        &mut files,
        &Default::default(),
        &Default::default(),
    );
    let grammar = Arc::new(read.unwrap_or_else(|errors| panic!("{errors:?}")).compiled);
    let mut heap = Heap::new(Arc::clone(&grammar.program.signature));
    let mut parser = Parser::new(grammar, &Options::default()).unwrap();
    let tokens = parser.tokenize(sentence);
    parser.parse(&tokens, None);

    let mut edges = HashSet::new();
    for view in parser.edges() {
        let sign = heap.thaw(&view.structure);
        edges.insert(edge(&mut heap, sign, view.span.unwrap()));
    }
    let facts = parser.chart_facts();
    let program = parser.positional_clauses().expect("the grammar has a backbone");
    let mut magic_facts = Vec::new();
    for (category, position) in &facts {
        let fact = program.fact(&mut heap, category, *position);
        magic_facts.push(canonical(&mut heap, fact));
    }
    let mut clauses = Vec::new();
    program.each(&mut heap, |heap, clause| {
        let list = heap.list(&[&[clause.head], &clause.body[..]].concat());
        clauses.push(heap.freeze(list));
    });

    let mut given = vec![magic_facts[0].clone()];
    for (at, token) in tokens.iter().enumerate() {
        let word = heap.compound(atoms::ATOMIC_TYPE, &[Cell::named(token)]);
        let fact = heap.term("word", &[word, Cell::index(at), Cell::index(at + 1)]);
        given.push(heap.freeze(fact));
    }
    let mut interpreter = Interpreter { heap, length: tokens.len(), facts: given, next: 0 };
    interpreter.run(&clauses);
    let Interpreter { mut heap, facts, .. } = interpreter;
    let (mut expected_edges, mut expected_facts) = (HashSet::new(), HashSet::new());
    for fact in facts {
        let name = fact.functor_of(Frozen::ROOT).unwrap().name().name();
        if name.starts_with("magic_") {
            expected_facts.insert(fact);
        } else if name != "word" {
            let fact = heap.thaw(&fact);
            let [from, to] = [1, 2].map(|at| heap.head(heap.argument(fact, at)).to_index());
            // The chart holds a sign without words once, and not at every position.
            let span = if from == to { (0, 0) } else { (from, to) };
            let sign = heap.argument(fact, 0);
            expected_edges.insert(edge(&mut heap, sign, span));
        }
    }
    assert_eq!(edges, expected_edges, "`{sentence}` in\n{text}");
    assert_eq!(HashSet::from_iter(magic_facts), expected_facts, "`{sentence}` in\n{text}");
    (edges.len(), expected_facts.len())
}

#[test]
fn the_chart_runs_the_magic_program_of_the_papers_example() {
    let text = include_str!("../../grammars/sleeps.pl");
    assert_eq!(compare(text, "mary sleeps"), (3, 1));
    // No sentence is wanted to end before the last word, so none is built there.
    assert_eq!(compare(text, "mary sleeps sleep"), (3, 1));
}

#[test]
fn the_chart_runs_the_magic_program_of_random_grammars() {
    let mut random = fastrand::Rng::with_seed(2003);
    let (mut edges, mut facts) = (0, 0);
    for _ in 0..40 {
        let style = random.choice([Style::Append, Style::Differences]).unwrap();
        let text = as_clauses(&productions(&mut random), style, &mut random);
        let (more_edges, more_facts) = compare(&text, &sentence(&mut random));
        edges += more_edges;
        facts += more_facts;
    }
    assert!(edges > 300 && facts > 150, "too poor to show anything: {edges} edges, {facts} facts");
}

use fastrand::Rng;

use super::{read, syntax_with};
use crate::source::Source;
use crate::syntax::{Reader, Syntax, WriteOptions, is_complete, portray_clause, write_term};
use crate::term::{Atom, Cell, Heap, Number};

const NAMES: &[&str] = &[
    "a", "b", "-", "-", "+", "*", "^", "=", ",", ",", ";", "|", "->", ":-", "\\+", ".", "[]", "{}",
    "", "A b", "é", "'", "/*", "$", "is", "dynamic", "mode", "pre", "post", "both", "~", "rule",
];

fn syntaxes() -> [Syntax; 2] {
    let syntax =
        syntax_with("200 fy pre, 200 yf post, 400 fx both, 700 xfy both, 500 xf ~, 1175 xfx rule");
    [Syntax { strict_iso: true, ..syntax.clone() }, syntax]
}

fn random_term(random: &mut Rng, heap: &mut Heap, depth: usize) -> Cell {
    let name = Atom::new(NAMES[random.usize(..NAMES.len())]);
    match random.u8(..if depth == 0 { 6 } else { 24 }) {
        0 => heap.integer(random.i64(..) >> random.u8(..64)),
        1 => heap.number(&Number::Float((random.f64() - 0.5) * 10f64.powi(random.i32(-30..30)))),
        2 => heap.variable(),
        3..6 => Cell::atom(name),
        _ => {
            let arity = [1, 1, 2, 2, 2, 3][random.usize(..6)];
            let parts: Vec<Cell> =
                (0..arity).map(|_| random_term(random, heap, depth - 1)).collect();
            heap.compound(name, &parts)
        }
    }
}

#[test]
fn what_is_written_reads_back_the_same() {
    let random = &mut Rng::with_seed(1);
    let plain = |heap: &Heap, term| portray_clause(heap, term, &WriteOptions::canonical());
    for syntax in syntaxes() {
        let options = WriteOptions::quoted(&syntax.operators);
        for _ in 0..10_000 {
            let heap = &mut Heap::default();
            let term = random_term(random, heap, 4);
            let options = WriteOptions { strict_iso: random.bool(), ..options };
            for text in [write_term(heap, term, &options), portray_clause(heap, term, &options)] {
                let back = read(&text, heap, &syntax).unwrap_or_else(|error| panic!("{error}"));
                assert_eq!(plain(heap, back.term), plain(heap, term), "{text}");
            }
        }
    }
}

#[test]
fn damaged_text_gives_terms_or_errors_with_a_place() {
    let sample = r#"p(X, 'é\x41\', "s") :- 0'a < 1.5e3, /* c */ [a|_] = {-1}; \+ `b`. % 16'f
        q. "#;
    let sample: Vec<char> = sample.chars().collect();
    let (random, syntaxes) = (&mut Rng::with_seed(2), syntaxes());
    for _ in 0..10_000 {
        let mut text = sample.clone();
        for _ in 0..random.usize(1..30) {
            text[random.usize(..sample.len())] = sample[random.usize(..sample.len())];
        }
        let text: String = text[random.usize(..20)..random.usize(20..=text.len())].iter().collect();
        let (heap, syntax) = (&mut Heap::default(), &syntaxes[random.usize(..2)]);
        let mut reader = Reader::new(Source::inline("t", &text));
        let mut before = 0;
        while let Some(outcome) = reader.next_term(heap, syntax) {
            assert!(std::mem::replace(&mut before, reader.offset()) < reader.offset(), "{text}");
            match outcome {
                Ok(read) => assert!(syntax.strict_iso || is_complete(read.span.text()), "{text}"),
                Err(error) => assert!(error.to_string().starts_with("error: t:"), "{text}"),
            }
        }
    }
}

use super::{ale, canonical, read};
use crate::source::Source;
use crate::syntax::{
    DoubleQuotes, Fixity, OperatorError, Reader, Syntax, is_complete, parse_number,
};
use crate::term::{Atom, Heap, Number, Terms, atoms};

/// Each line is a text, ` ~~ ` and what it reads as.
fn check(syntax: &Syntax, cases: &str) {
    for case in cases.lines() {
        let (text, expected) = case.split_once(" ~~ ").unwrap();
        assert_eq!(canonical(text, syntax), expected, "{text}");
    }
}

#[test]
fn operators_group_by_priority_and_fixity() {
    check(
        &Syntax::default(),
        r"a :- b, \+ c ; d ~~ :-(a,;(','(b,\+(c)),d))
        1-2-3^4^5 ~~ -(-(1,2),^(3,^(4,5)))
        a -1 - -2 - - 3 ~~ -(-(-(a,1),-2),-(3))
        - (1, 2) ~~ -(','(1,2))
        (a | b) ~~ '|'(a,b)
        [a, b | T] = '.'(x, {y}) ~~ =([a,b|T],[x|{}(y)])",
    );
}

#[test]
fn literals() {
    check(
        &Syntax::default(),
        r#"[0' , 0''', 0'\n, 8'40, 0xff, 1_000, 1.5e3, 1e2] ~~ [32,39,10,32,255,1000,1500.0,100.0]
        -123456789012345678901234567890 ~~ -123456789012345678901234567890
        ['it''s', '\x41\\u00e9', "ab", ""] ~~ ['it\'s','Aé',[97,98],[]]
        schläft(Über, 猫, किताब, →) /* comment */ ~~ schläft(Über,猫,किताब,→)"#,
    );
    check(&Syntax { double_quotes: DoubleQuotes::Chars, ..Syntax::default() }, r#""ab" ~~ [a,b]"#);
    check(&Syntax { double_quotes: DoubleQuotes::Atom, ..Syntax::default() }, r#""ab" ~~ ab"#);
}

#[test]
fn operator_names_are_also_plain_atoms() {
    check(
        &ale(),
        r"a --> //, $b(c), // ~~ -->(a,','(//,','($(b(c)),//)))
        :- block rule(-, ?) ~~ :-(block(rule(-,?)))
        block - 1 ~~ -(block,1)
        public ---> x ~~ --->(public,x)
        empty rule a ===> b ~~ rule(empty,===>(a,b))
        rec[a,b] ~~ rec([a,b])
        (f: @m, g:a_ x, =\=sg3) ~~ ','(:(f,@(m)),','(:(g,a_(x)),=\=(sg3)))
        gen:(m;f) ~~ :(gen,;(m,f))
        cat> f:v ~~ >(cat,:(f,v))
        discontiguous sub/2, rule/2 ~~ discontiguous(','(/(sub,2),/(rule,2)))
        f(a :- b, dynamic c, mode-x, - = -) ~~ f(:-(a,b),dynamic(c),-(mode,x),=(-,-))",
    );
}

#[test]
fn strict_reading_refuses_the_extensions() {
    let strict = Syntax { strict_iso: true, ..Syntax::default() };
    for text in ["f(a :- b)", "x = \\+ y", "a = *", "8'7", "1e3", "'\\s'", "`a`", "'a\nb'"] {
        assert!(read(text, &mut Heap::default(), &Syntax::default()).is_ok(), "{text}");
        assert!(read(text, &mut Heap::default(), &strict).is_err(), "{text}");
    }
    check(&strict, "[- 1, -|-] ~~ [-1,-|-]");
}

#[test]
fn every_error_is_reported_with_its_place() {
    let text =
        "#!/bin/sh\na(1.\nb :- c\nd.\nok(1).\ne = f = g.\nh('\\q').\ni(don't).\nok(2).\nlast";
    let (heap, syntax) = (&mut Heap::default(), Syntax::default());
    let mut reader = Reader::new(Source::inline("t", text));
    let outcomes = std::iter::from_fn(|| reader.next_term(heap, &syntax)).map(|read| match read {
        Ok(read) => read.span.text().to_owned(),
        Err(error) => format!("{} {}", error.span.unwrap(), error.help.unwrap_or(error.message)),
    });
    let expected = [
        "t:2:4 the `(` at line 2, column 2 is still open",
        "t:4:1 is a full stop missing on the line before?",
        "ok(1).",
        "t:6:7 add brackets to show what belongs together",
        r"t:7:4 syntax error: unknown escape sequence; a backslash is written `\\`",
        "t:8:6 quote the word and double its apostrophe: `'don''t'`",
        "ok(2).",
        "t:10:1 syntax error: the last clause has no full stop",
    ];
    assert_eq!(outcomes.collect::<Vec<_>>(), expected);
    check(&syntax, "a. b ~~ t:1:4: syntax error: more text follows the full stop");
}

#[test]
fn reading_stops_right_after_the_full_stop() {
    let (heap, syntax) = (&mut Heap::default(), Syntax::default());
    let mut reader = Reader::new(Source::inline("t", "f(X, _, Y, X, _Z).% rest"));
    let read = reader.next_term(heap, &syntax).unwrap().unwrap();
    assert_eq!(read.variables.iter().map(|v| v.0.name()).collect::<Vec<_>>(), ["X", "Y", "_Z"]);
    assert_eq!(read.singletons, ["Y", "_Z"].map(Atom::new));
    assert_eq!(reader.offset(), 18);
    assert!(reader.next_term(heap, &syntax).is_none());
    reader.seek(0);
    assert_eq!(reader.next_term(heap, &syntax).unwrap().unwrap().span.end, 18);
}

#[test]
fn a_long_list_is_read() {
    let heap = &mut Heap::default();
    let text = format!("[{}0]", "1,".repeat(999_999));
    let list = read(&text, heap, &Syntax::default()).unwrap().term;
    assert_eq!(heap.list_of(list).unwrap().len(), 1_000_000);
}

#[test]
fn complete_input_ends_with_a_full_stop() {
    assert!(["a.", "a(\n). % done", "a. b.\n"].into_iter().all(is_complete));
    assert!(!["", "a", "X = 0'.", "X = 'a.'", "a % b.", "a. /* b."].into_iter().any(is_complete));
}

#[test]
fn numbers_are_parsed_whole() {
    assert_eq!(parse_number(" -12"), Some(Number::Integer(-12)));
    assert_eq!(parse_number("0'a"), Some(Number::Integer(97)));
    assert_eq!(["", "1 ", "1.", "--1", "a", "1e999"].map(parse_number), [const { None }; 6]);
}

#[test]
fn some_operators_cannot_be_defined() {
    let mut operators = Syntax::default().operators;
    let mut refusal =
        |priority, fixity, name| operators.define(priority, fixity, name).unwrap_err();
    assert_eq!(refusal(1201, Fixity::Fy, atoms::PLUS), OperatorError::Priority(1201));
    assert_eq!(refusal(0, Fixity::Xfy, atoms::COMMA), OperatorError::Modify(atoms::COMMA));
    assert_eq!(refusal(700, Fixity::Xfy, atoms::BAR), OperatorError::Create(atoms::BAR));
    assert_eq!(refusal(200, Fixity::Xf, atoms::PLUS), OperatorError::Create(atoms::PLUS));
}

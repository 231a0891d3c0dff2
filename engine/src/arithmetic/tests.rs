use super::{ArithmeticError, compare, evaluate, partial_compare};
use crate::LimitCheck;
use crate::source::Source;
use crate::syntax::{Syntax, WriteOptions, parse_number, read_one, write_term};
use crate::term::{Cell, Heap, Number, atoms};

/// The value of an expression, or its error, as text.
fn outcome(text: &str) -> String {
    let heap = &mut Heap::default();
    let term = read_one(&Source::inline("<test>", text), heap, &Syntax::default()).unwrap().term;
    let result = match evaluate(heap, term, LimitCheck::UNLIMITED) {
        Ok(number) => heap.number(&number),
        Err(error) => error.to_formal(heap),
    };
    write_term(heap, result, &WriteOptions::default())
}

/// Each line is an expression, ` is ` and its outcome.
fn check(cases: &str) {
    for case in cases.lines() {
        let (text, expected) = case.split_once(" is ").unwrap();
        assert_eq!(outcome(text), expected, "{text}");
    }
}

#[test]
fn division_rounds_as_the_standard_says() {
    check(
        "-7 // 2 is -3
        -7 div 2 is -4
        -7 rem 2 is -1
        -7 mod 2 is 1
        7 mod -2 is -1
        6 / 3 is 2
        7 / 2 is 3.5
        (10**400 + 1) / 10**399 is 10.0",
    );
}

#[test]
fn integers_overflow_into_big_ones_and_come_back() {
    check(
        "max_integer + 1 is 9223372036854775808
        -min_integer is 9223372036854775808
        abs(min_integer) is 9223372036854775808
        min_integer // -1 is 9223372036854775808
        min_integer div -1 is 9223372036854775808
        min_integer mod -1 is 0
        gcd(min_integer, 0) is 9223372036854775808
        1 << 63 is 9223372036854775808
        2**100 - 2**100 + 5 is 5
        -5 >> 10**30 is -1
        8 << -2 is 2
        msb(2**200) is 200
        truncate(1.0e20) is 100000000000000000000
        -1 ** (10**30 + 1) is -1
        log2(2**5000) is 5000.0",
    );
}

#[test]
fn floats_characters_and_constants() {
    check(
        r#"2 ** -1 is 0.5
        2 ^ 2.0 is 4.0
        round(-2.5) is -3
        sign(-2.0) is -1.0
        max(1, 2.0) is 2.0
        min(1, 2.0) is 1
        copysign(2, -0.0) is -2.0
        log(2, 8) is 3.0
        -inf is -1.0Inf
        "a" + [b] + [1] is 196
        \ 5 xor 1 is -5
        random(1) is 0"#,
    );
}

#[test]
fn errors_are_the_standard_ones() {
    check(
        "X + 1 is instantiation_error
        foo(1) is type_error(evaluable,foo/1)
        [] is type_error(evaluable,[]/0)
        [1,2] is type_error([],[1,2])
        1.0 mod 2 is type_error(integer,1.0)
        2 ^ -1 is type_error(float,2)
        1 / 0 is evaluation_error(zero_divisor)
        1 / 0.0 is evaluation_error(zero_divisor)
        0 ^ -1 is evaluation_error(zero_divisor)
        sqrt(-1) is evaluation_error(undefined)
        log(0) is evaluation_error(undefined)
        integer(inf) is evaluation_error(undefined)
        1.0e308 * 10 is evaluation_error(float_overflow)
        float(10**400) is evaluation_error(float_overflow)
        2**(10**12) is resource_error(memory)
        1 << 10**12 is resource_error(memory)",
    );
}

#[test]
fn comparison_is_exact() {
    let order = |a, b| compare(&parse_number(a).unwrap(), &parse_number(b).unwrap());
    assert!(order("1", "1.0").is_eq());
    assert!(order("9007199254740993", "9007199254740992.0").is_gt());
    assert!(order("-0.5", "0").is_lt());
    assert!(order("100000000000000000000", "1.0Inf").is_lt());
    assert!(order("1.5NaN", "-1.0Inf").is_lt());
    assert_eq!(partial_compare(&Number::Float(f64::NAN), &Number::Integer(1)), None);
}

#[test]
fn deep_terms_have_values_and_cyclic_ones_do_not() {
    let heap = &mut Heap::default();
    let (one, innermost) = (Cell::integer(1), heap.variable());
    let sum = (0..300_000).fold(innermost, |sum, _| heap.compound(atoms::PLUS, &[sum, one]));
    heap.set(innermost.address(), one);
    assert_eq!(evaluate(heap, sum, LimitCheck::UNLIMITED), Ok(Number::Integer(300_001)));
    heap.set(innermost.address(), sum);
    assert_eq!(evaluate(heap, sum, LimitCheck::UNLIMITED), Err(ArithmeticError::Cyclic));
}

//! Random grammars, each written in several ways that must all have the same readings.

use std::fmt::Write as _;

use fastrand::Rng;
use grimoire::{Grammar, Strategy};

const SIGNATURE: &str = "
    bot sub [list, sign, cat, agr].
    list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
    sign intro [cat:cat, agr:agr, phon:list, out:list, seen:bot].
    cat sub [a, b, c, word_x, word_y]. agr sub [u, v].
";

enum Symbol {
    Word(&'static str),
    Sign(String),
}

/// Its first sign is the mother.
pub struct Production(String, Vec<Symbol>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Append,
    /// The lists are kept, because a feature holds them too.
    VisibleLists,
    Differences,
    /// One more clause that shuffles, and never applies, makes the edges cover sets of positions.
    Sets,
}

pub fn productions(random: &mut Rng) -> Vec<Production> {
    let agreements: &[&str] =
        if random.bool() { &["agr"] } else { &["agr", "u", "v", "A", "A", "B"] };
    let sign = |random: &mut Rng| {
        let category = random.choice(["a", "a", "b", "c"]).unwrap();
        format!("cat:{category}, agr:{}", random.choice(agreements).unwrap())
    };
    let mut all = Vec::new();
    for word in ["x", "x", "y", "y"] {
        all.push(Production(sign(random), vec![Symbol::Word(word)]));
    }
    for _ in 0..random.usize(3..7) {
        let length = random.choice([0, 1, 2, 2, 2, 2, 2, 3, 3, 4]).unwrap();
        let symbol = |_| match random.u8(..8) {
            0 => Symbol::Word(random.choice(["x", "y"]).unwrap()),
            _ => Symbol::Sign(sign(random)),
        };
        let daughters = (0..length).map(symbol).collect();
        all.push(Production(sign(random), daughters));
    }
    all
}

pub fn sentence(random: &mut Rng) -> String {
    let words: Vec<_> =
        (0..random.usize(1..6)).map(|_| random.choice(["x", "y"]).unwrap()).collect();
    words.join(" ")
}

fn as_rules(productions: &[Production]) -> String {
    let mut text =
        format!("{SIGNATURE}:- parse_root(cat:a).\nx ---> cat:word_x. y ---> cat:word_y.\n");
    for Production(mother, daughters) in productions {
        let written = |symbol: &Symbol| match symbol {
            Symbol::Word(word) => format!("cat> (cat:word_{word})"),
            Symbol::Sign(sign) => format!("cat> ({sign})"),
        };
        let daughters: Vec<_> = daughters.iter().map(written).collect();
        match daughters[..] {
            [] => writeln!(text, "empty ({mother})."),
            _ => writeln!(text, "r rule ({mother}) ===> {}.", daughters.join(", ")),
        }
        .unwrap();
    }
    text
}

/// The goals of each clause come in any order, and so do the arguments of the relation that joins.
pub fn as_clauses(productions: &[Production], style: Style, random: &mut Rng) -> String {
    let mut order = [0, 1, 2];
    random.shuffle(&mut order);
    let join = |arguments: [&str; 3]| format!("join({})", order.map(|at| arguments[at]).join(", "));
    let start = if style == Style::Differences { "phon:W, out:[]" } else { "phon:W" };
    let mut text = format!(
        "{SIGNATURE}:- parse_type(sign). :- parse_goal(W, s((cat:a, {start}))).
        :- delay({}). {} if true. {} if {}.\n",
        join(["list", "_", "list"]),
        join(["[]", "L", "L"]),
        join(["[H|T]", "L", "[H|R]"]),
        join(["T", "L", "R"]),
    );
    if style == Style::Sets {
        text += "mix([], [], []) if true.
            mix([X|Xs], Ys, [X|Zs]) if mix(Xs, Ys, Zs). mix(Xs, [Y|Ys], [Y|Zs]) if mix(Xs, Ys, Zs).
            s((cat:word_y, phon:P)) if s((cat:word_x, phon:L)), s((cat:word_x, phon:R)), mix(L, R, P).\n";
    }
    for Production(mother, daughters) in productions {
        let mut rest = String::from(if style == Style::Differences { "Out" } else { "[]" });
        let mut goals = Vec::new();
        for (number, daughter) in daughters.iter().enumerate().rev() {
            rest = match daughter {
                Symbol::Word(word) => format!("[(a_ {word})|{rest}]"),
                Symbol::Sign(sign) if style == Style::Differences => {
                    goals.push(format!("s(({sign}, phon:P{number}, out:{rest}))"));
                    format!("P{number}")
                }
                Symbol::Sign(sign) => {
                    goals.push(format!("s(({sign}, phon:P{number}))"));
                    goals.push(join([&format!("P{number}"), &rest, &format!("Q{number}")]));
                    format!("Q{number}")
                }
            };
        }
        random.shuffle(&mut goals);
        goals.push("true".into());
        let words = match style {
            Style::Differences => format!("phon:{rest}, out:Out"),
            Style::VisibleLists => format!("phon:(Words, {rest}), seen:Words"),
            _ => format!("phon:{rest}"),
        };
        writeln!(text, "s(({mother}, {words})) if {}.", goals.join(", ")).unwrap();
    }
    text
}

#[test]
fn clauses_with_a_backbone_count_as_their_rules_do() {
    let mut random = Rng::with_seed(1999);
    let mut parsed = 0;
    for _ in 0..40 {
        let productions = productions(&mut random);
        let rules = Grammar::from_text("rules.pl", &as_rules(&productions)).unwrap();
        let sentences: Vec<_> = (0..5).map(|_| sentence(&mut random)).collect();
        let counts = |grammar: &Grammar| {
            let mut worker = grammar.worker();
            sentences.iter().map(|it| worker.parse(it).unwrap().count).collect::<Vec<_>>()
        };
        let expected = counts(&rules);
        parsed += expected.iter().filter(|count| count.saturated() > 0).count();
        for style in [Style::Append, Style::VisibleLists, Style::Differences, Style::Sets] {
            let text = as_clauses(&productions, style, &mut random);
            let strategy =
                random.choice([Strategy::Selective, Strategy::Magic, Strategy::BottomUp]).unwrap();
            let grammar = Grammar::from_text("clauses.pl", &text).unwrap().with_strategy(strategy);
            assert_eq!(counts(&grammar), expected, "{strategy:?} on {sentences:?} in\n{text}");
        }
    }
    assert!(parsed > 40, "the grammars are too poor to show anything: {parsed} sentences parse");
}

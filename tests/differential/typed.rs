//! Random grammars over typed feature structures, as ALE rules and as clauses with a parse type.

use fastrand::Rng;

use crate::draft::{Draft, one_in, optional, pick};
use crate::skeleton::{Rule, Skeleton};

const SIGNATURE: &str = "\
bot sub [list, sign, val, nat, agr]. list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
val sub [ab, bc]. ab sub [a, b]. bc sub [b, c]. nat sub [z, s]. s intro [p:nat].
agr sub [agr1, agr2] intro [l:val, r:val]. agr1 sub [agr12]. agr2 sub [agr12].
sign sub [c0, c1, c2] intro [phon:list, rest:list, v:val, w:val, n:nat, agr:agr].";

/// Their disjunctions overlap, so running one twice, or never, changes a count.
const CONSTRAINTS: [&str; 9] = [
    "agr1 cons (l:ab ; r:ab).",
    "agr2 cons (l:X, r:X).",
    "agr12 cons (l:bc ; l:b).",
    "c0 cons (v:X, w:(=\\= X)).",
    "c1 cons v:X goal pick(X).",
    "c2 cons (v:ab ; v:bc).",
    "c2 cons (v:X, w:Y) goal wait(X, Y).",
    "(c1, w:a) *> v:(ab ; bc).",
    "(sign, v:b) *> w:X goal pick(X).",
];

/// Each relation with a call of it, in which `A` and `B` stand for values.
const PURE_HELPERS: [(&str, &str); 6] = [
    ("pick(a) if true. pick(ab) if true. pick(bc) if true.", "pick(A)"),
    (
        ":- delay(wait(val, _)). wait(a, b) if true. wait(bc, a) if true. wait(ab, bc) if true.",
        "wait(A, B)",
    ),
    ("apart(X, (=\\= X)) if true.", "apart(A, B)"),
    ("later(X, Y) if when(X = ab, (Y = a ; Y = ab)).", "later(A, B)"),
    (":- delay(even(nat)). even(z) if true. even(p:p:N) if even(N).", "even(N)"),
    (":- table next/2. next(a, b) if true. next(b, c) if true. next(c, c) if true.", "next(A, B)"),
];
const IMPURE_HELPERS: [(&str, &str); 4] = [
    ("first(X) if (X = a ; X = c ; true), !.", "first(A)"),
    ("unlike(X, Y) if \\+ X = Y.", "unlike(A, B)"),
    ("choose(X, Y) if (X = a -> Y = bc ; Y = ab).", "choose(A, B)"),
    ("tie(X, X) if !. tie(_, c) if true.", "tie(A, B)"),
];

const APPEND: &str = ":- delay(append(list, _, list)).
append([], L, L) if true. append([H|T], L, [H|R]) if append(T, L, R).
join(L, R, Whole) if append(L, R, Whole).";
const SHUFFLE: &str = ":- delay(shuffle(list, _, list)). shuffle([], [], []) if true.
shuffle([X|Xs], Ys, [X|Zs]) if shuffle(Xs, Ys, Zs).
shuffle(Xs, [Y|Ys], [Y|Zs]) if shuffle(Xs, Ys, Zs).";

/// How a clause's words are made of its literals' words.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Differences,
    Append,
    /// Some clauses shuffle, and the others append.
    Shuffle,
    /// A sign has a second list of words, which come after all those of the first lists.
    Pieces,
}

struct Writer<'a> {
    random: &'a mut Rng,
    draft: Draft,
    calls: Vec<&'static str>,
    /// Each feature is described once in so many times.
    sparseness: usize,
}

impl<'a> Writer<'a> {
    fn new(random: &'a mut Rng) -> Writer<'a> {
        let mut draft = Draft::default();
        draft.line(SIGNATURE);
        let mut calls = Vec::new();
        let (has_goals, is_impure) = (!one_in(random, 4), one_in(random, 3));
        for (clauses, call) in PURE_HELPERS {
            draft.optional_line(clauses);
            calls.extend((has_goals && random.bool()).then_some(call));
        }
        for (clauses, call) in IMPURE_HELPERS.into_iter().filter(|_| is_impure) {
            draft.optional_line(clauses);
            calls.push(call);
        }
        let mut constraints = CONSTRAINTS;
        random.shuffle(&mut constraints);
        for constraint in &constraints[..[0, 0, 1, 1, 2, 3][random.usize(..6)]] {
            draft.optional_line(constraint);
        }
        Writer { sparseness: random.usize(2..5), random, draft, calls }
    }

    /// A description of a sign, with `words` among its features.
    fn sign(&mut self, category: usize, words: &str) -> String {
        let values = &["a", "b", "c", "ab", "bc", "X", "X", "X", "Y", "Y", "(ab ; bc)", "(=\\= X)"];
        let numbers = &["N", "N", "N", "z", "(p:N)", "(p:N)"];
        let agreements = &["G", "G", "G", "agr1", "agr2", "(l:X)", "(r:Y)", "(G, agr1)"];
        let mut sign = format!("(c{category}{words}");
        for (feature, choices) in
            [("v", &values[..]), ("w", values), ("n", numbers), ("agr", agreements)]
        {
            if one_in(self.random, self.sparseness) {
                sign += &optional(format!(", {feature}:{}", pick(self.random, choices)));
            }
        }
        sign + ")"
    }

    /// Puts some calls of helpers among the items, which are the parts of a body.
    fn add_goals(&mut self, items: &mut Vec<String>, [before, after]: [&str; 2]) {
        for _ in 0..self.random.usize(..3) {
            let Some(call) = self.random.choice(&self.calls) else { return };
            let [a, b] = [["X", "Y"], ["Y", "X"]][self.random.usize(..2)];
            let call =
                call.replace('A', &format!("({a}, val)")).replace('B', &format!("({b}, val)"));
            let goal = optional(format!("{before}{}{after}", call.replace('N', "(N, nat)")));
            items.insert(self.random.usize(..=items.len()), goal);
        }
    }

    fn finish(mut self, skeleton: &Skeleton) -> Draft {
        if one_in(self.random, 3) {
            let root =
                pick(self.random, &["v:a", "(v:X, w:X)", "(v:b, n:z)", "agr:agr12", "n:p:z"]);
            self.draft.optional_line(format!(":- parse_root({root})."));
        }
        skeleton.add_sentences(self.random, &mut self.draft);
        self.draft
    }

    /// The mother's words, those of each daughter, and the goals that relate them.
    fn words(&mut self, order: Order, arity: usize) -> (String, Vec<String>, Vec<String>) {
        let own_word = one_in(self.random, 6);
        if order == Order::Differences {
            let daughters = (0..arity).map(|at| format!(", phon:P{at}, rest:P{}", at + 1));
            let start = if own_word { "[a_ p|P0]" } else { "P0" };
            return (format!(", phon:{start}, rest:P{arity}"), daughters.collect(), Vec::new());
        }
        let (mut mother, mut daughters, mut goals) = self.list(order, "phon", arity, own_word);
        if order == Order::Pieces {
            let (more, of_daughters, of_goals) = self.list(order, "rest", arity, false);
            mother += &more;
            daughters.iter_mut().zip(of_daughters).for_each(|(words, more)| *words += &more);
            goals.extend(of_goals);
        } else if one_in(self.random, 8) {
            // A list that something else can see has to be kept on the chart.
            mother += &optional(", rest:Phon0");
        }
        (mother, daughters, goals)
    }

    /// The same for the list under one feature.
    fn list(
        &mut self,
        order: Order,
        feature: &str,
        arity: usize,
        own_word: bool,
    ) -> (String, Vec<String>, Vec<String>) {
        let relation = match order {
            Order::Shuffle if self.random.bool() => "shuffle",
            _ => pick(self.random, &["append", "append", "join"]),
        };
        let name = feature[..1].to_uppercase() + &feature[1..];
        let own = |at: usize| format!("{name}{at}");
        let rest = |at: usize| if at + 1 == arity { own(at) } else { format!("{name}From{at}") };
        let goals = (1..arity).map(|at| {
            let second =
                if own_word && at == 1 { format!("[a_ p|{}]", rest(at)) } else { rest(at) };
            format!("{relation}({}, {second}, {}), ", own(at - 1), rest(at - 1))
        });
        let daughters = (0..arity).map(|at| format!(", {feature}:{}", own(at)));
        (format!(", {feature}:{}", rest(0)), daughters.collect(), goals.collect())
    }

    fn clause(&mut self, rule: &Rule, order: Order) -> String {
        let (words, daughters, mut orders) = self.words(order, rule.daughters.len());
        let literal = |(&category, words): (&usize, &String)| {
            format!("sign({}), ", self.sign(category, words))
        };
        let mut body: Vec<_> = rule.daughters.iter().zip(&daughters).map(literal).collect();
        if one_in(self.random, 4) {
            self.random.shuffle(&mut body);
        }
        self.add_goals(&mut body, ["", ", "]);
        if self.random.bool() {
            std::mem::swap(&mut body, &mut orders);
        }
        let head = self.sign(rule.mother, &words);
        format!("sign({head}) if {}{}true.", body.concat(), orders.concat())
    }
}

pub fn rules(random: &mut Rng) -> Draft {
    let skeleton = Skeleton::new(random, true);
    let mut writer = Writer::new(random);
    for &(category, word) in &skeleton.entries {
        let sign = writer.sign(category, "");
        let start = word.map_or("empty".into(), |word| format!("{word} --->"));
        writer.draft.optional_line(format!("{start} {sign}."));
    }
    for (number, rule) in skeleton.rules.iter().enumerate() {
        let daughter = |&category: &usize| format!("cat> {}, ", writer.sign(category, ""));
        let mut items: Vec<_> = rule.daughters.iter().map(daughter).collect();
        let last = items.pop().unwrap_or_default();
        writer.add_goals(&mut items, ["goal> ", ", "]);
        let mut later = Vec::new();
        writer.add_goals(&mut later, [", goal> ", ""]);
        let (mother, last) = (writer.sign(rule.mother, ""), last.trim_end_matches(", "));
        let body = format!("{}{last}{}", items.concat(), later.concat());
        writer.draft.optional_line(format!("r{number} rule {mother} ===> {body}."));
    }
    writer.finish(&skeleton)
}

pub fn clauses(random: &mut Rng) -> Draft {
    let skeleton = Skeleton::new(random, true);
    let orders = [Order::Differences, Order::Append, Order::Append, Order::Shuffle, Order::Pieces];
    let order = orders[random.usize(..orders.len())];
    let mut writer = Writer::new(random);
    writer.draft.line(":- parse_type(sign).");
    if order == Order::Differences {
        writer.draft.line(":- parse_goal(Words, sign((phon:Words, rest:[]))).");
    } else {
        writer.draft.line(match order {
            Order::Pieces => ":- parse_goal(Words, (append(L, R, Words), sign((phon:L, rest:R)))).",
            _ => ":- parse_goal(Words, sign(phon:Words)). :- phonology(phon).",
        });
        writer.draft.optional_line(APPEND);
        writer.draft.optional_line(SHUFFLE);
    }
    for &(category, word) in &skeleton.entries {
        let words = match (order, word) {
            (Order::Differences, Some(word)) => format!(", phon:[a_ {word}|P], rest:P"),
            (Order::Differences, None) => ", phon:P, rest:P".into(),
            (Order::Pieces, Some(word)) if category == 0 => format!(", phon:[], rest:[a_ {word}]"),
            (Order::Pieces, Some(word)) => format!(", phon:[a_ {word}], rest:[]"),
            (Order::Pieces, None) => ", phon:[], rest:[]".into(),
            (_, Some(word)) => format!(", phon:[a_ {word}]"),
            (_, None) => ", phon:[]".into(),
        };
        let (sign, mut body) = (writer.sign(category, &words), Vec::new());
        if writer.random.bool() {
            writer.add_goals(&mut body, ["", ", "]);
        }
        writer.draft.optional_line(format!("sign({sign}) if {}true.", body.concat()));
    }
    for rule in &skeleton.rules {
        let clause = writer.clause(rule, order);
        writer.draft.optional_line(clause);
    }
    writer.finish(&skeleton)
}

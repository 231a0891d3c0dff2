//! The backbone pass: which clauses get positions in place of their lists, and that nothing else changes.

mod random;
mod semi_naive;

use crate::process::grimoire;

const SIGNATURE: &str = "
    bot sub [list, sign, cat, nat].
    list sub [e_list, ne_list].
    ne_list intro [hd:bot, tl:list].
    cat sub [s, np, vp, v, x, y].
    nat sub [zero, up]. up intro [of:nat].
    sign intro [cat:cat, phon:list, out:list, two:list, f:bot, g:bot].
    :- parse_type(sign).
";

const GOAL: &str = ":- parse_goal(W, c((cat:s, phon:W))).";

const APPEND: &str = "
    :- delay(app(list, _, list)).
    app([], L, L) if true.
    app([H|T], L, [H|R]) if app(T, L, R).
";

const SHUFFLE: &str = "
    :- delay(mix(list, _, list)).
    mix([], [], []) if true.
    mix([X|Xs], Ys, [X|Zs]) if mix(Xs, Ys, Zs).
    mix(Xs, [Y|Ys], [Y|Zs]) if mix(Xs, Ys, Zs).
";

const WORDS: &str = "
    c((cat:np, phon:[a_ kim])) if true.
    c((cat:vp, phon:[a_ sleeps])) if true.
";

struct Clauses(tempfile::NamedTempFile);

fn clauses(parts: &[&str]) -> Clauses {
    let file = tempfile::Builder::new().suffix(".pl").tempfile().unwrap();
    std::fs::write(&file, format!("{SIGNATURE}{}", parts.join("\n"))).unwrap();
    Clauses(file)
}

impl Clauses {
    #[track_caller]
    fn run(&self, command: &[&str], more: &[&str]) -> String {
        let ran = grimoire(&[command, &[self.0.path().to_str().unwrap()], more].concat(), "");
        assert!(ran.status <= 1, "{command:?} {more:?}: {}", ran.errors);
        ran.out
    }

    #[track_caller]
    fn lists(&self, text: &str) -> &Clauses {
        let listing = self.run(&["listing", "--magic"], &[]);
        assert!(listing.contains(text), "no `{text}` in:\n{listing}");
        self
    }

    /// The line of the first clause that has some text is named in the listing.
    #[track_caller]
    fn blames(&self, text: &str, reason: &str) -> &Clauses {
        let source = std::fs::read_to_string(&self.0).unwrap();
        let line = 1 + source.lines().position(|line| line.contains(text)).unwrap();
        self.lists(&format!(".pl:{line} {reason}"))
    }

    /// The count under each strategy that tables, and with each optimisation off.
    #[track_caller]
    fn counts(&self, sentence: &str, expected: &str) -> &Clauses {
        let settings: [&[&str]; 4] = [
            &["--strategy", "selective"],
            &["--strategy", "magic"],
            &["--strategy", "bottom-up"],
            &["--no-memo", "--no-quick-check", "--no-key-driven", "--no-unfilling"],
        ];
        for flags in settings {
            let out = self.run(&[&["parse", "--count"], flags].concat(), &[sentence]);
            assert_eq!(out, format!("{expected}\t{sentence}\n"), "{flags:?}");
        }
        self
    }

    /// The same count, and top-down finds it too and shows the same structures.
    #[track_caller]
    fn agrees(&self, sentence: &str, expected: &str) -> &Clauses {
        let structures = |strategy| {
            let out = self.run(&["parse", "--format", "json", "--strategy", strategy], &[sentence]);
            let parse: serde_json::Value = serde_json::from_str(&out).unwrap();
            let readings = parse["readings"].as_array().unwrap().iter();
            let mut shown: Vec<_> = readings.map(|it| it["result"].to_string()).collect();
            shown.sort();
            shown
        };
        let top_down = structures("top-down");
        assert_eq!(top_down.len().to_string(), expected);
        assert!(!top_down.contains(&"null".into()));
        assert_eq!(structures("selective"), top_down);
        self.counts(sentence, expected)
    }
}

const IN_PLACE: &str = "c/1: backbone of spans, in place of the list `phon`";
const BESIDE: &str = "c/1: backbone of spans, beside the list `phon`";

#[test]
fn concatenation_is_proved_from_the_clauses_however_they_are_written() {
    let joins = [
        ("glue(P, B, A)", "glue([H|R], L, [H|T]) if glue(R, L, T). glue(L, L, []) if true."),
        ("join(A, B, P)", "join(X, Y, Z) if app(X, Y, Z)."),
        ("join(B, P, A)", "join(Y, Z, X) if Z = W, flip(Y, X, W). flip(Y, X, Z) if app(X, Y, Z)."),
        ("app(A, Q, P), app(B, [], Q)", ""),
        (
            "three(A, B, [], P)",
            "three([], B, C, R) if app(B, C, R).
                                three([H|T], B, C, [H|R]) if three(T, B, C, R).",
        ),
        (
            "cat(A, B, P)",
            "cat([], [], []) if true. cat([], [a_ H|T], [a_ H|R]) if cat([], T, R).
                          cat([H|T], L, [H|R]) if cat(T, L, R).",
        ),
        (
            "by_two(A, B, P)",
            "by_two([], L, L) if true. by_two([X], L, [X|L]) if true.
                             by_two([X, Y|T], L, [X, Y|R]) if by_two(T, L, R).",
        ),
    ];
    for (goals, definition) in joins {
        let rule =
            format!("c((cat:s, phon:P)) if c((cat:vp, phon:B)), c((cat:np, phon:A)), {goals}.");
        clauses(&[GOAL, APPEND, WORDS, &rule, definition])
            .lists(IN_PLACE)
            .agrees("kim sleeps", "1")
            .agrees("sleeps kim", "0");
    }
}

#[test]
fn a_relation_called_append_gets_no_backbone_for_its_name() {
    let rule = "c((cat:s, phon:P)) if c((cat:np, phon:A)), c((cat:vp, phon:B)), append(A, B, P).";
    let drops = "append([], L, L) if true. append([_|T], L, R) if append(T, L, R).";
    clauses(&[GOAL, WORDS, rule, drops])
        .blames("c((cat:s, phon:P))", "go to append/3, which is not proved to join them")
        .agrees("sleeps", "1")
        .agrees("kim sleeps", "0");
}

#[test]
fn a_concatenation_with_two_proofs_keeps_both() {
    let rule = "c((cat:s, phon:P)) if c((cat:np, phon:A)), c((cat:vp, phon:B)), twice(A, B, P).";
    let twice = "twice([], L, L) if true. twice([X], L, [X|L]) if true.
                 twice([H|T], L, [H|R]) if twice(T, L, R).";
    clauses(&[GOAL, WORDS, rule, twice]).lists(BESIDE).agrees("kim sleeps", "2");
}

#[test]
fn words_in_the_middle_and_empty_signs_are_included() {
    let rules = "
        c((cat:x, phon:[])) if true.
        c((cat:x, phon:[a_ very|P])) if c((cat:x, phon:P)).
        c((cat:s, phon:P)) if c((cat:x, phon:X)), c((cat:np, phon:A)), c((cat:x, phon:Y)),
            c((cat:vp, phon:B)), app(Y, B, Q), app(A, [a_ often, a_ 2|Q], R), app(X, R, P).";
    clauses(&[GOAL, APPEND, WORDS, rules])
        .lists(IN_PLACE)
        .counts("kim often 2 sleeps", "1")
        .counts("very kim often 2 very very sleeps", "1")
        .counts("kim often sleeps", "0");
}

#[test]
fn difference_lists_give_spans_and_show_their_lists() {
    let grammar = "
        :- parse_goal(W, c((cat:s, phon:W, out:[]))).
        c((cat:s, phon:I, out:O, f:F)) if c((cat:vp, phon:M, out:O)), c((cat:np, phon:I, out:[a_ too|M], f:F)).
        c((cat:np, phon:[a_ kim|R], out:R, f:zero)) if true.
        c((cat:np, phon:R, out:R, f:up)) if true.
        c((cat:vp, phon:I, out:O)) if says(I, a_ sleeps, O).
        says([W|R], W, R) if true.";
    let grammar = clauses(&[grammar]);
    grammar.lists("spans, in place of the difference of `phon` and `out`");
    grammar.agrees("kim too sleeps", "1").agrees("too sleeps", "1").agrees("kim sleeps", "0");
    let tree = grammar.run(&["parse", "--format", "json"], &["kim too sleeps"]);
    assert!(tree.contains("\"span\":[2,3]"), "{tree}");
}

#[test]
fn a_difference_list_may_look_ahead() {
    let grammar = "
        :- parse_goal(W, c((cat:s, phon:W, out:[]))).
        c((cat:s, phon:I, out:O)) if c((cat:x, phon:I, out:M)), c((cat:np, phon:M, out:O)).
        c((cat:x, phon:[a_ an|R], out:(R, [a_ owl|_]))) if true.
        c((cat:np, phon:[a_ owl|R], out:R)) if true.
        c((cat:np, phon:[a_ cat|R], out:R)) if true.";
    clauses(&[grammar])
        .lists("spans, beside the difference")
        .agrees("an owl", "1")
        .agrees("an cat", "0");
}

#[test]
fn lists_are_kept_where_a_clause_can_see_them() {
    let rule = |sign| {
        format!(
            "c((cat:s, phon:P, {sign})) if c((cat:np, phon:A)), c((V, cat:vp, phon:B)), app(A, B, P)."
        )
    };
    let more = "c((cat:vp, phon:[a_ snores])) if true.";
    for sign in ["f:B", "f:V", "f:P"] {
        clauses(&[GOAL, APPEND, WORDS, &rule(sign)]).lists(BESIDE).agrees("kim sleeps", "1");
    }
    clauses(&[GOAL, APPEND, WORDS, more, &rule("f:(V, phon:[a_ snores])")])
        .blames("c((cat:s, phon:P, f", "looks at them")
        .agrees("kim snores", "1")
        .agrees("kim sleeps", "0");
}

#[test]
fn two_embedded_signs_are_one_only_if_their_words_are() {
    let rules = "
        c((cat:np, phon:[a_ lee])) if true.
        c((cat:x, phon:P, f:N)) if c((N, cat:np, phon:P)).
        c((cat:s, phon:P)) if c((cat:x, phon:A, f:N)), c((cat:x, phon:B, f:N)), app(A, B, P).";
    clauses(&[GOAL, APPEND, WORDS, rules]).counts("kim kim", "1").counts("kim lee", "0");
}

#[test]
fn a_list_that_must_not_be_empty_matters_only_beside_empty_signs() {
    let rule =
        "c((cat:s, phon:P)) if app((A, ne_list), B, P), c((cat:np, phon:A)), c((cat:vp, phon:B)).";
    clauses(&[GOAL, APPEND, WORDS, rule]).lists(IN_PLACE).agrees("kim sleeps", "1");
    clauses(&[GOAL, APPEND, WORDS, rule, "c((cat:np, phon:[])) if true."])
        .lists(BESIDE)
        .agrees("kim sleeps", "1")
        .agrees("sleeps", "0");
}

#[test]
fn a_word_may_be_looked_up_or_come_from_a_literal_of_one_word() {
    let grammar = "
        c((cat:s, phon:[W|Ws], f:F)) if word((cat:np, phon:[W], f:F)), c((cat:vp, phon:Ws)).
        c((Word, cat:vp)) if word(Word).
        word((cat:Cat, phon:[W], f:W)) if entry(W, Cat).
        entry(a_ kim, np) if true. entry(a_ sleeps, vp) if true. entry(a_ sleeps, vp) if true.";
    clauses(&[GOAL, grammar])
        .lists(IN_PLACE)
        .lists("word/1: backbone of spans")
        .agrees("kim sleeps", "2")
        .agrees("sleeps kim", "0");
}

#[test]
fn disjunctions_and_helpers_are_unfolded() {
    let grammar = "
        c((S, cat:s, phon:P)) if principle(S), daughters(A, B), (app(A, B, P) ; order(A, B, P)).
        daughters(A, B) if c((cat:np, phon:A)), c((cat:vp, phon:B)).
        order(A, B, P) if app(B, A, P).
        order(A, B, [a_ so|P]) if app(B, A, P).
        principle((sign, f:(zero ; up))) if true.";
    clauses(&[GOAL, APPEND, WORDS, grammar])
        .lists("c/1: backbone of spans")
        .lists("principle/1: no backbone")
        .agrees("kim sleeps", "2")
        .agrees("sleeps kim", "2")
        .agrees("so sleeps kim", "2")
        .agrees("so kim sleeps", "0");
}

#[test]
fn a_principle_may_order_the_words() {
    let grammar = "
        sign sub [phrase, entry]. phrase intro [left:sign, right:sign].
        phrase *> (phon:P, left:phon:A, right:phon:B) goal app(A, B, P).
        c((entry, cat:np, phon:[a_ kim])) if true.
        c((entry, cat:vp, phon:[a_ sleeps])) if true.
        c((cat:s, left:(L, cat:np), right:(R, cat:vp))) if c(L), c(R).";
    clauses(&[GOAL, APPEND, grammar])
        .lists(BESIDE)
        .agrees("kim sleeps", "1")
        .agrees("sleeps kim", "0");
}

#[test]
fn the_parse_goal_may_have_several_literals() {
    let goal = ":- parse_goal(W, (c((cat:np, phon:A)), c((cat:vp, phon:B)), app(A, B, W))).";
    clauses(&[goal, APPEND, WORDS]).lists(BESIDE).agrees("kim sleeps", "1").agrees("kim", "0");
}

#[test]
fn a_root_may_describe_the_words() {
    let rule = "c((cat:s, phon:P)) if c((cat:np, phon:A)), c((cat:vp, phon:B)), app(A, B, P).";
    let grammar = clauses(&[GOAL, APPEND, WORDS, rule]);
    for (root, count) in [("phon:[a_ kim|_]", 1), ("phon:[_]", 0), ("f:(zero ; up)", 2)] {
        let out = grammar.run(&["parse", "--count", "--root", root], &["kim sleeps"]);
        assert_eq!(out, format!("{count}\tkim sleeps\n"));
    }
}

#[test]
fn counting_is_polynomial() {
    let grammar = "
        c((cat:s, phon:[a_ a])) if true.
        c((cat:s, phon:P)) if c((cat:s, phon:A)), c((cat:s, phon:B)), app(A, B, P).";
    clauses(&[GOAL, APPEND, grammar]).counts(&["a"; 41].join(" "), "2622127042276492108820");
}

#[test]
fn context_free_clauses_share_their_prefixes() {
    let grammar = "
        c((cat:s, phon:[a_ a])) if true.
        c((cat:s, phon:P)) if c((cat:s, phon:A)), c((cat:s, phon:B)), c((cat:s, phon:C)),
            c((cat:s, phon:D)), c((cat:s, phon:E)), app(D, E, Q), app(C, Q, R), app(B, R, S), app(A, S, P).";
    let grammar = clauses(&[GOAL, APPEND, grammar]);
    grammar.counts(&["a"; 13].join(" "), "35");
    let sentence = ["a"; 41].join(" ");
    let out = grammar.run(&["parse", "--format", "json", "--limit", "0", "--stats"], &[&sentence]);
    let parse: serde_json::Value = serde_json::from_str(&out).unwrap();
    assert!(parse["stats"]["tasks"].as_u64().unwrap() < 41_u64.pow(3) / 4, "{out}");
}

#[test]
fn a_shuffle_gives_sets_of_positions() {
    let grammar = "
        c((cat:np, phon:[a_ a, a_ b])) if true.
        c((cat:vp, phon:[a_ a])) if true.
        c((cat:s, phon:[a_ go|P], f:A)) if c((cat:np, phon:A)), c((cat:vp, phon:B)), mix(A, B, P).";
    clauses(&[GOAL, SHUFFLE, grammar])
        .lists("c/1: backbone of sets of positions")
        .agrees("go a a b", "2")
        .agrees("go a b a", "1")
        .agrees("go b a a", "0")
        .agrees("a go a b", "0");
}

#[test]
fn a_shuffle_with_more_proofs_keeps_them_all() {
    let grammar = "
        c((cat:s, phon:P)) if c((cat:np, phon:A)), c((cat:vp, phon:B)), union(P, A, B).
        union(L, [], L) if true.
        union(L, L, []) if true.
        union([X|Zs], [X|Xs], Ys) if union(Zs, Xs, Ys).
        union([Y|Zs], Xs, [Y|Ys]) if union(Zs, Xs, Ys).";
    clauses(&[GOAL, WORDS, grammar]).lists("sets of positions").agrees("sleeps kim", "3");
}

#[test]
fn a_permutation_may_undo_the_order_of_its_part() {
    let grammar = "
        c((cat:x, phon:[a_ a, a_ b, a_ b])) if true.
        c((cat:s, phon:P)) if c((cat:x, phon:A)), perm(A, P).
        perm([], []) if true.
        perm([X|Xs], Ys) if pick(X, Ys, Zs), perm(Xs, Zs).
        pick(X, [X|Xs], Xs) if true.
        pick(X, [Y|Xs], [Y|Ys]) if pick(X, Xs, Ys).";
    clauses(&[GOAL, grammar]).lists("sets of positions").agrees("b a b", "2").agrees("b a a", "0");
}

#[test]
fn a_sign_may_be_in_two_pieces() {
    let grammar = "
        c((cat:s, phon:P)) if pair((phon:A, two:B)), app(A, B, P).
        pair((phon:[], two:[])) if true.
        pair((phon:[W|A], two:[W|B])) if pair((phon:A, two:B)).";
    let grammar = clauses(&[GOAL, APPEND, grammar]);
    grammar
        .lists("pair/1: backbone of sets of positions, beside the list `phon` and the list `two`");
    grammar.counts("1 2 2 1 2 2", "1").counts("1 2 2 1", "0").counts(&["1"; 24].join(" "), "1");
}

#[test]
fn a_clause_that_prevents_a_backbone_is_named() {
    let cases = [
        ("c((cat:s, phon:P)) if c((cat:np, phon:P)), !.", "can reach a cut"),
        ("c((cat:s, phon:P)) if c((cat:np, phon:P)), c((cat:np, phon:P)).", "calls c/1 on words"),
        ("c((cat:s, phon:[a_ kim|_])) if true.", "come from"),
    ];
    for (clause, reason) in cases {
        clauses(&[GOAL, WORDS, clause]).blames(clause, reason).agrees("kim", "1");
    }
}

#[test]
fn what_ends_top_down_ends_with_a_backbone() {
    let goal = ":- parse_goal(W, c((cat:np, phon:W, f:of:of:zero))).";
    let entry = "c((cat:np, phon:[a_ kim], f:zero)) if true.";
    let grows = "c((cat:np, phon:P, f:of:N)) if c((cat:np, phon:P, f:N)).";
    let enumerates =
        "c((cat:np, phon:[a_ kim], f:N)) if nat(N). nat(zero) if true. nat(of:N) if nat(N).";
    let loops =
        "c((cat:np, phon:[a_ kim], f:N)) if down(N). down(of:N) if down(N). down(zero) if true.";
    let empties = "c((cat:x, phon:[], f:zero)) if true. c((cat:x, phon:P, f:of:N)) if c((cat:x, phon:P, f:N)).
                   c((cat:np, phon:[a_ kim|P], f:N)) if c((cat:x, phon:P, f:N)).";
    for parts in [&[entry, grows][..], &[enumerates], &[loops], &[empties]] {
        let grammar = clauses(&[&[goal], parts].concat());
        assert_eq!(grammar.run(&["parse", "--count"], &["kim"]), "1\tkim\n");
    }
}

#[test]
fn a_cycle_of_clauses_has_infinitely_many_readings() {
    let cycle =
        "c((cat:s, phon:P)) if c((cat:np, phon:P)). c((cat:np, phon:P)) if c((cat:s, phon:P)).";
    clauses(&[GOAL, WORDS, cycle]).counts("kim", "infinite");
}

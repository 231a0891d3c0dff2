//! A plain semi-naive interpreter (Minnen 1999, figures 7, 9 and 11), which runs the magic pass's
//! output with one table of facts and an agenda. The evaluator must find the same facts.

use std::collections::{HashSet, VecDeque};
use std::fmt::Write as _;
use std::sync::Arc;

use grimoire_engine::machine::{Machine, Stop};
use grimoire_engine::program::PredicateId;
use grimoire_engine::source::Files;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms, atoms};
use grimoire_magic::passes::{self, Calls, MagicRule, MagicVariant, Step};
use grimoire_magic::{Bound, Grammar, Phonology, Solver, Strategy};

const RESTRICTION_DEPTH: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Edge,
    Magic,
}

/// Its term is `Goal` or `Goal :- DelayedGoals`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Fact {
    kind: Kind,
    relation: PredicateId,
    term: Frozen,
}

/// A magic variant, or one of its magic rules, with its clause on the heap at `base`.
#[derive(Clone, Copy)]
struct Rule<'a> {
    relation: PredicateId,
    variant: &'a MagicVariant,
    magic: Option<&'a MagicRule>,
    base: usize,
}

struct Interpreter {
    /// It tables nothing, and runs the goals that are not literals.
    machine: Machine,
    phonology: Phonology,
    bound: Bound,
    table: Vec<Fact>,
    agenda: VecDeque<Fact>,
    known: HashSet<Fact>,
}

impl Interpreter {
    fn run(&mut self, program: &[(PredicateId, MagicVariant)], seed: Fact) {
        self.store(seed);
        while let Some(fact) = self.agenda.pop_front() {
            self.table.push(fact);
            for (relation, variant) in program {
                for magic in variant.rules.iter().map(Some).chain([None]) {
                    let mark = self.machine.heap.mark();
                    let base = self.machine.heap.top();
                    self.machine.heap.thaw(&variant.clause.source.term);
                    self.apply(Rule { relation: *relation, variant, magic, base });
                    self.machine.heap.release(mark);
                }
            }
        }
    }

    fn store(&mut self, fact: Fact) {
        if self.known.insert(fact.clone()) {
            self.agenda.push_back(fact);
        }
    }

    /// Derives what follows from a rule and the newest fact of the table.
    fn apply(&mut self, rule: Rule) {
        let clause = &rule.variant.clause;
        let head = clause.source.head_and_body().0.moved(rule.base);
        let steps = rule.magic.map_or(&clause.steps, |magic| &magic.steps);
        let body = |this: &mut Self, uses_newest| {
            let heap = &mut this.machine.heap;
            let is_known = this.phonology.words(heap, heap.argument(head, 0)).is_some();
            let is_for_call =
                clause.calls == Calls::All || is_known == (clause.calls == Calls::KnownWords);
            let mut descriptions = clause.descriptions.iter();
            if is_for_call && descriptions.all(|it| passes::describe(heap, it.moved(rule.base))) {
                this.prove(rule, steps, &[], uses_newest);
            }
        };
        if rule.variant.is_guarded {
            self.each_match(Kind::Magic, rule.relation, head, |this, _, newest| body(this, newest));
        } else {
            body(self, self.table.len() == 1);
        }
    }

    /// Unifies a literal with each fact. `then` gets its delayed goals, and whether it is the newest.
    fn each_match(
        &mut self,
        kind: Kind,
        relation: PredicateId,
        literal: Cell,
        mut then: impl FnMut(&mut Self, Vec<Cell>, bool),
    ) {
        for number in 0..self.table.len() {
            let fact = &self.table[number];
            if (fact.kind, fact.relation) != (kind, relation) {
                continue;
            }
            let heap = &mut self.machine.heap;
            let woken = heap.woken_mut().clone();
            let mark = heap.mark();
            let term = heap.thaw(&fact.term);
            let [goal, delayed] = heap.split(term, atoms::NECK).unwrap_or([term, Cell::NIL]);
            if heap.unify(literal, goal) {
                let delayed = heap.list_prefix(delayed).0;
                then(self, delayed, number + 1 == self.table.len());
            }
            self.machine.heap.release(mark);
            *self.machine.heap.woken_mut() = woken;
        }
    }

    /// `held` are the delayed goals of the edges that have just been matched.
    fn prove(&mut self, rule: Rule, steps: &[Step], held: &[Cell], uses_newest: bool) {
        match steps.split_first() {
            Some((&Step::Literal(relation, literal), rest)) => {
                let literal = literal.moved(rule.base);
                self.each_match(Kind::Edge, relation, literal, |this, delayed, is_newest| {
                    this.prove(rule, rest, &[held, &delayed].concat(), uses_newest || is_newest);
                });
            }
            Some((&Step::Goal(goal), rest)) => {
                self.top_down(held, Some(goal.moved(rule.base)), |this| {
                    this.prove(rule, rest, &[], uses_newest);
                });
            }
            Some((Step::Wake, rest)) => {
                self.top_down(held, None, |this| this.prove(rule, rest, &[], uses_newest));
            }
            None if !uses_newest => {}
            None => match rule.magic {
                Some(magic) => self.derive_magic_fact(magic, magic.goal.moved(rule.base)),
                None => self.top_down(held, None, |this| this.derive_edge(rule)),
            },
        }
    }

    /// Runs the goals that have woken, the held ones and one more, and calls `then` on each solution.
    fn top_down(&mut self, held: &[Cell], goal: Option<Cell>, mut then: impl FnMut(&mut Self)) {
        let outer = self.machine.barrier_for_woken();
        if let Some(goal) = goal {
            self.machine.push_call(atoms::TYPED, goal);
        }
        let held = self.machine.heap.list(held);
        self.machine.push_goals(held);
        self.machine.proceed();
        while self.machine.run().unwrap() == Stop::Solved {
            let inner = self.machine.barrier();
            then(self);
            self.machine.close(inner);
        }
        self.machine.close(outer);
    }

    fn derive_edge(&mut self, rule: Rule) {
        let mut edge = rule.variant.clause.source.head_and_body().0.moved(rule.base);
        let delayed = self.machine.delayed_goals();
        if self.fits_input(edge) {
            let heap = &mut self.machine.heap;
            if !delayed.is_empty() {
                let delayed = heap.list(&delayed);
                edge = heap.compound(atoms::NECK, &[edge, delayed]);
            }
            let term = heap.freeze(edge);
            self.store(Fact { kind: Kind::Edge, relation: rule.relation, term });
        }
    }

    fn derive_magic_fact(&mut self, rule: &MagicRule, goal: Cell) {
        if self.fits_input(goal) {
            let heap = &mut self.machine.heap;
            let goal = heap.copy(goal);
            let sign = heap.argument(goal, 0);
            if let Some(depth) = rule.restriction
                && self.phonology.words(heap, sign).is_none()
            {
                restrict(heap, sign, depth, &self.phonology);
            }
            let term = heap.freeze(goal);
            self.store(Fact { kind: Kind::Magic, relation: rule.relation, term });
        }
    }

    fn fits_input(&self, goal: Cell) -> bool {
        let heap = &self.machine.heap;
        self.bound.measure(&self.phonology, heap, heap.argument(goal, 0)).is_some()
    }
}

/// Empties the nodes that lie at a depth, but not the words.
fn restrict(heap: &mut Heap, sign: Cell, depth: usize, phonology: &Phonology) {
    let words = heap.signature().peek_at(heap, sign, &phonology.path).map(|it| heap.resolve(it));
    let mut level = vec![sign];
    for _ in 0..depth {
        level = level.into_iter().flat_map(|node| heap.arguments(node)).collect();
        level.retain(|&node| Some(heap.resolve(node)) != words);
    }
    for node in level {
        let (node, head) = heap.follow(node);
        if head.is_filled() {
            heap.set(node.address(), Cell::unfilled(head.to_type()));
        }
    }
}

fn load(text: &str) -> Grammar {
    let mut files = Files::sealed([("test.pl".into(), text.to_string())]);
    let read = grimoire_formats::read(
        "test.pl".as_ref(),
        &mut files,
        &Default::default(),
        &Default::default(),
    );
    read.unwrap_or_else(|errors| panic!("{errors:?}")).compiled
}

/// The evaluator's table after it has proved the parse goal. The seed comes first.
fn evaluate(solver: &mut Solver, grammar: &Grammar, words: &[Cell]) -> Vec<Fact> {
    let goal = grammar.parse_goal.as_ref().unwrap();
    solver.begin_sentence(Some(words));
    let heap = &mut solver.machine.heap;
    let words: Vec<_> = words.iter().map(|&it| heap.compound(atoms::ATOMIC_TYPE, &[it])).collect();
    let arguments = [goal.typed_lists.unwrap().build(heap, &words).unwrap(), heap.variable()];
    let goal = solver.machine.goal(goal.relation, &arguments);
    let barrier = solver.machine.start(atoms::TYPED, goal);
    while solver.run().unwrap() == Stop::Solved {}
    solver.machine.close(barrier);
    let magic = |(relation, term, _)| Fact { kind: Kind::Magic, relation, term };
    let mut facts: Vec<_> = solver.magic_facts().map(magic).collect();
    let edge = |(relation, term)| Fact { kind: Kind::Edge, relation, term };
    facts.extend(solver.edge_goals().into_iter().map(edge));
    facts
}

/// A fact that none of the others subsumes. Like the paper, the test does not tell such sets apart:
/// in one table, an edge also serves magic facts that are more general than its own.
fn uncovered<'a>(heap: &mut Heap, facts: &'a [Fact], others: &[Fact]) -> Option<&'a Fact> {
    facts.iter().find(|fact| {
        let mut alike =
            others.iter().filter(|it| (it.kind, it.relation) == (fact.kind, fact.relation));
        !alike.any(|other| {
            let mark = heap.mark();
            let [general, specific] = [&other.term, &fact.term].map(|term| heap.thaw(term));
            let subsumes = heap.subsumes(general, specific);
            heap.release(mark);
            subsumes
        })
    })
}

/// Checks that both find the same, and returns the evaluator's numbers of edges and magic facts.
fn compare(text: &str, strategy: Strategy, sentence: &str) -> (usize, usize) {
    let grammar = load(text);
    let words: Vec<_> = sentence.split(' ').map(Cell::named).collect();
    let mut solver = Solver::new(Machine::new(Arc::clone(&grammar.program)));
    solver.set_phonology(grammar.phonology.clone(), RESTRICTION_DEPTH);
    solver.configure(strategy);
    let input = solver.pass_input();
    let mut program = Vec::new();
    for (relation, _) in solver.plan().relations() {
        let variants = passes::magic(input, passes::select(input, relation));
        program.extend(variants.into_iter().map(|variant| (relation, variant)));
    }
    let mut found = evaluate(&mut solver, &grammar, &words);

    let mut interpreter = Interpreter {
        machine: Machine::new(Arc::clone(&grammar.program)),
        phonology: grammar.phonology.clone().unwrap(),
        bound: Bound::new(&words),
        table: Vec::new(),
        agenda: VecDeque::new(),
        known: HashSet::new(),
    };
    interpreter.run(&program, found[0].clone());
    let mut expected = interpreter.table;
    if strategy == Strategy::BottomUp {
        // Without a filter, all edges are derived once any literal is reached.
        if found.iter().filter(|fact| fact.kind == Kind::Magic).count() == 1 {
            return (0, 1);
        }
        found.retain(|fact| fact.kind == Kind::Edge);
        expected.retain(|fact| fact.kind == Kind::Edge);
    }
    for (facts, others, side) in [(&found, &expected, "evaluator"), (&expected, &found, "pass")] {
        if let Some(fact) = uncovered(&mut solver.machine.heap, facts, others) {
            let shown = passes::fact_listing(&grammar.program, fact.relation, &fact.term);
            panic!("only the {side} has the {:?} {shown}for `{sentence}` in\n{text}", fact.kind);
        }
    }
    let edges = found.iter().filter(|fact| fact.kind == Kind::Edge).count();
    (edges, found.len() - edges)
}

#[test]
fn the_evaluator_runs_the_magic_program_of_the_papers_example() {
    let text = include_str!("../../grammars/sleeps.pl");
    assert_eq!(compare(text, Strategy::Selective, "mary sleeps"), (3, 3));
    assert_eq!(compare(text, Strategy::Selective, "mary sleep"), (1, 3));
    compare(text, Strategy::BottomUp, "mary sleeps");
}

/// Signs over the words `x` and `y`. Words are joined or shuffled, before, between or after the literals.
fn random_grammar(random: &mut fastrand::Rng) -> String {
    let mut text = String::from(
        "bot sub [list, sign, cat, agr, box, val].
        list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
        sign intro [phon:list, cat:cat, agr:agr]. cat sub [a, b]. agr intro [f:box]. val sub [u, v].
        box intro [g:val].
        :- parse_type(sign). :- phonology(phon). :- parse_goal(W, c((cat:a, phon:W))).
        :- delay(join(list, _, list)). :- delay(mix(list, _, list)).
        join([], L, L) if true.
        join([H|T], L, [H|R]) if join(T, L, R).
        mix([], [], []) if true.
        mix([X|Xs], Ys, [X|Zs]) if mix(Xs, Ys, Zs).
        mix(Xs, [Y|Ys], [Y|Zs]) if mix(Xs, Ys, Zs).\n",
    );
    let mut features = || {
        let cat = random.choice(["a", "b"]).unwrap();
        let agr = random.choice(["agr", "Agr", "f:g:u", "f:g:v", "f:g:Value"]).unwrap();
        format!("cat:{cat}, agr:{agr}")
    };
    for word in ["x", "x", "y", "y"] {
        writeln!(text, "c((phon:[a_ {word}], {})) if true.", features()).unwrap();
    }
    let rules: Vec<_> = (0..3).map(|_| [features(), features(), features()]).collect();
    for [mother, left, right] in rules {
        let mut goals = vec![format!("c((phon:L, {left}))"), format!("c((phon:R, {right}))")];
        let order = random.choice(["join(L, R, P)", "join(R, L, P)", "mix(L, R, P)"]).unwrap();
        goals.insert(random.usize(..=2), order.into());
        writeln!(text, "c((phon:P, {mother})) if {}.", goals.join(", ")).unwrap();
    }
    text
}

#[test]
fn the_evaluator_runs_the_magic_program_of_random_grammars() {
    let mut random = fastrand::Rng::with_seed(1999);
    let mut edges = 0;
    for _ in 0..30 {
        let text = random_grammar(&mut random);
        let sentence = random.choice(["x y", "y x", "x y x", "y y x"]).unwrap();
        edges += compare(&text, Strategy::Selective, sentence).0;
        edges += compare(&text, Strategy::BottomUp, sentence).0;
    }
    assert!(edges > 300, "the grammars are too poor to show anything: {edges} edges");
}

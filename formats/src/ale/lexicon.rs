//! Lexical entries, closed under the lexical rules when the grammar is loaded.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::machine::Machine;
use grimoire_engine::program::{Clause, Origin, Program};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::syntax::quote_atom;
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_magic::chart::{Entry, WordList};

use super::builder::{Builder, label, of_kind};
use super::description::{Compiler, library_goal};
use super::goals::clause;
use super::language::{expected, name_of};
use super::morphs::spelling;
use super::{Kind, Language, Statement, apply, clash};
use crate::prolog::each_solution;

const LEXICAL_RULE: &str = "$lexical_rule";

/// `'$tuple'(Word, Structure, Rules, Description, Closure)`: the two goals, run in turn, give a
/// word, its structure and the lexical rules that made it.
pub(super) struct PendingEntry {
    word: Atom,
    goals: Frozen,
    span: Span,
}

/// Whether the grammar's clauses call `lex/2` and leave it to the lexicon to define it.
fn calls_lexicon(statements: &[Statement]) -> bool {
    let lex = Functor::named("lex", 2);
    let mentions = |statement: &Statement| statement.source.cells().contains(&Cell::functor(lex));
    let mut clauses = of_kind(statements, Kind::Clause);
    clauses.any(mentions) && of_kind(statements, Kind::Clause).all(|it| it.subject() != Some(lex))
}

/// `In **> Out if Goal morphs Alternatives`.
pub(super) struct LexicalRule {
    pub input: Cell,
    pub output: Cell,
    pub goal: Cell,
    pub morphs: Cell,
}

impl LexicalRule {
    pub fn read(heap: &Heap, rule: Cell) -> Result<LexicalRule, Diagnostic> {
        let split = |term, name| heap.split::<2>(term, Atom::new(name));
        let [rule, morphs] = split(rule, "morphs").ok_or_else(|| {
            let help =
                "`morphs X becomes X` keeps the spelling, and `morphs X becomes (X, s)` adds to it";
            Diagnostic::error("a lexical rule needs `morphs`").with_help(help)
        })?;
        let [mapping, goal] = split(rule, "if").unwrap_or([rule, Cell::atom(atoms::TRUE)]);
        let [input, output] =
            split(mapping, "**>").ok_or_else(|| expected("`Input **> Output`", heap, mapping))?;
        Ok(LexicalRule { input, output, goal, morphs })
    }
}

/// `'$tuple'(Input, Output)`, as far as a lexical rule is sure to describe them.
pub fn lexical_rule_shape(program: &Program, rule: &Statement) -> Option<Frozen> {
    let compiled = program.predicate(program.find(atoms::TYPED, Functor::named(LEXICAL_RULE, 5))?);
    let is_its = |clause: &&Arc<Clause>| {
        clause.origin.source.as_ref().is_some_and(|source| Arc::ptr_eq(source, &rule.source))
    };
    let mut heap = Heap::new(Arc::clone(&program.signature));
    let clause = heap.thaw(&compiled.clauses.iter().find(is_its)?.term);
    let [head, body] = heap.split(clause, atoms::NECK)?;
    apply(program, &mut heap, body).ok()?;
    let pair = heap.compound(atoms::TUPLE, &[0, 1].map(|index| heap.argument(head, index)));
    Some(heap.freeze(pair))
}

impl Compiler<'_> {
    /// The parts run in the order input, goal, output, spelling.
    fn lexical_rule(&mut self, name: Cell, rule: Cell) -> Result<Frozen, Diagnostic> {
        let LexicalRule { input, output, goal, morphs } = LexicalRule::read(self.heap, rule)?;
        let mut goals = Vec::new();
        let input = self.argument(input, &mut goals)?;
        self.goals(goal, &mut goals)?;
        let output = self.argument(output, &mut goals)?;
        let (letters, new_letters) = (self.heap.variable(), self.heap.variable());
        goals.push(spelling(self.heap, morphs, letters, new_letters)?);
        let name = Cell::atom(label(self.heap, name));
        let head = self.heap.term(LEXICAL_RULE, &[input, output, letters, new_letters, name]);
        let body = self.sequence(&goals);
        Ok(clause(self.heap, head, body))
    }

    /// `Name forall Subject do Goal`, as a relation over a word or a rule's name, and a structure.
    /// The goal runs once the structure is known to satisfy the subject's description.
    pub(super) fn for_all(
        &mut self,
        name: Atom,
        subject: Cell,
        goal: Cell,
    ) -> Result<Frozen, Diagnostic> {
        let [key, description] = [0, 1].map(|index| self.heap.argument(subject, index));
        let is_named = self.heap.head(description).is_variable();
        let (given, node) =
            (self.heap.variable(), if is_named { description } else { self.heap.variable() });
        let condition = self.heap.compound(atoms::EQUALS, &[node, description]);
        let goal = if is_named { goal } else { self.heap.term("when", &[condition, goal]) };
        self.statement = self.heap.compound(atoms::TUPLE, &[key, node, goal]);
        let (mut body, is_open) = (self.body(goal)?, self.heap.head(key).is_variable());
        if !is_open {
            let matches = self.heap.compound(atoms::EQUALS, &[given, key]);
            let guarded = self.heap.compound(atoms::ARROW, &[matches, body]);
            body = self.heap.compound(atoms::SEMICOLON, &[guarded, Cell::atom(atoms::TRUE)]);
        }
        let head = self.heap.compound(name, &[if is_open { key } else { given }, node]);
        Ok(clause(self.heap, head, body))
    }

    /// The error for an entry whose word is no atom. It shows the word as it was typed.
    fn no_word(&self, found: Cell) -> Diagnostic {
        let text = self.span.text();
        let typed = ["--->", "~~>"].into_iter().find_map(|arrow| text.split_once(arrow));
        match typed.map(|(word, _)| word.trim()) {
            Some(typed) if !text.contains(":-") => {
                let quoted = quote_atom(typed.trim_matches('"'));
                let error = Diagnostic::error(format!("expected a word, found `{typed}`"));
                if typed.starts_with('[') {
                    error.with_help("an entry has one word; join several with a rule")
                } else if typed.ends_with(')') {
                    error.with_help("the arrow of a Prolog grammar rule has two dashes: `-->`")
                } else {
                    error.with_help(format!(
                        "a word is an atom, in single quotes if need be: `{quoted}`"
                    ))
                }
            }
            _ => expected("a word", self.heap, found),
        }
    }

    fn entry(
        &mut self,
        parts: &[Cell],
        depth: u16,
        hooks: &[Atom],
    ) -> Result<PendingEntry, Diagnostic> {
        let word = name_of(self.heap, parts[0]).ok_or_else(|| self.no_word(parts[0]))?;
        let (node, description) = self.described(parts[1])?;
        let [last_word, last_node, rules] = [(); 3].map(|()| self.heap.variable());
        let chain =
            [Cell::index(depth.into()), Cell::atom(word), node, last_word, last_node, rules];
        let mut closure = vec![library_goal(self.heap, "$derive", &chain)];
        closure.extend(hooks.iter().map(|&hook| self.heap.compound(hook, &[last_word, last_node])));
        let closure = self.sequence(&closure);
        let goals =
            self.heap.compound(atoms::TUPLE, &[last_word, last_node, rules, description, closure]);
        Ok(PendingEntry { word, goals: self.heap.freeze(goals), span: self.span.clone() })
    }
}

impl Builder<'_> {
    /// Compiles the `forall` statements whose subject has this operator, and returns their names.
    pub(super) fn hooks(
        &mut self,
        statements: &[Statement],
        language: &Language,
        operator: &str,
    ) -> Vec<Atom> {
        let mut names = Vec::new();
        for statement in of_kind(statements, Kind::ForAll) {
            let compiled = self.compile(language, statement, |compiler, parts| {
                let [subject, goal] = [0, 1].map(|index| compiler.heap.argument(parts[1], index));
                match compiler.heap.functor_of(subject).map(Functor::parts) {
                    Some((own, 2)) if own == operator => {
                        let name = language.fresh_name("forall");
                        names.push(name);
                        compiler.for_all(name, subject, goal).map(Some)
                    }
                    Some(("--->" | "rule", 2)) => Ok(None),
                    _ => Err(expected(
                        "`Word ---> Sign` or `Name rule Mother`",
                        compiler.heap,
                        subject,
                    )),
                }
            });
            compiled.flatten().and_then(|clause| self.add(clause, statement.origin()));
        }
        names
    }

    pub(super) fn lexicon_clauses(
        &mut self,
        statements: &[Statement],
        language: &Language,
    ) -> Vec<PendingEntry> {
        let mut depth = 0;
        for statement in of_kind(statements, Kind::LexicalRule) {
            let compiled = self.compile(language, statement, |compiler, parts| {
                compiler.lexical_rule(parts[0], parts[1])
            });
            compiled.and_then(|clause| self.add(clause, statement.origin()));
            depth = self.flags.lexical_rule_depth;
        }
        let (program, lex) = (self.solver.machine.program(), Functor::named("lex", 2));
        let is_free = [atoms::TYPED, atoms::USER].into_iter().all(|module| {
            program.resolve(module, lex).is_none() && program.database.find(module, lex).is_none()
        });
        if calls_lexicon(statements) {
            self.define_lex("$lexical_entry");
        } else if is_free && of_kind(statements, Kind::Entry).next().is_some() {
            self.define_lex("$looked_up");
        }
        let hooks = self.hooks(statements, language, "--->");
        let entry = |statement| {
            self.compile(language, statement, |compiler, parts| {
                compiler.entry(parts, depth, &hooks)
            })
        };
        of_kind(statements, Kind::Entry).filter_map(entry).collect()
    }

    /// `lex(a_ Word, Sign)` lets clauses and queries use the lexicon.
    fn define_lex(&mut self, source: &str) {
        let heap = &mut self.solver.machine.heap;
        let (word, sign) = (heap.variable(), heap.variable());
        let atomic = heap.compound(atoms::ATOMIC_TYPE, &[word]);
        let (head, body) =
            (heap.term("lex", &[atomic, sign]), library_goal(heap, source, &[word, sign]));
        let compiled = clause(heap, head, body);
        self.add(compiled, Origin::default());
    }

    pub(super) fn lexicon(
        &mut self,
        entries: &[PendingEntry],
        statements: &[Statement],
    ) -> WordList {
        let (mut found, mut applied) = (Vec::new(), Set::default());
        for entry in entries {
            if entry.word.name().contains(char::is_whitespace) {
                let message = format!(
                    "no sentence can use `{}`: it is split into words at each space",
                    entry.word
                );
                self.report.push(Diagnostic::warning(message).at(&entry.span));
            }
            let barrier = self.solver.machine.barrier();
            let outcome = self.solve_entry(entry, &mut found, &mut applied);
            self.solver.machine.close(barrier);
            if let Err(fault) = outcome {
                self.report.push(fault);
                if self.solver.machine.passed_limit().is_some() {
                    break;
                }
            }
        }
        if !self.report.iter().any(Diagnostic::is_error) {
            self.warn_of_idle_rules(statements, &applied);
        }
        let (mut lexicon, is_called) = (WordList::default(), calls_lexicon(statements));
        if is_called {
            publish(&mut self.solver.machine, &found);
        }
        found.into_iter().for_each(|(word, entry)| lexicon.add(word, entry));
        lexicon
    }

    fn warn_of_idle_rules(&mut self, statements: &[Statement], applied: &Set<Atom>) {
        if self.flags.lexical_rule_depth == 0 {
            return;
        }
        for rule in of_kind(statements, Kind::LexicalRule) {
            let name = rule.source.atom_of(rule.source.argument(rule.term(), 0));
            if let Some(name) = name.filter(|name| !applied.contains(name)) {
                let warning =
                    Diagnostic::warning(format!("the lexical rule `{name}` applies to no entry"));
                let help = "an entry must satisfy its input and its goal, and be spelled as its `morphs` say";
                self.report.push(warning.at(&rule.span).with_help(help));
            }
        }
    }

    /// `applied` gets the names of the lexical rules that apply.
    fn solve_entry(
        &mut self,
        entry: &PendingEntry,
        found: &mut Vec<(Atom, Entry)>,
        applied: &mut Set<Atom>,
    ) -> Result<(), Diagnostic> {
        let heap = &mut self.solver.machine.heap;
        let goals = heap.thaw(&entry.goals);
        let [word, node, rules, description, closure] =
            std::array::from_fn(|index| heap.argument(goals, index));
        let (goal, before) = (heap.compound(atoms::COMMA, &[description, closure]), found.len());
        let mut bytes = 0;
        each_solution(self.solver, (atoms::TYPED, goal), &entry.span, |machine| {
            let rules = machine.heap.list_prefix(rules).0.into_iter();
            let rules: Vec<_> = rules.filter_map(|rule| machine.heap.atom_of(rule)).collect();
            applied.extend(&rules);
            let name =
                rules.iter().fold(entry.word.to_string(), |name, rule| name + "+" + rule.name());
            let solution = stored(machine, Atom::new(&name), node);
            bytes += size_of_val(solution.structure.cells()) + size_of::<Entry>();
            machine.set_table_bytes(bytes);
            found.extend(machine.heap.atom_of(word).map(|word| (word, solution)));
            true
        })
        .inspect_err(|_| found.truncate(before))?;
        if found.len() > before {
            return Ok(());
        }
        let program = Arc::clone(self.solver.machine.program());
        let clash = clash(&program, &mut self.solver.machine.heap, description);
        let succeeds = |builder: &mut Self| {
            let mut is_solved = false;
            let outcome = each_solution(builder.solver, (atoms::TYPED, goal), &entry.span, |_| {
                is_solved = true;
                false
            });
            outcome.is_ok() && is_solved
        };
        let reason = clash.unwrap_or_else(|| self.failure_at_run_time(succeeds));
        let message = format!("this entry for `{}` is unsatisfiable: {reason}", entry.word);
        Err(Diagnostic::warning(message).at(&entry.span))
    }
}

/// A solution, with the goals that are still delayed.
fn stored(machine: &mut Machine, name: Atom, node: Cell) -> Entry {
    let (goals, heap) = (machine.delayed_goals(), &mut machine.heap);
    let mark = heap.mark();
    let list = heap.list(&goals);
    let whole = if goals.is_empty() { node } else { heap.compound(atoms::TUPLE, &[node, list]) };
    let frozen = heap.freeze(whole);
    heap.release(mark);
    Entry { has_goals: !goals.is_empty(), ..Entry::new(name, frozen) }
}

/// Makes a fact `'$entry'(Word, Structure, Goals)` of each entry.
fn publish(machine: &mut Machine, entries: &[(Atom, Entry)]) {
    let table = machine.declare_dynamic(atoms::LIBRARY, Functor::named("$entry", 3));
    for (word, entry) in entries {
        let heap = &mut machine.heap;
        let (mark, whole) = (heap.mark(), heap.thaw(&entry.structure));
        let [node, goals] = heap.split(whole, atoms::TUPLE).unwrap_or([whole, Cell::NIL]);
        let head = heap.term("$entry", &[Cell::atom(*word), node, goals]);
        let fact = heap.compound(atoms::NECK, &[head, Cell::atom(atoms::TRUE)]);
        machine.database.add(table, heap.freeze(fact), false);
        heap.release(mark);
    }
}

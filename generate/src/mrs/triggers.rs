//! Trigger rules, which say when an entry without meaning is worth trying.
//!
//! They are written as LOGON's transfer rules. A rule fires for each way to find the relations and
//! handle constraints of its `CONTEXT` in the input, unless those of its `FILTER` are there too. A
//! predicate that starts with `~` is a regular expression. A variable in `FLAGS.EQUAL` must have just
//! the sort that the rule gives it, and one in `FLAGS.SUBSUME` at least that sort. What the rule
//! then has at `FLAGS.TRIGGER-CONSTRAINT` is unified into the entry.

use grimoire_engine::Map;
use grimoire_engine::machine::Exception;
use grimoire_engine::signature::Feature;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use grimoire_formats::tdl::generation::{Generation, Lexeme, Trigger};
use grimoire_formats::tdl::mrs::{Predication, Semantics, Skolemised, is_sort_above};
use grimoire_formats::tdl::{Pattern, find_path, follow, follow_path, scratch};
use grimoire_magic::Solver;

struct Rule {
    trigger: Trigger,
    entry: u32,
    /// The heads of the predicates of its context, which rule out most inputs at once.
    predicates: Vec<Cell>,
}

/// Where the parts of a rule are. `None` if the grammar lacks the features.
struct Layout {
    context: Option<Vec<Feature>>,
    filter: Option<Vec<Feature>>,
    equal: Option<Vec<Feature>>,
    subsume: Option<Vec<Feature>>,
    constraint: Option<Vec<Feature>>,
}

pub(super) struct Triggers {
    rules: Vec<Rule>,
    layout: Layout,
    /// By the string that starts with `~`.
    patterns: Map<Atom, Pattern>,
}

/// Something that a rule looks for in the input.
#[derive(Clone, Copy)]
enum Wanted {
    Relation(Cell),
    Constraint(Cell),
}

fn wanted_at(
    rule: Cell,
    path: &Option<Vec<Feature>>,
    of: &Semantics,
    heap: &mut Heap,
) -> Vec<Wanted> {
    let Some(mrs) = path.as_ref().and_then(|path| follow_path(heap, rule, path)) else {
        return Vec::new();
    };
    let [relations, constraints] = of.parts(mrs, heap);
    let relations = relations.into_iter().map(Wanted::Relation);
    relations.chain(constraints.into_iter().map(Wanted::Constraint)).collect()
}

impl Triggers {
    /// `entries` are those without meaning, by their names. A rule for any other does nothing.
    pub fn new(
        triggers: Vec<Trigger>,
        entries: &Map<String, u32>,
        generation: &Generation,
        heap: &mut Heap,
        warnings: &mut Vec<Diagnostic>,
    ) -> Triggers {
        let names =
            ["CONTEXT", "FILTER", "FLAGS EQUAL", "FLAGS SUBSUME", "FLAGS TRIGGER-CONSTRAINT"];
        let [context, filter, equal, subsume, constraint] =
            names.map(|name| find_path(heap.signature(), name));
        let layout = Layout { context, filter, equal, subsume, constraint };
        let mut all = Triggers { rules: Vec::new(), layout, patterns: Map::default() };
        for trigger in triggers {
            let Some(&entry) = entries.get(&trigger.entry) else { continue };
            if let Err(error) = all.compile_patterns(&trigger.structure) {
                warnings
                    .push(Diagnostic { span: trigger.span, ..Diagnostic::warning(error.message) });
                continue;
            }
            let semantics = &generation.semantics;
            let predicates = scratch(heap, |heap| {
                let rule = heap.thaw(&trigger.structure);
                let mut heads = Vec::new();
                for wanted in wanted_at(rule, &all.layout.context, semantics, heap) {
                    if let Wanted::Relation(relation) = wanted {
                        heads.push(predicate_head(relation, semantics, heap));
                    }
                }
                heads
            });
            all.rules.push(Rule { trigger, entry, predicates });
        }
        all
    }

    fn compile_patterns(&mut self, rule: &Frozen) -> Result<(), Diagnostic> {
        for text in rule.cells().iter().filter(|cell| cell.is_atom()).map(|cell| cell.to_atom()) {
            if let Some(expression) = text.name().strip_prefix('~')
                && !self.patterns.contains_key(&text)
            {
                self.patterns.insert(text, Pattern::new(expression)?);
            }
        }
        Ok(())
    }

    fn admits(&self, predicate: Cell, predication: &Predication, heap: &mut Heap) -> bool {
        let pattern =
            predicate.is_atom().then(|| self.patterns.get(&predicate.to_atom())).flatten();
        let Some(pattern) = pattern else { return predication.predicate.fits(predicate, heap) };
        // Some grammars write their expressions for predicates that end in `_rel`.
        let name = predication.predicate.name();
        [name, &format!("{name}_rel")].into_iter().any(|text| {
            pattern.for_text(text).is_some_and(|regex| regex.is_match(text).unwrap_or(true))
        })
    }

    /// The entries that the input calls for, each with its structure as a rule has constrained it.
    pub fn fire(
        &self,
        generation: &Generation,
        input: &Skolemised,
        solver: &mut Solver,
    ) -> Result<Vec<(Lexeme, Frozen)>, Exception> {
        let mut fired: Vec<(Lexeme, Frozen)> = Vec::new();
        let mut is_in_input = Map::default();
        for rule in &self.rules {
            let heap = &mut solver.machine.heap;
            let is_possible = rule.predicates.iter().all(|&predicate| {
                let mut all = input.predications.iter();
                *is_in_input
                    .entry(predicate)
                    .or_insert_with(|| all.any(|it| self.admits(predicate, it, heap)))
            });
            if !is_possible {
                continue;
            }
            let Ok(lexeme) = generation.entry(rule.entry, heap) else { continue };
            let matcher = Matcher { triggers: self, semantics: &generation.semantics, input };
            for sign in scratch(heap, |heap| matcher.signs(&rule.trigger, &lexeme, heap)) {
                let mut others = fired.iter().filter(|(other, _)| other.name == lexeme.name);
                if !others.any(|(_, other)| subsumes(other, &sign, heap)) {
                    fired.retain(|it| it.0.name != lexeme.name || !subsumes(&sign, &it.1, heap));
                    fired.push((lexeme.clone(), sign));
                }
            }
            crate::check_limits(solver, 0, 0)?;
        }
        Ok(fired)
    }
}

fn predicate_head(relation: Cell, semantics: &Semantics, heap: &mut Heap) -> Cell {
    let predicate = semantics.predicate_of(relation, heap);
    let head = heap.head(predicate);
    match head {
        // A relation that has no predicate yet admits any.
        _ if predicate == relation => Cell::VARIABLE,
        _ if head.is_node() => Cell::unfilled(head.to_type()),
        _ => head,
    }
}

fn subsumes(general: &Frozen, specific: &Frozen, heap: &mut Heap) -> bool {
    scratch(heap, |heap| {
        let (general, specific) = (heap.thaw(general), heap.thaw(specific));
        heap.subsumes(general, specific)
    })
}

struct Matcher<'a> {
    triggers: &'a Triggers,
    semantics: &'a Semantics,
    input: &'a Skolemised,
}

/// One rule on the heap, as it is being matched.
struct Attempt {
    /// The variables of `EQUAL` and `SUBSUME`, each with its sort and whether that must be equal.
    flagged: Vec<(Cell, String, bool)>,
    /// The predications that have been matched.
    taken: Vec<usize>,
    /// A filter is met only by predications that have all its roles.
    is_filter: bool,
}

impl Matcher<'_> {
    /// The entry's structure for each match of a rule.
    fn signs(&self, trigger: &Trigger, lexeme: &Lexeme, heap: &mut Heap) -> Vec<Frozen> {
        let (layout, rule) = (&self.triggers.layout, heap.thaw(&trigger.structure));
        let [context, filter] =
            [&layout.context, &layout.filter].map(|it| wanted_at(rule, it, self.semantics, heap));
        let mut attempt = Attempt { flagged: Vec::new(), taken: Vec::new(), is_filter: false };
        for (path, is_equal) in [(&layout.equal, true), (&layout.subsume, false)] {
            let Some(list) = path.as_ref().and_then(|it| follow_path(heap, rule, it)) else {
                continue;
            };
            for variable in self.semantics.list_elements(list, heap) {
                attempt.flagged.push((variable, self.semantics.sort_of(variable, heap), is_equal));
            }
        }
        let constraint = layout.constraint.as_ref().and_then(|it| follow_path(heap, rule, it));
        let mut signs = Vec::new();
        self.find(&context, &mut attempt, heap, &mut |attempt, heap| {
            if !filter.is_empty() {
                attempt.is_filter = true;
                let is_blocked = self.find(&filter, attempt, heap, &mut |_, _| true);
                attempt.is_filter = false;
                if is_blocked {
                    return false;
                }
            }
            let is_constrained = constraint.is_some_and(|it| heap.head(it).is_filled());
            signs.extend(scratch(heap, |heap| {
                let sign = heap.thaw(&lexeme.structure);
                constraint.is_none_or(|it| heap.unify(sign, it)).then(|| heap.freeze(sign))
            }));
            !is_constrained
        });
        signs
    }

    /// Calls `found` for each way to match all that is wanted, until it returns true.
    fn find(
        &self,
        wanted: &[Wanted],
        attempt: &mut Attempt,
        heap: &mut Heap,
        found: &mut dyn FnMut(&mut Attempt, &mut Heap) -> bool,
    ) -> bool {
        match wanted.split_first() {
            None => found(attempt, heap),
            Some((&Wanted::Constraint(pattern), rest)) => {
                self.input.handle_constraints.iter().any(|&own| {
                    scratch(heap, |heap| {
                        heap.unify(pattern, own) && self.find(rest, attempt, heap, found)
                    })
                })
            }
            Some((&Wanted::Relation(pattern), rest)) => {
                (0..self.input.predications.len()).any(|number| {
                    if attempt.taken.contains(&number) {
                        return false;
                    }
                    attempt.taken.push(number);
                    let is_done = scratch(heap, |heap| {
                        self.fits(pattern, &self.input.predications[number], attempt, heap)
                            && self.find(rest, attempt, heap, found)
                    });
                    attempt.taken.pop();
                    is_done
                })
            }
        }
    }

    /// Unifies the variables of a predication into a relation of a rule.
    fn fits(&self, pattern: Cell, own: &Predication, attempt: &Attempt, heap: &mut Heap) -> bool {
        let predicate = predicate_head(pattern, self.semantics, heap);
        let constant = self.semantics.constant_of(pattern, heap);
        if !self.triggers.admits(predicate, own, heap)
            || constant.is_some_and(|it| Some(it.name()) != own.constant.as_deref())
        {
            return false;
        }
        self.semantics.roles(pattern, heap).into_iter().all(|role| {
            let Some(value) = follow(heap, pattern, role) else { return true };
            let flags = attempt.flagged.iter().filter(|it| heap.identical(it.0, value));
            let flags: Vec<_> = flags.collect();
            let Some(&(_, variable)) = own.roles.iter().find(|it| it.0 == role) else {
                let is_constant = Some(value) == self.semantics.constant_place(pattern, heap);
                return is_constant || flags.is_empty() && !attempt.is_filter;
            };
            let variable = &self.input.variables[variable];
            let has_sort = |&(_, sort, is_equal): &&(Cell, String, bool)| {
                *sort == variable.sort || !is_equal && is_sort_above(sort, &variable.sort)
            };
            flags.iter().all(has_sort) && heap.unify(value, variable.node)
        })
    }
}

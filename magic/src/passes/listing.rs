//! The magic pass's output, written out in the syntax of its source.

use std::fmt::Write as _;

use grimoire_engine::program::{PredicateId, Program};
use grimoire_engine::term::{Cell, Frozen, Terms, atoms};

use super::clause_writer::ClauseWriter;
use super::descriptions::describe;
use super::{Calls, Input, MagicRule, MagicVariant, Obstacle, Step, magic, select};

const ON_WAKING: &str = "\
% Goals that wake up while parse type literals are matched wait for the next other goal, for
% `wake`, or for the end of the clause.";

const ON_RESTRICTION: &str = "\
% restricted(Depth, Sign) is the sign, cut off at that depth if it is parsed with open words.
% Such a sign may use no word more often than the input has it.";

/// The magic variants and magic rules of these tabled relations.
pub fn listing(input: Input, relations: impl IntoIterator<Item = PredicateId>) -> String {
    let mut lister = Lister {
        input,
        writer: ClauseWriter::new(input.program),
        text: String::new(),
        holds_goals: false,
        restricts: false,
    };
    for relation in relations {
        lister.relation(relation);
    }
    let mut text = String::new();
    for (applies, legend) in [(lister.holds_goals, ON_WAKING), (lister.restricts, ON_RESTRICTION)] {
        if applies {
            let _ = writeln!(text, "{legend}\n");
        }
    }
    text + &lister.text
}

/// A magic fact, as [`crate::Solver::magic_facts`] gives it, as a clause. The first is the seed.
pub fn fact_listing(program: &Program, relation: PredicateId, call: &Frozen) -> String {
    let mut writer = ClauseWriter::new(program);
    let call = writer.heap.thaw(call);
    let (call, goals) = crate::tabling::split_goals(&writer.heap, call);
    let arguments = writer.heap.arguments(call);
    let head = magic_literal(&mut writer, program, relation, &arguments);
    let goals = writer.heap.list_prefix(goals).0;
    writer.write(program.predicate(relation).module, head, &goals)
}

fn magic_literal(
    writer: &mut ClauseWriter,
    program: &Program,
    relation: PredicateId,
    arguments: &[Cell],
) -> Cell {
    let name = program.predicate(relation).functor.name();
    writer.heap.term(&format!("magic_{name}"), arguments)
}

struct Lister<'a> {
    input: Input<'a>,
    writer: ClauseWriter<'a>,
    text: String,
    holds_goals: bool,
    restricts: bool,
}

impl Lister<'_> {
    fn relation(&mut self, id: PredicateId) {
        let Some(treatment) = self.input.plan.treatment(id) else { return };
        let selected = select(self.input, id);
        let filter = if treatment.is_filtered {
            "magic variants and magic rules"
        } else {
            "no magic filter, so the first literal that is reached gets all its edges"
        };
        let order = match selected.obstacle {
            None | Some(Obstacle::Prolog) => "",
            Some(Obstacle::Impure) => "; it runs as written, because it is not pure",
            Some(Obstacle::Constraints) => {
                "; it runs as written, because a type constraint is impure or has overlapping proofs"
            }
            Some(Obstacle::Committed) => {
                "; it runs as written, because a clause may commit to its first answer"
            }
        };
        let functor = self.input.program.predicate(id).functor;
        let _ = writeln!(self.text, "% {functor}: {filter}{order}\n");
        for variant in magic(self.input, selected) {
            self.clause(id, &variant, None);
            for rule in &variant.rules {
                self.clause(id, &variant, Some(rule));
            }
        }
    }

    /// Writes a variant, or one of its rules.
    fn clause(&mut self, id: PredicateId, variant: &MagicVariant, rule: Option<&MagicRule>) {
        let program = self.input.program;
        let module = program.predicate(id).module;
        let clause = &variant.clause;
        let heap = &mut self.writer.heap;
        let outer = heap.mark();
        let base = heap.top();
        heap.thaw(&clause.source.term);
        let mut head = clause.source.head_and_body().0.moved(base);
        let arguments = heap.arguments(head);

        // The descriptions of a relation are shown in the arguments that they describe.
        let mut descriptions: Vec<_> =
            clause.descriptions.iter().map(|it| it.moved(base)).collect();
        let inner = heap.mark();
        if module == atoms::TYPED && descriptions.iter().all(|&goal| describe(heap, goal)) {
            descriptions.clear();
            heap.keep(inner);
        } else {
            heap.release(inner);
        }

        let mut goals = Vec::new();
        if variant.is_guarded {
            goals.push(magic_literal(&mut self.writer, program, id, &arguments));
        }
        let heap = &mut self.writer.heap;
        match clause.calls {
            Calls::All => {}
            Calls::KnownWords => goals.push(heap.term("known_words", &arguments)),
            Calls::OpenWords => goals.push(heap.term("open_words", &arguments)),
        }
        goals.append(&mut descriptions);
        let mut is_holding = program.has_constraints();
        for &step in rule.map_or(&clause.steps, |rule| &rule.steps) {
            match step {
                Step::Literal(_, goal) | Step::Goal(goal) => goals.push(goal.moved(base)),
                Step::Wake if is_holding && module == atoms::TYPED => {
                    goals.push(Cell::named("wake"));
                }
                Step::Wake => {}
            }
            is_holding = matches!(step, Step::Literal(..));
            self.holds_goals |= is_holding;
        }

        let mut head_module = module;
        if let Some(rule) = rule {
            let mut arguments = heap.arguments(rule.goal.moved(base));
            if let Some(depth) = rule.restriction {
                arguments[0] = heap.term("restricted", &[Cell::index(depth), arguments[0]]);
                self.restricts = true;
            }
            head = magic_literal(&mut self.writer, program, rule.relation, &arguments);
            if program.predicate(rule.relation).module == atoms::TYPED {
                head_module = atoms::TYPED;
            }
        }
        self.writer.name_variables(&clause.source, base);
        let _ = writeln!(self.text, "{}", self.writer.write(head_module, head, &goals));
        self.writer.heap.release(outer);
    }
}

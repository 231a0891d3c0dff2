//! Type constraints: `cons`, `*>`, and those that appropriateness and subtype covering imply.
//!
//! Each is a unary relation that the machine calls on a node when it gains a type. A complex
//! antecedent becomes a `when` goal on the most specific type that it demands.

use std::sync::Arc;

use grimoire_engine::program::Origin;
use grimoire_engine::signature::{Signature, Type};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_engine::{Set, with_stack};
use grimoire_stdlib::typed::{COVERED, is_deranged};

use super::builder::{Builder, of_kind};
use super::description::{Compiler, Form, has_feature, has_type, library_goal};
use super::goals::clause;
use super::{Kind, Language, Statement, type_named};

/// `Consequent goal Goal`. The operator binds tightly, so it may sit on the last conjunct.
fn consequent_and_goal(heap: &mut Heap, right: Cell) -> (Cell, Option<Cell>) {
    let mut parts = heap.operands(right, atoms::COMMA);
    let with_goal =
        |(at, &part): (usize, &Cell)| Some((at, heap.split::<2>(part, Atom::new("goal"))?));
    let Some((at, [description, goal])) = parts.iter().enumerate().find_map(with_goal) else {
        return (right, None);
    };
    let mut goals = parts.split_off(at);
    parts.push(description);
    goals[0] = goal;
    (
        heap.chain(atoms::COMMA, &parts, atoms::BOT),
        Some(heap.chain(atoms::COMMA, &goals, atoms::TRUE)),
    )
}

/// An antecedent without its `Variable^` marks, since all its variables are local anyway.
fn unmarked(heap: &Heap, mut antecedent: Cell) -> Cell {
    while let Some([_, inner]) = heap.split(antecedent, atoms::CARET) {
        antecedent = inner;
    }
    antecedent
}

fn common_supertype(signature: &Signature, types: &[Type]) -> Type {
    let covers = |&above: &Type| types.iter().all(|&of| signature.subsumes(above, of));
    signature.types().rfind(covers).unwrap_or(Type::BOT)
}

impl Compiler<'_> {
    /// The most specific type that a description demands of its top node, and whether that is all.
    fn demanded(&mut self, description: Cell) -> Result<(Type, bool), Diagnostic> {
        let signature = Arc::clone(&self.signature);
        let form = self.form(description)?;
        let mut each = |parts: &[Cell]| -> Result<(Vec<Type>, Vec<bool>), Diagnostic> {
            parts.iter().map(|&part| with_stack(|| self.demanded(part))).collect()
        };
        Ok(match form {
            Form::Type(of) => (of, true),
            Form::Values(values) => (signature.feature(values[0].0).introduced_by, false),
            Form::Shared(_, inner) => (each(&[inner])?.0[0], false),
            Form::Any(parts) => (common_supertype(&signature, &each(&parts)?.0), false),
            Form::All(parts) => {
                let (types, simple) = each(&parts)?;
                let join = types.into_iter().try_fold(Type::BOT, |all, of| signature.join(all, of));
                let never = || Diagnostic::warning("nothing satisfies this antecedent");
                (join.ok_or_else(never)?, !simple.contains(&false))
            }
            _ => (Type::BOT, false),
        })
    }

    /// The type that sets a constraint off, and whether its antecedent says no more.
    fn trigger(&mut self, antecedent: Cell, is_cons: bool) -> Result<(Type, bool), Diagnostic> {
        if is_cons && let Err(error) = type_named(&self.signature, self.heap, antecedent) {
            let message = format!("{}, so this constraint is not used", error.message);
            return Err(Diagnostic { help: error.help, ..Diagnostic::warning(message) });
        }
        match self.demanded(unmarked(self.heap, antecedent))? {
            (Type::BOT, _) => Err(Diagnostic::error("a constraint cannot apply to `bot`")
                .with_help("the antecedent must demand some one type or feature")),
            trigger => Ok(trigger),
        }
    }

    fn constraint(
        &mut self,
        name: Atom,
        parts: &[Cell],
        is_simple: bool,
    ) -> Result<Cell, Diagnostic> {
        let (node, (consequent, goal)) =
            (self.heap.variable(), consequent_and_goal(self.heap, parts[1]));
        let mut body = self.heap.compound(atoms::EQUALS, &[node, consequent]);
        if let Some(goal) = goal {
            body = self.heap.compound(atoms::COMMA, &[body, goal]);
        }
        if !is_simple {
            let condition =
                self.heap.compound(atoms::EQUALS, &[node, unmarked(self.heap, parts[0])]);
            body = self.heap.term("when", &[condition, body]);
        }
        let head = self.heap.compound(name, &[node]);
        self.statement = self.heap.compound(atoms::NECK, &[head, body]);
        let body = self.body(body)?;
        Ok(self.heap.compound(atoms::NECK, &[head, body]))
    }
}

impl Builder<'_> {
    pub(super) fn constraints(
        &mut self,
        statements: &[Statement],
        language: &mut Language,
        covering: bool,
    ) {
        let signature = Arc::clone(self.solver.machine.heap.signature());
        let mut stated = Vec::new();
        for statement in of_kind(statements, Kind::Constraint) {
            let is_cons = statement.split::<2>("cons").is_some();
            let trigger = self.compile(language, statement, |compiler, parts| {
                compiler.trigger(parts[0], is_cons)
            });
            stated.extend(trigger.map(|(on, is_simple)| (statement, on, is_simple)));
        }
        let deranged: Vec<_> =
            signature.types().filter(|&of| covering && is_deranged(&signature, of)).collect();
        let triggers = stated.iter().map(|&(_, on, _)| on).chain(deranged.iter().copied());
        let constrained = constrained_types(&signature, triggers);
        if stated.iter().any(|(statement, ..)| sees_its_moment(statement, language)) {
            language.eager = with_supertypes(&signature, &constrained);
        }
        self.constrain_values(&signature, &constrained, language);
        for on in deranged {
            self.implied(language, on, |heap, node| {
                library_goal(heap, COVERED, &[node, Cell::index(on.index())])
            });
        }
        for (statement, on, is_simple) in stated {
            let name = language.fresh_name("constraint");
            let compiled = self.compile(language, statement, |compiler, parts| {
                let clause = compiler.constraint(name, parts, is_simple)?;
                Ok(crate::prolog::tree(compiler.heap, clause))
            });
            if let Some(relation) = compiled.and_then(|clause| self.add(clause, statement.origin()))
            {
                self.solver.machine.program_mut().add_constraint(on, relation);
            }
        }
        let machine = &mut self.solver.machine;
        machine.heap.set_signature(Arc::clone(&machine.program().signature));
    }

    /// Nothing runs on the values in a template. So a value of a constrained type is left out of
    /// it, and a constraint on the bearer gives it its type.
    fn constrain_values(
        &mut self,
        signature: &Signature,
        constrained: &[bool],
        language: &Language,
    ) {
        for of in signature.types() {
            let info = signature.info(of);
            let mut values = info.features.clone();
            values.retain(|(_, restriction)| constrained[restriction.index()]);
            let Some(template) = signature.template(of).filter(|_| !values.is_empty()) else {
                continue;
            };
            let mut cells = template.cells().to_vec();
            for &(feature, _) in &values {
                cells[2 + usize::from(signature.feature(feature).slot)] = Cell::VARIABLE;
            }
            let program = self.solver.machine.program_mut();
            Arc::make_mut(&mut program.signature).set_template(of, Frozen::new(cells));
            values.retain(|pair| {
                !info.parents.iter().any(|&above| signature.info(above).features.contains(pair))
            });
            for (feature, restriction) in values {
                if leads_back(signature, restriction, of) {
                    let (name, feature) = (info.name, signature.feature(feature).name);
                    let message = format!(
                        "`{name}` has constraints and, through `{feature}`, contains itself without end"
                    );
                    self.report.push(Diagnostic::error(message));
                }
                self.implied(language, of, |heap, node| {
                    let value = heap.variable();
                    let goals = [
                        has_feature(heap, node, feature, value),
                        has_type(heap, value, restriction),
                    ];
                    heap.compound(atoms::COMMA, &goals)
                });
            }
        }
    }

    fn implied(
        &mut self,
        language: &Language,
        on: Type,
        body: impl FnOnce(&mut Heap, Cell) -> Cell,
    ) {
        let heap = &mut self.solver.machine.heap;
        let node = heap.variable();
        let (head, body) =
            (heap.compound(language.fresh_name("implied"), &[node]), body(heap, node));
        let compiled = clause(heap, head, body);
        if let Some(relation) = self.add(compiled, Origin::default()) {
            self.solver.machine.program_mut().add_constraint(on, relation);
        }
    }
}

/// Whether a `cons` calls something, which a cut or a negation may make depend on what is known.
fn sees_its_moment(statement: &Statement, language: &Language) -> bool {
    let calls = |cell: &Cell| {
        let functor =
            statement.source.functor_of(*cell).filter(|_| cell.is_functor() || cell.is_atom());
        functor.is_some_and(|it| {
            it == Functor::named("goal", 2) || language.functions.contains_key(&it)
        })
    };
    statement.split::<2>("cons").is_some() && statement.source.cells().iter().any(calls)
}

/// For each type, whether a constraint applies to it or to a value that it must have.
fn constrained_types(signature: &Signature, triggers: impl Iterator<Item = Type>) -> Vec<bool> {
    let mut constrained = vec![false; signature.types().len()];
    triggers.for_each(|on| constrained[on.index()] = true);
    let mut changed = constrained.contains(&true);
    while std::mem::take(&mut changed) {
        for of in signature.types() {
            let info = signature.info(of);
            let mut sources =
                info.parents.iter().chain(info.features.iter().map(|(_, value)| value));
            if !constrained[of.index()] && sources.any(|source| constrained[source.index()]) {
                (constrained[of.index()], changed) = (true, true);
            }
        }
    }
    constrained
}

fn with_supertypes(signature: &Signature, types: &[bool]) -> Vec<bool> {
    let mut all = types.to_vec();
    for of in signature.types().rev() {
        all[of.index()] |= signature.info(of).children.iter().any(|child| all[child.index()]);
    }
    all
}

/// Whether every structure of type `from` holds a node of type `to`.
fn leads_back(signature: &Signature, from: Type, to: Type) -> bool {
    let (mut seen, mut pending) = (Set::default(), vec![from]);
    while let Some(of) = pending.pop() {
        if signature.subsumes(to, of) {
            return true;
        }
        let values = signature.info(of).features.iter().map(|&(_, value)| value);
        pending.extend(values.filter(|&value| seen.insert(value)));
    }
    false
}

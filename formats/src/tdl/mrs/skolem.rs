//! An MRS in the grammar's own terms, as the input of generation (Carroll et al. 1999).
//!
//! Each variable becomes a structure with the properties that the VPM gives it, read backwards. It
//! also gets a *Skolem constant* of its own at `INSTLOC`, so that no two variables can be unified.
//! Where the grammar's `qeq` shares the `INSTLOC` of its two handles, they get the same one.

use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Cell, Heap, Terms};

use super::{Constraint, Mrs, Relation, Semantics, Value, Variable, VariableId};
use crate::tdl::resolve::{find_feature, find_type};

/// A predicate without its case, and without a final `_rel`.
pub fn normal_form(predicate: &str) -> String {
    let mut name = predicate.to_lowercase();
    name.truncate(name.strip_suffix("_rel").unwrap_or(&name).len());
    name
}

/// A predicate of an MRS. The grammar may have it as a string, as a type, or as both.
pub struct Predicate {
    name: String,
    pub as_type: Option<Type>,
}

impl Predicate {
    pub fn new(written: &str, signature: &Signature) -> Predicate {
        let name = normal_form(written);
        let as_type = find_type(signature, &format!("{name}_rel"));
        Predicate { as_type: as_type.or_else(|| find_type(signature, written)), name }
    }

    /// Its normal form.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether a predicate of the grammar, given by its head, is this one or could become it.
    pub fn fits(&self, head: Cell, heap: &mut Heap) -> bool {
        if head.is_atom() {
            return normal_form(head.to_atom().name()) == self.name;
        }
        heap.signature().traits(head.to_type()).admits_atoms
            || self.as_type.is_some_and(|of| heap.join(of, head.to_type()).is_some())
    }
}

pub struct Predication {
    pub predicate: Predicate,
    pub constant: Option<String>,
    pub roles: Vec<(Feature, VariableId)>,
    /// The roles that the grammar has no feature for.
    pub unknown_roles: Vec<String>,
}

pub struct Skolem {
    /// On the heap.
    pub node: Cell,
    pub sort: String,
    /// `None` if the grammar has no `INSTLOC`.
    pub constant: Option<Cell>,
}

pub struct Skolemised {
    pub predications: Vec<Predication>,
    pub variables: Vec<Skolem>,
    /// The handle constraints on the heap, if the grammar has their types.
    pub handle_constraints: Vec<Cell>,
    /// The properties that have no effect on their variables, each with its value.
    pub dropped: Vec<(VariableId, String, String)>,
}

/// Keeps what `change` does to the heap only if it succeeds.
fn attempt(heap: &mut Heap, change: impl FnOnce(&mut Heap) -> Option<bool>) -> bool {
    let mark = heap.mark();
    let succeeds = change(heap) == Some(true);
    if succeeds {
        heap.keep(mark)
    } else {
        heap.release(mark)
    }
    succeeds
}

impl Semantics {
    /// The structures stay on the heap.
    pub fn skolemise(&self, mrs: &Mrs, heap: &mut Heap) -> Skolemised {
        let (mut nodes, mut dropped) = (Vec::new(), Vec::new());
        for (id, variable) in mrs.variables.iter().enumerate() {
            let (node, expressed) = self.internal(variable, heap);
            let lost = variable.properties.iter().filter(|(name, _)| !expressed.contains(name));
            dropped.extend(lost.map(|(name, value)| (id, name.clone(), value.clone())));
            nodes.push(node);
        }
        let constraints = mrs.handle_constraints.iter();
        let handle_constraints =
            constraints.filter_map(|it| self.handle_constraint(it, &nodes, heap)).collect();
        let variables = nodes.into_iter().enumerate().map(|(number, node)| {
            let own = Cell::named(&format!("\r{number}"));
            self.mark(node, own, heap);
            let place = self.identity.and_then(|it| heap.signature().peek(heap, node, it));
            let constant = place.map(|it| heap.head(it)).filter(|it| it.is_atom());
            Skolem { node, sort: mrs.variables[number].sort.clone(), constant }
        });
        let variables = variables.collect();
        let predications = mrs.relations.iter().map(|it| self.predication(it, heap)).collect();
        Skolemised { predications, variables, handle_constraints, dropped }
    }

    /// Gives a variable a Skolem constant, unless it has another.
    pub fn mark(&self, variable: Cell, constant: Cell, heap: &mut Heap) -> bool {
        attempt(heap, |heap| {
            let place = heap.value(variable, self.identity?)?;
            Some(heap.unify(place, constant))
        })
    }

    /// A variable's structure, and the names of the properties that are in it.
    fn internal(&self, variable: &Variable, heap: &mut Heap) -> (Cell, Vec<String>) {
        let node = match self.vpm.type_of_sort(&variable.sort, heap.signature()) {
            Some(of) => heap.node(of),
            None => heap.variable(),
        };
        let mut expressed = Vec::new();
        for value in self.vpm.backward(variable, heap.signature()) {
            let is_set = attempt(heap, |heap| {
                let place = heap.value_at(node, &value.path)?;
                Some(match find_type(heap.signature(), &value.name) {
                    Some(of) => heap.constrain(place, of),
                    None => heap.unify(place, Cell::named(&value.name)),
                })
            });
            if is_set {
                expressed.extend(value.properties);
            }
        }
        (node, expressed)
    }

    fn handle_constraint(&self, it: &Constraint, nodes: &[Cell], heap: &mut Heap) -> Option<Cell> {
        let [_, Some(left), Some(right)] = &self.handle_constraints else { return None };
        let node = heap.node(find_type(heap.signature(), &it.relation)?);
        let is_built = attempt(heap, |heap| {
            let sides = [heap.value_at(node, left)?, heap.value_at(node, right)?];
            Some(heap.unify(sides[0], nodes[it.left]) && heap.unify(sides[1], nodes[it.right]))
        });
        is_built.then_some(node)
    }

    fn predication(&self, relation: &Relation, heap: &Heap) -> Predication {
        let mut predication = Predication {
            predicate: Predicate::new(&relation.predicate, heap.signature()),
            constant: None,
            roles: Vec::new(),
            unknown_roles: Vec::new(),
        };
        for (role, value) in &relation.roles {
            match (find_feature(heap.signature(), role), value) {
                (None, _) => predication.unknown_roles.push(role.clone()),
                (Some(feature), Value::Variable(id)) => predication.roles.push((feature, *id)),
                (feature, Value::Constant(text)) if feature == self.constant => {
                    predication.constant = Some(text.clone());
                }
                // The final check compares a constant in any other role.
                (Some(_), Value::Constant(_)) => {}
            }
        }
        predication
    }
}

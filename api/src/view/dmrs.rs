//! Dependency MRS (Copestake 2009): the predications of an MRS as nodes, with links in place of its
//! variables.
//!
//! An argument links to the predication whose `ARG0` it is. A scopal argument links to the *head* of
//! the predications that share a label, which is one that modifies none of the others. Where that
//! leaves a choice, it is made as PyDelphin makes it.

use std::fmt;

use grimoire_engine::Set;
use grimoire_formats::tdl::mrs::{Mrs, Relation, Value, VariableId};

/// A node is known by its position in [`Mrs::relations`].
pub type NodeId = usize;

pub struct Dmrs {
    pub top: Option<NodeId>,
    pub index: Option<NodeId>,
    pub links: Vec<Link>,
}

pub struct Link {
    pub from: NodeId,
    pub to: NodeId,
    pub role: String,
    pub scope: Scope,
    /// The variable that it stands for.
    pub variable: VariableId,
}

/// How the labels at the two ends of a link are related.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Same,
    Different,
    /// The argument is a handle that is `qeq` to the target's label.
    Qeq,
    /// The argument is the target's label.
    Label,
}

impl fmt::Display for Link {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let scope = match self.scope {
            Scope::Same => "EQ",
            Scope::Different => "NEQ",
            Scope::Qeq => "H",
            Scope::Label => "HEQ",
        };
        write!(out, "{}/{scope}", self.role)
    }
}

/// The variable in a role, if it has one.
pub fn variable(relation: &Relation, role: &str) -> Option<VariableId> {
    variables(relation).find(|&(own, _)| own == role).map(|(_, variable)| variable)
}

fn variables(relation: &Relation) -> impl Iterator<Item = (&str, VariableId)> {
    relation.roles.iter().filter_map(|(role, value)| match value {
        Value::Variable(variable) => Some((role.as_str(), *variable)),
        Value::Constant(_) => None,
    })
}

fn arguments(relation: &Relation) -> impl Iterator<Item = (&str, VariableId)> {
    variables(relation).filter(|&(role, _)| role != "LBL" && role != "ARG0")
}

fn is_quantifier(relation: &Relation) -> bool {
    variable(relation, "RSTR").is_some()
}

struct Converter<'a>(&'a Mrs);

impl Converter<'_> {
    fn label(&self, node: NodeId) -> Option<VariableId> {
        variable(&self.0.relations[node], "LBL")
    }

    fn labelled(&self, label: VariableId) -> Vec<NodeId> {
        (0..self.0.relations.len()).filter(|&node| self.label(node) == Some(label)).collect()
    }

    /// The node that introduces a variable.
    fn owner(&self, wanted: VariableId) -> Option<NodeId> {
        let owns = |it: &Relation| !is_quantifier(it) && variable(it, "ARG0") == Some(wanted);
        self.0.relations.iter().position(owns)
    }

    /// The label that a handle is `qeq` to.
    fn below(&self, handle: VariableId) -> Option<VariableId> {
        self.0.handle_constraints.iter().find(|it| it.left == handle).map(|it| it.right)
    }

    /// Some nodes, and all that lie in their scopal arguments.
    fn with_descendants(&self, mut pending: Vec<NodeId>) -> Set<NodeId> {
        let mut found = Set::default();
        while let Some(node) = pending.pop() {
            if found.insert(node) {
                for (_, argument) in arguments(&self.0.relations[node]) {
                    pending.extend(self.labelled(self.below(argument).unwrap_or(argument)));
                }
            }
        }
        found
    }

    /// The nodes of a label that have no argument among or below the others, the head first.
    fn heads(&self, label: VariableId) -> Vec<NodeId> {
        let all = self.labelled(label);
        let is_modifier = |node: NodeId| {
            let others = all.iter().copied().filter(|&other| other != node);
            let others = self.with_descendants(others.collect());
            let mut targets = arguments(&self.0.relations[node]).filter_map(|it| self.owner(it.1));
            targets.any(|target| others.contains(&target))
        };
        let mut heads: Vec<_> = all.iter().copied().filter(|&node| !is_modifier(node)).collect();
        heads.sort_by_key(|&node| self.rank(node));
        heads
    }

    /// Things go before tensed events, and these before other events.
    fn rank(&self, node: NodeId) -> u8 {
        let relation = &self.0.relations[node];
        let Some(own) = variable(relation, "ARG0").map(|own| &self.0.variables[own]) else {
            return 3;
        };
        let is_tense = |(name, value): &(String, String)| {
            name == "TENSE" && !value.eq_ignore_ascii_case("untensed")
        };
        match own.sort.as_str() {
            _ if is_quantifier(relation) => 0,
            "x" => 0,
            "e" if own.properties.iter().any(is_tense) => 1,
            "e" => 2,
            _ => 3,
        }
    }

    /// Where an argument of a node leads. An unexpressed one leads nowhere, and nor does a `BODY`.
    fn target(&self, from: NodeId, argument: VariableId) -> Option<(NodeId, Scope)> {
        if let Some(to) = self.owner(argument) {
            let is_same = self.label(from) == self.label(to);
            return Some((to, if is_same { Scope::Same } else { Scope::Different }));
        }
        let (label, scope) =
            self.below(argument).map_or((argument, Scope::Label), |it| (it, Scope::Qeq));
        Some((*self.heads(label).first()?, scope))
    }
}

impl Dmrs {
    pub fn new(mrs: &Mrs) -> Dmrs {
        let (converter, mut links) = (Converter(mrs), Vec::new());
        for (from, relation) in mrs.relations.iter().enumerate() {
            for (role, variable) in arguments(relation) {
                if let Some((to, scope)) = converter.target(from, variable) {
                    links.push(Link { from, to, role: role.into(), scope, variable });
                }
            }
            // A label that no argument accounts for is shared by a link of its own.
            if let Some(label) = converter.label(from)
                && let [head, others @ ..] = &converter.heads(label)[..]
                && others.contains(&from)
            {
                let role = "MOD".into();
                links.push(Link { from, to: *head, role, scope: Scope::Same, variable: label });
            }
        }
        let top = mrs.top.map(|top| converter.below(top).unwrap_or(top));
        Dmrs {
            top: top.and_then(|label| converter.heads(label).first().copied()),
            index: mrs.index.and_then(|index| converter.owner(index)),
            links,
        }
    }
}

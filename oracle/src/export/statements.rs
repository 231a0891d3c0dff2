//! The statements of a typed grammar, taken apart into facts. Their descriptions stay as written.

use grimoire_engine::Set;
use grimoire_engine::term::Atom;
use grimoire_formats::ale::{Kind, Statement};

use super::Exporter;
use super::control::Mentions;
use crate::term::{Term, atom, conjunction, fresh, list, number, skeleton, term};

const KINDS: [Kind; 10] = [
    Kind::Macro,
    Kind::FunctionDeclaration,
    Kind::Function,
    Kind::Constraint,
    Kind::Clause,
    Kind::Entry,
    Kind::LexicalRule,
    Kind::Rule,
    Kind::Empty,
    Kind::ForAll,
];

/// The two sides of an operator that may be left out, with `true` for the second.
fn with_goal(written: &Term, operator: &str) -> [Term; 2] {
    match written.parts() {
        (name, [left, right]) if name == operator => [left.clone(), right.clone()],
        _ => [written.clone(), atom("true")],
    }
}

/// `Description goal Goal`, where the operator may sit on any one conjunct.
fn consequent(written: &Term) -> [Term; 2] {
    let mut parts = written.conjuncts();
    let Some(at) = parts.iter().position(|part| part.indicator() == ("goal", 2)) else {
        return [written.clone(), atom("true")];
    };
    let mut goals = parts.split_off(at);
    let [description, goal] = with_goal(&goals[0], "goal");
    parts.push(description);
    goals[0] = goal;
    [conjunction(parts), conjunction(goals)]
}

/// `gr_function(Call, Result, Goal)`, for a relation with its result at this position.
fn function(name: &'static str, relation: &'static str, arity: usize, result: usize) -> Term {
    let inputs = (0..arity).filter(|&position| position != result).map(fresh);
    term("gr_function", [term(name, inputs), fresh(result), skeleton(relation, arity)])
}

/// Reads `name(+, -)` or `name/2`.
fn declared_function(head: &Term) -> Option<Term> {
    let (name, modes) = head.parts();
    match (modes.iter().position(|mode| *mode == atom("-")), head.parts()) {
        (Some(result), _) => Some(function(name, name, modes.len(), result)),
        (None, ("/", [name, Term::Number(arity)])) => {
            let (name, arity) = (name.parts().0, arity.parse::<usize>().ok()?);
            Some(function(name, name, arity, arity.checked_sub(1)?))
        }
        _ => None,
    }
}

/// Descriptions and bodies may use `|` for `;`.
fn without_bars(written: &Term) -> Term {
    match written.parts() {
        ("a_" | "prolog", [_]) => written.clone(),
        ("|", sides @ [_, _]) => without_bars(&term(";", sides.to_vec())),
        _ => written.map(without_bars),
    }
}

impl Exporter<'_> {
    pub(super) fn statements(&mut self) {
        if !self.has_statements() {
            return;
        }
        let (grammar, mut mentions) = (self.grammar, Mentions::default());
        let all = KINDS.into_iter().flat_map(|kind| grammar.statements(kind));
        for (position, statement) in all.enumerate() {
            let Some(written) = self.statement(statement) else { continue };
            let is_repeated = |head: &Term| mentions.contains_key(&head.indicator());
            match written.parts() {
                (":=", [head, _]) if is_repeated(head) => continue,
                ("if" | "+++>" | "macro" | ":=", [head, body]) => {
                    let parts = head.arguments().iter().chain([body]).flat_map(Term::subterms);
                    mentions
                        .entry(head.indicator())
                        .or_default()
                        .extend(parts.map(Term::indicator));
                }
                _ => {}
            }
            match self.facts(&written, position) {
                Some(facts) => facts.into_iter().for_each(|fact| self.add(fact)),
                None => self.omit(format!("the statement at {}", statement.span)),
            }
        }
        let lex = ("lex", 2);
        if !mentions.contains_key(&lex) && mentions.values().any(|all: &Set<_>| all.contains(&lex))
        {
            let head = term("lex", [term("a_", [fresh(0)]), fresh(1)]);
            self.add(term("gr_clause", [head, skeleton("gr_lexical_entry", 2)]));
        }
        self.add(term("gr_lexical_rule_depth", [number(grammar.declared.lexical_rule_depth)]));
        if grammar.declared.subtype_covering {
            self.add(atom("gr_covering"));
        }
        self.relation_controls(&mentions);
        self.parse_goal();
    }

    fn statement(&mut self, statement: &Statement) -> Option<Term> {
        let written = self.written(&*statement.source, statement.term())?;
        Some(self.body(&written))
    }

    /// A statement or a query, with its `prolog/1` hooks made ready for the hosts.
    pub fn body(&mut self, written: &Term) -> Term {
        self.with_hooks(&without_bars(written))
    }

    fn with_hooks(&mut self, written: &Term) -> Term {
        match written.parts() {
            ("a_", [_]) => written.clone(),
            ("prolog", [_]) => written.map(|hook| self.goal(hook)),
            _ => written.map(|part| self.with_hooks(part)),
        }
    }

    fn facts(&mut self, statement: &Term, position: usize) -> Option<Vec<Term>> {
        let (operator, parts) = statement.parts();
        let fact = match (operator, parts) {
            ("if", _) => term("gr_clause", parts.to_vec()),
            ("--->", _) => term("gr_entry", parts.to_vec()),
            ("empty", _) => term("gr_empty", parts.to_vec()),
            ("macro" | ":=", [head, body]) => {
                let passing = atom(if operator == ":=" { "shared" } else { "text" });
                term("gr_macro", [head.clone(), passing, body.clone()])
            }
            ("fun", [heads]) => return heads.conjuncts().iter().map(declared_function).collect(),
            ("+++>", [head, result]) => {
                let (name, arity) = head.indicator();
                let relation = Atom::new(&format!("{name}+++>")).name();
                let head = term(relation, head.arguments().iter().chain([result]).cloned());
                let clause = term("gr_clause", [head, atom("true")]);
                return Some(vec![function(name, relation, arity + 1, arity), clause]);
            }
            ("cons" | "*>", [antecedent, right]) => {
                let kind = atom(if operator == "cons" { "cons" } else { "principle" });
                let start = [number(position), kind, antecedent.clone()];
                term("gr_constraint", start.into_iter().chain(consequent(right)))
            }
            ("lex_rule", [_, rule]) => self.lexical_rule(rule)?,
            ("rule", [name, rule]) => {
                let ("===>", [mother, items]) = rule.parts() else { return None };
                let items: Option<Vec<_>> = items.conjuncts().iter().map(item).collect();
                term("gr_rule", [name.clone(), mother.clone(), list(items?)])
            }
            ("forall", [_, action]) => {
                let [subject, goal] = with_goal(action, "do");
                let kind = atom(if subject.parts().0 == "rule" { "rule" } else { "entry" });
                term("gr_for_all", [&[kind], subject.arguments(), &[goal]].concat())
            }
            _ => return None,
        };
        Some(vec![fact])
    }

    fn lexical_rule(&mut self, rule: &Term) -> Option<Term> {
        let [rule, morphs] = with_goal(rule, "morphs");
        let [mapping, goal] = with_goal(&rule, "if");
        let [input, output] = with_goal(&mapping, "**>");
        let change = |alternative: &Term| {
            let [change, guard] = with_goal(alternative, "when");
            let ("becomes", [from, to]) = change.parts() else { return None };
            Some(term("change", [from.clone(), to.clone(), self.goal(&guard)]))
        };
        let changes: Option<Vec<_>> = morphs.conjuncts().iter().map(change).collect();
        Some(term("gr_lexical_rule", [input, goal, output, list(changes?)]))
    }

    /// A reading shows the first argument that is not the words.
    fn parse_goal(&mut self) {
        let declaration = self.grammar.declared.parse_goal.as_ref();
        let declaration = declaration.filter(|_| self.grammar.compiled.phrases.is_none());
        let Some(declaration) = declaration.and_then(|it| self.statement(it)) else { return };
        let [described, body] = declaration.arguments() else { return };
        let [words, terms, shown] = [0, 1, 2].map(fresh);
        let mut unshown = Some(shown.clone());
        let body = with_arguments(body, |argument| unshown.take_if(|_| argument != described));
        let body = term(",", [term("=", [described.clone(), terms.clone()]), body]);
        let goal = [term("gr_typed_words", [words.clone(), terms]), term("gr_prove", [body])];
        self.add(term("gr_parse_goal", [words, shown, term(",", goal)]));
    }
}

/// A body in which the arguments of the calls at the top have the names that `name` gives them.
pub fn with_arguments(body: &Term, mut name: impl FnMut(&Term) -> Option<Term>) -> Term {
    let is_call = |goal: &Term| {
        !matches!(goal.indicator(), (";" | "|" | "->" | "*->" | "when", 2) | ("\\+" | "prolog", 1))
    };
    let mut named = |argument: &Term| {
        name(argument).map_or_else(|| argument.clone(), |name| term(",", [name, argument.clone()]))
    };
    let goals = body.conjuncts().into_iter();
    conjunction(
        goals.map(|goal| if is_call(&goal) { goal.map(&mut named) } else { goal }).collect(),
    )
}

/// Reads `cat> D` and its like. ALE 3's operators make `(cat>f):v` of `cat> f:v`.
fn item(written: &Term) -> Option<Term> {
    let (mark, content) = match written.parts() {
        (">", [mark, content]) => (mark, content.clone()),
        (":", [left, value]) => {
            let (">", [mark, feature]) = left.parts() else { return None };
            (mark, term(":", [feature.clone(), value.clone()]))
        }
        _ => return None,
    };
    let kind = match mark.parts().0 {
        "sem_head" => "cat",
        "sem_goal" => "goal",
        other => other,
    };
    Some(term(kind, [content]))
}

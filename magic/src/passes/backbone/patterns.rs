//! Reading the clauses of a relation as patterns over lists whose members are left open.

use grimoire_engine::Set;
use grimoire_engine::program::{PredicateId, Program};
use grimoire_engine::term::{Cell, Heap, Terms, atoms};

use crate::TypedLists;
use crate::passes::descriptions::{describe_all, head_and_body};

/// Relations that join lists are small. Larger ones are not looked into.
const MAX_CLAUSES: usize = 16;
const MAX_MEMBERS: usize = 4;

/// What a term is known to be as a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ListForm {
    Empty,
    Cons {
        first: Cell,
        rest: Cell,
    },
    /// Any list, or any but the empty one.
    Open {
        is_nonempty: bool,
    },
    /// Something else, or a list of a special type.
    Other,
}

pub fn list_form(lists: TypedLists, heap: &Heap, term: Cell) -> ListForm {
    let (signature, head) = (heap.signature(), heap.head(term));
    if !head.is_node() {
        return ListForm::Other;
    }
    let (own, nonempty) = (head.to_type(), signature.feature(lists.first).introduced_by);
    let parts = signature.peek(heap, term, lists.first).zip(signature.peek(heap, term, lists.rest));
    match parts {
        _ if own == lists.empty => ListForm::Empty,
        Some((first, rest)) if own == nonempty => ListForm::Cons { first, rest },
        None if signature.subsumes(own, nonempty) => {
            ListForm::Open { is_nonempty: !signature.subsumes(own, lists.empty) }
        }
        _ => ListForm::Other,
    }
}

/// A variable of a clause, known by its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Word(Cell),
    List { node: Cell, is_nonempty: bool },
}

/// An argument: some words, and then perhaps a list.
pub type Pattern = Vec<Variable>;

#[derive(Clone)]
pub struct ListClause {
    pub head: Vec<Pattern>,
    pub calls: Vec<(PredicateId, Vec<Pattern>)>,
}

#[derive(Clone)]
pub struct ListRelation {
    /// For each argument, whether it is one word and not a list.
    pub is_word: Vec<bool>,
    pub clauses: Vec<ListClause>,
}

pub struct PatternReader<'a> {
    pub program: &'a Program,
    pub lists: TypedLists,
    pub heap: &'a mut Heap,
}

impl PatternReader<'_> {
    /// There is none if some clause looks at a word, or says more than what its lists are made of.
    pub fn relation(&mut self, id: PredicateId) -> Option<ListRelation> {
        let is_word = self.word_arguments(id)?;
        let clauses = self.each_clause(id, |reader, head, goals| {
            let call = |&goal: &Cell| {
                let callee = reader.program.resolve(atoms::TYPED, reader.heap.functor_of(goal)?)?;
                let is_word = reader.word_arguments(callee)?;
                Some((callee, reader.patterns(goal, &is_word)?))
            };
            let calls = goals.iter().map(call).collect::<Option<_>>()?;
            Some(ListClause { head: reader.patterns(head, &is_word)?, calls })
        })?;
        Some(ListRelation { is_word, clauses })
    }

    /// Reads each clause whose descriptions can be satisfied, given its head and its other goals.
    fn each_clause<T>(
        &mut self,
        id: PredicateId,
        mut read: impl FnMut(&mut Self, Cell, &[Cell]) -> Option<T>,
    ) -> Option<Vec<T>> {
        let clauses = &self.program.predicate(id).clauses;
        if clauses.is_empty() || clauses.len() > MAX_CLAUSES {
            return None;
        }
        let mut all = Vec::new();
        for clause in clauses {
            let mark = self.heap.mark();
            let woken = self.heap.woken_mut().len();
            let term = self.heap.thaw(&clause.term);
            let [head, body] = head_and_body(self.heap, term);
            let goals = describe_all(self.heap, body);
            let is_constrained = self.heap.woken_mut().len() > woken;
            let result =
                goals.map(|goals| if is_constrained { None } else { read(self, head, &goals) });
            self.heap.release(mark);
            if let Some(result) = result {
                all.push(result?);
            }
        }
        Some(all)
    }

    /// An argument is a word if some clause puts it into a list.
    fn word_arguments(&mut self, id: PredicateId) -> Option<Vec<bool>> {
        let by_clause = self.each_clause(id, |reader, head, _| {
            let arguments = reader.heap.arguments(head);
            let lists = arguments.iter().filter_map(|&argument| reader.list(argument));
            let members: Set<_> = lists.flatten().filter_map(Variable::word).collect();
            let is_member =
                |&argument: &Cell| reader.word(argument).is_some_and(|it| members.contains(&it));
            Some(arguments.iter().map(is_member).collect::<Vec<_>>())
        })?;
        let arguments = 0..self.program.predicate(id).functor.arity();
        Some(arguments.map(|at| by_clause.iter().any(|clause| clause[at])).collect())
    }

    fn patterns(&self, literal: Cell, is_word: &[bool]) -> Option<Vec<Pattern>> {
        let arguments = self.heap.arguments(literal).into_iter().zip(is_word);
        let pattern = |(argument, &is_word)| match is_word {
            true => Some(vec![Variable::Word(self.word(argument)?)]),
            false => self.list(argument),
        };
        arguments.map(pattern).collect()
    }

    /// The variable of a word that is left open, as `X` or as `a_ X`.
    fn word(&self, term: Cell) -> Option<Cell> {
        let [inner] = self.heap.split(term, atoms::ATOMIC_TYPE).unwrap_or([term]);
        self.heap.head(inner).is_variable().then(|| self.heap.resolve(inner))
    }

    fn list(&self, mut term: Cell) -> Option<Pattern> {
        let mut pattern = Vec::new();
        while pattern.len() <= MAX_MEMBERS {
            match list_form(self.lists, self.heap, term) {
                ListForm::Empty => return Some(pattern),
                ListForm::Cons { first, rest } => {
                    pattern.push(Variable::Word(self.word(first)?));
                    term = rest;
                }
                ListForm::Open { is_nonempty } => {
                    pattern.push(Variable::List { node: self.heap.resolve(term), is_nonempty });
                    return Some(pattern);
                }
                ListForm::Other => return None,
            }
        }
        None
    }
}

impl Variable {
    fn word(self) -> Option<Cell> {
        match self {
            Variable::Word(node) => Some(node),
            Variable::List { .. } => None,
        }
    }

    /// How many words it stands for at least.
    pub fn least_length(self) -> usize {
        match self {
            Variable::Word(_) | Variable::List { is_nonempty: true, .. } => 1,
            Variable::List { .. } => 0,
        }
    }
}

//! Following the words of one clause's head into its literals.
//!
//! The walk starts at the head's list. At each node it takes the literal whose piece starts there,
//! or the goal that joins lists into it, or else the list's first word. For
//!
//! ```text
//! s(phon:P) if np(phon:A), vp(phon:B), append(A, [a_ too|B], P).
//! ```
//!
//! it takes the goal at `P`, the literal at `A`, the word `too`, and the literal at `B`.
//!
//! Invariant: each piece of a literal and each goal is taken at most once, so the daughters' words
//! are disjoint parts of the head's.

use grimoire_engine::program::PredicateId;
use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Cell, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use super::Reason;
use super::layouts::path_to;
use super::patterns::{ListForm, list_form};
use super::prover::Prover;
use super::words::{DaughterPiece, Join, JoinKind, Words};

type Sequence = Vec<Words<DaughterPiece>>;

/// The lists at the two ends of a piece. A plain list has no second one.
#[derive(Clone, Copy)]
pub struct Ends {
    pub start: Cell,
    pub end: Option<Cell>,
}

/// A parse type literal.
pub struct Literal {
    /// Its place among the goals.
    pub goal: usize,
    pub relation: PredicateId,
    pub sign: Cell,
    /// Its pieces, each with whether it has been taken.
    pieces: Vec<(Ends, bool)>,
    daughter: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Daughter {
    /// By its place in [`Trace::literals`].
    Literal(usize),
    /// A member of a list that belongs to no literal.
    Word(Cell),
}

/// What a clause says of its lists besides how they are joined.
#[derive(Clone)]
pub enum Condition {
    /// Some of these daughters have words.
    NotEmpty(Vec<DaughterPiece>),
    /// This daughter has one word.
    OneWord(usize),
    Other,
}

/// Why a walk ended early.
pub enum Halt {
    /// Nothing says where the words of this list come from.
    Unknown(Cell),
    /// The layouts have changed, so the walk must start again.
    Revised,
    Unsatisfiable,
    Refused(Reason),
}

#[derive(Default)]
pub struct Trace {
    pub literals: Vec<Literal>,
    /// In the order in which they were taken.
    pub daughters: Vec<Daughter>,
    /// The goals that join lists: each one's place among the goals, its kind and its whole.
    pub joins: Vec<(usize, JoinKind, Cell)>,
    /// The nodes of the lists that were passed, and the variables for the literals' words.
    pub word_nodes: Vec<Cell>,
    pub conditions: Vec<Condition>,
    /// An expression for each piece of the head.
    pub words: Vec<Words<DaughterPiece>>,
}

pub struct Tracer<'p, 'a> {
    prover: &'p mut Prover<'a>,
    goals: &'p [Cell],
    trace: Trace,
}

/// The ends of each piece of a sign, unless the sign cannot have them.
pub fn ends_of(prover: &mut Prover, relation: PredicateId, sign: Cell) -> Option<Vec<Ends>> {
    let heap = &mut prover.machine.heap;
    let mut all = Vec::new();
    for piece in prover.layouts.of(relation) {
        let start = heap.value_at(sign, &piece.start)?;
        let end = match &piece.end {
            Some(path) => Some(heap.value_at(sign, path)?),
            None => None,
        };
        all.push(Ends { start, end });
    }
    Some(all)
}

impl<'p, 'a> Tracer<'p, 'a> {
    /// Traces the pieces of a head through the goals of its body.
    pub fn run(
        prover: &'p mut Prover<'a>,
        head: &[Ends],
        goals: &'p [Cell],
    ) -> Result<Trace, Halt> {
        let mut tracer = Tracer { prover, goals, trace: Trace::default() };
        tracer.find_literals()?;
        for &ends in head {
            let mut sequence = Vec::new();
            tracer.walk(ends, &mut sequence)?;
            if let Some(end) = ends.end {
                tracer.pass(end, &[], false);
            }
            tracer.trace.words.push(Words::Sequence(sequence));
        }
        tracer.take_empty_pieces()?;
        Ok(tracer.trace)
    }

    fn heap(&self) -> &Heap {
        &self.prover.machine.heap
    }

    fn form(&self, list: Cell) -> ListForm {
        list_form(self.prover.lists, self.heap(), list)
    }

    fn is_same(&self, left: Cell, right: Cell) -> bool {
        self.heap().identical(left, right)
    }

    fn find_literals(&mut self) -> Result<(), Halt> {
        for (goal, &term) in self.goals.iter().enumerate() {
            let Some(relation) = self.prover.literal_relation(term) else { continue };
            let sign = self.heap().argument(term, 0);
            let pieces = ends_of(self.prover, relation, sign).ok_or(Halt::Unsatisfiable)?;
            let pieces = pieces.into_iter().map(|ends| (ends, false)).collect();
            self.trace.literals.push(Literal { goal, relation, sign, pieces, daughter: None });
        }
        Ok(())
    }

    /// Appends the words from one list up to another, or up to the end.
    fn walk(&mut self, Ends { start, end }: Ends, sequence: &mut Sequence) -> Result<(), Halt> {
        let mut list = start;
        loop {
            let is_at_end = end.is_some_and(|end| self.is_same(list, end));
            if let Some((literal, piece)) = self.piece_at(list, end, is_at_end) {
                let leaf = self.take(literal, piece, sequence);
                self.pass(list, &[leaf], false);
                let Some(rest) = self.trace.literals[literal].pieces[piece].0.end else {
                    return Ok(());
                };
                if end.is_none() && !self.prover.is_at_start {
                    // The list that follows the daughter is then not the rest of the input.
                    self.trace.conditions.push(Condition::Other);
                }
                list = rest;
                continue;
            }
            if is_at_end {
                return Ok(());
            }
            if let Some((goal, join)) = self.join_at(list, end) {
                return with_stack(|| {
                    self.take_join(goal, join, Ends { start: list, end }, sequence)
                });
            }
            let form = self.form(list);
            self.look_for_piece(list, form)?;
            let is_cycle = self.trace.word_nodes.contains(&self.heap().resolve(list));
            match form {
                ListForm::Empty if end.is_none() => {
                    self.pass(list, &[], true);
                    return Ok(());
                }
                ListForm::Cons { first, rest } if !is_cycle => {
                    self.pass(list, &[], true);
                    list = self.take_member(list, first, sequence).unwrap_or(rest);
                }
                _ => return Err(Halt::Unknown(list)),
            }
        }
    }

    /// Notes a list node, and what it says of the leaves that it is made of. `is_spelled` is set if
    /// the walk accounts for what the node holds.
    fn pass(&mut self, list: Cell, leaves: &[DaughterPiece], is_spelled: bool) {
        let condition = match self.form(list) {
            _ if is_spelled => None,
            ListForm::Open { is_nonempty: false } => None,
            ListForm::Open { is_nonempty: true } => Some(Condition::NotEmpty(leaves.to_vec())),
            _ => Some(self.one_word(list, leaves)),
        };
        self.trace.conditions.extend(condition);
        let node = self.heap().resolve(list);
        self.trace.word_nodes.push(node);
    }

    /// The condition that a daughter's list of known form makes.
    fn one_word(&mut self, list: Cell, leaves: &[DaughterPiece]) -> Condition {
        if let ([leaf], ListForm::Cons { first, rest }) = (leaves, self.form(list))
            && self.form(rest) == ListForm::Empty
        {
            let [word] = self.heap().split(first, atoms::ATOMIC_TYPE).unwrap_or([first]);
            if self.heap().head(word).is_variable() {
                let nodes = [word, rest].map(|term| self.heap().resolve(term));
                self.trace.word_nodes.extend(nodes);
                return Condition::OneWord(leaf.daughter);
            }
        }
        Condition::Other
    }

    fn free_pieces(&self) -> impl Iterator<Item = ((usize, usize), Ends)> {
        self.trace.literals.iter().enumerate().flat_map(|(literal, own)| {
            let free = own.pieces.iter().enumerate().filter(|(_, (_, is_taken))| !is_taken);
            free.map(move |(piece, &(ends, _))| ((literal, piece), ends))
        })
    }

    /// A piece that starts with a list. An empty difference goes first, as it leaves the walk there.
    fn piece_at(&self, list: Cell, end: Option<Cell>, is_at_end: bool) -> Option<(usize, usize)> {
        let here = || self.free_pieces().filter(|(_, ends)| self.is_same(ends.start, list));
        let empty = here().find(|(_, ends)| ends.end.is_some_and(|own| self.is_same(own, list)));
        let fits = |ends: Ends| !is_at_end && (ends.end.is_some() || end.is_none());
        empty.or_else(|| here().find(|&(_, ends)| fits(ends))).map(|(place, _)| place)
    }

    fn take(&mut self, literal: usize, piece: usize, sequence: &mut Sequence) -> DaughterPiece {
        let (own, daughters) = (&mut self.trace.literals[literal], &mut self.trace.daughters);
        own.pieces[piece].1 = true;
        let daughter = *own.daughter.get_or_insert_with(|| {
            daughters.push(Daughter::Literal(literal));
            daughters.len() - 1
        });
        sequence.push(Words::Leaf(DaughterPiece { daughter, piece }));
        DaughterPiece { daughter, piece }
    }

    /// Takes the first member of a list as a word of the clause's own, unless it begins the words
    /// that a literal spells out. In that case it returns the list after those.
    fn take_member(&mut self, list: Cell, first: Cell, sequence: &mut Sequence) -> Option<Cell> {
        let lists = self.free_pieces().filter(|(_, ends)| ends.end.is_none());
        let mut spelled = lists.filter_map(|(at, it)| Some((at, it, self.after(it.start, list)?)));
        let found = spelled.next();
        drop(spelled);
        let Some(((literal, piece), ends, rest)) = found else {
            self.take_word(first, sequence);
            return None;
        };
        let leaf = self.take(literal, piece, sequence);
        self.pass(ends.start, &[leaf], false);
        Some(rest)
    }

    /// What follows in a list after the members of a shorter one, which must have some.
    fn after(&self, mut prefix: Cell, mut list: Cell) -> Option<Cell> {
        // The bound is for cyclic lists.
        for length in 0..self.heap().top() {
            match (self.form(prefix), self.form(list)) {
                (ListForm::Empty, _) if length > 0 => return Some(list),
                (ListForm::Cons { first, rest }, ListForm::Cons { first: own, rest: later })
                    if self.is_same(first, own) =>
                {
                    prefix = rest;
                    list = later;
                }
                _ => break,
            }
        }
        None
    }

    fn take_word(&mut self, word: Cell, sequence: &mut Sequence) {
        sequence
            .push(Words::Leaf(DaughterPiece { daughter: self.trace.daughters.len(), piece: 0 }));
        self.trace.daughters.push(Daughter::Word(word));
    }

    /// A goal that is not yet taken and makes this list of others.
    fn join_at(&mut self, list: Cell, end: Option<Cell>) -> Option<(usize, Join)> {
        for (goal, &term) in self.goals.iter().enumerate() {
            let is_taken = self.trace.joins.iter().any(|&(taken, ..)| taken == goal);
            if is_taken || self.trace.literals.iter().any(|literal| literal.goal == goal) {
                continue;
            }
            let Some((relation, arguments)) = self.prover.reach.callee(self.heap(), term) else {
                continue;
            };
            for (whole, &argument) in arguments.iter().enumerate() {
                if self.is_same(argument, list)
                    && let Some(join) = self.join_of(relation, whole)
                    && (end.is_none() || ends_in_list(&join))
                {
                    return Some((goal, join));
                }
            }
        }
        None
    }

    /// Unless it is an exact concatenation, a relation without recursion says more when unfolded.
    fn join_of(&mut self, relation: PredicateId, whole: usize) -> Option<Join> {
        let join = self.prover.join(relation, whole)?;
        let is_exact = join.kind == JoinKind::Concatenation;
        (is_exact || self.prover.reach.is_recursive(relation)).then_some(join)
    }

    fn take_join(
        &mut self,
        goal: usize,
        join: Join,
        whole: Ends,
        sequence: &mut Sequence,
    ) -> Result<(), Halt> {
        self.trace.joins.push((goal, join.kind, whole.start));
        if join.kind == JoinKind::PartialConcatenation {
            self.trace.conditions.push(Condition::Other);
        }
        let arguments = self.prover.reach.callee(self.heap(), self.goals[goal]).map(|it| it.1);
        let arguments = arguments.unwrap_or_default();
        let mut parts = Vec::new();
        for (number, part) in join.parts.iter().enumerate() {
            let (argument, mut own) = (arguments[part.argument], Vec::new());
            if part.is_word {
                self.take_word(argument, &mut own);
            } else {
                let end = if number + 1 == join.parts.len() { whole.end } else { None };
                self.walk(Ends { start: argument, end }, &mut own)?;
            }
            parts.push(own);
        }
        let first = sequence.len();
        if join.kind.concatenates() {
            sequence.extend(parts.into_iter().flatten());
        } else {
            let parts = parts.into_iter().map(Words::Sequence).collect();
            sequence.push(Words::Rearranged(Box::new(join), parts));
        }
        match self.form(whole.start) {
            ListForm::Open { is_nonempty: false } => self.pass(whole.start, &[], true),
            _ => {
                let leaves: Vec<_> = sequence[first..].iter().flat_map(Words::leaves).collect();
                self.pass(whole.start, &leaves, false);
            }
        }
        Ok(())
    }

    /// Looks for a list in the literals, at a path that is not known to hold words. A relation that
    /// has pieces already gets one more only if nothing else can account for the list.
    fn look_for_piece(&mut self, list: Cell, form: ListForm) -> Result<(), Halt> {
        for index in 0..self.trace.literals.len() {
            let Literal { relation, sign, .. } = self.trace.literals[index];
            let is_new = self.trace.literals[index].pieces.is_empty();
            let holds_words = |_: &[Feature], node| match form {
                ListForm::Cons { .. } if is_new => {
                    self.is_same(node, list) || self.after(node, list).is_some()
                }
                _ => self.is_same(node, list),
            };
            if (is_new || matches!(form, ListForm::Open { .. }))
                && let Some(path) = path_to(self.prover.lists, self.heap(), sign, holds_words)
                && self.prover.layouts.add_piece(relation, path)
            {
                return Err(Halt::Revised);
            }
        }
        Ok(())
    }

    /// A piece that has no part in the head's words must be empty. It then stands after the others.
    fn take_empty_pieces(&mut self) -> Result<(), Halt> {
        let free: Vec<_> = self.free_pieces().collect();
        let mut sequence = Vec::new();
        for ((literal, piece), Ends { start, end }) in free {
            let is_empty = match end {
                Some(end) => self.is_same(start, end),
                None => self.form(start) == ListForm::Empty,
            };
            if !is_empty {
                return Err(Halt::Refused(Reason::WordsLeftOut(
                    self.trace.literals[literal].relation,
                )));
            }
            self.take(literal, piece, &mut sequence);
            self.trace.conditions.push(Condition::Other);
        }
        if let Some(Words::Sequence(last)) = self.trace.words.last_mut() {
            last.append(&mut sequence);
        }
        Ok(())
    }
}

/// Whether the whole ends in the very list that is the last part, as a difference needs.
fn ends_in_list(join: &Join) -> bool {
    join.kind.concatenates() && join.parts.last().is_some_and(|part| !part.is_word)
}

//! The abstract machine: a top-down interpreter with coroutining (Minnen 1999, section 3.3), after
//! Warren (1983), with continuations on the heap (Tarau 1991).
//!
//! A continuation is a term: a chain of frames that each hold a return address and the live
//! variables. So the collector needs no special case for it, and the bottom-up evaluator can store
//! the rest of a clause in a table as it would any term.
//!
//! The machine knows nothing of tables or files. It *stops* where one is needed, its host looks at
//! the arguments and the continuation, says how to go on, and runs it again. Runs nest: a
//! [`Barrier`] is a floor that backtracking, exceptions and the collector do not go below, so the
//! host's terms from before it stay valid.

mod alarm;
mod assign;
mod attempts;
mod attributes;
mod cancel;
mod cells;
mod choice;
mod cleanup;
mod closure;
mod collect;
mod control;
mod dynamic;
mod enter;
mod evaluate;
mod exception;
mod flat;
mod frames;
mod index;
mod level;
mod limits;
mod link;
mod memory;
mod message;
mod observe;
mod occurs;
mod operands;
mod quick;
mod rows;
mod run;
mod runaway;
mod shortcut;
mod special;
mod step;
mod suspend;

use std::any::{Any, TypeId};
use std::sync::Arc;

use crate::Map;
use crate::program::{Code, Database, PredicateId, Program};
use crate::syntax::Syntax;
use crate::term::{Address, Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
pub use alarm::Deadline;
pub use cancel::Cancel;
pub use choice::Barrier;
pub use exception::{Exception, Outcome, Raise};
pub use level::Pruning;
pub use limits::{Limit, Limits};
pub use link::Tabled;
pub use observe::{Event, Observer, Port};
pub use special::Special;

/// Why the machine stopped. After all but `Exhausted`, running it again fails, unless the host has
/// said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Solved,
    /// There are no more choices above the barrier, and the heap is as it was then.
    Exhausted,
    /// A [`crate::program::Definition::Host`] predicate was called.
    Host(PredicateId),
    Tabled(PredicateId),
    /// Backtracking reached, and removed, a choice left by [`Machine::push_retry`].
    Retry(u32),
}

/// The first cells of the heap are registers that backtracking restores.
const SUSPENSIONS: Address = 0;
const POSTPONED: Address = 1;
const GLOBALS: Address = 2;
const NOTES: Address = 3;
/// How many such registers are the host's.
pub const NOTE_COUNT: usize = 2;

const FRAME_RETURN: usize = 1;
const FRAME_PARENT: usize = 2;
const FRAME_SLOTS: usize = 3;

/// Marks a path as rare, so that the compiler keeps the inner loop's values in registers at its expense.
#[cold]
#[inline(always)]
fn rarely() {}

pub struct Machine {
    pub heap: Heap,
    pub syntax: Arc<Syntax>,
    pub database: Database,
    pub limits: Limits,
    pub cancel: Cancel,
    /// Calls made, counted in batches.
    calls: u64,
    /// Each run takes a reference. The outer `Arc` keeps that off the cache line that threads share.
    #[allow(clippy::redundant_allocation)]
    program: Arc<Arc<Program>>,
    registers: Vec<Cell>,
    /// The arguments of a call, on their way into the registers.
    passed: Vec<Cell>,
    continuation: Cell,
    /// Where the next run starts.
    next: u32,
    /// The instruction that made the latest call, for messages.
    caller: u32,
    callee: PredicateId,
    /// The module that has just called a transparent predicate.
    context: Option<Atom>,
    stopped: Option<Result<Stop, Raise>>,
    choices: choice::Choices,
    links: link::Links,
    indexes: index::Indexes,
    budget: limits::Budget,
    alarms: Vec<alarm::Alarm>,
    bags: Vec<Vec<Frozen>>,
    observer: Option<Box<dyn Observer>>,
    /// How many calls have been shown to the observer.
    invocations: usize,
    extensions: Map<TypeId, Box<dyn Any + Send>>,
}

impl Machine {
    pub fn new(program: Arc<Program>) -> Machine {
        let mut heap = Heap::new(Arc::clone(&program.signature));
        heap.cells.resize(NOTES + NOTE_COUNT, Cell::NIL);
        heap.cells[POSTPONED] = closure::OFF;
        let continuation =
            heap.compound(atoms::FRAME, &[Cell::index(Code::SOLVED as usize), Cell::NIL]);
        let lasting = heap.compound(atoms::TUPLE, &[Cell::NIL]);
        debug_assert_eq!(lasting, Machine::LASTING_TERM);
        let mut machine = Machine {
            heap,
            syntax: Arc::clone(&program.syntax),
            database: program.database.clone(),
            limits: Limits::default(),
            cancel: Cancel::default(),
            calls: 0,
            registers: vec![Cell::NIL; program.code.registers],
            passed: Vec::new(),
            program: Arc::new(program),
            continuation,
            next: Code::FAIL,
            caller: 0,
            callee: Special::True.id(),
            context: None,
            alarms: Vec::new(),
            stopped: None,
            choices: choice::Choices::default(),
            links: link::Links::default(),
            indexes: index::Indexes::default(),
            budget: limits::Budget::default(),
            bags: Vec::new(),
            observer: None,
            invocations: 0,
            extensions: Map::default(),
        };
        machine.barrier();
        machine
    }

    #[inline]
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// The program, to add to. This is cheap as long as no one else holds it.
    pub fn program_mut(&mut self) -> &mut Program {
        self.links.forget();
        Arc::make_mut(Arc::make_mut(&mut self.program))
    }

    /// The program, compiled, with the present dynamic clauses and operators, for other workers.
    pub fn snapshot(&mut self) -> Arc<Program> {
        let (database, syntax) = (self.database.clone(), Arc::clone(&self.syntax));
        let program = self.program_mut();
        (program.database, program.syntax) = (database, syntax);
        self.prepare();
        Arc::clone(&self.program)
    }

    /// Brings code, registers and the heap's signature up to date with the program.
    #[inline]
    pub fn prepare(&mut self) {
        if self.links.is_stale() {
            self.relink();
        }
    }

    #[cold]
    fn relink(&mut self) {
        if self.program.needs_compiling() {
            self.program_mut().compile();
        }
        if !Arc::ptr_eq(self.heap.signature(), &self.program.signature) {
            self.heap.set_signature(Arc::clone(&self.program.signature));
        }
        self.reserve_registers(self.program.code.registers);
        self.links.reset(self.program.predicates().len());
    }

    fn reserve_registers(&mut self, count: usize) {
        if self.registers.len() < count {
            self.registers.resize(count, Cell::NIL);
        }
    }

    /// State that a library keeps for each worker, such as its streams.
    pub fn extension<T: Any + Default + Send>(&mut self) -> &mut T {
        let state =
            self.extensions.entry(TypeId::of::<T>()).or_insert_with(|| Box::new(T::default()));
        state.downcast_mut().expect("extensions are filed by their type")
    }

    /// Begins a query. Each `run` then gives its next solution, until `close` ends it.
    pub fn start(&mut self, module: Atom, goal: Cell) -> Barrier {
        let barrier = self.fresh_barrier();
        self.push_call(module, goal);
        self.proceed();
        barrier
    }

    /// Sets a barrier above which no goal is delayed and the continuation is just to stop.
    pub fn fresh_barrier(&mut self) -> Barrier {
        let barrier = self.barrier();
        for register in 0..NOTES + NOTE_COUNT {
            let empty = if register == POSTPONED { closure::OFF } else { Cell::NIL };
            if register != GLOBALS && self.heap.cell(register) != empty {
                self.heap.set(register, empty);
            }
        }
        self.continuation = Cell::pointer(NOTES + NOTE_COUNT);
        barrier
    }

    /// An argument of the call that the machine stopped at.
    #[inline]
    pub fn argument(&self, index: usize) -> Cell {
        self.registers[index]
    }

    pub fn arguments(&self, count: usize) -> &[Cell] {
        &self.registers[..count]
    }

    /// What remains to be done after the call that the machine stopped at.
    #[inline]
    pub fn continuation(&self) -> Cell {
        self.continuation
    }

    #[inline]
    pub fn set_continuation(&mut self, continuation: Cell) {
        self.continuation = self.heap.resolve(continuation);
    }

    /// The next run goes on with the continuation.
    #[inline]
    pub fn proceed(&mut self) {
        self.next = Code::PROCEED;
    }

    /// The next run tries a predicate's clauses on these arguments, whatever control is declared.
    pub fn resolve_clauses(&mut self, predicate: PredicateId, arguments: &[Cell]) {
        self.prepare();
        self.set_arguments(arguments);
        self.next = self.enter_unchecked(predicate);
    }

    /// The next run tries one clause, by its number, on these arguments.
    pub fn resolve_clause(&mut self, predicate: PredicateId, number: usize, arguments: &[Cell]) {
        self.prepare();
        self.set_arguments(arguments);
        self.choices.level = self.choices.stack.len();
        self.next = self.program.predicate(predicate).compiled[number].address;
    }

    #[inline]
    fn set_arguments(&mut self, arguments: &[Cell]) {
        self.reserve_registers(arguments.len());
        self.registers[..arguments.len()].copy_from_slice(arguments);
    }

    /// A goal that calls a predicate by number.
    pub fn goal(&mut self, predicate: PredicateId, arguments: &[Cell]) -> Cell {
        let goal = self.heap.push(Cell::functor(Functor::new(atoms::GOAL, 1 + arguments.len())));
        self.heap.push(Cell::index(predicate.index()));
        self.heap.cells.extend_from_slice(arguments);
        goal
    }

    /// The predicate and the arguments of a term made by [`Machine::goal`].
    pub fn goal_parts(
        program: &Program,
        terms: &(impl Terms + ?Sized),
        goal: Cell,
    ) -> Option<(PredicateId, Vec<Cell>)> {
        terms.functor_of(goal).filter(|functor| functor.name() == atoms::GOAL)?;
        let arguments = terms.arguments(goal);
        let number = usize::try_from(terms.integer_of(*arguments.first()?)?).ok()?;
        let id = (number < program.predicates().len()).then_some(PredicateId(number as u32))?;
        let fits = program.predicate(id).functor.arity() + 1 == arguments.len();
        fits.then(|| (id, arguments[1..].to_vec()))
    }

    /// Puts a goal in front of the continuation. It is called in `user` unless it says otherwise.
    #[inline]
    pub fn push_goal(&mut self, goal: Cell) {
        let parts = [Cell::index(Code::CALL_SAVED as usize), self.continuation, goal];
        self.continuation = self.heap.compound(atoms::FRAME, &parts);
    }

    pub fn push_call(&mut self, module: Atom, goal: Cell) {
        let qualified = self.heap.compound(atoms::COLON, &[Cell::atom(module), goal]);
        self.push_goal(qualified);
    }

    /// Puts a call by number in front of the continuation.
    pub fn push_predicate(&mut self, predicate: PredicateId, arguments: &[Cell]) {
        let goal = self.goal(predicate, arguments);
        self.push_goal(goal);
    }

    /// A term of the host's that backtracking restores. Above a fresh barrier it starts as `[]`.
    #[inline]
    pub fn note(&self, number: usize) -> Cell {
        self.heap.cell(NOTES + number)
    }

    #[inline]
    pub fn set_note(&mut self, number: usize, term: Cell) {
        self.heap.set(NOTES + number, term);
    }

    /// The library's term for `b_setval/2`, which backtracking restores. It starts as `[]`.
    pub fn globals(&self) -> Cell {
        self.heap.cell(GLOBALS)
    }

    pub fn set_globals(&mut self, term: Cell) {
        self.heap.set(GLOBALS, term);
    }

    fn frames(&self) -> impl Iterator<Item = Address> {
        self.frames_from(self.continuation)
    }

    fn frames_from(&self, continuation: Cell) -> impl Iterator<Item = Address> {
        let parent = |frame: &Cell| {
            Some(self.heap.cell(frame.address() + FRAME_PARENT))
                .filter(|parent| parent.is_pointer())
        };
        std::iter::successors(Some(continuation), parent).map(Cell::address)
    }
}

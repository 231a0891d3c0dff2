//! A miss while it is being weighed, with what it would have built.

use grimoire_engine::Set;
use grimoire_engine::term::Atom;

use crate::attempt::Attempt;
use crate::items::Item;
use crate::judge::{self, Tolerance};
use crate::valence::{Argument, Valence};
use crate::walker::{Outcome, Supply, Tracing, Walker};
use crate::{Conflict, Fault, Kind, Mend, Miss, Reason};

/// What went wrong, wherever it did: each clash's last feature with its values in either order, or the
/// name of a goal.
pub(crate) type Diagnosis = Vec<(Option<Atom>, [String; 2])>;

pub(crate) struct Candidate {
    /// The number of its attempt.
    pub attempt: usize,
    pub daughters: Vec<usize>,
    pub fault: Fault,
    pub tolerance: Tolerance,
    /// Equal for equal diagnoses.
    pub diagnosis: usize,
    pub is_root: bool,
    pub positions: Vec<usize>,
    pub mother: Option<Item>,
    pub completes: Option<bool>,
    /// Testing it was abandoned. A test may never end, as when a forgiven list lets a unary rule repeat.
    pub is_given_up: bool,
    /// That of its daughters, and of the rest of the reading once it has completed one.
    pub strain: u32,
    /// What its fault cost by itself. This breaks ties.
    pub own_cost: u32,
    pub mend: Option<Mend>,
    pub has_wrong_complement: bool,
    /// Its conflicts with their origins, once these have been looked for.
    pub traced: Option<Vec<Conflict>>,
}

impl Reason {
    pub(crate) fn conflicts(&self) -> &[Conflict] {
        if let Reason::Clashes(all) = self { all } else { &[] }
    }

    pub(crate) fn diagnosis(&self) -> Diagnosis {
        if let Reason::Goal(name, _) = self {
            return vec![(Some(*name), Default::default())];
        }
        let told = self.conflicts().iter().map(|conflict| {
            let mut values = [conflict.wanted.name.clone(), conflict.found.name.clone()];
            values.sort();
            (conflict.path.last().copied(), values)
        });
        told.collect()
    }
}

impl Candidate {
    /// None if the outcome has no fault.
    pub fn new(
        attempts: &[Attempt],
        attempt: usize,
        Outcome { daughters, fault, mother, tolerance, .. }: Outcome,
        items: &[Item],
    ) -> Option<Candidate> {
        let (kind, mut fault) = (attempts[attempt].kind, fault?);
        let of_daughters = || daughters.iter().map(|&item| &items[item].positions);
        let positions = match &mother {
            Some(mother) if kind != Kind::Root => mother.positions.clone(),
            _ => of_daughters().flatten().copied().collect(),
        };
        let empties = of_daughters().filter(|positions| positions.is_empty()).count();
        fault.cost += judge::EMPTY_DAUGHTER * empties as u32;
        fault.cost += match kind {
            Kind::LexicalRule | Kind::AffixRule => judge::LEXICAL_RULE,
            Kind::Rule | Kind::Clause if daughters.len() == 1 => judge::UNARY_RULE,
            _ => 0,
        };
        let completes = match kind {
            Kind::Root => (fault.cost <= judge::FAR_FETCHED).then_some(true),
            _ => mother.is_none().then_some(false),
        };
        Some(Candidate {
            attempt,
            strain: 0,
            own_cost: fault.cost,
            daughters,
            fault,
            tolerance,
            diagnosis: 0,
            is_root: kind == Kind::Root,
            positions,
            mother,
            completes,
            is_given_up: kind == Kind::Root,
            mend: None,
            has_wrong_complement: false,
            traced: None,
        })
    }

    /// A miss that becomes far-fetched takes back its promise of a reading.
    pub fn add_cost(&mut self, cost: u32) {
        self.fault.cost += cost;
        if self.fault.cost > judge::FAR_FETCHED && self.completes == Some(true) {
            self.completes = None;
            self.is_given_up = true;
            self.mend = None;
        }
    }

    /// Its conflicts with their origins, which are found by applying its rule again.
    pub fn trace(&mut self, walker: &mut Walker, attempts: &[Attempt]) -> &[Conflict] {
        self.traced.get_or_insert_with(|| {
            let attempt = &attempts[self.attempt];
            walker.supply = Supply::Given(self.daughters.iter().map(|&item| vec![item]).collect());
            walker.tracing = Tracing::Clashes;
            let outcomes = walker.apply(attempt, self.tolerance);
            walker.tracing = Tracing::Off;
            let (own, faults) =
                (&self.fault.reason, outcomes.into_iter().filter_map(|it| it.fault));
            let Some(again) =
                faults.into_iter().find(|it| it.reason.diagnosis() == own.diagnosis())
            else {
                return own.conflicts().to_vec();
            };
            let mut conflicts = again.reason.conflicts().to_vec();
            for conflict in &mut conflicts {
                walker.trace(attempts, (attempt, &self.daughters), conflict);
            }
            conflicts
        })
    }

    pub fn into_miss(mut self, similar: usize, walker: &mut Walker, attempts: &[Attempt]) -> Miss {
        if let Reason::Clashes(_) = self.fault.reason {
            let mut conflicts = self.trace(walker, attempts).to_vec();
            // What a sign is comes before what it means, and lies nearer to its top.
            conflicts.sort_by_key(|it| {
                it.found.origin.as_ref().map_or(it.path.len(), |it| it.path.len())
            });
            let mut seen = Set::default();
            conflicts
                .retain(|it| seen.insert((it.path.last().copied(), it.wanted.head, it.found.head)));
            if self.has_wrong_complement {
                conflicts.truncate(judge::MAX_CLASHES);
                conflicts[0].valence = Some(Valence::Wrong(Argument::Complement));
            }
            self.fault.reason = Reason::Clashes(conflicts);
        }
        let Walker { items, solver, tokens, .. } = walker;
        let piece = |&item: &usize| items[item].piece(&mut solver.machine.heap, tokens);
        let Attempt { kind, name, source, .. } = &attempts[self.attempt];
        Miss {
            kind: *kind,
            name: *name,
            source: source.clone(),
            daughters: self.daughters.iter().map(piece).collect(),
            fault: self.fault,
            completes: self.completes,
            mend: self.mend,
            similar,
            strain: self.strain,
        }
    }
}

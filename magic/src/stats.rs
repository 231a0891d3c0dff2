//! Counters of work done, named after Oepen and Callmeier (2000), table 1.1, where they can be.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// Lexical entries found in the input.
    pub entries: u64,
    /// Passive edges in the table.
    pub edges: u64,
    /// Derivations that were packed into an edge already there.
    pub packed: u64,
    /// Partial matches, and stored clause instances that wait for answers.
    pub active_edges: u64,
    pub magic_facts: u64,
    /// Attempts to match an edge with a literal.
    pub tasks: u64,
    pub successful_tasks: u64,
    /// Attempts that a filter spared.
    pub filtered_tasks: u64,
    /// Calls of the unifier on whole edges, in tasks, root tests and unpacking.
    pub unifications: u64,
    /// Whole structures copied.
    pub copies: u64,
    /// Calls on the abstract machine.
    pub calls: u64,
    /// The size of the table and the heap at the end.
    pub bytes: u64,
}

/// The work done for one rule or one tabled relation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RuleStats {
    pub tasks: u64,
    pub successful_tasks: u64,
    pub derivations: u64,
}

impl Stats {
    /// Each counter with its name.
    pub fn counters(&self) -> [(&'static str, u64); 12] {
        self.clone().counters_mut().map(|(name, value)| (name, *value))
    }

    fn counters_mut(&mut self) -> [(&'static str, &mut u64); 12] {
        [
            ("entries", &mut self.entries),
            ("edges", &mut self.edges),
            ("packed", &mut self.packed),
            ("active_edges", &mut self.active_edges),
            ("magic_facts", &mut self.magic_facts),
            ("tasks", &mut self.tasks),
            ("successful_tasks", &mut self.successful_tasks),
            ("filtered_tasks", &mut self.filtered_tasks),
            ("unifications", &mut self.unifications),
            ("copies", &mut self.copies),
            ("calls", &mut self.calls),
            ("bytes", &mut self.bytes),
        ]
    }

    pub fn add(&mut self, other: &Stats) {
        for ((_, total), (_, value)) in self.counters_mut().into_iter().zip(other.counters()) {
            *total += value;
        }
    }
}

//! The bounds that a program sets on its own tables (Grosof and Swift 2013).

/// What a restraint bounds. A size is the number of compounds in one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restrained {
    CallSize,
    AnswerSize,
    AnswerCount,
}

impl Restrained {
    pub const ALL: [Restrained; 3] =
        [Restrained::CallSize, Restrained::AnswerSize, Restrained::AnswerCount];

    /// The flag that sets the bound for all tables.
    pub fn flag(self) -> &'static str {
        match self {
            Restrained::CallSize => "max_table_subgoal_size",
            Restrained::AnswerSize => "max_table_answer_size",
            Restrained::AnswerCount => "max_answers_for_subgoal",
        }
    }

    /// The option of `table` that sets it for one predicate.
    pub fn option(self) -> &'static str {
        match self {
            Restrained::CallSize => "subgoal_abstract",
            Restrained::AnswerSize => "answer_abstract",
            Restrained::AnswerCount => "max_answers",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Restraint {
    pub bound: u32,
    /// Whether a more general call or answer stands in for what passes the bound. If not, that is an error.
    pub generalises: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Restraints([Option<Restraint>; 3]);

impl Restraints {
    #[inline]
    pub fn get(&self, what: Restrained) -> Option<Restraint> {
        self.0[what as usize]
    }

    pub fn set(&mut self, what: Restrained, restraint: Option<Restraint>) {
        self.0[what as usize] = restraint;
    }

    /// Whether they can make an answer undefined.
    pub fn generalise_answers(&self) -> bool {
        let generalises = |what| self.get(what).is_some_and(|restraint| restraint.generalises);
        generalises(Restrained::AnswerSize) || generalises(Restrained::AnswerCount)
    }
}

//! What a program can change about how it is read: its dialect, its flags and its operators.
//!
//! Operators and `double_quotes` belong to a module. A module sees the operators of `user`, and over
//! them those that it has declared or imported.

use std::sync::Arc;

use super::{Fixity, OperatorError, Operators};
use crate::Map;
use crate::term::{Atom, atoms};

/// What text in double quotes reads as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DoubleQuotes {
    #[default]
    Codes,
    Chars,
    Atom,
    String,
}

/// The Prolog that a file was written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Standard Prolog: text in double quotes is a list of codes.
    Iso,
    /// SWI-Prolog 7 and later: text in double quotes is a string.
    Swi,
    /// Scryer Prolog: text in double quotes is a list of characters.
    Scryer,
    /// SICStus Prolog: text in double quotes is a list of codes, and operators belong to no module.
    Sicstus,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: [Dialect; 4] = [Dialect::Iso, Dialect::Swi, Dialect::Scryer, Dialect::Sicstus];

    /// Its name, as `--dialect` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Dialect::Iso => "iso",
            Dialect::Swi => "swi",
            Dialect::Scryer => "scryer",
            Dialect::Sicstus => "sicstus",
        }
    }

    /// The dialect of this name.
    pub fn named(name: &str) -> Option<Dialect> {
        Dialect::ALL.into_iter().find(|dialect| dialect.name() == name)
    }

    /// What text in double quotes is until a program says otherwise.
    pub fn double_quotes(self) -> DoubleQuotes {
        match self {
            Dialect::Iso | Dialect::Sicstus => DoubleQuotes::Codes,
            Dialect::Swi => DoubleQuotes::String,
            Dialect::Scryer => DoubleQuotes::Chars,
        }
    }
}

/// The settings of the module that is being read, or else of the module where queries run.
#[derive(Clone, Debug, Default)]
pub struct Syntax {
    pub operators: Operators,
    pub double_quotes: DoubleQuotes,
    /// Refuses everything that the standard does not allow.
    pub strict_iso: bool,
    pub dialect: Option<Dialect>,
    pub scopes: Scopes,
}

/// The settings of all modules.
#[derive(Clone, Debug)]
pub struct Scopes {
    current: Atom,
    modules: Arc<Map<Atom, Scope>>,
    /// The table as it would be if operators belonged to no module.
    shared: Operators,
}

#[derive(Clone, Debug, Default)]
struct Scope {
    operators: Vec<(u16, Fixity, Atom)>,
    double_quotes: Option<DoubleQuotes>,
    /// The program has set that flag itself, so no dialect changes it.
    has_own_quotes: bool,
}

impl Default for Scopes {
    fn default() -> Scopes {
        Scopes { current: atoms::USER, modules: Arc::default(), shared: Operators::default() }
    }
}

impl Scopes {
    fn of_mut(&mut self, module: Atom) -> &mut Scope {
        Arc::make_mut(&mut self.modules).entry(module).or_default()
    }

    fn declarations(&self, module: Atom) -> impl Iterator<Item = &(u16, Fixity, Atom)> {
        let scopes = [atoms::USER, module].into_iter().filter_map(|it| self.modules.get(&it));
        scopes.flat_map(|scope| &scope.operators)
    }

    fn operators(&self, module: Atom) -> Operators {
        let mut operators = Operators::default();
        for &(priority, fixity, name) in self.declarations(module) {
            // A postfix operator of `user` may stand in the way of a module's infix one.
            operators.define(priority, fixity, name).ok();
        }
        operators
    }

    fn double_quotes(&self, module: Atom) -> Option<DoubleQuotes> {
        self.modules.get(&module)?.double_quotes
    }
}

impl Syntax {
    /// The module whose settings these are.
    pub fn module(&self) -> Atom {
        self.scopes.current
    }

    /// Changes to the settings of a module. A new module reads double quotes as its dialect does,
    /// or else as `user` does.
    pub fn enter(&mut self, module: Atom) {
        let scopes = &mut self.scopes;
        if module == scopes.current {
            return;
        }
        scopes.of_mut(scopes.current).double_quotes = Some(self.double_quotes);
        scopes.current = module;
        self.operators = scopes.operators(module);
        self.double_quotes = scopes
            .double_quotes(module)
            .or(self.dialect.map(Dialect::double_quotes))
            .or(scopes.double_quotes(atoms::USER))
            .unwrap_or_default();
    }

    /// The settings that a module has.
    pub fn of_module(&self, module: Atom) -> Syntax {
        let mut syntax = self.clone();
        syntax.enter(module);
        syntax
    }

    /// Sets the flag `double_quotes`.
    pub fn set_double_quotes(&mut self, double_quotes: DoubleQuotes) {
        self.double_quotes = double_quotes;
        self.scopes.of_mut(self.module()).has_own_quotes = true;
    }

    /// Reads on as a dialect does, or as text of no known dialect is read.
    pub fn set_dialect(&mut self, dialect: Option<Dialect>) {
        let scope = self.scopes.modules.get(&self.module());
        if dialect != self.dialect && !scope.is_some_and(|scope| scope.has_own_quotes) {
            self.double_quotes = dialect.map(Dialect::double_quotes).unwrap_or_default();
        }
        self.dialect = dialect;
    }

    /// What `op/3` does.
    pub fn define_operator(
        &mut self,
        module: Atom,
        priority: u16,
        fixity: Fixity,
        name: Atom,
    ) -> Result<(), OperatorError> {
        let is_global = module == atoms::LIBRARY || self.dialect == Some(Dialect::Sicstus);
        let module = if is_global { atoms::USER } else { module };
        if module == self.module() {
            self.operators.define(priority, fixity, name)?;
        } else {
            self.scopes.operators(module).define(priority, fixity, name)?;
        }
        self.scopes.of_mut(module).operators.push((priority, fixity, name));
        self.scopes.shared.define(priority, fixity, name).ok();
        if module != self.module() {
            self.operators = self.scopes.operators(self.module());
        }
        Ok(())
    }

    /// Whether the program has itself declared an operator of this name that the module sees.
    pub fn declares(&self, name: Atom) -> bool {
        self.scopes.declarations(self.module()).any(|&(.., declared)| declared == name)
    }

    /// These settings with the operators of all modules, unless the dialect keeps those apart.
    /// Text of an unknown dialect may have been written for a Prolog that does not.
    pub fn with_shared_operators(&self) -> Option<Syntax> {
        let has_modules = !self.scopes.modules.keys().all(|&module| module == atoms::USER);
        if self.dialect.is_some() || !has_modules {
            return None;
        }
        Some(Syntax { operators: self.scopes.shared.clone(), ..self.clone() })
    }
}

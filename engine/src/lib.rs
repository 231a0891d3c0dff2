//! Terms, signatures, unification and the abstract machine. Internal to Grimoire.

pub mod arithmetic;
mod compile;
mod hash;
mod limit_check;
pub mod machine;
pub mod program;
pub mod signature;
pub mod source;
mod stack;
pub mod syntax;
pub mod term;

pub use hash::Hasher;
pub use limit_check::{LimitCheck, LimitPassed};
pub use stack::with_stack;
pub type Map<K, V> = std::collections::HashMap<K, V, Hasher>;
pub type Set<T> = std::collections::HashSet<T, Hasher>;

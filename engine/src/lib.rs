//! Terms, signatures, unification and the abstract machine. Internal to Grimoire.

pub mod arithmetic;
mod compile;
mod hash;
mod limit_check;
pub mod machine;
pub mod program;
pub mod signature;
pub mod source;
pub mod syntax;
pub mod term;

pub use hash::Hasher;
pub use limit_check::{LimitCheck, LimitPassed};
pub type Map<K, V> = std::collections::HashMap<K, V, Hasher>;
pub type Set<T> = std::collections::HashSet<T, Hasher>;

/// Runs one level of a recursion whose depth the user's data decides, growing the stack if need be.
#[inline]
pub fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
}

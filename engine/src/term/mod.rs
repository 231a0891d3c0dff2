//! One store and one unifier for Prolog terms and typed feature structures.
//!
//! A term is a [`Cell`]: a constant, or a pointer into a vector of cells. That vector is either a
//! worker's [`Heap`], where terms are bound and unbound, or an immutable [`Frozen`] block. Both are
//! read through [`Terms`].

mod atom;
mod cell;
mod clash;
mod freeze;
mod frozen;
mod functor;
mod heap;
mod holdings;
mod names;
mod node;
mod number;
mod restrictor;
mod revisits;
mod stored;
mod string;
mod subsume;
mod unfill;
mod unify;
mod view;
mod visited;

pub use atom::{Atom, atoms};
pub use cell::{Address, Cell};
pub use clash::Clash;
pub use freeze::{Copying, Cyclic};
pub use frozen::Frozen;
pub use functor::Functor;
pub use heap::{Heap, Mark};
pub use names::Name;
pub use number::Number;
pub use restrictor::Restrictor;
pub use revisits::Revisits;
pub use view::{Terms, View};
pub use visited::Visited;

//! The readers, tested from outside.

mod tdl;

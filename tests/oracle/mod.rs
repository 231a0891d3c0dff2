//! The exported program and the oracle, through the binary.

mod export;
#[cfg(feature = "oracle")]
mod random;
#[cfg(feature = "oracle")]
mod verdicts;

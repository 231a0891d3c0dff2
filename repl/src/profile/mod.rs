//! Profiles: parsing test items, recording what came of each, and comparing two such records.

pub mod compare;
pub mod measure;
pub mod record;
pub mod report;
pub mod semantics;
pub mod suite;

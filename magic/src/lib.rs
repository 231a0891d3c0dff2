//! Magic compilation and bottom-up evaluation. Internal to Grimoire.

//! The term encoding and its check by Scryer Prolog. Internal to Grimoire.

//! Telling how much work was done.

use std::fmt;
use std::time::Duration;

use grimoire_magic::Stats;

#[derive(Clone, Debug, Default)]
pub struct Work {
    pub time: Duration,
    pub stats: Stats,
}

impl fmt::Display for Work {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "time={:.3}ms", self.time.as_secs_f64() * 1000.0)?;
        self.stats.counters().iter().try_for_each(|(name, value)| write!(out, " {name}={value}"))
    }
}

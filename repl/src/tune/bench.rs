//! Races between two parsers, in processor time.
//!
//! The two take turns, so that a busy machine slows both alike, and the fastest pass of each counts.

use std::fmt;
use std::time::{Duration, Instant};

use grimoire_api::items::Item;
use grimoire_api::load::Setup;
use grimoire_api::sentence::Parsed;
use grimoire_engine::machine::Limit;
use grimoire_magic::{Parser, Root};

use crate::profile::measure::timed;

/// The share of the time that a winner must save: the noise that was seen, within these bounds.
const MARGINS: (f64, f64) = (0.05, 0.12);
/// A pass is cut off when it has taken this much of the best's time.
const CUT_OFF: f64 = 1.3;
/// Short passes are repeated until the best parser has used this part of the budget, or this time.
const RACE: (u32, Duration) = (400, Duration::from_millis(60));
/// What any first pass may take, since it also fills caches and builds indexes.
const GRACE: Duration = Duration::from_millis(5);
const LONGEST_BUDGET: Duration = Duration::from_secs(1 << 30);

pub enum Refusal {
    CutOff,
    /// Its time over the best's.
    NoFaster(f64),
    SlowerElsewhere(f64),
    Stopped(String),
    Changes(String),
    OutOfTime,
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Refusal::CutOff => write!(out, "slower, and cut off"),
            Refusal::NoFaster(ratio) => {
                write!(out, "not clearly faster, with {ratio:.2} of the time")
            }
            Refusal::SlowerElsewhere(ratio) => {
                write!(out, "faster on the sample only, with {ratio:.2} of the time on the rest")
            }
            Refusal::Stopped(message) => write!(out, "rejected: {message}"),
            Refusal::Changes(item) => write!(out, "rejected: it changes the readings of `{item}`"),
            Refusal::OutOfTime => write!(out, "the budget ran out"),
        }
    }
}

pub struct Bench<'a> {
    pub setup: &'a Setup,
    root: Option<&'a Root>,
    budget: Duration,
    started: Instant,
}

impl<'a> Bench<'a> {
    pub fn new(setup: &'a Setup, root: Option<&'a Root>, budget: Duration) -> Bench<'a> {
        Bench { setup, root, budget: budget.min(LONGEST_BUDGET), started: Instant::now() }
    }

    /// One of so many parts of the budget.
    pub fn share(&self, parts: u32) -> Duration {
        self.budget / parts
    }

    pub fn is_over(&self) -> bool {
        self.started.elapsed() >= self.budget
    }

    /// Parses an item within some processor time. The parser's own limit goes by the wall clock,
    /// so on a busy machine it can strike early, and is then raised.
    pub fn parse(
        &self,
        parser: &mut Parser,
        item: &Item,
        allowed: Duration,
    ) -> Result<(Parsed, Duration), Refusal> {
        let (mut wall, most) = (allowed * 2 + GRACE, self.setup.options.limits.time);
        while !self.is_over() {
            let left = self.budget.saturating_sub(self.started.elapsed());
            parser.solver.machine.limits.time = wall.min(left).min(most);
            let (parsed, time) = timed(item, parser, self.root);
            match &parsed.parse.stopped {
                _ if time > allowed => return Err(Refusal::CutOff),
                None => return Ok((parsed, time)),
                Some(_) if parsed.parse.limit == Some(Limit::Time) && wall < most => wall *= 4,
                Some(stopped) => return Err(Refusal::Stopped(stopped.message.clone())),
            }
        }
        Err(Refusal::OutOfTime)
    }

    fn pass(
        &self,
        parser: &mut Parser,
        items: &[&Item],
        allowed: Duration,
    ) -> Result<Duration, Refusal> {
        // A pass must not gain from what the last one found out about the same items.
        parser.forget();
        items.iter().try_fold(Duration::ZERO, |used, item| {
            Ok(used + self.parse(parser, item, allowed - used)?.1)
        })
    }

    /// The rival's time over the best's, and the noise in the best's. The rival has two tries at
    /// getting ahead before it is given up.
    fn race(
        &self,
        [rival, best]: [&mut Parser; 2],
        items: &[&Item],
        least_rounds: usize,
    ) -> Result<(f64, f64), Refusal> {
        let (mut times, mut fastest) = (Vec::<Duration>::new(), None);
        let (length, mut used) = (self.share(RACE.0).min(RACE.1), Duration::ZERO);
        loop {
            let time = self.pass(best, items, self.budget)?.max(Duration::from_nanos(1));
            times.insert(times.partition_point(|&other| other < time), time);
            used += time;
            match self.pass(rival, items, time.mul_f64(CUT_OFF)) {
                Ok(time) => fastest = Some(time.min(fastest.unwrap_or(time))),
                Err(Refusal::CutOff) => {}
                Err(refusal) => return Err(refusal),
            }
            let ratio = fastest.map(|fastest| fastest.div_duration_f64(times[0]));
            let is_ahead = ratio.is_some_and(|ratio| ratio < 1.0);
            let is_long_enough = used >= if is_ahead { length } else { length / 4 };
            if is_long_enough && times.len() >= if is_ahead { least_rounds } else { 2 } {
                let noise = times[times.len() / 2].div_duration_f64(times[0]) - 1.0;
                return Ok((ratio.ok_or(Refusal::CutOff)?, noise));
            }
        }
    }

    /// Whether the rival is clearly faster on a sample, which first took the original `first_time`.
    pub fn qualify(
        &self,
        rival: &mut Parser,
        best: &mut Parser,
        sample: &[&Item],
        first_time: Duration,
    ) -> Result<(), Refusal> {
        self.pass(rival, sample, first_time * 2 + GRACE)?;
        let (ratio, noise) = self.race([rival, best], sample, 3)?;
        let is_faster = ratio < 1.0 - noise.clamp(MARGINS.0, MARGINS.1);
        if is_faster { Ok(()) } else { Err(Refusal::NoFaster(ratio)) }
    }

    /// The rival's time over the best's on other items, if it is ahead there too.
    pub fn confirm(
        &self,
        rival: &mut Parser,
        best: &mut Parser,
        items: &[&Item],
    ) -> Result<f64, Refusal> {
        let (ratio, _) = self.race([rival, best], items, 1)?;
        if ratio < 1.0 { Ok(ratio) } else { Err(Refusal::SlowerElsewhere(ratio)) }
    }
}

//! Time, memory, messages and halting; and refusing what a grammar must never do.

use std::time::{Duration, Instant, SystemTime};

use grimoire_engine::machine::{Deadline, Exception, Machine, Outcome, Raise};
use grimoire_engine::term::{Cell, Number, Terms};

use crate::Table;
use crate::arguments::Arguments;
use crate::io::explained;
use crate::text::any_text;

pub const BUILTINS: Table = &[
    ("halt", 0, |m, _| halt(m, &[Cell::index(0)])),
    ("halt", 1, halt),
    ("abort", 0, |_, _| Err(Raise::Throw(Cell::named("$aborted")))),
    ("statistics", 2, statistics),
    ("get_time", 1, |m, a| {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        m.unify_number(a[0], &Number::Float(now.as_secs_f64()))
    }),
    ("getenv", 2, |m, a| {
        std::env::var(&*any_text(m, a[0])?).map_or(Ok(false), |value| m.unify_atom(a[1], &value))
    }),
    ("$seed_random", 1, |m, a| {
        m.integer(a[0]).map(|seed| m.seed_random(seed as u64)).map(|()| true)
    }),
    ("$choice_depth", 1, |m, a| m.unify_count(a[0], m.choice_depth())),
    ("$cut_barrier", 1, |m, a| {
        let level = m.cut_barrier();
        m.unify(a[0], level)
    }),
    ("$set_alarm", 3, set_alarm),
    ("$clear_alarm", 1, |m, a| m.natural(a[0]).map(|alarm| m.clear_alarm(alarm)).map(|()| true)),
    ("$nap", 0, |m, _| {
        std::thread::sleep(Duration::from_millis(1));
        m.spend(usize::MAX);
        Ok(true)
    }),
    ("$error_text", 2, error_text),
    ("$lasting_term", 1, |m, a| m.unify(a[0], Machine::LASTING_TERM)),
    ("$globals", 1, |m, a| m.unify(a[0], m.globals())),
    ("$set_globals", 1, |m, a| {
        m.set_globals(a[0]);
        Ok(true)
    }),
    ("shell", 0, start_process),
    ("shell", 1, start_process),
    ("shell", 2, start_process),
    ("system", 1, start_process),
    ("system", 2, start_process),
    ("unix", 1, start_process),
    ("exec", 1, start_process),
    ("exec", 3, start_process),
    ("fork", 1, start_process),
    ("popen", 3, start_process),
    ("process_create", 2, start_process),
    ("process_create", 3, start_process),
    ("socket", 2, open_socket),
    ("socket_client_open", 3, open_socket),
    ("socket_server_open", 2, open_socket),
    ("tcp_socket", 1, open_socket),
    ("tcp_connect", 3, open_socket),
    ("udp_socket", 1, open_socket),
    ("http_open", 3, open_socket),
];

pub fn start_process(m: &mut Machine, a: &[Cell]) -> Outcome {
    refuse(m, "start", "process", a)
}

fn open_socket(m: &mut Machine, a: &[Cell]) -> Outcome {
    refuse(m, "open", "socket", a)
}

fn refuse(m: &mut Machine, action: &str, kind: &str, a: &[Cell]) -> Outcome {
    let error =
        m.permission_error(action, kind, a.first().copied().unwrap_or(Cell::named("shell")));
    Err(explained(m, error, &format!("a grammar can never {action} a {kind}")))
}

fn halt(m: &mut Machine, a: &[Cell]) -> Outcome {
    m.integer(a[0])?;
    Err(Raise::Abort(m.heap.term("halt", a)))
}

/// `'$set_alarm'(Limit, Ball, Alarm)`. A float is a number of seconds, and an integer one of calls.
fn set_alarm(m: &mut Machine, a: &[Cell]) -> Outcome {
    let deadline = match m.heap.number_of(a[0]) {
        Some(Number::Float(seconds)) => {
            let time = Duration::try_from_secs_f64(seconds).ok();
            let time = time.and_then(|time| Instant::now().checked_add(time));
            time.map_or(Deadline::Calls(u64::MAX), Deadline::Time)
        }
        _ => Deadline::Calls(m.calls().saturating_add(m.natural(a[0])? as u64)),
    };
    let alarm = m.set_alarm(deadline, a[1]);
    m.unify_count(a[2], alarm)
}

fn error_text(m: &mut Machine, a: &[Cell]) -> Outcome {
    let exception = Exception { ball: m.heap.freeze(a[0]), is_abort: false, span: None };
    m.unify_atom(a[1], &exception.to_diagnostic(m.program()).message)
}

/// The milliseconds that each timer showed when it was last read.
#[derive(Default)]
struct Laps {
    runtime: usize,
    walltime: usize,
    /// Wall time counts from this worker's first look at its statistics.
    started: Option<Instant>,
}

fn statistics(m: &mut Machine, a: &[Cell]) -> Outcome {
    let started = *m.extension::<Laps>().started.get_or_insert_with(Instant::now);
    let seconds = crate::numbers::value(m, Cell::named("cputime"))?;
    let key = m.atom(a[0])?.name();
    let mut since_last = |now: usize, lap: fn(&mut Laps) -> &mut usize| {
        [now, now.saturating_sub(std::mem::replace(lap(m.extension()), now))]
    };
    let pair = match (key, &seconds) {
        ("cputime" | "process_cputime", _) => return m.unify_number(a[1], &seconds),
        ("inferences", _) => return m.unify_count(a[1], m.calls() as usize),
        ("globalused" | "heapused", _) => return m.unify_count(a[1], m.bytes_used()),
        ("runtime" | "total_runtime", Number::Float(seconds)) => {
            since_last((seconds * 1000.0) as usize, |laps| &mut laps.runtime)
        }
        ("walltime", _) => {
            since_last(started.elapsed().as_millis() as usize, |laps| &mut laps.walltime)
        }
        ("real_time", _) => [started.elapsed().as_secs() as usize, 0],
        ("stack" | "global" | "stack_limit", _) => {
            return m.unify_count(a[1], m.limits.memory_bytes);
        }
        // These are not measured apart.
        ("local" | "localused" | "trail" | "trailused" | "c_stack", _) => {
            return m.unify_count(a[1], 0);
        }
        ("garbage_collection", _) => {
            let free = m.heap.integer(m.free_bytes() as i64);
            return m.unify_list(a[1], &[Cell::index(0), Cell::index(0), Cell::index(0), free]);
        }
        ("system_time" | "local_stack", _) => [0, 0],
        ("memory" | "core" | "global_stack" | "program" | "heap" | "stacks", _) => {
            [m.bytes_used(), m.limits.memory_bytes.saturating_sub(m.bytes_used())]
        }
        _ => return Err(m.domain_error("key", a[0])),
    };
    let pair = pair.map(|count| m.heap.integer(count as i64));
    m.unify_list(a[1], &pair)
}

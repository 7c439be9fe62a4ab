//! What the library sends to `tracing`: warnings are kept for the caller, and logs go to standard error.

use std::cell::RefCell;
use std::fmt::Debug;
use std::io::Write;
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering};

use tracing::field::{Field, Visit};
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Level, Metadata, Subscriber};

/// Its code and its message.
pub type Warning = (String, String);

thread_local! {
    static WARNINGS: RefCell<Option<Vec<Warning>>> = const { RefCell::new(None) };
}

/// How many jobs are running with `-v`, and with `-vv`.
static VERBOSE_JOBS: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

/// Gives the warnings that the work sends from this thread. Those of its workers are in its result.
pub fn collecting<T>(work: impl FnOnce() -> T) -> (T, Vec<Warning>) {
    // Not on import, since the command installs a subscriber of its own.
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| _ = tracing::subscriber::set_global_default(Collector));
    WARNINGS.set(Some(Vec::new()));
    let result = work();
    (result, WARNINGS.take().unwrap_or_default())
}

/// Lets logs through while the work runs, as `-v` does. Else they cost nothing.
pub fn with_verbosity<T>(verbosity: usize, work: impl FnOnce() -> T) -> T {
    if verbosity == 0 {
        return work();
    }
    let jobs = &VERBOSE_JOBS[verbosity.min(2) - 1];
    jobs.fetch_add(1, Ordering::Relaxed);
    tracing::callsite::rebuild_interest_cache();
    let result = work();
    jobs.fetch_sub(1, Ordering::Relaxed);
    tracing::callsite::rebuild_interest_cache();
    result
}

fn level() -> LevelFilter {
    match VERBOSE_JOBS.each_ref().map(|jobs| jobs.load(Ordering::Relaxed)) {
        [0, 0] => LevelFilter::WARN,
        [_, 0] => LevelFilter::DEBUG,
        _ => LevelFilter::TRACE,
    }
}

struct Collector;

impl Subscriber for Collector {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.is_event() && *metadata.level() <= level()
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(level())
    }

    fn event(&self, event: &Event) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        if *event.metadata().level() > Level::WARN {
            _ = writeln!(std::io::stderr(), "{}", fields.message);
            return;
        }
        WARNINGS.with_borrow_mut(|warnings| {
            if let Some(warnings) = warnings {
                warnings.push((fields.code, fields.message));
            }
        });
    }

    // No span is ever enabled.
    fn new_span(&self, _: &Attributes) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[derive(Default)]
struct Fields {
    code: String,
    message: String,
}

impl Visit for Fields {
    fn record_str(&mut self, field: &Field, value: &str) {
        if field.name() == "code" {
            self.code = value.into();
        }
    }

    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        if field.name() == "message" {
            self.message = format!("{value:?}");
        }
    }
}

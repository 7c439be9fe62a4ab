//! Standard error and Ctrl-C: the progress bar, warnings and logs.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, OnceLock};
use std::time::Duration;

use crate::report::wrapped_sentence;
use crate::search::{Observer, Progress};
use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Registry, reload};

/// The exit code after Ctrl-C.
pub const INTERRUPTED: u8 = 130;
const BAR_STEPS: u64 = 1000;

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);
/// The warnings that have been shown. Many jobs may give the same one.
static WARNED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
/// A process can install a subscriber only once, so a later run changes its filter.
static LOG_FILTER: OnceLock<reload::Handle<Targets, Registry>> = OnceLock::new();

pub fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}

pub fn forget_interrupt() {
    IS_INTERRUPTED.store(false, Ordering::Relaxed);
}

/// Writes a line to standard error, above the bar. A closed pipe is no reason to stop.
pub fn say(line: &str) {
    BAR.suspend(|| _ = writeln!(std::io::stderr(), "{line}"));
}

/// Sends the library's warnings and logs to standard error. `RUST_LOG` overrules `-v`.
pub fn log(verbosity: u8) {
    let level = [LevelFilter::WARN, LevelFilter::DEBUG, LevelFilter::TRACE][usize::from(verbosity.min(2))];
    let from_environment = std::env::var("RUST_LOG")
        .ok()
        .filter(|filter| !filter.is_empty())
        .and_then(|filter| filter.parse::<Targets>().ok());
    let targets = match from_environment {
        Some(targets) if targets.default_level().is_some() => targets,
        other => other.unwrap_or_default().with_default(level),
    };
    let filter = LOG_FILTER.get_or_init(|| {
        let (filter, handle) = reload::Layer::new(Targets::new());
        _ = tracing_subscriber::registry().with(filter).with(Lines).try_init();
        handle
    });
    _ = filter.reload(targets);
    if let Ok(mut warned) = WARNED.lock() {
        warned.clear();
    }
}

/// Prints each event as a plain line, and each warning once.
struct Lines;

impl<S: Subscriber> Layer<S> for Lines {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut line = String::new();
        event.record(&mut |field: &Field, value: &dyn std::fmt::Debug| {
            if field.name() == "message" {
                _ = write!(line, "{value:?}");
            }
        });
        if *event.metadata().level() > Level::WARN {
            say(&line);
        } else if WARNED.lock().is_ok_and(|mut warned| warned.insert(line.clone())) {
            // A terminal would break a long line anywhere, even within an id. A log keeps it whole.
            let line = if std::io::stderr().is_terminal() { wrapped_sentence(&line, "warning: ".len()) } else { line };
            say(&format!("warning: {line}"));
        }
    }
}

/// Shows a search's progress, and cancels it on Ctrl-C. A second Ctrl-C ends the process at once.
pub struct Watch {
    /// What the progress counts, such as "iterations".
    unit: &'static str,
}

impl Watch {
    pub fn start(unit: &'static str, is_quiet: bool) -> Self {
        // Without the handler, Ctrl-C still ends the process, so a failure here is not worth one.
        _ = ctrlc::set_handler(|| {
            if IS_INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(INTERRUPTED.into());
            }
        });
        if !is_quiet && std::io::stderr().is_terminal() {
            BAR.set_style(
                ProgressStyle::with_template("{spinner} {bar:16.cyan/blue} {wide_msg}").expect("the template is valid"),
            );
            BAR.reset();
            BAR.set_message("");
            BAR.set_length(BAR_STEPS);
            BAR.set_draw_target(ProgressDrawTarget::stderr());
            BAR.enable_steady_tick(Duration::from_millis(100));
        }
        Self { unit }
    }
}

impl Observer for Watch {
    fn progress(&self, progress: &Progress) {
        if BAR.is_hidden() {
            return;
        }
        let mut message = format!("{} {}", progress.iterations, self.unit);
        if let Some(best) = progress.best_kw {
            _ = write!(message, ", best {best:.2} kW");
            if let Some(initial) = progress.initial_kw.filter(|&initial| initial > 0.0) {
                _ = write!(message, ", saving {:.1}%", 100.0 * (1.0 - best / initial));
            }
        }
        if progress.fraction > 1e-4 {
            _ = write!(message, ", {:#} left", HumanDuration(BAR.elapsed().mul_f64(progress.fraction.recip() - 1.0)));
        }
        BAR.set_position((progress.fraction * BAR_STEPS as f64) as u64);
        BAR.set_message(message);
    }

    fn is_cancelled(&self) -> bool {
        is_interrupted()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        BAR.finish_and_clear();
    }
}

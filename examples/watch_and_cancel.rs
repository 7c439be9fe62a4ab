//! Follows a long search, and ends it once it has saved an eighth of the loss.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use openpoint::{Observer, Progress, Settings};

#[derive(Default)]
struct GoodEnough(AtomicBool);

impl Observer for GoodEnough {
    fn progress(&self, progress: &Progress) {
        if let (Some(initial_kw), Some(best_kw)) = (progress.initial_kw, progress.best_kw) {
            println!("{} iterations: {best_kw:.2} kW", progress.iterations);
            self.0.store(best_kw <= 0.875 * initial_kw, Ordering::Relaxed);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

fn main() -> openpoint::Result<()> {
    let network = openpoint::example("mantovani_136")?;
    let settings = Settings::builder().time_limit(Duration::from_secs(10)).build()?;
    let solution = openpoint::solve_observed(&network, &settings, &GoodEnough::default())?;
    print!("{}", openpoint::report::summary(&solution));
    Ok(())
}

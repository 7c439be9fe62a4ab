//! What the unit tests share.

#[track_caller]
pub(crate) fn assert_close(actual: f64, expected: f64, relative: f64) {
    assert!((actual - expected).abs() <= relative * expected.abs(), "{actual} is not {expected}");
}

/// No budget, and nobody watching.
pub(crate) fn stop_rules(settings: &crate::Settings) -> crate::search::StopRules<'_> {
    crate::search::StopRules { settings, observer: &(), started: std::time::Instant::now() }
}

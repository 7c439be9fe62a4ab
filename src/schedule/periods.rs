//! The figures and the plan of each period.

use rayon::prelude::*;

use super::ledger::{Id, Ledger, PRESENT};
use super::result::Period;
use crate::error::{Result, a_few};
use crate::flow::Configuration;
use crate::flow::periods::Demand;
use crate::plan::plan;
use crate::search::Observer;
use crate::solution::State;
use crate::solve::no_flow;
use crate::warning::Warning;

/// So many periods have each kind of warning about their plan spelled out. One more names the rest.
const MOST_SPELLED_OUT: usize = 3;

pub(super) fn described(
    ledger: &Ledger,
    ids: &[Id],
    observer: &dyn Observer,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Period>> {
    let whole = ledger.problem;
    let profile = whole.settings.profile.as_deref().expect("a schedule has one");
    let totals_kw = Demand::new(whole.network, profile, whole.settings.load_scale, &mut Vec::new())?.totals_kw();
    let describe = |at: usize| {
        let (problem, closed) = (whole.during(whole.periods.select(&[at])), ledger.closed(ids[at]));
        let state = State::bare(&problem, &Configuration::new(problem.eval_context(), closed.clone()))
            .ok_or_else(|| no_flow(whole, &format!("any configuration that was tried for period {}", at + 1)))?;
        let (before, mut warnings) = (at.checked_sub(1).map_or(PRESENT, |period| ids[period]), Vec::new());
        let mut steps = Vec::new();
        if before != ids[at] {
            steps = plan(&problem.after(&ledger.closed(before)), &closed, observer, &mut warnings).1;
        }
        let period = Period {
            time: profile.source.times.get(at).cloned(),
            hours: profile.hours[at],
            load_kw: totals_kw[at][0],
            generation_kw: totals_kw[at][1],
            open: state.open,
            loss_kw: state.loss_kw,
            min_voltage_pu: state.min_voltage_pu,
            max_loading_pct: state.max_loading_pct,
            violations: state.violations,
            plan: steps,
        };
        Ok((period, warnings))
    };
    let described: Vec<Result<_>> = (0..ids.len()).into_par_iter().map(describe).collect();
    let (periods, of_plans): (Vec<Period>, Vec<Vec<Warning>>) = described.into_iter().collect::<Result<_>>()?;
    warnings.extend(condensed(&whole.network.name, of_plans));
    Ok(periods)
}

/// The warnings of all plans, each with its period.
fn condensed(name: &str, of_plans: Vec<Vec<Warning>>) -> Vec<Warning> {
    let mut all: Vec<(usize, Warning)> = Vec::new();
    for (number, own) in (1..).zip(of_plans) {
        all.extend(own.into_iter().map(|warning| (number, warning)));
    }
    all.sort_by(|a, b| a.1.code.cmp(&b.1.code));
    let mut warnings = Vec::new();
    for alike in all.chunk_by(|a, b| a.1.code == b.1.code) {
        let mut by_period = alike.chunk_by(|a, b| a.0 == b.0);
        for (number, warning) in by_period.by_ref().take(MOST_SPELLED_OUT).flatten() {
            warnings.push(warning.reworded(&format!("{name}: period {number}: {}", warning.without_name(name))));
        }
        let rest = a_few(by_period.map(|own| own[0].0), 10);
        if !rest.is_empty() {
            warnings.push(alike[0].1.reworded(&format!("{name}: the plan of period {rest} has such steps too")));
        }
    }
    warnings
}

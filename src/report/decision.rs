//! What a result asks its reader to do, and why. The summary and the report open with it.

use super::advice::{self, setting};
use super::words::{self, Labels, amount, counted};
use crate::criteria::{Standing, ViolationKind};
use crate::error::a_few;
use crate::solution::{Solution, State, Step, Violation};

/// The first steps of a plan are named if they give this share of its saving.
const MOST_OF_THE_SAVING: f64 = 0.95;

/// A sentence that says what to do, and then those that say what that leaves. A check has none.
pub(super) fn decision(solution: &Solution) -> Vec<String> {
    if solution.search.is_none() {
        return Vec::new();
    }
    let (labels, best) = (Labels::of(solution), &solution.best);
    let harm = standing(best, Standing::Harm);
    let mended = mended(solution);
    let mut sentences = vec![if !harm.is_empty() {
        format!("This must not be carried out as it is: {}.", worst_of(&harm, labels))
    } else if is_unchanged(solution) {
        advice::no_switching(solution)
    } else {
        switching(solution, &mended)
    }];
    if best.unserved_kw > 0.0 {
        sentences.push(format!("{} kW of load stays dark.", amount(best.unserved_kw)));
    }
    let limits = |own: &[Violation], one: &str, many: &str| counted(own.len(), one, many);
    let (as_before, beyond_reach) = (standing(best, Standing::AsBefore), standing(best, Standing::BeyondReach));
    if !as_before.is_empty() {
        sentences
            .push(format!("{} broken, but no worse than before.", limits(&as_before, "limit stays", "limits stay")));
    }
    if !beyond_reach.is_empty() {
        sentences.push(format!(
            "{} beyond the reach of switching.",
            limits(&beyond_reach, "broken limit is", "broken limits are")
        ));
    }
    if harm.is_empty() {
        sentences.extend(care_on_the_way(solution));
        sentences.extend(first_steps(solution));
    }
    sentences
}

pub(super) fn is_unchanged(solution: &Solution) -> bool {
    match &solution.plan {
        Some(plan) => Step::operations(plan) == 0,
        None => solution.initial.as_ref().is_some_and(|initial| initial.open == solution.best.open),
    }
}

/// The violations that stand so against the present state.
pub(super) fn standing(state: &State, standing: Standing) -> Vec<Violation> {
    state.violations.iter().filter(|own| own.standing == Some(standing)).cloned().collect()
}

/// The limits that the present state breaks and the answer keeps. A lateral's is kept only by chance.
pub(super) fn mended(solution: &Solution) -> Vec<Violation> {
    let still_broken: rustc_hash::FxHashSet<_> =
        solution.best.violations.iter().map(|own| (own.kind, &own.id)).collect();
    let before = solution.initial.iter().filter(|_| solution.search.is_some()).flat_map(|initial| &initial.violations);
    let in_reach = before.filter(|own| own.kind != ViolationKind::Loop && own.standing != Some(Standing::BeyondReach));
    in_reach.filter(|own| !still_broken.contains(&(own.kind, &own.id))).cloned().collect()
}

fn worst_of(violations: &[Violation], labels: Labels) -> String {
    words::violations(violations, violations.len(), 1, labels).replace("; and", ", and")
}

/// What harmless switching gains, or what it is for.
fn switching(solution: &Solution, mended: &[Violation]) -> String {
    let act = match &solution.plan {
        Some(plan) => format!("Carry out {}", counted(Step::operations(plan), "switch operation", "switch operations")),
        None => "Switch".to_owned(),
    };
    if let Some(kw) = words::restored_kw(solution) {
        return format!("{act} to restore {} kW of load.", amount(kw));
    }
    let Some(initial) = &solution.initial else { return format!("{act}: the present state has no power flow.") };
    let saved_kw = initial.loss_kw - solution.best.loss_kw;
    let gain = if saved_kw < 0.0 {
        format!("The price is {} kW more loss", amount(-saved_kw))
    } else {
        format!("That also saves {} kW", amount(saved_kw))
    };
    let has_aim = ["vmin", "vmax", "max_loading"].iter().any(|flag| setting(solution, flag).is_some())
        || setting(solution, "objective").is_some_and(|objective| objective == "violations");
    let is_within_limits = standing(&solution.best, Standing::AsBefore).is_empty();
    if !mended.is_empty() && (saved_kw < 0.0 || is_within_limits) {
        let limits = counted(mended.len(), "limit", "limits");
        let worst = words::worst_violation(mended, Labels::of(solution));
        format!("{act} to mend {limits}: at present, {worst}. {gain}.")
    } else if initial.violations.iter().any(|own| own.kind == ViolationKind::Loop) {
        format!("{act} to make the network radial. {gain}.")
    } else if saved_kw < 0.0 && has_aim {
        format!("{act} to come nearer to the limits. {gain}.")
    } else if saved_kw < 0.0 {
        format!("{act}. {gain}.")
    } else {
        let also = if mended.is_empty() {
            String::new()
        } else {
            format!(" That also mends {}.", counted(mended.len(), "limit", "limits"))
        };
        format!("{act} to save {} kW of loss.{also}", amount(saved_kw))
    }
}

/// Names the steps that need more than to close one switch and open another.
fn care_on_the_way(solution: &Solution) -> Vec<String> {
    let numbers = |is_named: fn(&Step) -> bool| {
        a_few((1..).zip(solution.plan.iter().flatten()).filter(|(_, step)| is_named(step)).map(|(number, _)| number), 5)
    };
    let (harmful, open_first) = (numbers(|step| step.does_harm() && !step.isolates), numbers(|step| step.open_first));
    let mut sentences = Vec::new();
    if !harmful.is_empty() {
        sentences.push(format!("A limit is broken for a while after step {harmful}, so switch at light load."));
    }
    if !open_first.is_empty() {
        sentences.push(format!("Step {open_first} must open first, which briefly interrupts some customers."));
    }
    sentences
}

/// Says so if fewer operations give nearly all the saving, and mend as much.
fn first_steps(solution: &Solution) -> Option<String> {
    let (plan, initial) = (solution.plan.as_ref()?, solution.initial.as_ref()?);
    let saving_kw = solution.saving?.loss_kw;
    if saving_kw <= 0.0 || plan.iter().any(|step| step.close.is_none() || step.open.is_none()) {
        return None;
    }
    let in_reach = |all: &[Violation]| all.iter().filter(|own| own.standing != Some(Standing::BeyondReach)).count();
    let share = |step: &Step| step.loss_kw.map_or(0.0, |loss_kw| (initial.loss_kw - loss_kw) / saving_kw);
    let is_enough = |step: &Step| {
        let is_listed_in_full = step.violations.len() == step.violation_count;
        let mends_as_much = is_listed_in_full && in_reach(&step.violations) <= in_reach(&solution.best.violations);
        share(step) >= MOST_OF_THE_SAVING && !step.does_harm() && mends_as_much
    };
    let last = plan[..plan.len().checked_sub(1)?].iter().position(is_enough)?;
    let (operations, pct) = (Step::operations(&plan[..=last]), (100.0 * share(&plan[last])).floor().min(99.0));
    Some(format!(
        "The first {operations} operations give {pct}% of the saving; for so few, add --max-operations {operations}."
    ))
}

//! Generators that hold their voltage. Broyden's method finds their reactive powers, with a power flow
//! for each of its steps.

use super::meshed::MeshedFlow;
use crate::flow::vector::dot;
use crate::params::flow::{
    CONTROL_TOLERANCE, FIRST_TOLERANCE, INNER_TOLERANCE_SHARE, MOST_CONTROL_STEPS, MOST_HALVINGS, TOLERANCE,
};

/// Solves a flow from its flat start. As in pandapower, all generators that pass a reactive limit are
/// fixed there at once, the rest are solved again, and none is released.
pub(super) fn hold_voltages(flow: &mut MeshedFlow) -> bool {
    let mut holding: Vec<usize> = (0..flow.feeder.generators.len()).collect();
    loop {
        let has_converged = find_reactive_powers(flow, &holding);
        let count = holding.len();
        holding.retain(|&generator| {
            let [low, high] = flow.feeder.generators[generator].1.range_kvar;
            let kvar = flow.generator_kvar[generator];
            flow.generator_kvar[generator] = kvar.clamp(low, high);
            (low..=high).contains(&kvar)
        });
        if holding.len() == count {
            return has_converged;
        }
        // A voltage that no reactive power could hold may be no obstacle once its generator is at a limit.
        if !has_converged {
            for &generator in &holding {
                flow.generator_kvar[generator] = 0.0;
            }
            flow.start_flat();
        }
    }
}

/// If there is no solution, it leaves the reactive powers at their first estimate, which shows who needs too much.
fn find_reactive_powers(flow: &mut MeshedFlow, holding: &[usize]) -> bool {
    if holding.is_empty() {
        return flow.converge(TOLERANCE);
    }
    if !flow.converge(FIRST_TOLERANCE) {
        // Without the generators' support there may be no flow at all. One sweep still shows who sags.
        flow.start_flat();
        if !flow.converge(f64::INFINITY) {
            return false;
        }
    }
    let slots: Vec<usize> = holding.iter().map(|&generator| flow.feeder.generators[generator].0).collect();
    let Some(kvar_per_pu) = inverse(&flow.sensitivities(&slots)) else { return false };
    let (shortfall, mut estimate) = (shortfalls(flow, holding), flow.generator_kvar.clone());
    for (&generator, row) in holding.iter().zip(&kvar_per_pu) {
        estimate[generator] += dot(row, &shortfall);
    }
    let has_converged = broyden(flow, holding, kvar_per_pu);
    if !has_converged {
        flow.generator_kvar = estimate;
    }
    has_converged
}

/// How far each of these generators' voltages is below what it should hold.
fn shortfalls(flow: &MeshedFlow, holding: &[usize]) -> Vec<f64> {
    let generators = holding.iter().map(|&generator| flow.feeder.generators[generator]);
    generators.map(|(at, generator)| generator.voltage_pu - flow.volts[at].norm()).collect()
}

fn broyden(flow: &mut MeshedFlow, holding: &[usize], mut kvar_per_pu: Vec<Vec<f64>>) -> bool {
    let mut shortfall = shortfalls(flow, holding);
    for _ in 0..MOST_CONTROL_STEPS {
        let worst_pu = largest(&shortfall);
        let tolerance = (INNER_TOLERANCE_SHARE * worst_pu).max(CONTROL_TOLERANCE / 10.0);
        let step_kvar = kvar_per_pu.iter().map(|row| dot(row, &shortfall)).collect();
        let Some(step_kvar) = take_step(flow, holding, step_kvar, worst_pu, tolerance) else { return false };
        let before = std::mem::replace(&mut shortfall, shortfalls(flow, holding));
        if largest(&shortfall) < CONTROL_TOLERANCE && tolerance < CONTROL_TOLERANCE {
            return true;
        }
        let rise_pu: Vec<f64> = before.iter().zip(&shortfall).map(|(before, after)| before - after).collect();
        broyden_update(&mut kvar_per_pu, &step_kvar, &rise_pu);
    }
    false
}

/// Adds a step to the reactive powers, and returns it. It is halved while it finds no flow or leaves the
/// voltages far worse than `worst_pu`, since a long step could lead to a second solution that no grid runs at.
fn take_step(
    flow: &mut MeshedFlow,
    holding: &[usize],
    mut step_kvar: Vec<f64>,
    worst_pu: f64,
    tolerance: f64,
) -> Option<Vec<f64>> {
    if !step_kvar.iter().all(|kvar| kvar.is_finite()) {
        return None;
    }
    let before = flow.generator_kvar.clone();
    for _ in 0..=MOST_HALVINGS {
        for (&generator, kvar) in holding.iter().zip(&step_kvar) {
            flow.generator_kvar[generator] = before[generator] + kvar;
        }
        if flow.converge(tolerance) && largest(&shortfalls(flow, holding)) < 2.0 * worst_pu + FIRST_TOLERANCE {
            return Some(step_kvar);
        }
        flow.start_flat();
        for kvar in &mut step_kvar {
            *kvar /= 2.0;
        }
    }
    None
}

/// Makes H explain that the step s gave the rise y: H += (s − Hy)·sᵀH / sᵀHy.
fn broyden_update(h: &mut [Vec<f64>], s: &[f64], y: &[f64]) {
    let hy: Vec<f64> = h.iter().map(|row| dot(row, y)).collect();
    let sh: Vec<f64> = (0..s.len()).map(|column| h.iter().zip(s).map(|(row, s)| s * row[column]).sum()).collect();
    let scale = dot(s, &hy);
    if !scale.is_normal() {
        return;
    }
    for (at, row) in h.iter_mut().enumerate() {
        for (entry, sh) in row.iter_mut().zip(&sh) {
            *entry += (s[at] - hy[at]) * sh / scale;
        }
    }
}

/// The rows of the inverse of the matrix with these columns, by Gauss and Jordan; none if it is singular.
fn inverse(columns: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
    let size = columns.len();
    let beside_identity =
        |row: usize| columns.iter().map(|column| column[row]).chain((0..size).map(|at| f64::from(at == row))).collect();
    let mut rows: Vec<Vec<f64>> = (0..size).map(beside_identity).collect();
    for column in 0..size {
        let best = (column..size).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()))?;
        rows.swap(column, best);
        if !rows[column][column].is_normal() {
            return None;
        }
        let pivot: Vec<f64> = rows[column].iter().map(|entry| entry / rows[column][column]).collect();
        for row in &mut rows {
            let factor = row[column];
            for (entry, unit) in row.iter_mut().zip(&pivot) {
                *entry -= factor * unit;
            }
        }
        rows[column] = pivot;
    }
    Some(rows.into_iter().map(|row| row[size..].to_vec()).collect())
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| most.max(value.abs()))
}

#[cfg(test)]
mod tests {
    use crate::network::VoltageControl;
    use crate::testing::{KV, assert_close, network, network_with_voltages, stored_result, two_bus};
    use crate::{BusSpec, Settings};

    #[test]
    fn generators_find_the_reactive_powers_that_the_voltages_were_worked_from() {
        let voltages = [(0.98, -0.01), (0.99, -0.05), (0.97, -0.012), (1.01, 0.0)];
        let lines = [(0, 1, 0.5, 0.7), (1, 2, 2.0, 1.0), (3, 1, 1.0, 0.4), (3, 4, 0.3, 1.1), (2, 4, 1.5, 2.5)];
        for lines in [&lines[..4], &lines] {
            let (mut network, loss_kw) = network_with_voltages(&voltages, lines);
            for bus in [2, 4] {
                let (re, im): (f64, f64) = voltages[bus - 1];
                network.buses[bus].load_kva.im = 0.0;
                network.buses[bus].voltage_control = Some(Box::new(VoltageControl::at(re.hypot(im))));
            }
            assert_close(stored_result(&network, &Settings::default()).score.loss_kw, loss_kw, 1e-7);
        }
    }

    #[test]
    fn at_its_limit_a_generator_lets_the_voltage_go_even_one_that_nothing_could_hold() {
        for voltage_pu in [1.0, 1.9] {
            let bus = BusSpec::new("1", KV).load(2000.0, 900.0).gen_pu(voltage_pu).gen_range_kvar(-100.0, 400.0);
            let network = network(&[], &[(0, 1, 2.0, 1.0)]).bus(bus).build().unwrap();
            let (result, (pu, loss_kw)) =
                (stored_result(&network, &Settings::default()), two_bus(1.0, (2.0, 1.0), (2000.0, 500.0)));
            assert_close(result.voltage_pu[0], pu, 1e-9);
            assert_close(result.score.loss_kw, loss_kw, 1e-8);
        }
    }

    #[test]
    fn generators_behind_a_closed_contact_pool_their_limits() {
        let generator = |id| BusSpec::new(id, KV).load(1000.0, 450.0).gen_pu(1.0).gen_range_kvar(0.0, 200.0);
        let network = network(&[], &[(0, 1, 2.0, 1.0), (1, 2, 0.0, 0.0)]).buses(["1", "2"].map(generator));
        let result = stored_result(&network.build().unwrap(), &Settings::default());
        assert_close(result.score.loss_kw, two_bus(1.0, (2.0, 1.0), (2000.0, 500.0)).1, 1e-8);
    }
}

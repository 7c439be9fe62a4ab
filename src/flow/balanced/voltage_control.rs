//! Generators that hold their voltage as far as their reactive limits let them.

use super::meshed::MeshedFlow;
use super::newton::Newton;

/// Solves a flow from a flat start. As in pandapower, all generators that pass a reactive limit are
/// fixed there at once, the rest are solved again, and none is released.
pub(super) fn hold_voltages(flow: &mut MeshedFlow, newton: &mut Newton) -> bool {
    let mut holding: Vec<usize> = (0..flow.feeder.generators.len()).collect();
    loop {
        // If this fails, the reactive powers that it reached show who needs too much. A voltage that nothing could
        // hold may be no obstacle once its generator is at a limit.
        let has_converged = newton.converge(flow, &holding);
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
    }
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

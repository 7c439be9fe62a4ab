//! Branch exchange at a temperature, in the steering model. A tie goes to a place on its cycle that is drawn
//! with odds of exp(−loss / temperature), so it may take a step back.

use rand::{Rng, RngExt};

use crate::flow::quadratic::Exchange;
use crate::params::annealing::MOST_SETBACK;
use crate::search::trial_tree::TrialTree;

#[derive(Default)]
pub(crate) struct HeatBath {
    /// The exchanges that have a chance, each with the sum of the odds up to and including its own.
    choices: Vec<(Exchange, f64)>,
}

impl HeatBath {
    /// Gives each tie one draw. It knows no cap on operations.
    pub(crate) fn pass<const N: usize>(&mut self, trial: &mut TrialTree<N>, temperature_kw: f64, rng: &mut impl Rng) {
        for tie in 0..trial.ties.len() {
            if let Some(exchange) = self.draw(trial, tie, temperature_kw, rng) {
                trial.apply(tie, &exchange);
            }
        }
    }

    /// None if the tie stays where it is.
    fn draw<const N: usize>(
        &mut self,
        trial: &TrialTree<N>,
        tie: usize,
        temperature_kw: f64,
        rng: &mut impl Rng,
    ) -> Option<Exchange> {
        let least_kw = self.list_choices(trial, tie, MOST_SETBACK * temperature_kw);
        if self.choices.is_empty() {
            return None;
        }
        let odds = |delta_kw: f64| ((least_kw - delta_kw) / temperature_kw).exp();
        let odds_of_staying = odds(0.0);
        let mut total = odds_of_staying;
        for (exchange, sum) in &mut self.choices {
            total += odds(exchange.delta_kw);
            *sum = total;
        }
        let drawn = rng.random::<f64>() * total;
        if drawn < odds_of_staying {
            return None;
        }
        self.choices.iter().find(|&&(_, sum)| drawn < sum).map(|&(exchange, _)| exchange)
    }

    /// Lists the exchanges that are within `setback_kw` of the best, and returns the best change in loss.
    fn list_choices<const N: usize>(&mut self, trial: &TrialTree<N>, tie: usize, setback_kw: f64) -> f64 {
        self.choices.clear();
        let tie = &trial.ties[tie];
        let cycle = trial.tree.cycle(tie);
        let mut least_kw: f64 = 0.0;
        for side in 0..2 {
            let mut previous_kw = 0.0;
            for exchange in trial.tree.exchanges(tie, &cycle, side) {
                if exchange.delta_kw < least_kw + setback_kw {
                    least_kw = least_kw.min(exchange.delta_kw);
                    self.choices.push((exchange, 0.0));
                } else if exchange.delta_kw > previous_kw {
                    // Further from the tie yet more load moves, so once the loss rises it seldom falls again.
                    break;
                }
                previous_kw = exchange.delta_kw;
            }
        }
        least_kw
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Problem;
    use crate::search::parallel::random_stream;
    use crate::testing::network;
    use crate::{BranchSpec, Settings};

    #[test]
    fn each_place_on_a_ring_is_drawn_with_the_odds_of_its_loss() {
        let tie = BranchSpec::new("tie", "0", "2", 3.0, 0.0).closed(false);
        let ring = network(&[(100.0, 0.0), (200.0, 0.0)], &[(0, 1, 1.0, 0.0), (1, 2, 2.0, 0.0)]).branch(tie);
        let (network, settings) = (ring.build().unwrap(), Settings::default());
        let problem = Problem::new(&network, &settings).unwrap();
        let steering = problem.eval_context().steering::<2>();
        let mut trial = TrialTree::whole(&steering, &problem.graph.present(), problem.operation_cap());

        // Σ r·P² with each branch open in turn, with P in hundreds of kW.
        let losses = [3.0 * 9.0 + 2.0 * 1.0, 1.0 * 1.0 + 3.0 * 4.0, 1.0 * 9.0 + 2.0 * 4.0];
        let (temperature, kw_per_unit) = (10.0, trial.tree.loss_kw() / losses[2]);
        let (mut bath, mut rng, mut counts) = (HeatBath::default(), random_stream(1, 1), [0.0; 3]);
        for _ in 0..20_000 {
            bath.pass(&mut trial, temperature * kw_per_unit, &mut rng);
            counts[trial.ties[0].arc.edge.index()] += 1.0;
        }
        let odds = losses.map(|loss: f64| (-loss / temperature).exp());
        for (count, own) in counts.into_iter().zip(odds) {
            assert!((count / 20_000.0 - own / odds.iter().sum::<f64>()).abs() < 0.01, "{counts:?}");
        }
    }
}

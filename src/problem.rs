//! A network and settings, compiled into what the search and the reports work on.

use crate::error::{Result, a_few, bail, ensure, quoted};
use crate::flow::{Demand, EvalContext, Graph, Model, Periods};
use crate::network::{BusIx, Network, Profile, Switching};
use crate::search::Settings;
use crate::warning::Warning;

pub(crate) struct Problem<'a> {
    pub network: &'a Network,
    pub settings: &'a Settings,
    pub switching: Switching,
    pub graph: Graph,
    pub periods: Periods,
    /// What stands in for a long profile while the search runs.
    pub sample: Option<Periods>,
    pub patterns: Periods,
    /// Each bus's active load, averaged over the profile.
    pub mean_load_kw: Vec<f64>,
    /// What compiling has brought to light.
    pub warnings: Vec<Warning>,
}

impl<'a> Problem<'a> {
    pub(crate) fn new(network: &'a Network, settings: &'a Settings) -> Result<Self> {
        let steady = Profile::steady();
        let profile = settings.profile.as_deref().unwrap_or(&steady);
        let demand = Demand::new(network, profile, settings.load_scale)?;
        let mut warnings = Vec::new();
        let switching = Switching::new(network, &settings.rules, &mut warnings)?;
        let graph = Graph::new(network, &switching, settings.limits, &demand, &mut warnings);
        let periods = Periods::all(profile);
        let (sample, patterns) = (periods.sample(&graph), periods.patterns(&graph));
        let mean = demand.mean_load_kw();
        let mean_load_kw = BusIx::all(network.buses.len()).map(|bus| mean(&network.buses[bus], bus)).collect();
        Ok(Self { network, settings, switching, graph, periods, sample, patterns, mean_load_kw, warnings })
    }

    /// The warnings that every result repeats: those of the settings, the reader and the compiler.
    pub(crate) fn all_warnings(&self) -> Vec<Warning> {
        [&self.settings.warnings()[..], &self.network.warnings, &self.warnings].concat()
    }

    /// The measure of every figure that is reported.
    pub(crate) fn eval_context(&self) -> EvalContext<'_> {
        EvalContext { graph: &self.graph, model: self.settings.model, periods: &self.periods, patterns: &self.patterns }
    }

    /// The same, but over the sample of a long profile.
    pub(crate) fn search_eval_context(&self) -> EvalContext<'_> {
        EvalContext { periods: self.sample.as_ref().unwrap_or(&self.periods), ..self.eval_context() }
    }

    pub(crate) fn steering_model(&self) -> Model {
        self.settings.model.steering()
    }

    /// The most switch operations allowed.
    pub(crate) fn operation_cap(&self) -> i64 {
        const NO_CAP: i64 = i64::MAX / 4;
        self.settings.max_operations.map_or(NO_CAP, |cap| cap.min(NO_CAP as usize) as i64)
    }

    /// The radial configuration nearest to the present state, or the reason why the rules allow none.
    pub(crate) fn start(&self) -> Result<Vec<bool>> {
        let graph = &self.graph;
        let closed = graph.nearest_radial();
        let rigid = || graph.edge_indices().filter(|&edge| !closed[edge] && !graph.edges[edge].switchable);
        if rigid().next().is_some() {
            let ids = a_few(rigid().map(|edge| quoted(&self.network.branches[graph.edges[edge].branch].id)), 5);
            let rules = &self.settings.rules;
            let remedy = match (rules.lock.is_empty(), rules.switchable.is_none()) {
                (true, true) => "mark a branch on it as switchable, or name one in --switchable",
                (false, true) => "free a branch on it from --lock",
                (_, false) => "add a branch on it to --switchable, and keep it out of --lock",
            };
            bail!("branch {ids} closes a loop (or a path between two sources) that no switch can open; {remedy}");
        }
        let (needed, cap) = (graph.operations(&closed), self.operation_cap());
        ensure!(needed <= cap, "--max-operations {cap} is too few: to be radial and feed every bus takes {needed}");
        Ok(closed)
    }

    /// The state of every branch, from that of every edge.
    pub(crate) fn branch_states(&self, closed: &[bool]) -> Vec<bool> {
        let mut states = self.switching.closed.clone();
        for edge in self.graph.edge_indices().filter(|&edge| self.graph.edges[edge].switchable) {
            self.graph.switches(edge).iter().for_each(|&switch| states[switch] = closed[edge.index()]);
        }
        states
    }
}

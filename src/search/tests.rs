//! What cannot be seen from outside: the relaxations, the exact search alone, and the pool.

use std::sync::Mutex;
use std::time::Instant;

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::flow::{EdgeIx, Model, Tree, meshed_bound};
use crate::network::{Branch, Builder, Bus, BusIx, Network, Source};
use crate::search::control::StopRules;
use crate::search::grasp::construction::Relaxation;
use crate::search::grasp::iteration::SearchContext;
use crate::search::parallel::coordinator::{Coordinator, RoundProgress};
use crate::search::parallel::pool::Post;
use crate::search::region::Region;
use crate::search::relaxation::chains::{Chains, LoopSets};
use crate::search::relaxation::rank_one::RankOne;
use crate::search::relaxation::reduced_gradient::ReducedGradient;
use crate::search::*;
use crate::solve::thread_pool;

fn assert_close(actual: f64, expected: f64, relative: f64) {
    assert!((actual - expected).abs() <= relative * expected.abs(), "{actual} is not {expected}");
}

/// The whole grid contracted, and the loss that is on no loop.
fn contracted(problem: &Problem) -> (Chains<2>, f64) {
    let (graph, closed) = (&problem.graph, problem.start().unwrap());
    let tree = Tree::new(graph, &problem.patterns.loads(graph, Model::Quadratic), &closed);
    let (mut region, mut chains) = (Region::default(), Chains::default());
    region.cut(graph, &tree, &graph.edge_indices().filter(|&edge| !closed[edge]).collect::<Vec<_>>(), 0);
    chains.contract(&region.original);
    let outside_kw = tree.loss_kw() - chains.loss_kw;
    (chains, outside_kw)
}

fn coordinator<'a>(problem: &'a Problem) -> Coordinator<'a, 2> {
    let stop = StopRules { settings: problem.settings, observer: &(), started: Instant::now() };
    let loads = problem.patterns.loads(&problem.graph, problem.settings.model);
    Coordinator::new(
        SearchContext { problem, eval: problem.eval_context(), stop },
        loads,
        &Alone,
        problem.start().unwrap(),
    )
}

#[test]
fn the_three_relaxations_agree_as_arcs_open() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for file in ["five_bus.dat", "baran_wu_33.json", "zhang_118.json", "mantovani_136.json"] {
        let (network, settings) = (crate::read(format!("networks/{file}")).unwrap(), Settings::default());
        let problem = Problem::new(&network, &settings).unwrap();
        let (chains, outside_kw) = contracted(&problem);
        let (mut rank_one, mut gradient, mut loops) =
            (RankOne::default(), ReducedGradient::default(), LoopSets::default());
        rank_one.relax(&chains);
        gradient.relax(&chains, &|_| f64::INFINITY);
        loops.reset(&chains);
        assert_close(
            outside_kw + rank_one.loss_kw(),
            meshed_bound(&problem.graph, &problem.patterns, Model::Quadratic),
            1e-9,
        );
        for _ in 0..chains.loops {
            assert_close(gradient.loss_kw(), rank_one.loss_kw(), 1e-8);
            assert!(gradient.shifts().iter().zip(rank_one.shifts()).all(|(&a, &b)| (a - b).norm_sqr() < 1e-6));
            let chain = std::iter::repeat_with(|| rng.random_range(0..chains.list.len()))
                .find(|&chain| loops.is_on_a_loop(chain))
                .unwrap();
            let flow = chains.links[rng.random_range(chains.list[chain].switches.clone())].flow;
            loops.open(chain);
            rank_one.open_if_below(&chains, chain, flow + rank_one.shifts()[chain], f64::INFINITY).unwrap();
            gradient.open_if_below(&chains, chain, flow + gradient.shifts()[chain], f64::INFINITY).unwrap();
        }
        assert_close(gradient.loss_kw(), rank_one.loss_kw(), 1e-8);
    }
}

/// 1,000 kW at 10 kV behind three switches in parallel, of 1, 2 and 4 ohms.
fn three_ways() -> Network {
    let mut builder = Builder::default();
    builder.add_bus(Bus { source: Some(Source::at(1.0)), ..Bus::new("S", 10.0) }).unwrap();
    builder.add_bus(Bus { load_kva: 1000.0.into(), ..Bus::new("A", 10.0) }).unwrap();
    for ohms in [1.0, 2.0, 4.0] {
        builder.add_branch(Branch::new(&ohms.to_string(), [BusIx(0), BusIx(1)], Complex64::from(ohms))).unwrap();
    }
    builder.finish().unwrap()
}

#[test]
fn reduced_gradient_where_bounds_bind() {
    let (network, settings) = (three_ways(), Settings::default());
    let (chains, _) = contracted(&Problem::new(&network, &settings).unwrap());
    let relaxed = |capacities: [f64; 3]| {
        let mut gradient = ReducedGradient::default();
        gradient.relax(&chains, &|edge| capacities[edge.index()]);
        gradient
    };
    let loss_kw = |[a, b, c]: [f64; 3]| (a * a + 2.0 * b * b + 4.0 * c * c) / 1e5;
    // What a bound keeps off one way is shared among the others as 1/r.
    assert_close(relaxed([1e4; 3]).loss_kw(), loss_kw([4.0, 2.0, 1.0].map(|share| share * 1000.0 / 7.0)), 1e-9);
    assert_close(relaxed([400.0, 1e4, 1e4]).loss_kw(), loss_kw([400.0, 400.0, 200.0]), 1e-9);
    assert_close(relaxed([1e4, 100.0, 1e4]).loss_kw(), loss_kw([720.0, 100.0, 180.0]), 1e-9);
    assert_close(relaxed([400.0, 300.0, 1e4]).loss_kw(), loss_kw([400.0, 300.0, 300.0]), 1e-9);

    let open = |mut gradient: ReducedGradient<2>, edge: u32| {
        let chain =
            chains.list.iter().position(|chain| chains.links[chain.links.start].arc.edge == EdgeIx(edge)).unwrap();
        let flow = chains.links[chains.list[chain].links.start].flow + gradient.shifts()[chain];
        gradient.open_if_below(&chains, chain, flow, f64::INFINITY)
    };
    assert_close(open(relaxed([400.0, 300.0, 1e4]), 1).unwrap(), loss_kw([400.0, 0.0, 600.0]), 1e-9);
    assert_eq!(open(relaxed([400.0, 300.0, 1e4]), 2), Err(f64::INFINITY));
}

#[test]
fn the_exact_search_finds_the_optimum_from_a_poor_s() {
    for (file, optimum_kw) in
        [("baran_wu_33.json", 127.3614), ("pbauru.dat", 285.1266), ("mantovani_136.json", 265.0187)]
    {
        let network = crate::read(format!("networks/{file}")).unwrap();
        let settings = Settings::builder().model(Model::Quadratic).no_limits(true).build().unwrap();
        let (problem, mut bound_kw) = (Problem::new(&network, &settings).unwrap(), None);
        assert_eq!(coordinator(&problem).prove(&mut bound_kw).break_value(), Some(StoppedBy::Proof));
        assert_close(bound_kw.unwrap(), optimum_kw, 1e-6);
    }
}

/// The constructions pruned when one thread runs iteration 0, and then the other runs iteration 1.
fn pruned_by_each_of_two_workers(sharing: Sharing, shares: bool) -> [u64; 2] {
    let network = crate::read("networks/five_bus.dat").unwrap();
    let settings = Settings::builder().method(Method::Thesis).open(["2", "5"]).rcl(1).sharing(sharing).build().unwrap();
    let problem = Problem::new(&network, &settings).unwrap();
    thread_pool(2).unwrap().install(|| {
        let (mut coordinator, first) = (coordinator(&problem), rayon::current_thread_index());
        let (context, pruned) = (coordinator.context, Mutex::new([0; 2]));
        for turn in 0..2 {
            // The barrier makes each of the two workers take one of the two tasks.
            let barrier = std::sync::Barrier::new(2);
            coordinator.round(2, RoundProgress { counts: true, expected: 0 }, &|worker, incumbent, _, post| {
                barrier.wait();
                if (rayon::current_thread_index() == first) == (turn == 0) {
                    worker
                        .restart(context, incumbent, turn as u64, |_| ())
                        .filter(|_| shares)
                        .map(Post::Incumbent)
                        .map(post);
                    pruned.lock().unwrap()[turn] = worker.pruned;
                }
            });
        }
        pruned.into_inner().unwrap()
    })
}

#[test]
fn one_workers_incumbent_prunes_anothers_construction() {
    for sharing in [Sharing::Rounds, Sharing::Live] {
        assert_eq!(pruned_by_each_of_two_workers(sharing, true), [0, 1]);
        assert_eq!(pruned_by_each_of_two_workers(sharing, false), [0, 0]);
    }
}

#[test]
fn bias_weighs_the_ranks() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let e = std::f64::consts::E;
    for (bias, weights) in
        [(Bias::Uniform, [1.0; 3]), (Bias::Linear, [6.0, 3.0, 2.0]), (Bias::Exponential, [e * e, e, 1.0])]
    {
        let mut counts = [0.0; 3];
        (0..100_000).for_each(|_| counts[bias.draw(3, &mut rng)] += 1e-5);
        counts
            .into_iter()
            .zip(weights)
            .for_each(|(share, weight)| assert_close(share, weight / weights.iter().sum::<f64>(), 0.03));
    }
}

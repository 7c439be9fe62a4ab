//! A stand-in for a large circuit: its trunk alone, with a load in place of all that hangs from each bus.
//!
//! Most of a real model is service transformers and their lines, in which switching changes next to nothing.

use num_complex::Complex64;

use super::stored::Stored;
use crate::network::circuit::{
    Circuit, Curve, Device, GROUND, Passive, PassiveKind, Point, PointIx, Response, Thevenin,
};
use crate::network::{BranchIx, Network};
use crate::params::three_phase::LEAST_POINTS_FOR_A_TRUNK;
use crate::topology::Graph;

/// A phase that draws less has nothing on it but the charging of a line.
const LEAST_WATTS: f64 = 1.0;

/// With taps and capacitors where they have settled. None if that would save little, or if it would be unlike the circuit.
pub(super) fn circuit(
    network: &Network,
    graph: &Graph,
    links: &[Vec<BranchIx>],
    stored: &Stored,
    drawn: &[[Complex64; 3]],
) -> Option<Circuit> {
    let whole = stored.grid.circuit;
    let passive_of = whole.passives_by_branch(network);
    let mut kept: Vec<usize> = links.iter().flatten().map(|&branch| passive_of[branch]).collect();
    kept.sort_unstable();
    kept.dedup();
    let of_sources = whole.sources.iter().flat_map(|source| source.points.iter().copied());
    let mut points: Vec<PointIx> =
        kept.iter().flat_map(|&at| whole.passives[at].points()).chain(of_sources).chain([GROUND]).collect();
    points.sort_unstable();
    points.dedup();
    // A load to the ground cannot stand for one to a neutral wire, nor for a part that is dark and so draws nothing.
    let is_usual = |&point: &PointIx| {
        whole.points[point].is_phase()
            && (stored.feeds(whole.points[point].bus) || !network.buses[whole.points[point].bus].has_customers())
    };
    if whole.points.len() < LEAST_POINTS_FOR_A_TRUNK.max(2 * points.len()) || !points[1..].iter().all(is_usual) {
        return None;
    }

    let moved =
        |own: &[PointIx]| own.iter().map(|point| PointIx::new(points.partition_point(|other| other < point))).collect();
    let passive = |&at: &usize| {
        let mut own = Passive {
            terminals: whole.passives[at].terminals.iter().map(|own| moved(own)).collect(),
            ..whole.passives[at].clone()
        };
        if let PassiveKind::Transformer(transformer) = &mut own.kind {
            transformer.windings.iter_mut().zip(stored.positions(at)).for_each(|(winding, tap)| winding.tap = tap);
        }
        own
    };
    let response = mean_response(stored);
    let load = |(at, &point): (usize, &PointIx)| {
        let Point { bus, number } = whole.points[point];
        let va = drawn[graph.node_of[bus]?.index()][number as usize - 1];
        let (legs, volts) = (vec![[PointIx::new(at), GROUND]], stored.volts(point).norm());
        let device = Device {
            id: String::new(),
            bus,
            legs,
            volts,
            va,
            is_load: false,
            response,
            held_voltage: None,
            grounding: Complex64::ZERO,
        };
        (va.re.abs() >= LEAST_WATTS && stored.is_lit(point)).then_some(device)
    };
    Some(Circuit {
        points: points.iter().map(|&point| whole.points[point]).collect(),
        sources: whole.sources.iter().map(|own| Thevenin { points: moved(&own.points), ..own.clone() }).collect(),
        passives: kept.iter().map(passive).collect(),
        devices: points.iter().enumerate().skip(1).filter_map(load).collect(),
        ..Circuit::default()
    })
}

/// The mix of a constant power and an impedance that answers to the voltage as all loads together do.
fn mean_response(stored: &Stored) -> Response {
    const STEP: f64 = 1.01;
    let (reduction, mut sums) = (stored.grid.reduction, [[0.0; 2]; 2]);
    for at in stored.grid.zones(&stored.flow.zones).flat_map(|zone| zone.legs.clone()) {
        let (leg, volts_sqr) = (&reduction.legs[at], stored.flow.across(at).norm_sqr());
        for (sum, volts_sqr) in sums.iter_mut().zip([volts_sqr, volts_sqr * STEP]) {
            let [p, q] = reduction.responses[leg.response as usize].admittance(volts_sqr * leg.per_volts_sqr);
            *sum = [sum[0] + (leg.rated.re * p * volts_sqr).abs(), sum[1] + (leg.rated.im * q * volts_sqr).abs()];
        }
    }
    let curves = [0, 1].map(|power| {
        let impedance = ((sums[1][power] / sums[0][power].max(f64::MIN_POSITIVE) - 1.0) / (STEP - 1.0)).clamp(0.0, 1.0);
        Curve::Zip([impedance, 0.0, 1.0 - impedance])
    });
    Response { floor: 0.5, ..Response::of(curves, [0.7, 1.3]) }
}

//! Tests a reading: a wrong unit gives a voltage drop that no distribution network has.

use num_complex::Complex64;

use super::block::{Block, Column};
use super::roles::Tables;
use crate::collections::Lists;
use crate::error::command_line;
use crate::formats::headers::{Dimension, Quantity};
use crate::network::Network;
use crate::warning::{Warning, warning};

/// The largest drop of a real network, as a share of its voltage, is in this range.
const LIKELY_DROP: std::ops::RangeInclusive<f64> = 0.001..=0.3;
/// And the share of its load that it loses is in this one.
const LIKELY_LOSS: std::ops::RangeInclusive<f64> = 0.0002..=0.3;

/// The largest voltage drop and the loss, as shares, from lossless flows on a tree of the closed branches.
fn drop_and_loss(network: &Network) -> Option<(f64, f64)> {
    let (buses, branches) = (&network.buses, &network.branches);
    let closed = (0..branches.len()).filter(|&at| branches[at].closed);
    let at_bus = Lists::group(buses.len(), closed.flat_map(|at| branches[at].ends().map(|bus| (bus, at))));
    let mut is_reached: Vec<bool> = buses.iter().map(|bus| bus.source.is_some()).collect();
    let mut order: Vec<usize> = (0..buses.len()).filter(|&bus| is_reached[bus]).collect();
    // Each bus with the one that feeds it, and the per-unit impedance between them.
    let mut tree: Vec<(usize, usize, Complex64)> = Vec::new();
    let mut next = 0;
    while let Some(&parent) = order.get(next) {
        next += 1;
        for branch in at_bus.of(parent).iter().map(|&at| &branches[at]) {
            let child = branch.from.index() + branch.to.index() - parent;
            if !std::mem::replace(&mut is_reached[child], true) {
                order.push(child);
                tree.push((child, parent, branch.z_ohm / buses[branch.to].base_ohm()));
            }
        }
    }
    let mut kva: Vec<Complex64> = buses.iter().map(|bus| bus.load_kva).collect();
    let load_kw: f64 = tree.iter().map(|&(child, ..)| kva[child].re.abs()).sum();
    for &(child, parent, _) in tree.iter().rev() {
        kva[parent] = kva[parent] + kva[child];
    }
    let (mut drops, mut loss_kw) = (vec![0.0; buses.len()], 0.0);
    for &(child, parent, z) in &tree {
        drops[child] = drops[parent] + z.re * kva[child].re + z.im * kva[child].im;
        loss_kw += z.re * kva[child].norm_sqr();
    }
    (load_kw > 0.0).then(|| (drops.into_iter().map(f64::abs).fold(0.0, f64::max), loss_kw / load_kw))
}

pub(super) fn warn(network: &Network, tables: &Tables, path: &std::path::Path, warnings: &mut Vec<Warning>) {
    if network.buses.iter().all(|bus| bus.load_kva == Complex64::ZERO) {
        warning!(
            warnings,
            Doubtful,
            "{}: as it is read, no bus has a load; --column p_kw=HEADER names another column",
            path.display()
        );
    }
    let Some((drop, loss)) = drop_and_loss(network) else { return };
    if LIKELY_DROP.contains(&drop) && LIKELY_LOSS.contains(&loss) {
        return;
    }
    let is_low = drop < *LIKELY_DROP.start() || loss < *LIKELY_LOSS.start();
    let find = |quantity| {
        tables.used().find_map(|block| Some((block, block.find(quantity).filter(|column| column.is_read.get())?)))
    };
    let is_assumed = |(_, column): &(&Block, &Column)| column.is_unit_assumed;
    let is_relative =
        |(_, column): &(&Block, &Column)| column.unit().is_some_and(|unit| unit.dimension == Dimension::PerUnit);
    let flag = |(block, column): (&Block, &Column), name| command_line(&block.rule(name, Some(column)));
    let (loads, impedances) = (find(Quantity::P), find(Quantity::R));

    let mut cures = Vec::new();
    let would_fit = |factor: f64| LIKELY_DROP.contains(&(drop * factor));
    if let Some(column) = loads.filter(is_assumed) {
        match is_low {
            true if would_fit(1e3) => cures.push(format!("the loads are in MW, add {}", flag(column, "p_mw"))),
            true => cures.push(format!("the loads are in per unit, add {} and --base-mva", flag(column, "p_pu"))),
            false if would_fit(1e-3) => cures.push(format!("the loads are in W, add {}", flag(column, "p_w"))),
            false => {}
        }
    }
    if let Some(column) = impedances.filter(is_assumed).filter(|own| !is_relative(own)) {
        cures.push(if is_low || !would_fit(1e-3) {
            format!("the impedances are in per unit, add {} and --base-mva", flag(column, "r_pu"))
        } else {
            format!("the impedances are in mΩ, add {}", flag(column, "r_mohm"))
        });
    }
    if let Some(column) = find(Quantity::Length).filter(is_assumed).filter(|_| !is_low) {
        cures.push(format!("the lengths are in m, add {}", flag(column, "length_m")));
    }
    if impedances.iter().chain(&loads).any(is_relative) {
        cures.push("the base power is another, give it with --base-mva".into());
    }
    cures.push(format!("the voltage is not {} kV from line to line, mend it or give --kv", network.buses[0].kv));
    let share = |share: f64| {
        if share >= 0.1 {
            format!("{:.0}%", share * 100.0)
        } else {
            format!("{}%", format!("{:.1e}", share * 100.0).parse::<f64>().unwrap_or(0.0))
        }
    };
    warning!(
        warnings,
        Doubtful,
        "{}: as it is read, the voltage drops by {} and {} of the load is lost, which is too {} for a distribution \
         network. If {}",
        path.display(),
        share(drop),
        share(loss),
        if is_low { "little" } else { "much" },
        cures.join("; if ")
    );
}

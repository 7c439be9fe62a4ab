//! The network as the page's script draws it.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::layout::layout;
use super::survey::{Supply, Survey};
use crate::network::Network;

/// Columns of buses and branches, and for each of the two states, columns of their figures.
pub(super) fn json(network: &Network, surveys: &[Survey; 2]) -> String {
    let (buses, branches) = (&network.buses, &network.branches);
    let (places, is_map) = layout(network, &surveys[1].closed);
    let rounded = |values: &[Option<f64>], scale: f64| -> Value {
        values.iter().map(|value| value.map(|value| (value * scale).round() / scale)).collect()
    };
    // A feeder keeps its colour in both states. The script knows −1 as a station and −2 as dark.
    let mut colours = FxHashMap::default();
    let mut state = |survey: &Survey| {
        let colour = |supply: &Supply| match *supply {
            Supply::Feeder(head) => {
                let next = colours.len() as i64;
                *colours.entry(head).or_insert(next)
            }
            Supply::Station => -1,
            Supply::Dark => -2,
        };
        json!({
            "feeder": survey.supply.iter().map(colour).collect::<Value>(),
            "voltage": rounded(&survey.voltage_pu, 1e4),
            "closed": survey.closed.iter().map(|&closed| u8::from(closed)).collect::<Value>(),
            "loading": rounded(&survey.loading_pct, 10.0),
            "current": rounded(&survey.current_a, 10.0),
        })
    };
    let (after, before) = (state(&surveys[1]), state(&surveys[0]));
    let axis = |axis: usize| rounded(&places.iter().map(|place| Some(place[axis])).collect::<Vec<_>>(), 1e5);
    let data = json!({
        "isMap": is_map,
        "buses": {
            "id": buses.iter().map(|bus| (!bus.internal).then_some(&*bus.id)).collect::<Value>(),
            "x": axis(0),
            "y": axis(1),
            "load": rounded(&buses.iter().map(|bus| Some(bus.load_kva.re)).collect::<Vec<_>>(), 10.0),
            "sources": (0..buses.len()).filter(|&bus| buses[bus].source.is_some()).collect::<Value>(),
        },
        "branches": {
            "id": branches.iter().map(|branch| &*branch.id).collect::<Value>(),
            "from": branches.iter().map(|branch| branch.from.0).collect::<Value>(),
            "to": branches.iter().map(|branch| branch.to.0).collect::<Value>(),
        },
        "before": before,
        "after": after,
    });
    data.to_string().replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026")
}

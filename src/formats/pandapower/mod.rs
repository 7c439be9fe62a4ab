//! pandapower's JSON, versions 2 and 3. The aim is the result of `runpp` with its default options.

mod branches;
mod frame;
mod injections;
mod reader;
mod transformer;

use std::borrow::Cow;
use std::path::Path;

use frame::{Element, Frame, content_of};
use reader::Reader;
use rustc_hash::{FxHashMap, FxHashSet};

use super::json::{self, Object};
use super::text::{Changes, Edit, span_in};
use super::transmission::{Traits, refuse_transmission};
use crate::error::{Error, Result, a_few, bail, ensure, quoted};
use crate::network::{Builder, Bus, Network};
use crate::warning::{Warning, warning};

#[rustfmt::skip]
const READ: [&str; 15] = [
    "bus", "bus_geodata", "ext_grid", "gen", "sgen", "load", "storage", "motor", "ward", "shunt",
    "asymmetric_load", "asymmetric_sgen", "line", "trafo", "switch",
];
/// Options of `runpp` that change how it gets its result, and not the result.
#[rustfmt::skip]
const HARMLESS_OPTIONS: [&str; 9] = [
    "algorithm", "init", "max_iteration", "tolerance_mva", "numba", "lightsim2grid", "check_connectivity",
    "calculate_voltage_angles", "trafo_model",
];

pub(super) fn is_net(top: &Object) -> bool {
    top.get("_class") == Some("\"pandapowerNet\"") || top.get("bus").and_then(content_of).is_some()
}

/// The text of the net's own object. The earliest files of version 2 hold it in a string, or have no wrapper.
fn body<'a>(top: &Object<'a>) -> Result<Option<Cow<'a, str>>> {
    top.get("_object").map(json::plain).transpose()
}

pub(super) fn read(top: &Object, path: &Path, warnings: &mut Vec<Warning>) -> Result<Network> {
    match body(top)? {
        Some(Cow::Borrowed(body)) => read_net(&json::parse(body)?, path, warnings),
        Some(Cow::Owned(body)) => json::with_top_level(&body, |_, net| read_net(net, path, warnings)),
        None => read_net(top, path, warnings),
    }
}

fn read_net(net: &Object, path: &Path, warnings: &mut Vec<Warning>) -> Result<Network> {
    let setting = |key: &str| {
        net.get(key)
            .map(|value| json::parse::<Object>(value).ok().and_then(|wrapper| wrapper.get("_object")).unwrap_or(value))
    };
    let version = json::plain(setting("format_version").or(setting("version")).unwrap_or("null"))?;
    ensure!(
        matches!(version.split('.').next(), Some("2" | "3")),
        "the pandapower format is {}, and versions 2 and 3 are read",
        quoted(&version)
    );
    let hertz = json::plain(setting("f_hz").unwrap_or("50"))?
        .parse()
        .ok()
        .filter(|hertz: &f64| hertz.is_normal() && *hertz > 0.0);
    let options: Object = net.get("user_pf_options").and_then(|options| json::parse(options).ok()).unwrap_or_default();
    for (option, _) in options.0.iter().filter(|(option, _)| !HARMLESS_OPTIONS.contains(&&**option)) {
        warning!(warnings, NotRead, "{}: the power flow option {} is not followed", path.display(), quoted(option));
    }

    let tables = net
        .0
        .iter()
        .filter(|(name, _)| !name.starts_with("res_"))
        .filter_map(|(name, value)| Some((&**name, content_of(value)?)));
    let contents: Vec<(&str, Cow<str>)> =
        tables.map(|(name, content)| Ok((name, json::plain(content)?))).collect::<Result<_>>()?;
    let is_needed = |(name, content): &&(&str, Cow<str>)| READ.contains(name) || content.contains("\"in_service\"");
    let frames = contents
        .iter()
        .filter(is_needed)
        .map(|(name, content)| Ok((*name, Frame::parse(name, content)?)))
        .collect::<Result<_>>()?;
    let mut reader = Reader {
        path,
        frames: &frames,
        empty: &Frame::default(),
        builder: Builder::default(),
        dead_buses: FxHashMap::default(),
        hertz: hertz.ok_or_else(|| Error::input("f_hz is not a frequency"))?,
        has_t_model: options.get("trafo_model") != Some("\"pi\""),
    };
    reader.refuse_transmission()?;
    for (name, _) in &contents {
        reader.refuse_unmodelled(name, warnings)?;
    }
    reader.add_buses()?;
    reader.add_injections()?;
    reader.warn_of_approximations(warnings);
    reader.add_branches()?;
    let mut network = reader.builder.finish()?;
    network.choose_switches();
    Ok(network)
}

impl Reader<'_> {
    fn refuse_transmission(&self) -> Result<()> {
        let number = |element: Element, column| element.number(column).unwrap_or(0.0);
        let lines = self.in_service("line").map(|line| number(line, "x_ohm_per_km") / number(line, "r_ohm_per_km"));
        let is_open = |switch: &Element| !switch.is_set("closed") && switch.raw("et") != Some("\"b\"");
        let mut x_over_r: Vec<f64> = lines.chain(self.in_service("trafo").map(|_| f64::INFINITY)).collect();
        x_over_r.truncate(x_over_r.len().saturating_sub(self.table("switch").elements().filter(is_open).count()));
        refuse_transmission(Traits {
            kv: self.in_service("bus").map(|bus| number(bus, "vn_kv")).collect(),
            sources: self.in_service("ext_grid").count().max(1),
            x_over_r,
            voltage_controlled: self.in_service("gen").filter(|generator| !generator.is_set("slack")).count(),
        })
    }

    /// To leave out an element that carries power would give a wrong loss, so it is an error.
    fn refuse_unmodelled(&self, name: &str, warnings: &mut Vec<Warning>) -> Result<()> {
        if READ.contains(&name) || self.in_service(name).next().is_none() {
            return Ok(());
        }
        let ids = a_few(self.in_service(name).map(Element::id), 10);
        if ["bus", "hv_bus", "from_bus"].iter().any(|column| self.table(name).has(column)) {
            let kind = match name {
                "trafo3w" => "a three-winding transformer",
                "dcline" => "a DC line",
                _ => "this kind of element",
            };
            bail!(
                "{ids} is in service, and {kind} is not modelled; replace it with an equivalent or take it out of service"
            );
        }
        warning!(
            warnings,
            NotRead,
            "{}: {ids} is in service but is not modelled, and is left out",
            self.path.display()
        );
        Ok(())
    }

    fn add_buses(&mut self) -> Result<()> {
        let xy = |place: Element| Some([place.number("x").ok()?, place.number("y").ok()?]);
        let places: FxHashMap<&str, _> =
            self.table("bus_geodata").elements().map(|place| (place.index(), xy(place))).collect();
        let point = |bus: Element| {
            let geo = bus.text("geo").ok()?;
            json::parse::<Vec<f64>>(json::parse::<Object>(&geo).ok()?.get("coordinates")?).ok()?.first_chunk().copied()
        };
        let mut seen = FxHashSet::default();
        self.table("bus").for_each(|bus| {
            ensure!(seen.insert(bus.index()), "duplicate bus id");
            if !bus.flag("in_service")? {
                self.dead_buses.insert(bus.index(), bus.number("vn_kv")?);
                return Ok(());
            }
            let position = point(bus).or_else(|| *places.get(bus.index())?);
            let (vmin_pu, vmax_pu) = (bus.optional("min_vm_pu")?, bus.optional("max_vm_pu")?);
            self.builder.add_bus(Bus {
                name: bus.name(),
                vmin_pu,
                vmax_pu,
                position,
                ..Bus::new(bus.index(), bus.number("vn_kv")?)
            })?;
            Ok(())
        })
    }
}

/// Changes `closed` of switches and `in_service` of lines and transformers, and nothing else.
pub(super) fn edits(text: &str, top: &Object, network: &Network, changes: Changes) -> Result<Vec<Edit>> {
    let states = changes.iter().map(|&(branch, closed)| (&*network.branches[branch].id, closed)).collect();
    let Some(wrapped) = top.get("_object") else { return table_edits(text, top, &states) };
    if !wrapped.starts_with('"') {
        return table_edits(text, &json::parse(wrapped)?, &states);
    }
    let body = json::plain(wrapped)?;
    let edits = json::with_top_level(&body, |body, net| table_edits(body, net, &states))?;
    Ok(vec![rewrapped(text, wrapped, Edit::apply(edits, &body))])
}

fn table_edits(text: &str, net: &Object, states: &FxHashMap<&str, bool>) -> Result<Vec<Edit>> {
    let mut edits = Vec::new();
    for (name, column) in [("switch", "closed"), ("line", "in_service"), ("trafo", "in_service")] {
        let Some(wrapped) = net.get(name).and_then(content_of) else { continue };
        let content = json::plain(wrapped)?;
        let frame = Frame::parse(name, &content)?;
        let edit = |element: Element| {
            Some(Edit::flag(&content, span_in(&content, element.raw(column)?), *states.get(&*element.id())?))
        };
        let cells: Vec<Edit> =
            frame.elements().filter(|element| states.contains_key(&*element.id())).filter_map(edit).collect();
        if !cells.is_empty() {
            edits.push(rewrapped(text, wrapped, Edit::apply(cells, &content)));
        }
    }
    Ok(edits)
}

/// Puts new content where `wrapped` stands, in a string if that was one.
fn rewrapped(text: &str, wrapped: &str, content: String) -> Edit {
    Edit {
        span: span_in(text, wrapped),
        text: if wrapped.starts_with('"') { serde_json::Value::from(content).to_string() } else { content },
    }
}

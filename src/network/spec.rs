//! The public way to build a network in memory. Its words and units are those of the tables.

use num_complex::Complex64;

use super::builder::Builder;
use super::element::{Branch, Bus, BusIx, Source, VoltageControl, element_name};
use super::whole::Network;
use crate::error::{Result, bail, ensure, quoted};

/// Collects buses and branches, in any order. Nothing is checked until [`build`](Self::build).
///
/// ```
/// use openpoint::{BranchSpec, BusSpec, Network};
///
/// let network = Network::builder("one feeder")
///     .bus(BusSpec::new("S", 11.0).source_pu(1.02))
///     .bus(BusSpec::new("A", 11.0).load(400.0, 150.0).name("Mill Road"))
///     .branch(BranchSpec::new("1", "S", "A", 0.5, 0.3).rating_a(200.0))
///     .branch(BranchSpec::new("2", "S", "A", 0.4, 0.3).closed(false))
///     .build()?;
/// assert_eq!(network.open().collect::<Vec<_>>(), ["2"]);
/// # Ok::<(), openpoint::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct NetworkBuilder {
    name: String,
    buses: Vec<BusSpec>,
    branches: Vec<BranchSpec>,
}

/// A bus for a [`NetworkBuilder`].
#[derive(Debug, Clone)]
#[must_use]
pub struct BusSpec {
    bus: Bus,
    capacity_kva: Option<f64>,
    source_deg: Option<f64>,
    gen_range_kvar: Option<[f64; 2]>,
}

/// A line, switch or transformer for a [`NetworkBuilder`]. Ohms, siemens and amperes are those of its `to` side.
#[derive(Debug, Clone)]
#[must_use]
pub struct BranchSpec {
    /// Its own ends are filled in once the buses are known.
    branch: Branch,
    ends: [String; 2],
}

impl Network {
    /// Starts a network of this name.
    pub fn builder(name: impl Into<String>) -> NetworkBuilder {
        NetworkBuilder { name: name.into(), buses: Vec::new(), branches: Vec::new() }
    }
}

impl NetworkBuilder {
    /// Adds a bus.
    pub fn bus(mut self, bus: BusSpec) -> Self {
        self.buses.push(bus);
        self
    }

    /// Adds several buses.
    pub fn buses(mut self, buses: impl IntoIterator<Item = BusSpec>) -> Self {
        self.buses.extend(buses);
        self
    }

    /// Adds a branch.
    pub fn branch(mut self, branch: BranchSpec) -> Self {
        self.branches.push(branch);
        self
    }

    /// Adds several branches.
    pub fn branches(mut self, branches: impl IntoIterator<Item = BranchSpec>) -> Self {
        self.branches.extend(branches);
        self
    }

    /// Checks every element as a reader would.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Input`](crate::ErrorKind::Input), naming the bus or branch and the cause.
    pub fn build(self) -> Result<Network> {
        let mut builder = Builder::with_room(self.buses.len(), self.branches.len())?;
        for spec in self.buses {
            builder.add_bus(spec.into_bus()?)?;
        }
        ensure!(builder.bus_count() < 2 || !self.branches.is_empty(), "the network has no branches");
        for BranchSpec { branch, ends: [from, to] } in self.branches {
            let find = |id: &str| {
                builder.find_bus_or_name(id).map_err(|error| error.at(format_args!("branch {}", quoted(&branch.id))))
            };
            let (from, to) = (find(&from)?, find(&to)?);
            builder.add_branch(Branch { from, to, ..branch })?;
        }
        Ok(Network { name: self.name, ..builder.finish()? })
    }
}

impl BusSpec {
    /// A bus with no load and no limits, at this nominal voltage from line to line.
    pub fn new(id: impl AsRef<str>, kv: f64) -> Self {
        Self { bus: Bus::new(id.as_ref(), kv), capacity_kva: None, source_deg: None, gen_range_kvar: None }
    }

    /// What people call it. Unlike an id, a name need not be unique.
    pub fn name(mut self, name: impl AsRef<str>) -> Self {
        self.bus.name = element_name(name.as_ref());
        self
    }

    /// Its load at nominal voltage, over all three phases. It is at constant power, unless shares of it are not.
    pub fn load(mut self, p_kw: f64, q_kvar: f64) -> Self {
        self.bus.load_kva = Complex64::new(p_kw, q_kvar);
        self
    }

    /// Its generation, at a fixed P and Q.
    pub fn generation(mut self, p_kw: f64, q_kvar: f64) -> Self {
        self.bus.generation_kva = Complex64::new(p_kw, q_kvar);
        self
    }

    /// The per cent of its load's P and Q that are a constant impedance.
    pub fn const_z_pct(mut self, of_p: f64, of_q: f64) -> Self {
        self.bus.load_model.get_or_insert_default().impedance_pct = [of_p, of_q];
        self
    }

    /// The per cent of its load's P and Q that are a constant current.
    pub fn const_i_pct(mut self, of_p: f64, of_q: f64) -> Self {
        self.bus.load_model.get_or_insert_default().current_pct = [of_p, of_q];
        self
    }

    /// Makes its generator give whatever reactive power holds the bus at this voltage.
    pub fn gen_pu(mut self, voltage_pu: f64) -> Self {
        self.bus.voltage_control = Some(Box::new(VoltageControl::at(voltage_pu)));
        self
    }

    /// The least and the most reactive power that its generator gives to hold the voltage. Either may be infinite.
    pub fn gen_range_kvar(mut self, min_kvar: f64, max_kvar: f64) -> Self {
        self.gen_range_kvar = Some([min_kvar, max_kvar]);
        self
    }

    /// What its shunt draws at nominal voltage. A capacitor's kvar are negative.
    pub fn shunt(mut self, p_kw: f64, q_kvar: f64) -> Self {
        self.bus.shunt_kva = Complex64::new(p_kw, q_kvar);
        self
    }

    /// Makes it a source that holds this voltage.
    pub fn source_pu(mut self, voltage_pu: f64) -> Self {
        self.bus.source = Some(Source::at(voltage_pu));
        self
    }

    /// The angle of a source's voltage; by default 0.
    pub fn source_deg(mut self, angle_deg: f64) -> Self {
        self.source_deg = Some(angle_deg);
        self
    }

    /// The most that a source may give.
    pub fn capacity_kva(mut self, capacity_kva: f64) -> Self {
        self.capacity_kva = Some(capacity_kva);
        self
    }

    /// The lowest voltage allowed.
    pub fn vmin_pu(mut self, limit: f64) -> Self {
        self.bus.vmin_pu = Some(limit);
        self
    }

    /// The highest voltage allowed.
    pub fn vmax_pu(mut self, limit: f64) -> Self {
        self.bus.vmax_pu = Some(limit);
        self
    }

    /// Where the report draws it.
    pub fn position(mut self, x: f64, y: f64) -> Self {
        self.bus.position = Some([x, y]);
        self
    }

    /// Whether it is only the point between a line and its switch, which need not be fed.
    pub fn internal(mut self, is_internal: bool) -> Self {
        self.bus.internal = is_internal;
        self
    }

    fn into_bus(self) -> Result<Bus> {
        let mut bus = self.bus;
        if let Some(source) = &mut bus.source {
            source.capacity_kva = self.capacity_kva;
            source.angle_deg = self.source_deg.unwrap_or(0.0);
        } else {
            ensure!(
                self.capacity_kva.is_none() && self.source_deg.is_none(),
                "bus {}: capacity_kva or source_deg is given, but source_pu is not, so the bus is no source",
                quoted(&bus.id)
            );
        }
        if let Some([min_kvar, max_kvar]) = self.gen_range_kvar {
            let Some(control) = &mut bus.voltage_control else {
                bail!("bus {}: gen_range_kvar is given, but gen_pu is not, so no voltage is held", quoted(&bus.id))
            };
            control.min_kvar = Some(min_kvar).filter(|&kvar| kvar != f64::NEG_INFINITY);
            control.max_kvar = Some(max_kvar).filter(|&kvar| kvar != f64::INFINITY);
        }
        Ok(bus)
    }
}

impl BranchSpec {
    /// A closed branch that may be switched, between the buses with these ids. Its impedance may be zero.
    pub fn new(id: impl AsRef<str>, from: impl Into<String>, to: impl Into<String>, r_ohm: f64, x_ohm: f64) -> Self {
        let branch = Branch::new(id.as_ref(), [BusIx::default(); 2], Complex64::new(r_ohm, x_ohm));
        Self { branch, ends: [from.into(), to.into()] }
    }

    /// What people call it. Unlike an id, a name need not be unique.
    pub fn name(mut self, name: impl AsRef<str>) -> Self {
        self.branch.name = element_name(name.as_ref());
        self
    }

    /// Its present state.
    pub fn closed(mut self, is_closed: bool) -> Self {
        self.branch.closed = is_closed;
        self
    }

    /// Whether it may be operated.
    pub fn switchable(mut self, is_switchable: bool) -> Self {
        self.branch.switchable = is_switchable;
        self
    }

    /// Its rated current.
    pub fn rating_a(mut self, amperes: f64) -> Self {
        self.branch.rating_a = Some(amperes);
        self
    }

    /// Its rated current on the `from` side, where that is not the same power.
    pub fn rating_from_a(mut self, amperes: f64) -> Self {
        self.branch.rating_from_a = Some(amperes);
        self
    }

    /// The share of its rating that is allowed; by default 100.
    pub fn max_loading_pct(mut self, limit: f64) -> Self {
        self.branch.max_loading_pct = Some(limit);
        self
    }

    /// Its iron loss and charging in µS, half at each end.
    pub fn shunt_us(mut self, g_us: f64, b_us: f64) -> Self {
        self.branch.y_us = Complex64::new(g_us, b_us);
        self
    }

    /// The turns ratio over the ratio of its buses' nominal voltages; by default 1.
    pub fn ratio(mut self, ratio: f64) -> Self {
        self.branch.ratio = ratio;
        self
    }

    /// The angle by which its `to` side lags.
    pub fn shift_deg(mut self, shift_deg: f64) -> Self {
        self.branch.shift_deg = shift_deg;
        self
    }
}

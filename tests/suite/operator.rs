//! Locks, caps, outages, profiles and plans. The answers on Baran–Wu come from all its spanning trees.

use openpoint::{Profile, SettingsBuilder, Status, ViolationKind};

use crate::enumeration::replay;
use crate::oracle::Case;
use crate::support::*;

const DAY: &str = "hours,default,24,25,30,32\n8,0.4,0.4,0.4,0.4,0.4\n10,0.7,1.4,1.4,1.4,1.4\n6,1.3,0.3,0.3,0.3,0.3\n";

#[test]
fn constrained_optima() {
    let cases: [(SettingsBuilder, f64, &str); 7] = [
        (settings().vmin_pu(0.94), 139.9782, "7 9 14 28 32"),
        (settings().max_operations(2), 153.4933, "8 33 34 36 37"),
        (settings().max_operations(4), 144.5373, "7 11 34 36 37"),
        (settings().lock(["7", "9"]), 143.7111, "11 28 32 33 34"),
        (settings().switchable("7 11 14 28 32 33 34 35 36 37".split(' ')), 141.2042, "7 11 14 32 37"),
        (settings().outage(["3"]), 178.6429, "3 10 26 34 36"),
        (settings().outage(["19"]).max_operations(3), 199.8759, "19 28 34 35 36"),
    ];
    for (settings, loss_kw, open) in cases {
        let solution = solved(BARAN_WU, settings.clone());
        assert_close(solution.best.loss_kw, loss_kw, 5e-7);
        assert_eq!(solution.best.open.join(" "), open);
        replay(&openpoint::read(BARAN_WU).unwrap(), &settings, &solution);
    }
}

#[test]
fn the_highest_voltage_floor_that_can_be_met() {
    assert!(solved(BARAN_WU, settings().vmin_pu(0.9412)).best.min_voltage_pu >= 0.9412);
    let result = run(&["solve", BARAN_WU, "--vmin", "0.95", "--json"]).ends(3, &[]).json();
    let violations = result["best"]["violations"].as_array().unwrap();
    assert!(result["status"] == "infeasible" && !violations.is_empty());
    assert!(
        violations.iter().all(|broken| broken["kind"] == "undervoltage" && broken["value"].as_f64().unwrap() < 0.95)
    );
}

#[test]
fn a_day_gives_energy_and_money() {
    let profile = Profile::read(Scratch::new().file("day.csv", DAY)).unwrap();
    let solution = solved(BARAN_WU, settings().profile(profile).no_limits(true).price_per_kwh(0.2));
    assert_close(solution.best.energy_kwh.unwrap(), 2344.6036, 1e-7);
    assert_close(solution.best.loss_kw * 24.0, 2344.6036, 1e-7);
    assert_eq!(solution.best.open, ["7", "9", "14", "31", "37"]);
    assert_close(
        solution.saving.unwrap().money.unwrap(),
        0.2 * (solution.initial.unwrap().energy_kwh.unwrap() - 2344.6036),
        1e-6,
    );
}

#[test]
fn a_long_profile_is_decided_on_all_its_periods() {
    for seed in 0..12 {
        let mut case = Case { window: [Some(0.965), None], ..Case::random(seed, false) };
        let wave = |hour: u32, period: f64| (f64::from(hour) / period).sin();
        let factor = |hour, bus| if bus == 2 { 1.2 + wave(hour, 1.3) } else { 0.7 + 0.4 * wave(hour, 3.8) };
        case.periods =
            (0..60).map(|hour| (1.0, 1.0, (0..case.buses.len()).map(|bus| factor(hour, bus)).collect())).collect();
        let solution = openpoint::solve(&case.network(), &case.settings().build().unwrap()).unwrap();
        let best = case.enumerate()[0];
        assert_close(solution.best.loss_kw, best.loss_kw, 1e-8);
        assert_eq!(solution.status == Status::Feasible, best.violation == 0.0);
    }
}

#[test]
fn load_scale_leaves_generation_alone() {
    let buses = |kw: u32| format!("bus,kv,p_kw,q_kvar,source_pu,gen_kw\nS,10,0,0,1,\nA,10,{kw},0,,300\n");
    let loss_kw = |kw, factor| {
        let network =
            openpoint::read(Scratch::new().tables(buses(kw), "branch,from,to,r_ohm,x_ohm,closed\n1,S,A,1,0,1\n"))
                .unwrap();
        checked(&network, settings().load_scale(factor).model(openpoint::Model::Quadratic)).best.loss_kw
    };
    assert_close(loss_kw(400, 2.0), 500.0 * 500.0 / 1e5, 1e-12);
}

#[test]
fn a_network_at_its_optimum_gets_an_empty_plan() {
    // Bus B draws nothing, so to open ab or bc is the same.
    let buses = "bus,kv,p_kw,q_kvar,source_pu\nS,10,0,0,1\nA,10,500,0,\nB,10,0,0,\nC,10,500,0,\n";
    let path = Scratch::new();
    for open in ["ab", "bc"] {
        assert_eq!(solved(&path.tables(buses, RING_BRANCHES), settings().open([open])).plan.unwrap(), []);
    }
}

#[test]
fn an_outage_that_cannot_be_bridged_lists_what_stays_dark() {
    let result =
        run(&["solve", BARAN_WU, "--outage", "17,36", "--json"]).ends(3, &["no switching can feed bus 18"]).json();
    assert_eq!(
        (&result["best"]["unserved_buses"], result["best"]["unserved_kw"].as_f64()),
        (&serde_json::json!(["18"]), Some(90.0))
    );
}

#[test]
fn steps_are_ordered_so_that_limits_hold() {
    // The large saving moves B onto A's feeder, which has room for it only once Z has left.
    let buses = "bus,kv,p_kw,q_kvar,source_pu\nS,10,0,0,1\nA,10,100,0,\nB,10,1000,0,\nZ,10,600,0,\n";
    let branches = |rating| {
        format!(
            "branch,from,to,r_ohm,x_ohm,closed,rating_a\nsa,S,A,0.2,0,1,{rating}\naz,A,Z,0.3,0,1,\nsb,S,B,3,0,1,\nab,A,B,0.1,0,0,\nsz,S,Z,0.4,0,0,\n"
        )
    };
    let closings = |rating| {
        let plan = solved(&Scratch::new().tables(buses, branches(rating)), settings()).plan.unwrap();
        assert!(plan.iter().all(|step| step.violations.is_empty()));
        plan.into_iter().map(|step| step.close.unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(closings(500), ["ab", "sz"]);
    assert_eq!(closings(70), ["sz", "ab"]);
}

#[test]
fn a_long_plan_replays_and_a_meshed_start_only_opens() {
    let network = openpoint::read("networks/malmer_thorin_533.json").unwrap();
    for settings in [settings(), settings().open(Vec::<String>::new())] {
        let solution = openpoint::solve(&network, &settings.clone().iterations(200).build().unwrap()).unwrap();
        let (plan, initial) = (solution.plan.as_ref().unwrap(), solution.initial.as_ref().unwrap());
        assert!(plan.len() > 12);
        assert_eq!(plan.iter().all(|step| step.close.is_none()), initial.open.is_empty());
        assert_eq!(
            initial.violations.iter().filter(|broken| broken.kind == ViolationKind::Loop).count(),
            45 - initial.open.len()
        );
        replay(&network, &settings, &solution);
    }
}

#[test]
fn loops_are_broken_where_limits_hold() {
    // Of the switches that must open, 9 and 37 would leave buses at 0.86 pu.
    let settings = settings().open(["33", "34", "35"]);
    let solution = solved(BARAN_WU, settings.clone());
    replay(&openpoint::read(BARAN_WU).unwrap(), &settings, &solution);
    assert!(
        solution
            .plan
            .unwrap()
            .iter()
            .flat_map(|step| &step.violations)
            .all(|broken| broken.kind == ViolationKind::Loop)
    );
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    run(&["solve", BARAN_WU, "--outage", "3", "--max-operations", "0"]).ends(2, &["--max-operations 0", "takes 1"]);
    run(&["solve", BARAN_WU, "--price", "0.2"]).ends(2, &["--price needs --profile"]);
    for flag in ["--lock", "--switchable", "--outage", "--open"] {
        run(&["solve", BARAN_WU, flag, "7,99"]).ends(2, &[flag, "unknown branch '99'"]);
    }
    let scratch = Scratch::new();
    run(&["solve", BARAN_WU, "--profile", &scratch.file("p.csv", "hours,default,99\n1,1,1\n")])
        .ends(2, &["p.csv", "'99'", "unknown bus"]);
}

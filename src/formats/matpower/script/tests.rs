//! Statements against the values that MATLAB's rules give them.

use super::*;
use crate::testing::assert_refused;

fn bus(text: &str) -> Vec<f64> {
    Script::run(text).unwrap().take("bus").unwrap().cells
}

#[test]
fn operators_bind_as_in_matlab() {
    for (expression, value) in [
        ("1 + 2 * 3", 7.0),
        ("-2^2", -4.0),
        ("2^-1", 0.5),
        ("2^3^2", 64.0),
        ("8 / 4 / 2", 1.0),
        ("1 - 2 - 3", -4.0),
        ("sqrt(9) * (1 + 1)", 6.0),
    ] {
        assert_eq!(bus(&format!("mpc.bus = {expression};")), [value], "{expression}");
    }
}

#[test]
fn spaces_round_a_sign_decide_whether_it_parts_two_cells() {
    assert_eq!(bus("mpc.bus = [1 -2, 1 - 2, 1-2, (1 -2), 5:-2:1];"), [1.0, -2.0, -1.0, -1.0, -1.0, 5.0, 3.0, 1.0]);
}

#[test]
fn statements_after_a_matrix_convert_its_columns() {
    let text = "function s = feeder\ns.bus = [1 3 500 250; 2 1 2000 1000];\ndefine_constants;\n\
                s.bus(:, [PD QD]) = s.bus(:, [PD QD]) / 1e3;\ns.bus(end, 1) = 7;\nreturn\ns.bus = 0;";
    assert_eq!(bus(text), [1.0, 3.0, 0.5, 0.25, 7.0, 1.0, 2.0, 1.0]);
}

#[test]
fn only_a_statement_on_the_status_column_sets_the_states() {
    let sets_status =
        |statement| Script::run(&format!("mpc.branch = [1 2 0 0 0 0 0 0 0 0 1];\n{statement}")).unwrap().sets_status;
    assert!(!sets_status("mpc.branch(1, 3) = 2;"));
    assert!(sets_status("mpc.branch(1, 11) = 0;"));
    assert!(sets_status("mpc.branch = mpc.branch * 1;"));
}

#[test]
fn bus_names_are_dropped_once_a_statement_changes_them() {
    let names = "mpc.bus_name = {'North'; 'South'};\n";
    assert_eq!(Script::run(names).unwrap().bus_names.unwrap(), ["North", "South"]);
    assert!(Script::run(&format!("{names}mpc.bus_name{{2}} = 'East';")).unwrap().bus_names.unwrap().is_empty());
}

#[test]
fn what_is_not_understood_is_refused() {
    assert_refused(Script::run("a = 1;\nmpc = scale_load(2, mpc);"), "line 2: the statement");
    assert_refused(Script::run("a = [1 2\n3];"), "this row has 1 cells");
    assert_refused(Script::run("a = [1,5 2,5];"), "decimal commas");
    assert_refused(Script::run("a = [1 2] * [3; 4];"), "between two matrices");
    assert_refused(Script::run("a = [1 2]; a(3) = 0;"), "outside 1 to 2");
    assert_refused(Script::run("a = 1:1e12;"), "far more numbers");
}

//! The HTML pages. `scripts/check_report.py` opens them in a browser.

use crate::support::*;

fn page(args: &[&str]) -> String {
    let scratch = Scratch::new();
    run(&[args, &["--html", &scratch.path("page.html")]].concat()).ends(0, &[]);
    text(scratch.path("page.html"))
}

#[test]
fn the_saving_comes_first_and_nothing_is_fetched() {
    let page = page(&["solve", BARAN_WU]);
    let order = [
        "saves 63.13 kW, 31.1%",
        "<canvas",
        "Voltage profile",
        "Most loaded branches",
        "Switching plan",
        "Best loss over time",
    ]
    .map(|part| page.find(part).unwrap());
    assert!(order.is_sorted());
    assert!(!page.contains(" src=") && !page.contains("href=\"http") && !page.contains("url("));
}

#[test]
fn names_are_escaped() {
    let scratch = Scratch::new();
    let hostile = "</script><img src=x onerror=alert(1)>";
    let page = page(&[
        "solve",
        &scratch.tables(RING_BUSES.replace('C', hostile), RING_BRANCHES.replace("sc", hostile).replace('C', hostile)),
    ]);
    assert!(!page.contains("<img") && page.contains("onerror"));
    assert_eq!(page.matches("</script>").count(), 2);
}

#[test]
fn studies_have_their_charts() {
    assert!(page(&["study", "scaling", BARAN_WU, "--threads", "1,2", "--repeats", "1"]).contains("Ideal"));
    assert_eq!(page(&["study", "rcl", BARAN_WU, "--sizes", "2,3"]).matches("<svg").count(), 3);
}

//! The index of a folder of results, and what a run of several studies prints.

use crate::sandbox::Sandbox;

const OWN: &str = "grid: {kn: [1/256, 1/512, 1/1024], alpha0: 1}\nconditions: robin\n";

#[test]
fn several_studies_get_a_line_and_a_card_each() {
    let sandbox = Sandbox::with_study(OWN);
    let model = "{omega: 1e13, heat_capacity: 2e6, group_velocity: 1e3, relaxation_time: 1e-10}";
    sandbox.write(
        "a film.yaml",
        format!("models: {{m: {model}}}\ngrid: {{model: m, thickness: 1 m}}\noutput: {{figures: false}}"),
    );
    let said = sandbox.knudsen("run s.yaml 'a film.yaml'").ok().stdout;
    let index = sandbox.read("results/index.html");
    for text in [&said, &index] {
        assert!(text.contains("Robin: order 2.00.") && text.contains("κ of m is 66.67 W/(m K)"), "{text}");
        assert!(!text.contains("second order"), "{text}");
    }
    assert!(said.lines().count() < 6, "{said}");
    assert!(
        index.contains("src=\"s/figures/convergence-1.svg\"")
            && index.contains("href=\"a%20film/report.html\"")
    );
}

#[test]
fn the_answer_comes_from_the_results_of_the_shipped_study_alone() {
    let sandbox = Sandbox::with_study(OWN);
    sandbox.knudsen("init second-order").ok();
    let said = sandbox.knudsen("run s.yaml second-order.yaml --set output.figures=false").ok().stdout;
    let slopes = sandbox.table("second-order/slopes");
    let least = slopes.iter().filter(|row| row.text("condition") == "robin").map(|row| row.number("slope"));
    let answer = format!("Yes. Robin converges at order {:.2}", least.fold(f64::INFINITY, f64::min));
    assert!(said.rsplit("\n\n").next().unwrap().contains(&answer), "{said}");
    let index = sandbox.read("results/index.html");
    let opening = index.split("class=\"card\"").next().unwrap();
    assert!(opening.contains(&answer) && opening.contains(&format!("{:.3} ±", slopes[0].number("slope"))));
    assert!(index.rfind("second-order/report.html") < index.find("\"s/report.html"));

    sandbox.knudsen("run second-order.yaml --set grid.0.alpha0=2 --set output.figures=false");
    assert!(!sandbox.read("results/index.html").contains("Yes."));
}

#[test]
fn a_study_without_a_usable_summary_keeps_its_link() {
    let sandbox = Sandbox::with_study(OWN);
    sandbox.write("t.yaml", OWN);
    sandbox.knudsen("run s.yaml --set output.figures=false").ok();
    sandbox.write("results/s/summary.json", "{\"headline\": 3");
    sandbox.knudsen("run t.yaml --set output.figures=false").ok();
    assert!(sandbox.read("results/index.html").contains("href=\"s/report.html\""));
}

#[test]
fn a_description_opens_the_report_and_links_only_to_studies() {
    let description = "description: |\n  <i>See</i> [a <b>mirror](t%.yaml),\n  not [this](javascript:x).\n\n  Nor [that](../u.yaml).\n";
    let sandbox = Sandbox::with_study(format!("{OWN}{description}output: {{figures: false}}"));
    let said = sandbox.knudsen("run s.yaml").ok().stdout;
    assert!(
        said.contains("<i>See</i> a <b>mirror, not [this](javascript:x).\nNor [that](../u.yaml).\n"),
        "{said}"
    );
    let page = sandbox.read("results/s/report.html");
    let paragraph = "&lt;i&gt;See&lt;/i&gt; <a href=\"../t%25/report.html\">a &lt;b&gt;mirror</a>, not [this](javascript:x).";
    assert!(page.find(paragraph).unwrap() < page.find("Robin converges").unwrap());
    assert!(sandbox.read("results/s/tables.md").contains("mirror](../t%25/tables.md)"));
    // The index links to a study only once that has results.
    assert!(!sandbox.read("results/index.html").contains("t%25"));
    sandbox.write("t%.yaml", format!("{OWN}output: {{figures: false}}"));
    sandbox.knudsen("run t%.yaml").ok();
    assert!(
        sandbox.read("results/index.html").contains("<a href=\"t%25/report.html\">a &lt;b&gt;mirror</a>")
    );
}

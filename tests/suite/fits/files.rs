//! Files as labs save them.

use super::*;
use crate::sandbox::encodings;

/// The sweep under a header, with a row from each frequency and signal.
fn file(header: &str, row: impl Fn(f64, Complex) -> String) -> String {
    header.to_owned() + &sweep(35.0).into_iter().map(|(f, signal)| row(f, 1e8 * signal) + "\n").join("")
}

fn degrees(signal: Complex) -> f64 {
    signal.arg().to_degrees()
}

fn with_file(content: impl AsRef<[u8]>, keys: &str) -> Sandbox {
    let sandbox = Sandbox::with_study(study(&format!("e: {{data: {{file: d.txt, {keys}}}}}"), ""));
    sandbox.write("d.txt", content);
    sandbox
}

#[test]
fn every_form_of_a_file_gives_the_same_curve() {
    let polar = |f, s: Complex| format!("{f}\t{}\t{}", s.norm(), degrees(s));
    let forms = [
        (
            file(
                "21-Sep-2023 18:7:7 PM  Probe rad: 1.9 um\nFrequency (Hz)\tR (volts rms)\tTheta (degree)\n",
                polar,
            ),
            "",
        ),
        (file("", polar), "columns: {frequency: 1, phase: 3}"),
        (file("a\tb\tc\n", polar), "columns: {frequency: a, phase: c}"),
        (file("f [MHz];phi [rad]\n", |f, s| format!("{};{}", f / 1e6, s.arg()).replace('.', ",")), ""),
        (file("# freq_kHz  in phase  out of phase\n", |f, s| format!("{}  {}  {}", f / 1e3, s.re, s.im)), ""),
        (file("Y,X,Frequency\nuV,mV,Hz\n", |f, s| format!("{},{},{f}", 1e3 * s.im, s.re)), ""),
        (file("x (um),y (um),T (K),f (Hz),phase (°)\n", |f, s| format!("1,2,300,{f},{}", degrees(s))), ""),
        (
            file("f phase\n", |f, s| format!("{} {}", f / 1e6, s.arg())),
            "frequency_unit: MHz, phase_unit: rad",
        ),
        (file("f (Hz),phase (deg)\n", |f, s| format!("{f},{}", -degrees(s))), "lag: positive"),
        (file("f (Hz) | phase (deg)\n", |f, s| format!("{f} | {}", degrees(s))), ""),
        (file("Frequency, kHz\t|R|\tPhase, deg\n", |f, s| polar(f / 1e3, s)), ""),
        (file("f (Hz);V(in) (uV);V(out) (mV)\n", |f, s| format!("{f};{};{}", 1e3 * s.re, s.im)), ""),
        (file("f (Hz),phase (deg)\n", |f, s| format!("{f},{}", degrees(s) + 360.0)), ""),
        (file("f (Hz),phase (deg)\n", |f, s| format!("{f},{}", degrees(-s))), "phase_offset: 180"),
    ];
    let saved = encodings(&forms[6].0).into_iter().map(|bytes| (bytes, ""));
    for (content, keys) in forms.iter().map(|(text, keys)| (text.clone().into_bytes(), *keys)).chain(saved) {
        let sandbox = with_file(content, keys);
        sandbox.knudsen("run s.yaml").ok();
        for (row, (frequency, signal)) in sandbox.table("s/signals").iter().zip_eq(sweep(35.0)) {
            assert_within(row.number("frequency"), frequency, 1e-12);
            assert_within(row.number("measured"), degrees(signal), 1e-12);
        }
    }
}

#[test]
fn what_is_in_doubt_is_refused_with_the_key_that_settles_it() {
    let plain = |f, s| format!("{f},{}", degrees(s));
    let components = |f, s: Complex| format!("{f},{},{}", s.re, s.im);
    const GROUPED: &str = "f (MHz);phase (deg)\n1,250;-40,125\n2,500;-41,250\n5,000;-43,500\n";
    let cases = [
        (file("", plain), "", "under `columns`"),
        (file("f (Hz),phase\n", |f, s| format!("{f},{}", s.arg())), "", "`phase_unit: deg`"),
        (file("f,phase\n", |f, s| plain(f / 1e6, s)), "", "`frequency_unit: Hz`"),
        (file("f (rpm),phase\n", plain), "", "unknown unit `rpm`"),
        (file("omega,phase\n", plain), "columns: {frequency: 1, phase: 2}", "angular frequency"),
        (file("f (rad/s),phase\n", plain), "frequency_unit: Hz", "angular frequency"),
        (file("f (Hz),R (dBV)\n", plain), "compare: amplitude", "decibels"),
        (file("f (Hz),phase\n", plain), "frequency_unit: kHz", "`frequency_unit` is not the unit"),
        (file("f (Hz),phase\n", |f, s| plain(f, s.conj())), "", "`lag: positive`"),
        (file("f (Hz),phase\n", |f, s| plain(f, -s)), "", "`phase_offset: 180`"),
        (file("f (Hz),phase,theta\n", components), "", "more than one column may be the phase"),
        (file("f (Hz),X (mV),Y\n", components), "", "may differ in their units"),
        (file("f (Hz),phase\n", plain) + "2e8,NaN\n", "", "d.txt:18"),
        (file("f (Hz),X,Y\n", components) + "2e8,0.3", "", "d.txt:18"),
        (file("f (Hz),phase\n", plain), "from: 1 GHz", "leave none of its 16 points"),
        (file("f (Hz),phase\n", plain), "columns: {frequency: 1, phase: 3}", "no one column"),
        (file("f (Hz),phase\n", plain), "align: true", "only a scan of the delay"),
        ("f (Hz),phase (deg)\n1e5,about -3\n2e5,-4\n3e5,-5\n4e5,-6\n".to_owned(), "", "d.txt:2"),
        (GROUPED.to_owned(), "", "`decimal: comma`"),
        (file("f (Hz),phase\n", plain), "decimal: comma", "has a point"),
        (String::new(), "", "d.txt"),
    ];
    for (content, keys, message) in cases {
        with_file(content, keys).knudsen("run s.yaml").with(2, &[message]);
    }
    let sandbox = with_file(GROUPED, "decimal: comma");
    sandbox.knudsen("run s.yaml").ok();
    assert_eq!(sandbox.table("s/signals")[0].number("frequency"), 1.25e6);
}

/// A scan whose stage is `zero` picoseconds off, and whose lock-in amplifier `phase` degrees. Its pulses last 1 ps.
fn raw_scan(zero: f64, phase: f64, delayed: Delayed) -> String {
    let near = (-20..20).map(|step| f64::from(step) + 0.5);
    let times = near.chain(geometric(20.0, 4000.0, 30)).collect_vec();
    let signal = |times: Vec<f64>| {
        let experiment = pulsed(Heating::Plane, 9e6, &times.iter().map(|time| 1e-12 * time).collect_vec());
        solid(1e8, 35.0, 80e-9).unwrap().signal(&experiment, Theory::Fourier).unwrap()
    };
    // Electrons spread the heat at once, so the signal of the first picoseconds is that of a later time.
    let after = signal(times.iter().map(|time| time.max(20.0)).collect());
    let (mut noise, jump) = (Noise(3), 1.2 * after[0].re);
    let row = |(time, after): (&f64, &Complex)| {
        let turn = phase.to_radians() - if delayed == Delayed::Probe { TAU * 9e-6 * time } else { 0.0 };
        let value = (after - jump * 0.5 * (1.0 - time.tanh())) * Complex::cis(turn) / jump;
        format!("{} {} {}\n", time + zero, value.re + 1e-4 * noise.normal(), value.im + 1e-4 * noise.normal())
    };
    "delay (ps)  X  Y\n".to_owned() + &times.iter().zip(&after).map(row).join("")
}

#[test]
fn a_raw_scan_is_set_and_both_settings_are_printed() {
    let experiment = "e: {frequency: 9 MHz, repetition: 80 MHz, delayed: pump, data: {file: d.txt, align: true, from: 0.1 ns}}";
    let sandbox = Sandbox::with_study(study(experiment, "estimate: [G, k]"));
    for (zero, phase) in [(-3.2, 25.0), (240.0, -170.0)] {
        sandbox.write("d.txt", raw_scan(zero, phase, Delayed::Pump));
        let printed = sandbox.knudsen("run s.yaml").ok().stdout;
        let curve = &sandbox.table("s/curves")[0];
        assert!((curve.number("zero_delay") * 1e12 - zero).abs() < 0.01);
        assert!((curve.number("zero_phase") - phase).abs() < 4.0 * curve.number("zero_phase_error"));
        assert!(printed.contains(&format!("{zero}")) && printed.contains('°'), "{printed}");
        assert_within(estimate(&sandbox, "k").number("value"), 35.0, 0.005);
        assert_eq!(sandbox.table("s/error_shares")[1].text("cause"), "phase of e");
    }
    // A delayed probe turns the phase beside the rise, which is no part of the instrument's own.
    let phases = [(Delayed::Pump, "pump"), (Delayed::Probe, "probe")].map(|(delayed, beam)| {
        sandbox.write("d.txt", raw_scan(0.0, 10.0, delayed));
        assert!(
            !sandbox
                .knudsen(&format!("run s.yaml --set experiments.e.delayed={beam}"))
                .ok()
                .stderr
                .contains("apart")
        );
        sandbox.table("s/curves")[0].number("zero_phase")
    });
    assert!((phases[0] - phases[1]).abs() < 1e-3, "{phases:?}");
    let scan = raw_scan(0.0, 0.0, Delayed::Pump);
    sandbox.write("d.txt", scan.lines().take(13).chain(scan.lines().skip(23)).join("\n"));
    sandbox.knudsen("run s.yaml").with(0, &["11 ps apart"]);
    sandbox.write("d.txt", scan.lines().take(1).chain(scan.lines().skip(41)).join("\n"));
    sandbox.knudsen("run s.yaml").with(2, &["`align` finds no rise"]);
    sandbox.write("d.txt", scan);
    sandbox
        .knudsen("run s.yaml --set 'experiments.e.data={file: d.txt}'")
        .with(2, &["d.txt:2", "`from: 100 ps`"]);
}

use std::io::{self, Write};

use super::*;

const SUMO_TOOLS: &str = "/usr/share/sumo/tools";
const TRACED: &str = "[[group]]\nfcd_file = 'trace.xml'\n";

fn with_trace(keys: &str, trace: impl AsRef<[u8]>) -> Desk {
    let desk = Desk::with(format!("{keys}\n{TRACED}"));
    desk.write("trace.xml", trace);
    desk
}

fn attribute<'a>(line: &'a str, name: &str) -> &'a str {
    line.split_once(&format!(" {name}=\""))
        .unwrap()
        .1
        .split('"')
        .next()
        .unwrap()
}

/// Whether SUMO and its example networks are installed.
pub fn has_sumo() -> bool {
    let found =
        Command::new("sumo").arg("--version").output().is_ok() && fs::exists(SUMO_TOOLS).unwrap();
    if !found {
        assert!(
            !std::env::var("CI").is_ok_and(|ci| ci == "true"),
            "CI must have sumo"
        );
        // Unlike eprintln!, this gets past the runner's capture.
        let why = b"skipped a test of SUMO's output: install sumo and sumo-tools\n";
        io::stderr().write_all(why).unwrap();
    }
    found
}

fn shell(desk: &Desk, line: &str) {
    let mut command = Command::new("sh");
    let output = command
        .args(["-c", line])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{line}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
}

#[test]
fn vehicles_follow_a_trace_made_by_sumo() {
    if !has_sumo() {
        return;
    }
    let example = |name| {
        fs::read_to_string(format!(
            "{}/scenarios/sumo/{name}",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap()
    };
    let scenario = example("town.toml");
    let desk = Desk::with(&scenario);
    desk.write("town.rou.xml", example("town.rou.xml"));
    for printed in scenario
        .lines()
        .filter_map(|line| line.strip_prefix("#   "))
    {
        shell(&desk, printed);
    }

    // The example covers SUMO's seconds 110 to 170.
    let (mut expected, mut time_s) = (HashMap::new(), 0.0);
    for line in desk.read("town.fcd.xml").lines() {
        let value = |name| attribute(line, name).parse::<f64>().unwrap();
        if line.contains("<timestep ") {
            time_s = value("time") - 110.0;
        } else if line.contains("<vehicle ") && (1.0..=60.0).contains(&time_s) {
            expected.insert(
                (time_s as u32, attribute(line, "id").to_owned()),
                (value("x"), value("y")),
            );
        }
    }
    let rows = desk.run();
    let whole_seconds = rows
        .iter()
        .filter(|row| number(row, "time_s").fract() == 0.0);
    let place = |row: &Row| {
        (
            (number(row, "time_s") as u32, row["trace_id"].clone()),
            (number(row, "x_m"), number(row, "y_m")),
        )
    };
    assert!(expected.len() > 10_000);
    assert!(whole_seconds.map(place).collect::<HashMap<_, _>>() == expected);
    let busiest = desk.summary()["figures"]["busiest_load"]["mean"]
        .as_f64()
        .unwrap();
    assert!((0.9..1.05).contains(&busiest), "{busiest}");
}

#[test]
fn traced_vehicles_glide_between_steps_and_come_and_go() {
    let trace = r#"<fcd-export>
        <timestep time="100"><vehicle id="b" x="0" y="0"/><person id="p" x="1" y="1"/></timestep>
        <timestep time="101"><vehicle id="-a&amp;" x="5" y="5"/><vehicle id="b" x="10" y="-20"/></timestep>
        <timestep time="102"><vehicle id="-a&amp;" x="5" y="5"/></timestep>
        <timestep time="103"/>
        <timestep time="104"><vehicle id="b" x="7" y="7"/></timestep>
        </fcd-export>"#;
    let latin1 = [
        b"<?xml version='1.0' encoding='ISO-8859-1'?><!-- Stra\xdfe -->",
        trace.as_bytes(),
    ]
    .concat();
    for saved in [
        trace.into(),
        format!("\u{feff}{}", trace.replace('\n', "\r\n")).into(),
        latin1,
    ] {
        let desk = with_trace("duration_s = 6", saved);
        assert!(desk.warnings().contains("no vehicle after 5.0 s"));
        let rows = rows(&desk.read("out/rates.csv"));
        let at = |time_s: f64| {
            let cells = |row: &Row| {
                ["vehicle", "trace_id", "x_m", "y_m"]
                    .map(|column| &*row[column])
                    .join(" ")
            };
            rows.iter()
                .filter(|row| number(row, "time_s") == time_s)
                .map(cells)
                .collect::<Vec<_>>()
        };
        assert_eq!(at(0.4), ["0 b 4.0 -8.0"]);
        assert_eq!(at(1.0), ["0 b 10.0 -20.0", "1 '-a& 5.0 5.0"]);
        assert_eq!(at(2.0), ["1 '-a& 5.0 5.0"]);
        assert_eq!(at(4.0), ["0 b 7.0 7.0"]);
        assert!(at(3.0).is_empty() && at(5.2).is_empty());
    }
}

#[test]
fn a_wrong_trace_is_refused_with_its_line() {
    const START: &str =
        "<fcd-export>\n<timestep time='0'><vehicle id='a' x='0' y='0'/></timestep>\n";
    let step =
        |vehicles: &str| format!("{START}<timestep time='1'>\n{vehicles}</timestep></fcd-export>");
    let crowd: String = (0..20_000)
        .map(|id| format!("<vehicle id='{id}' x='{id}' y='0'/>"))
        .collect();
    for (trace, line, cause) in [
        (
            step("<vehicle id='a' x='1,5' y='0'/>"),
            4,
            "x=\"1,5\" is not a plain number",
        ),
        (
            step("<vehicle id='a' x='NaN' y='0'/>"),
            4,
            "not a plain number",
        ),
        (step("<vehicle id='a' x='1'/>"), 4, "no attribute `y`"),
        (
            step("<vehicle id='a' x='1' y='0'/>\n<vehicle id='a' x='2' y='0'/>"),
            5,
            "appears twice",
        ),
        (step("<vehicle id='a' x='1' y='0'>"), 4, "not well-formed"),
        (step(&crowd), 4, "limit of 20000 vehicles"),
        (
            format!("{START}<timestep time='0'/></fcd-export>"),
            3,
            "must ascend",
        ),
        (
            format!("{START}<timestep time='1'>"),
            3,
            "was sumo interrupted?",
        ),
        ("<routes/>".into(), 1, "sumo --fcd-output"),
        (
            "time;id;x;y\n0;a;1.5;0\n1;a;1,5;0".into(),
            3,
            "both points and commas",
        ),
        (
            "time,id,x,y\n0,a,1,5,7".into(),
            2,
            "5 cells and the header 4",
        ),
        (
            "time,id,x,y,speed\n0,a,1,5,0\n1,a,1,5".into(),
            3,
            "was sumo interrupted",
        ),
        (
            "time,id,x,y\n0,a,1,5\n1,a,1,5\n0,b,1,5".into(),
            4,
            "must ascend",
        ),
        ("time,id,x,y\n1:30,a,1,5".into(), 2, "nor a clock time"),
    ] {
        let message = with_trace("duration_s = 5", trace).refusal();
        assert!(
            message.contains(&format!("trace.xml, line {line}: ")) && message.contains(cause),
            "{message}"
        );
    }
    for (trace, cause) in [
        (&b"\x1f\x8b\x08"[..], "ends too soon"),
        (b"PAR1\x15\x04\0\0", "is Parquet"),
        (b"\x7fELF\0\0", "not text"),
        (b"0.00;a;1;2", "with a header"),
        (
            b"timestep_time;vehicle_id;vehicle_pos",
            "no column `vehicle_x`",
        ),
        (b" \n", "is empty"),
    ] {
        let message = with_trace("duration_s = 5", trace).refusal();
        assert!(
            message.contains(cause) && !message.contains('\0'),
            "{message}"
        );
    }
    assert!(
        Desk::with(format!("duration_s = 5\n{TRACED}"))
            .refusal()
            .contains("trace.xml: cannot read")
    );
}

#[test]
fn a_trace_means_the_same_however_sumo_saved_it() {
    if !has_sumo() {
        return;
    }
    let desk = Desk::with("duration_s = 4\n[[group]]\nfcd_file = 'plain.xml'\nfcd_start_s = 58");
    shell(
        &desk,
        &format!(
            "set -e
        echo '<additional/>' > none.xml
        make() {{ sumo -c {SUMO_TOOLS}/game/A10KW.sumocfg -a none.xml --end 63 --fcd-output \"$@\"; }}
        make plain.xml
        make clock.xml.gz -H
        make degrees.xml --fcd-output.geo
        sed '/<!--/,/-->/d' degrees.xml > stripped.xml
        sed 's/ speed=\"[^\"]*\"//' degrees.xml > no-speeds.xml
        for name in plain degrees; do python3 {SUMO_TOOLS}/xml/xml2csv.py $name.xml; done
        tr ';' , < plain.csv | gzip > commas.csv.gz
        (echo 'sep=;'; tr . , < plain.csv | sed 's/$/\\r/') > spreadsheet.csv"
        ),
    );
    let places = |rows: Vec<Row>| -> Vec<_> {
        rows.iter()
            .map(|row| (number(row, "x_m"), number(row, "y_m")))
            .collect()
    };
    let read = |file: &str| {
        desk.succeed(&format!(
            "run road.toml --out out --set group.fcd_file={file}"
        ));
        places(rows(&desk.read("out/rates.csv")))
    };
    let plain = read("plain.xml");
    assert!(plain.len() > 1000);
    for file in [
        "clock.xml.gz",
        "plain.csv",
        "commas.csv.gz",
        "spreadsheet.csv",
    ] {
        assert!(read(file) == plain, "{file}");
    }
    // SUMO's own metres are UTM, whose north and scale differ a little from the true ones.
    let from_first =
        |all: &[(f64, f64)], at: usize| (all[at].0 - all[0].0).hypot(all[at].1 - all[0].1);
    for file in [
        "degrees.xml",
        "stripped.xml",
        "no-speeds.xml",
        "degrees.csv",
    ] {
        let converted = read(file);
        assert_eq!(converted.len(), plain.len(), "{file}");
        for at in 0..plain.len() {
            let (ours, sumos) = (from_first(&converted, at), from_first(&plain, at));
            assert!(
                (ours - sumos).abs() < 0.2 + 5e-4 * sumos,
                "{file}: {ours} for {sumos}"
            );
        }
    }
}

#[test]
fn a_trace_is_read_once_for_all_seeds_so_it_may_be_a_pipe() {
    let desk = Desk::with("duration_s = 1\nseeds = 3\n[[group]]\nfcd_file = '/dev/stdin'");
    // As SUMO 1.29 writes it when a person departs first.
    desk.write(
        "trace.csv",
        "timestep_time;person_id;person_x;person_y;person_lane;person_edge\n\
        0.00;p;6.08;6.40;;A0A1\n0.00;v;4.80;1.50;A0A1_0;\n1.00;v;4.80;11.50;A0A1_0;\n",
    );
    let program = env!("CARGO_BIN_EXE_fabric-sim");
    shell(
        &desk,
        &format!("cat trace.csv | {program} run road.toml --out out"),
    );
    let rows = rows(&desk.read("out/rates.csv"));
    assert!(rows.iter().all(|row| row["trace_id"] == "v"));
    assert_eq!(rows.last().unwrap()["y_m"], "11.5");
}

#[test]
fn only_the_numbers_decide_between_degrees_and_metres() {
    const GEO: &str = "<metadata><fcd-output.geo value='true'/></metadata>";
    // A thousandth of a degree of longitude on the equator is 111.32 m.
    for (head, [first, second], units, apart_m, is_sure) in [
        (GEO, [13.0, 13.001], "", 111.32, true),
        (GEO, [179.9995, 179.9985], "", 111.32, true),
        ("", [13.0, 13.001], "", 111.32, false),
        ("", [13.0, 13.5], "fcd_units = 'metres'", 0.5, true),
        ("", [13.0, 20.0], "", 7.0, true),
        // On a network without a projection, SUMO ignores the option.
        (GEO, [13.0, 500.0], "", 487.0, true),
    ] {
        let step = |time| {
            format!(
                "<timestep time='{time}'><vehicle id='a' x='{first}' y='0'/><vehicle id='b' x='{second}' y='0'/></timestep>"
            )
        };
        let desk = Desk::with(format!("duration_s = 1\n{TRACED}{units}"));
        desk.write(
            "trace.xml",
            format!("<fcd-export>{head}{}{}</fcd-export>", step(0), step(1)),
        );
        assert_eq!(
            desk.warnings().contains("fcd_units"),
            !is_sure,
            "{first} and {second}"
        );
        let rows = rows(&desk.read("out/rates.csv"));
        let found_m = (number(&rows[1], "x_m") - number(&rows[0], "x_m")).abs();
        assert!((found_m - apart_m).abs() < 0.01, "{found_m} for {apart_m}");
    }
}

#[test]
fn a_teleported_vehicle_vanishes_and_appears() {
    // A jump of 60 m in a second is known only by the speeds around it.
    for (step_s, jump_m, speed) in [(1.0, 2500.0, ""), (1.0, 60.0, "10"), (0.05, 100.0, "")] {
        let row = |step: u32| {
            let time_s = f64::from(step) * step_s;
            let x_m = 10.0 * time_s + if time_s > 2.01 { jump_m } else { 0.0 };
            format!("{time_s};a;{x_m};0;{speed}\n")
        };
        let trace: String = (0..=(5.0 / step_s) as u32).map(row).collect();
        let keys = "duration_s = 5\ncontrol.sample_period_ms = 100";
        let rows = with_trace(keys, format!("time;id;x;y;speed\n{trace}")).run();
        let jumped_m = |row| (number(row, "x_m") - 10.0 * number(row, "time_s")).round();
        assert!(
            rows.iter()
                .map(jumped_m)
                .all(|by_m| by_m == 0.0 || by_m == jump_m)
        );
        assert!((41..50).contains(&rows.len()), "{}", rows.len());
    }
}

//! What the table reader gives that no command shows in full. The rest is in `tests/cases/tables`.

use std::path::Path;

use headroom_shared::input::fault::{Allowed, Faults};
use headroom_shared::input::table::{self, Between, Options, Quantity, Series, Table};
use headroom_shared::input::text;

use crate::damage::damaged;

const CLEAN: &str =
    "time,Wind\n2026-01-15T23:50:00Z,1200.5\n2026-01-15T23:55:00Z,-3\n2026-01-16T00:00:00Z,0.25\n";

fn series(text: &str, options: &Options) -> Result<Series, Faults> {
    Series::new(Table::parse(text, Path::new("t.csv"), options)?, 300)
}

/// The first row's time, and the column `wind` by period.
fn wind(text: &str, options: &Options) -> Result<(String, Vec<f64>), Faults> {
    let series = series(text, options)?;
    let mw = series.by_period(series.table().require("wind")?, Quantity::Mw, Allowed::Any, Between::Hold)?;
    Ok((series.start().map(|start| start.to_string()).unwrap_or_default(), mw))
}

fn fault(text: &str) -> String {
    wind(text, &Options::default()).expect_err(text).to_string()
}

fn berlin() -> Options {
    Options { time_zone: table::parse_zone("Europe/Berlin").ok(), ..Options::default() }
}

#[test]
fn too_many_columns_are_refused() {
    assert!(fault(&"a,".repeat(30_000)).contains("limit of 20000 columns"));
}

#[test]
fn a_day_of_numbered_periods_may_have_25_hours() {
    let day = |day: u8, hours: u8| (1..=hours).map(move |period| format!("2026,10,{day},{period},1\n"));
    let numbered =
        format!("Year,Month,Day,Period,wind\n{}", day(25, 25).chain(day(26, 24)).collect::<String>());
    assert_eq!(wind(&numbered, &berlin()).unwrap().1.len(), 49 * 12);
}

#[test]
fn longer_steps_hold_or_ramp_and_shorter_ones_are_averaged() {
    let by_period = |text: &str, between| {
        series(text, &Options::default()).unwrap().by_period(1, Quantity::Mw, Allowed::Any, between).unwrap()
    };
    assert_eq!(by_period("time_min,a\n0,3\n15,6\n", Between::Hold), [3.0, 3.0, 3.0, 6.0, 6.0, 6.0]);
    assert_eq!(by_period("time_min,a\n0,3\n15,6\n", Between::Ramp), [3.0, 4.0, 5.0, 6.0, 6.0, 6.0]);
    assert_eq!(by_period("time_s,a\n0,1\n150,2\n300,4\n450,8\n600,9\n", Between::Hold), [1.5, 6.0]);
}

#[test]
fn numbered_nodes_may_be_headings_and_remarks_are_no_values() {
    for text in ["3,7\n1.5,2\n2,3\n", "Loads\ntime_s,3,7,remark\n0,1.5,2,ok\n300,2,3,\n"] {
        let series = series(text, &Options::default()).unwrap();
        let names: Vec<&str> =
            series.columns().into_iter().map(|column| series.table().name(column)).collect();
        assert_eq!((names, series.seconds()), (vec!["3", "7"], &[0.0, 300.0][..]));
    }
}

#[test]
fn a_unit_is_converted_wherever_it_stands() {
    let kg_s = |text: &str| {
        let table = Table::parse(text, Path::new("t.csv"), &Options::default())?;
        table.numbers(table.require("town")?, Quantity::KgS)
    };
    for text in [
        "time_s,town (forecast)\n,t/h\n0,36",
        "time_s,town (t/h)\ns,t/h\n0,36",
        "time_s,town\ns,\n0,10",
        "time_s,town\ns,-\n0,10",
        "time_s,town (forecast)\n0,10",
        "time_s,town (kg per s)\n0,10",
        "Loads in kg/s beside the 2 GW plant\ntime_s,town\n0,10",
        "Converted from MMSCFD\ntime_s,town (t/h)\n0,36",
    ] {
        assert!((kg_s(text).expect(text)[0] - 10.0).abs() < 1e-12, "{text}");
    }
    // With no density to turn it into mass.
    let faults = kg_s("time_s,town (MMcfd)\n0,36").unwrap_err().to_string();
    assert!(faults.contains("is in MMcfd, but must be in kg/s"), "{faults}");
}

#[test]
fn spoilt_values_are_not_taken_for_remarks() {
    let text = "time_s,a,b,c,state,remark\n0,120 MW,#N/A,,2 of 3 run,\n300,130MW,#REF!,NaN,ok,\n";
    assert_eq!(series(text, &Options::default()).unwrap().columns(), [1, 2, 3]);
}

#[test]
fn gauge_pressures_become_absolute() {
    let table = Table::parse("node,p (barg)\nA,50\n", Path::new("t.csv"), &Options::default()).unwrap();
    assert!((table.numbers(table.find("p").unwrap(), Quantity::Mpa).unwrap()[0] - 5.101_325).abs() < 1e-12);
}

#[test]
fn damaged_tables_give_finite_values_or_faults_that_name_the_file() {
    let numbered = "Year;Month;Day;Period;Wind\n2026;1;15;24;1.200,5\n2026;1;16;1;-3\n2026;1;16;2;0,25\n";
    let spelt = "date,time,wind\n1/15/2026,11:50 PM -05:00,1\n15 Jan 26,23:55 EST,2\n";
    for (seed, sound) in (4..).zip([CLEAN, numbered, spelt, "time_h,wind\n0,1\n1,2\n"]) {
        for text in damaged(sound.as_bytes(), seed, 3000).filter_map(|bytes| text::decode(&bytes).ok()) {
            match wind(&text, &berlin()) {
                Ok((_, mw)) => assert!(mw.iter().all(|mw| mw.is_finite()), "{text}"),
                Err(faults) => assert!(faults.iter().all(|fault| fault.file.is_some()), "{text}"),
            }
        }
    }
}

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn the_rts_gmlc_wind_file_is_read_as_it_is() {
    let path = Path::new(&std::env::var("HEADROOM_DATA").unwrap()).join("wind/rts-gmlc-2020-h1.csv");
    let series = Series::read(&path, &Options::default(), 300).unwrap();
    assert_eq!(series.start().unwrap().to_string(), "2020-01-01T00:00:00Z");
    assert_eq!(series.columns().len(), 4);
    let mw =
        series.by_period(series.columns()[0], Quantity::Mw, Allowed::NotNegative, Between::Hold).unwrap();
    assert_eq!((mw.len(), mw[0], mw[1]), (182 * 288, 146.0, 143.9));
}

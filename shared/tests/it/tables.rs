use std::path::Path;

use headroom_shared::fault::{Allowed, Faults};
use headroom_shared::table::{self, Between, DateOrder, Decimal, Options, Quantity, Series, Table};
use headroom_shared::text;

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

fn assert_clean(text: &str) {
    let expected = ("2026-01-15T23:50:00Z".to_owned(), vec![1200.5, -3.0, 0.25]);
    assert_eq!(wind(text, &Options::default()).map_err(|faults| faults.to_string()), Ok(expected), "{text}");
}

fn berlin() -> Options {
    Options { time_zone: table::parse_zone("Europe/Berlin").ok(), ..Options::default() }
}

#[test]
fn every_layout_gives_the_clean_result() {
    let semicolons = CLEAN.replace(',', ";");
    let [header, first, second, third] = CLEAN.lines().collect::<Vec<_>>()[..] else { unreachable!() };
    for text in [
        CLEAN.to_owned(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', ", ").replace('\n', ",\n"),
        CLEAN.replace("time,Wind", "\"TIME \",\"wind (MW)\""),
        CLEAN.replace("time,", ","),
        CLEAN.replace("time,", "Zeitstempel,"),
        CLEAN.replace("Wind", "wind_mw"),
        CLEAN.replace("Wind\n", "Wind\n,MW\n"),
        CLEAN.replace("Wind\n", "Wind\n,-\n"),
        CLEAN.replace('\n', ",mean\n"),
        CLEAN.replace('\n', "\n\n,\n  \n"),
        CLEAN.replace("1200.5", "\"1,200.5\"").replace("-3", "\u{2212}3"),
        CLEAN.replace("Wind", "Wind [kW]").replace("1200.5", "1200500").replace("-3", "(3000)").replace("0.25", "250"),
        semicolons.replace("1200.5", "1.200,5").replace("0.25", "0,25"),
        semicolons.replace("1200.5", "1\u{a0}200,500").replace("0.25", "0,250"),
        format!("sep=;\n{semicolons}"),
        format!("Wind output, January\nDate,2026-02-01\n\n{CLEAN}Total,1197.75\n"),
        [header, third, second, first].join("\n"),
        [header, second, first, third].join("\n"),
        "Date,Time,Wind\n2026-01-15,23:50,1200.5\n2026-01-15,23:55,-3\n2026-01-16,0:00,0.25".into(),
        "Year,Month,Day,Period,Wind\n2026,1,15,287,1200.5\n2026,1,15,288,-3\n2026,1,16,1,0.25".into(),
        "year,month,day,hour,minute,wind\n2026,1,15,23,50,1200.5\n2026,1,15,23,55,-3\n2026,1,16,0,0,0.25".into(),
        "Time (UTC+1),Wind\n2026-01-16 00:50,1200.5\n2026-01-16 00:55,-3\n2026-01-16 01:00,0.25".into(),
        "Time zone: America/Chicago\ntime,Wind\n2026-01-15 17:50,1200.5\n2026-01-15 17:55,-3\n2026-01-15 18:00,0.25".into(),
    ] {
        assert_clean(&text);
    }
}

#[test]
fn every_spelling_of_a_time_gives_the_clean_result() {
    for [first, second, third] in [
        ["2026-01-15 23:50", "2026-01-15 23:55", "2026-01-16"],
        ["2026/01/15 23:50:00.000", "2026/1/15 23:55", "2026/01/15 24:00"],
        ["15.01.2026 23:50", "15.1.26 23:55", "16.01.2026 00:00"],
        ["15/01/2026 23:50", "15/01/2026 23:55", "16/01/2026 00:00"],
        ["1/15/2026 11:50 PM", "1/15/26 11:55:00 pm", "1/16/2026 12:00 AM"],
        ["15 Jan 2026 23:50", "15-Jan-26 23:55", "\"Friday, January 16th, 2026 00:00\""],
        ["2026-01-16T00:50+01:00", "2026-01-15 18:55 -0500", "2026-01-16 01:00 CET"],
        ["20260115T235000Z", "202601152355", "2026-01-16T01:00:00+01:00[Europe/Berlin]"],
        ["46037.99306", "46037.99653", "46038"],
        ["1768521000", "1768521300000", "1768521600"],
    ] {
        assert_clean(&format!("time,wind\n{first},1200.5\n{second},-3\n{third},0.25\n"));
    }
}

#[test]
fn what_is_ambiguous_is_refused_until_an_option_settles_it() {
    let dates = "time,wind\n01/02/2026 00:00,1\n01/02/2026 00:05,2\n";
    assert!(
        fault(dates)
            .contains("line 2: column \"time\": \"01/02/2026 00:00\" could have the day or the month first")
    );
    let day_first = Options { date_order: Some(DateOrder::DayFirst), ..Options::default() };
    assert_eq!(wind(dates, &day_first).unwrap().0, "2026-02-01T00:00:00Z");
    let over_midnight = "time,wind\n01/02/2026 23:50,1\n01/02/2026 23:55,1\n01/03/2026 00:00,2\n";
    assert_eq!(wind(over_midnight, &Options::default()).unwrap().0, "2026-01-02T23:50:00Z");

    let numbers = "period\twind\n1\t1,234\n2\t12\n";
    assert!(fault(numbers).contains("set decimal"));
    for (decimal, first) in [(Decimal::Point, 1234.0), (Decimal::Comma, 1.234)] {
        assert_eq!(
            wind(numbers, &Options { decimal: Some(decimal), ..Options::default() }).unwrap().1,
            [first, 12.0]
        );
    }
}

#[test]
fn a_gap_or_a_bad_cell_is_named() {
    for (text, expected) in [
        (format!("{CLEAN}2026-01-16T00:15:00Z,1"), "line 5: column \"time\": a gap: it comes 15 min after"),
        (format!("{CLEAN}2026-01-16T00:00:00Z,1"), "line 5: column \"time\": repeats the time of line 4"),
        (CLEAN.replace("-3", ""), "line 3: column \"Wind\": is empty"),
        (CLEAN.replace("-3", "NaN"), "line 3: column \"Wind\": \"NaN\" is not a finite number"),
        (CLEAN.replace("-3", "#N/A"), "\"#N/A\" is not a finite number"),
        (CLEAN.replace("0.25", "0,25"), "line 4: \"25\" stands beyond the last heading"),
        (CLEAN.replace("-3", "\"-3"), "line 3: a quote that opens here is never closed"),
        (CLEAN.replace("Wind", "Wind (MWh)"), "is in MWh, but must be in MW"),
        (CLEAN.replace("Wind", "Wind,Wind"), "is the heading of column 2 too"),
        (CLEAN.replace("time", "Local time").replace('Z', ""), "is no time zone"),
        (CLEAN.replace("time,Wind\n", ""), "has no header"),
        ("time,wind\n0,1\n300,2\n".into(), "a column of seconds is headed time_s"),
        ("wind\n1,5\n2,5\n".into(), "stands beyond the last heading"),
        ("time,wind\n".into(), "has a header but no rows"),
        (String::new(), "t.csv: is empty"),
        ("time_s,wind\n0,1\n1e12,2\n".into(), "the limit of 2000000"),
        ("a,".repeat(30_000), "limit of 20000 columns"),
    ] {
        assert!(fault(&text).contains(expected), "{}", fault(&text));
    }
}

#[test]
fn the_days_on_which_the_clocks_change_are_read_by_zone() {
    let hourly = |day: &str, hours: &[u8]| {
        let rows = hours.iter().enumerate().map(|(row, hour)| format!("{day} {hour:02}:00,{row}\n"));
        format!("time,wind\n{}", rows.collect::<String>())
    };
    for (text, start) in [
        (hourly("2026-03-29", &[0, 1, 3, 4]), "2026-03-28T23:00:00Z"),
        (hourly("2026-10-25", &[1, 2, 2, 3]), "2026-10-24T23:00:00Z"),
    ] {
        let expected: Vec<f64> = (0..48).map(|period| f64::from(period / 12)).collect();
        assert_eq!(wind(&text, &berlin()).unwrap(), (start.to_owned(), expected));
        assert!(fault(&text).contains("if the clocks changed then, set time_zone"));
    }
    let skipped = wind(&hourly("2026-03-29", &[1, 2, 3]), &berlin()).unwrap_err();
    assert!(skipped.to_string().contains("the clocks skip it"));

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
fn a_unit_is_converted_or_refused_wherever_it_stands() {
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
    for (text, expected) in [
        ("time_s,town (MMcfd)\n0,36", "is in MMcfd, but must be in kg/s"),
        ("time_s,town (kg per hour)\n0,36", "is in kg per hour, but"),
        ("time_s,a,town\n,kg/s,cubes\n0,1,36", "is in cubes, but"),
        ("time_s,town (kg/s)\n,t/h\n0,36", "is in kg/s, but has t/h under it"),
        ("Loads\nAll values in t/h\ntime_s,town\n0,36", "has no unit, though line 2 names one"),
        (",t/h\ntime_s,town\n0,36", "has no unit, though line 1 names one"),
        ("time_s,town,unit\n0,10,kg/s\n300,36,t/h", "has no unit, though line 3 names one"),
    ] {
        let faults = kg_s(text).expect_err(text).to_string();
        assert!(faults.contains(expected), "{faults}");
    }
    assert_clean(&CLEAN.replace("Wind", "Wind (MW avg)"));
    assert!(fault(&CLEAN.replace("Wind", "Wind (kW avg)")).contains("is in kW avg, but must be in MW"));
}

#[test]
fn a_zone_is_used_or_refused_wherever_it_stands() {
    let local = |heading: &str, more: &str| {
        format!(
            "{heading}\n2026-01-16 00:50,1200.5{more}\n2026-01-16 00:55,-3{more}\n2026-01-16 01:00,0.25{more}\n"
        )
    };
    for heading in ["Time CET", "time_cet", "Time UTC+1", "Time UTC +1", "Local time Europe/Berlin"] {
        assert_clean(&local(&format!("{heading},Wind"), ""));
    }
    assert_clean(&local("time,Wind,Time zone", ",CET"));
    assert_clean(&local("Date,Time_(CET),Wind", "").replace(' ', ","));
    for text in [
        local("Time (Berlin),Wind", ""),
        local("Time (Europe/Berln),Wind", ""),
        local("time,Wind,tz", ",Home"),
    ] {
        assert!(fault(&text).contains("is no time zone"), "{text}");
        assert_eq!(wind(&text, &berlin()).unwrap().0, "2026-01-15T23:50:00Z");
    }
}

#[test]
fn no_end_is_taken_for_a_start_and_no_date_is_passed_over() {
    for heading in ["end", "Interval Ending"] {
        assert!(fault(&CLEAN.replace("time", heading)).contains("tells when each row ends"));
    }
    for text in [
        "Delivery Date,Hour Ending,wind\n2026-01-15,24:00,1\n2026-01-16,01:00,2",
        "Delivery Date,Hour Ending,wind\n2026-01-16,00:00,1\n2026-01-16,01:00,2",
        "end,from,wind\n2026-01-16 00:00,2026-01-15 23:00,1\n2026-01-16 01:00,2026-01-16 00:00,2",
        "Gas day,time,wind\n2026-01-15,23:00,1\n2026-01-16,00:00,2",
    ] {
        let expected = ("2026-01-15T23:00:00Z".to_owned(), [[1.0; 12], [2.0; 12]].concat());
        assert_eq!(wind(text, &Options::default()).expect(text), expected, "{text}");
    }
}

#[test]
fn spoilt_values_are_not_taken_for_remarks() {
    let text = "time_s,a,b,c,state,remark\n0,120 MW,#N/A,,2 of 3 run,\n300,130MW,#REF!,NaN,ok,\n";
    assert_eq!(series(text, &Options::default()).unwrap().columns(), [1, 2, 3]);
    assert!(fault("time_s,,wind\n0,1,2\n").contains("column 2: has values, but no heading"));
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

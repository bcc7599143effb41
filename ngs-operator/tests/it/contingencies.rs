//! A case's contingencies.

use ngs_operator::contingency::Contingency;
use ngs_operator::network::Equipment::{Compressor, FixedSupply, Well};

use crate::folder::{Folder, assert_said, assert_unsaid};

#[test]
fn outages_are_named_by_id_or_all_at_once() {
    let folder = Folder::new();
    let read = folder.case("field.toml").contingencies;
    assert_eq!(read.outages, [Compressor(2), Well(1), FixedSupply(1)]);
    assert_eq!(read.accepted, [Contingency::Leak(2)]);

    folder.replace("field.toml", "[\"U\", \"biogas\"]", "'all'").replace("field.toml", "trips = \"all\"", "");
    folder.replace(
        "field.toml",
        "leaks = [\"C\"]",
        "leaks = ['B']\ntrips = ['K']\nsupply_losses = ['W', 'W']",
    );
    let case = folder.case("field.toml");
    assert_eq!(case.contingencies.outages, [Well(0), Well(1), FixedSupply(1)]);
    assert_eq!(case.contingencies.accepted, [Contingency::Outage(Well(0))]);
    assert_said(&case.notes, "of no effect: a leak in pipe B, a trip of compressor K");
}

#[test]
fn the_format_only_chooses_the_default_ride_through_time() {
    for (format, key, expected) in [
        (2, "", Some(1800.0)),
        (1, "", None),
        (2, "ride_through_s = 'forever'", None),
        (1, "ride_through_s = 'forever'", None),
        (1, "ride_through_s = 600", Some(600.0)),
    ] {
        let folder = Folder::new();
        folder.replace("field.toml", "format = 2", &format!("format = {format}"));
        let case = folder.replace("field.toml", "trips =", &format!("{key}\ntrips =")).case("field.toml");
        assert_eq!(case.contingencies.ride_through_s, expected);
        let check = if format == 1 && key.is_empty() { assert_said } else { assert_unsaid };
        check(&case.warnings, "for ever");
    }
}

//! The values and columns of a matgas file that are not read, and that might limit the flow.

use super::tables::{Contents, columns_of};
use crate::formats::common::NetworkInput;

/// Values that are read, or that say nothing of the flow.
const KNOWN_VALUES: &str = "gas_specific_gravity specific_heat_capacity_ratio temperature compressibility_factor \
    R gas_molar_mass sound_speed units is_per_unit per_unit base_pressure base_length base_flow base_time \
    energy_factor standard_density name version year economic_weighting";
/// Columns of any table that say nothing of the flow.
const BOOKKEEPING: &str = "name comment lat lon edi_id pipeline_name other_pipeline_name company_name owner_name \
    compressor_station_name exchange_point_name compressor_type storage_type peak_year price_zone priority \
    bid_price offer_price is_firm num_spatial_discretization_points";
const OF_CONNECTION: &str = "is_bidirectional flow_min flow_max flow_direction";

/// A note on each table that has such columns, and one on the values.
pub(super) fn note(contents: &Contents<'_>, input: &mut NetworkInput) {
    let is_in = |list: &str, name: &str| list.split(' ').any(|known| known == name);
    for (table, names, unnamed) in contents.filled_columns() {
        let base = table.strip_suffix("_data").unwrap_or(table);
        let columns = columns_of(base).filter(|_| contents.is_modelled(base));
        let Some((required, optional)) = columns else { continue };
        let of_kind = match base {
            "junction" => "elevation",
            _ if is_in(required, "fr_junction") => OF_CONNECTION,
            _ => "",
        };
        let is_known =
            |name: &&str| [required, optional, of_kind, BOOKKEEPING].iter().any(|list| is_in(list, name));
        let mut unused: Vec<String> =
            names.iter().map(String::as_str).filter(|name| !is_known(name)).map(str::to_owned).collect();
        unused.extend((unnamed > 0).then(|| format!("the last {unnamed}, which no header names")));
        if !unused.is_empty() {
            input.notes.add(format!("these columns of mgc.{table} are not used: {}", unused.join(", ")));
        }
    }
    let values: Vec<&str> = contents.value_names().filter(|name| !is_in(KNOWN_VALUES, name)).collect();
    if !values.is_empty() {
        input.notes.add(format!("these values of the file are not used: {}", values.join(", ")));
    }
}

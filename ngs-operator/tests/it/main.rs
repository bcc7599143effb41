//! The gas operator's commands, and what it reads from files but prints nowhere. The rest is in `tests/cases`.

mod calibrate;
mod cases;
mod commands;
mod contingencies;
#[path = "../../../shared/tests/it/damage.rs"]
mod damage;
mod deliveries;
mod devices;
mod display;
mod folder;
mod gaslib;
mod matgas;
mod measures;
mod own_loads;
mod preparing;
mod public_data;
mod simulate;
mod supplies;
mod uncertainty;

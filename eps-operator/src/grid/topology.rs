//! Which buses the lines in service join.

use std::collections::BTreeSet;

use super::Grid;

/// Each bus's island, and each island's first bus.
pub(crate) fn islands(grid: &Grid) -> (Vec<usize>, Vec<usize>) {
    let buses = grid.buses.len();
    let neighbours = neighbours(grid);
    let mut island = vec![usize::MAX; buses];
    let mut firsts = Vec::new();
    for first in 0..buses {
        if island[first] != usize::MAX {
            continue;
        }
        let mut waiting = vec![first];
        while let Some(bus) = waiting.pop() {
            if island[bus] == usize::MAX {
                island[bus] = firsts.len();
                waiting.extend(&neighbours[bus]);
            }
        }
        firsts.push(first);
    }
    (island, firsts)
}

/// For each bus on a spur, the bus where the spur joins the mesh; for any other, itself. To the lines outside a
/// spur, an injection anywhere on it is one at that hub.
pub(crate) fn hubs(grid: &Grid) -> Vec<usize> {
    let mut neighbours = neighbours(grid);
    let mut hub: Vec<usize> = (0..grid.buses.len()).collect();
    let (mut waiting, mut peeled) = (hub.clone(), Vec::new());
    while let Some(bus) = waiting.pop() {
        if neighbours[bus].len() == 1
            && let Some(inner) = neighbours[bus].pop_first()
        {
            neighbours[inner].remove(&bus);
            waiting.push(inner);
            peeled.push((bus, inner));
        }
    }
    peeled.into_iter().rev().for_each(|(bus, inner)| hub[bus] = hub[inner]);
    hub
}

fn neighbours(grid: &Grid) -> Vec<BTreeSet<usize>> {
    let mut neighbours = vec![BTreeSet::new(); grid.buses.len()];
    for line in grid.lines.iter().filter(|line| line.in_service && line.mw_per_rad != 0.0) {
        neighbours[line.from].insert(line.to);
        neighbours[line.to].insert(line.from);
    }
    neighbours
}

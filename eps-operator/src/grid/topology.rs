//! Which buses the lines in service join.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;

use super::equipment::Grid;

/// Each bus's island, and each island's first bus. Islands are numbered in the order of their first buses.
pub(crate) fn islands(grid: &Grid) -> (Vec<usize>, Vec<usize>) {
    let mut joined = UnionFind::new(grid.buses.len());
    connections(grid).for_each(|(from, to)| _ = joined.union(from, to));
    let (mut numbers, mut firsts) = (vec![None; grid.buses.len()], Vec::new());
    let number = |(bus, label): (usize, usize)| {
        *numbers[label].get_or_insert_with(|| {
            firsts.push(bus);
            firsts.len() - 1
        })
    };
    (joined.into_labeling().into_iter().enumerate().map(number).collect(), firsts)
}

/// For each bus on a radial spur, the bus where the spur joins the mesh; for any other, itself. To the lines
/// outside a spur, an injection anywhere on it is one at that root.
pub(crate) fn spur_roots(grid: &Grid) -> Vec<usize> {
    let mut neighbours = vec![BTreeSet::new(); grid.buses.len()];
    for (from, to) in connections(grid) {
        neighbours[from].insert(to);
        neighbours[to].insert(from);
    }
    let mut root: Vec<usize> = (0..grid.buses.len()).collect();
    let (mut waiting, mut peeled) = (root.clone(), Vec::new());
    while let Some(bus) = waiting.pop() {
        if neighbours[bus].len() == 1
            && let Some(inner) = neighbours[bus].pop_first()
        {
            neighbours[inner].remove(&bus);
            waiting.push(inner);
            peeled.push((bus, inner));
        }
    }
    peeled.into_iter().rev().for_each(|(bus, inner)| root[bus] = root[inner]);
    root
}

fn connections(grid: &Grid) -> impl Iterator<Item = (usize, usize)> {
    let joining = grid.lines.iter().filter(|line| line.in_service && line.mw_per_rad != 0.0);
    joining.map(|line| (line.from, line.to))
}

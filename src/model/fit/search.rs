//! The best model of each structure, each found from the simpler ones, and the choice among them.

use super::descent::{Tolerance, cross_kinks, descend};
use super::projection::Projection;
use super::rows::{Rows, Sketch};
use super::seeds;
use super::shape::Shape;
use crate::model::Structure;
use crate::progress::Progress;

/// The starts that are followed to their minima on a sketch.
const DESCENTS: usize = 5;

/// Tells from its residual whether a fit is good enough: whatever else may be found, or beside the
/// residual of the best one, which has so many parameters more.
pub(super) type Suffices<'a> = &'a dyn Fn(&[f64], Option<(&[f64], usize)>) -> bool;

pub(super) struct Search<'a> {
    rows: &'a Rows,
    sketches: Vec<Sketch<'a>>,
    progress: Progress<'a>,
}

impl<'a> Search<'a> {
    pub(super) fn new(rows: &'a Rows, progress: Progress<'a>) -> Self {
        Self { rows, sketches: rows.sketches(), progress }
    }

    /// Gives every input this structure.
    pub(super) fn fit(&self, structure: Structure) -> Projection {
        let ladder = structure.ladder();
        let mut best = self.first_order(ladder[0]);
        for input in 0..best.shapes.len() {
            let mut found = vec![best.shapes];
            self.climb(input, &ladder[1..], &mut found);
            best = Projection::new(self.rows, found.swap_remove(found.len() - 1));
        }
        self.finish(best)
    }

    /// Gives each input the simplest structure that suffices.
    pub(super) fn choose(&self, suffices: Suffices<'_>) -> Projection {
        // With one pole, a zero and a dead time between rows cannot be told apart.
        let ladder = Structure::FULLEST.ladder();
        let of_order = |poles| -> Vec<Structure> {
            ladder.iter().copied().filter(|structure| structure.poles == poles).collect()
        };
        let mut best = self.finish(self.first_order(Structure::P1D));
        for input in 0..best.shapes.len() {
            let mut found = vec![best.shapes.clone()];
            for poles in [2, 3] {
                if suffices(&best.residual, None) {
                    break;
                }
                self.climb(input, &of_order(poles), &mut found);
                let (simplest, least) = self.simplest(input, &found, suffices);
                let before = std::mem::replace(&mut best, simplest).cost;
                if best.shapes[input].structure.poles < poles && least > 0.98 * before {
                    break;
                }
            }
        }
        self.finish(best)
    }

    /// For one input, the simplest of these structures that leaves no more than `enough`. It gives
    /// up if two poles leave more than `hopeless`.
    pub(super) fn simplest_within(
        &self,
        ladder: &[Structure],
        [enough, hopeless]: [f64; 2],
    ) -> Option<Projection> {
        let mut best = self.finish(self.first_order(*ladder.first()?));
        let mut found = vec![best.shapes.clone()];
        for &structure in &ladder[1..] {
            if best.cost <= enough || structure.poles == 3 && best.cost > hopeless {
                break;
            }
            self.climb(0, &[structure], &mut found);
            best = lowest([best, Projection::new(self.rows, found.last()?.clone())].into_iter());
        }
        (best.cost <= enough).then(|| self.finish(best))
    }

    /// The simplest fit that suffices, and the least cost of any.
    fn simplest(
        &self,
        input: usize,
        found: &[Vec<Shape>],
        suffices: Suffices<'_>,
    ) -> (Projection, f64) {
        let project = |shapes: &Vec<Shape>| Projection::new(self.rows, shapes.clone());
        let complexity = |shapes: &[Shape]| shapes[input].structure.complexity();
        let mut costs: Vec<_> = found.iter().map(|shapes| (project(shapes).cost, shapes)).collect();
        costs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let best = project(costs[0].1);
        costs.retain(|(_, shapes)| complexity(shapes) < complexity(&best.shapes));
        costs.sort_by_key(|(_, shapes)| complexity(shapes));
        let simpler = costs.into_iter().map(|(_, shapes)| project(shapes)).find(|simpler| {
            let more = (complexity(&best.shapes) - complexity(&simpler.shapes)).div_ceil(2);
            suffices(&simpler.residual, Some((&best.residual, more)))
        });
        let least = best.cost;
        (simpler.unwrap_or(best), least)
    }

    fn first_order(&self, structure: Structure) -> Projection {
        let guess = Shape::new(structure, &[self.rows.span().sqrt()], None, 0.0);
        let inputs = self.rows.inputs.len();
        let mut shapes = vec![guess; inputs];
        // Each input is first fitted beside mere guesses for the others, so it has a second turn.
        for turn in 0..if inputs == 1 { 1 } else { 2 * inputs } {
            let input = turn % inputs;
            let kept = if turn < inputs { Vec::new() } else { vec![shapes[input]] };
            shapes = self.improve(&shapes, input, structure, &kept);
        }
        Projection::new(self.rows, shapes)
    }

    /// Adds to `found` the best shapes with each of these structures for one input.
    fn climb(&self, input: usize, structures: &[Structure], found: &mut Vec<Vec<Shape>>) {
        for &structure in structures {
            let is_parent = |shapes: &&Vec<Shape>| {
                let own = shapes[input].structure;
                structure.simpler().any(|it| it == own) || own.poles == 1 && structure.poles == 2
            };
            let parents: Vec<&Vec<Shape>> = found.iter().filter(is_parent).collect();
            let own: Vec<Shape> = parents.iter().map(|shapes| shapes[input]).collect();
            let others = parents.last().copied().unwrap_or(&found[0]);
            found.push(self.improve(others, input, structure, &own));
        }
    }

    /// The best shapes with this structure for one input, and those of `shapes` for the others.
    fn improve(
        &self,
        shapes: &[Shape],
        input: usize,
        structure: Structure,
        parents: &[Shape],
    ) -> Vec<Shape> {
        let done = input as f64 + (structure.complexity() as f64 - 4.0) / 10.0;
        (self.progress)(&format!("fitting {structure}"), done / shapes.len() as f64);
        let with = |shapes: &[Shape], own: Shape, rows: &Rows| {
            let mut shapes = shapes.to_vec();
            shapes[input] = own;
            Projection::new(rows, shapes.iter().map(|shape| shape.bounded(rows)).collect())
        };
        let mut finalists = Vec::new();
        for sketch in &self.sketches {
            let rows = &*sketch.rows;
            let small: Vec<Shape> = shapes.iter().map(|&shape| sketch.shrink(shape)).collect();
            let share = Projection::new(rows, small.clone()).share(input);
            let mut starts = seeds::scanned(rows, input, &share, structure);
            starts
                .extend(parents.iter().flat_map(|&it| seeds::grown(&sketch.shrink(it), structure)));
            let mut starts: Vec<_> = starts.into_iter().map(|it| with(&small, it, rows)).collect();
            starts.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            let count = if structure.zero || structure.resonant { 2 * DESCENTS } else { DESCENTS };
            let ends = starts.into_iter().take(count);
            let best = lowest(ends.map(|start| descend(rows, start, Tolerance::ROUGH)));
            let large: Vec<Shape> = best.shapes.iter().map(|&it| sketch.enlarge(it)).collect();
            finalists.push(with(&large, large[input], self.rows));
            if shapes.len() > 1 {
                finalists.push(with(shapes, large[input], self.rows));
            }
        }
        // A sketch can miss what the whole log has already shown.
        let kept = parents.iter().map(|parent| seeds::grown(parent, structure)[0]);
        finalists.extend(kept.map(|own| with(shapes, own, self.rows)));
        descend(self.rows, lowest(finalists.into_iter()), Tolerance::ROUGH).shapes
    }

    fn finish(&self, best: Projection) -> Projection {
        cross_kinks(self.rows, descend(self.rows, best, Tolerance::FINE))
    }
}

fn lowest(fits: impl Iterator<Item = Projection>) -> Projection {
    fits.min_by(|a, b| a.cost.total_cmp(&b.cost)).expect("every structure has starts")
}

//! Colours of all entries of X whose span is closed under squaring: a Jordan algebra.
//!
//! Averaging over such colours keeps a matrix semidefinite (Permenter and Parrilo, Math. Programming 181, 2020). Two
//! entries keep one colour only if they agree in the square of a random coloured matrix.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::budget::{PER_VISIT, SearchBudget};
use super::colouring::{ColourHash, Colouring, mix, mix_pair};
use crate::cone::Layout;
use crate::linalg::dense::{self, Mat};
use crate::linalg::parallel;
use crate::problem::Problem;

/// Two entries that differ agree in one square with a chance of about 1e-6, so this many in a row must split nothing.
const QUIET_SQUARINGS: usize = 2;

/// Colours are hashes already.
#[derive(Default)]
struct Unhashed(u64);

impl Hasher for Unhashed {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| mix(hash, u64::from(byte)));
    }

    fn write_u64(&mut self, colour: u64) {
        self.0 = colour;
    }
}

/// Members numbered by their colours, in the order in which those first occur.
pub struct Classes {
    pub of: Vec<u32>,
    pub sizes: Vec<u32>,
}

impl Classes {
    pub fn new(colours: &[ColourHash]) -> Self {
        let mut numbers = HashMap::<ColourHash, u32, BuildHasherDefault<Unhashed>>::default();
        let mut sizes = Vec::new();
        let number = |&colour: &ColourHash| {
            let number = *numbers.entry(colour).or_insert(sizes.len() as u32);
            sizes.resize(numbers.len(), 0);
            sizes[number as usize] += 1;
            number
        };
        Self { of: colours.iter().map(number).collect(), sizes }
    }

    pub fn sums(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.sizes.len()];
        self.of.iter().zip(values).for_each(|(&class, value)| sums[class as usize] += value);
        sums
    }

    pub fn means(&self, values: &[f64]) -> Vec<f64> {
        self.sums(values).iter().zip(&self.sizes).map(|(sum, &size)| sum / f64::from(size)).collect()
    }

    /// Gives each member the value of its class.
    pub fn spread(&self, of_classes: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.of).for_each(|(out, &class)| *out = of_classes[class as usize]);
    }

    pub fn average(&self, values: &mut [f64]) {
        self.spread(&self.means(values), values);
    }
}

/// The stable colours of a problem.
pub struct Symmetry {
    pub constraints: Classes,
    /// Of each place of a point.
    pub places: Classes,
}

/// Lets each entry know what the data have told of it and of its two indices.
fn gather(layout: &Layout, colouring: &Colouring, places: &mut [ColourHash]) {
    for (number, block) in layout.blocks.iter().enumerate() {
        let indices = colouring.of_block(number);
        let own = &mut places[block.span()];
        let learn = |place: &mut ColourHash, i: usize, j: usize| {
            *place = mix(*place, mix_pair(indices[i], indices[j]).wrapping_add(u64::from(i == j)));
        };
        if block.cone.is_matrix() {
            parallel::map(own.len() as f64, own.chunks_mut(indices.len()).enumerate(), |(j, column)| {
                column.iter_mut().enumerate().for_each(|(i, place)| learn(place, i, j));
            });
        } else {
            own.iter_mut().enumerate().for_each(|(j, place)| learn(place, j, j));
        }
    }
    for (edge, &colour) in colouring.edges.iter().zip(&colouring.cells[colouring.indices()..]) {
        let block = layout.blocks[edge.block as usize];
        for place in [block.index(edge.i as usize, edge.j as usize), block.index(edge.j as usize, edge.i as usize)] {
            places[place] = mix(places[place], colour);
        }
    }
}

/// The other way.
fn scatter(layout: &Layout, places: &[ColourHash], colouring: &mut Colouring) {
    for (number, block) in layout.blocks.iter().enumerate() {
        colouring
            .of_block_mut(number)
            .iter_mut()
            .enumerate()
            .for_each(|(i, colour)| *colour = places[block.index(i, i)]);
    }
    let first = colouring.indices();
    for (edge, colour) in colouring.edges.iter().zip(&mut colouring.cells[first..]) {
        *colour = places[layout.blocks[edge.block as usize].index(edge.i as usize, edge.j as usize)];
    }
}

/// The entries are integers so small that the square is exact, in whatever order it is summed.
fn split_by_square(layout: &Layout, places: &mut [ColourHash]) {
    for block in &layout.matrices {
        let n = block.size();
        let bits = (f64::MANTISSA_DIGITS - n.next_power_of_two().ilog2()) / 2;
        let colours = &mut places[block.span()];
        let random = Mat::from_fn(n, n, |i, j| (colours[i + j * n] >> (ColourHash::BITS - bits)) as f64);
        let square = dense::gram(random.view());
        colours.iter_mut().zip(square.values.iter()).for_each(|(colour, &entry)| *colour = mix(*colour, entry as u64));
    }
}

impl Symmetry {
    /// `None` if there is too little to fold, or the allowance is spent.
    pub fn find(problem: &Problem, allowance: &mut SearchBudget) -> Option<Self> {
        let layout = &problem.layout;
        let mut colouring = Colouring::new(problem, allowance)?;
        colouring.refine(allowance)?;
        let mut colours = vec![0; layout.len];
        gather(layout, &colouring, &mut colours);
        let mut classes_before = 0;
        let mut quiet = 0;
        for squaring in 0.. {
            allowance.spend(layout.cubes() + 4.0 * PER_VISIT * layout.len as f64)?;
            split_by_square(layout, &mut colours);
            scatter(layout, &colours, &mut colouring);
            colouring.refine(allowance)?;
            gather(layout, &colouring, &mut colours);
            if squaring == 0 {
                allowance.extend();
            }
            let places = Classes::new(&colours);
            quiet = if places.sizes.len() == classes_before { quiet + 1 } else { 0 };
            classes_before = places.sizes.len();
            if quiet == QUIET_SQUARINGS {
                return Some(Self { constraints: Classes::new(&colouring.rows[1..]), places });
            }
        }
        None
    }
}

//! A small space that every coloured matrix maps into itself, and that still holds a copy of each simple part.
//!
//! It is what the colours' 0-1 matrices make of a random vector. Its dimension is at most that of their algebra, so with
//! few colours it spares the eigenvectors of the whole block.

use crate::linalg::Mat;
use crate::linalg::cancel::checkpoint;
use crate::linalg::random::Random;
use crate::linalg::vector::{axpy, dot, norm, scale};

/// The space is sought only while it and the number of colours are below the block's order over this.
const SMALLER: usize = 12;
/// An image is new if this part of it lies outside the space, and lies inside if no more than this does. One between the
/// two is too near rounding to be normalised, and must be settled by a later one.
const NEW: f64 = 1e-3;
const INSIDE: f64 = 1e-12;

/// Orthonormal vectors, each zero outside one orbit.
struct Growing<'o> {
    orbit_of: &'o [usize],
    /// Each with its orbit.
    vectors: Vec<(usize, Vec<f64>)>,
}

impl Growing<'_> {
    /// The part of an image that lies in one orbit and outside the space so far.
    fn outside(&self, orbit: usize, image: &[f64]) -> Vec<f64> {
        let on_orbit = |(&value, &own): (&f64, &usize)| if own == orbit { value } else { 0.0 };
        let mut rest: Vec<f64> = image.iter().zip(self.orbit_of).map(on_orbit).collect();
        let earlier = || self.vectors.iter().filter(|(own, _)| *own == orbit);
        for (_, vector) in earlier().chain(earlier()) {
            let along = dot(vector, &rest);
            axpy(&mut rest, -along, vector);
        }
        rest
    }

    fn push(&mut self, orbit: usize, mut vector: Vec<f64>) {
        let length = norm(&vector);
        scale(&mut vector, length.recip());
        self.vectors.push((orbit, vector));
    }
}

/// An orthonormal basis for each orbit, by that orbit's rows. `classes` are the colours of the block's entries. `None`
/// if the space is not small, or rounding leaves it in doubt.
pub fn bases(classes: &[u32], orbits: &[Vec<usize>]) -> Option<Vec<Mat>> {
    let n: usize = orbits.iter().map(Vec::len).sum();
    let least = *classes.iter().min()?;
    let colours = (classes.iter().max()? - least) as usize + 1;
    (SMALLER * colours <= n).then_some(())?;
    let mut orbit_of = vec![0; n];
    orbits.iter().enumerate().for_each(|(orbit, members)| members.iter().for_each(|&i| orbit_of[i] = orbit));
    let mut space = Growing { orbit_of: &orbit_of, vectors: Vec::new() };
    let start = Random::new(0).normals(n);
    (0..orbits.len()).for_each(|orbit| space.push(orbit, space.outside(orbit, &start)));

    let mut doubtful = Vec::new();
    let mut next = 0;
    while let Some((_, vector)) = space.vectors.get(next) {
        checkpoint();
        let mut images = Mat::zeros(n, colours);
        for (column, &value) in classes.chunks(n).zip(vector).filter(|(_, value)| **value != 0.0) {
            column.iter().enumerate().for_each(|(i, &class)| images[(i, (class - least) as usize)] += value);
        }
        for image in (0..colours).map(|colour| images.col(colour)) {
            // An image that cancels is wrong by the rounding in its terms, which have norm 1.
            let size = norm(image).max(1.0);
            for orbit in 0..orbits.len() {
                let rest = space.outside(orbit, image);
                if norm(&rest) > NEW * size {
                    space.push(orbit, rest);
                } else if norm(&rest) > INSIDE * size {
                    doubtful.push((orbit, rest, size));
                }
            }
        }
        (SMALLER * space.vectors.len() <= n).then_some(())?;
        next += 1;
    }
    doubtful.iter().all(|(orbit, rest, size)| norm(&space.outside(*orbit, rest)) <= INSIDE * size).then_some(())?;
    let of_orbit = |(orbit, members): (usize, &Vec<usize>)| {
        let own: Vec<&Vec<f64>> =
            space.vectors.iter().filter(|(own, _)| *own == orbit).map(|(_, vector)| vector).collect();
        Mat::from_fn(members.len(), own.len(), |i, k| own[k][members[i]])
    };
    Some(orbits.iter().enumerate().map(of_orbit).collect())
}

//! Small problems with a planted optimum, infeasibility or ray, in each kind of cone.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use schurlab::Cone;

use crate::common::dot;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    Optimum(f64),
    Infeasible,
    Unbounded,
}

/// An entry (i, j) of a block, with i ≥ j.
#[derive(Clone, Copy)]
pub struct Variable {
    pub block: usize,
    pub i: usize,
    pub j: usize,
}

/// min cᵀx with Ax = b, where the first `inequalities` rows are Ax ≤ b.
pub struct Planted {
    pub cones: Vec<Cone>,
    pub variables: Vec<Variable>,
    pub a: Vec<Vec<f64>>,
    pub b: Vec<f64>,
    pub c: Vec<f64>,
    pub inequalities: usize,
    /// The ray, or zeros.
    pub ray: Vec<f64>,
    pub truth: Truth,
}

/// A point of the cones, and the coefficients of one of their duals.
#[derive(Default)]
struct Pair {
    x: Vec<f64>,
    z: Vec<f64>,
}

fn numbers(random: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| random.random_range(-2.0..2.0)).collect()
}

impl Pair {
    /// Two weights: both positive inside the cones, and otherwise just one.
    fn weights(random: &mut ChaCha8Rng, inside: bool) -> [f64; 2] {
        let zero = if inside { 2 } else { random.random_range(0..2) };
        [0, 1].map(|k| if k == zero { 0.0 } else { random.random_range(0.5..3.0) })
    }

    /// Adds a sum of terms, each a multiple of one idempotent of the cone.
    fn add(&mut self, random: &mut ChaCha8Rng, idempotents: &[Vec<f64>], multiplicities: &[f64], inside: bool) {
        let weights: Vec<[f64; 2]> = idempotents.iter().map(|_| Self::weights(random, inside)).collect();
        for (k, multiplicity) in multiplicities.iter().enumerate() {
            let sum = |side: usize| idempotents.iter().zip(&weights).map(|(e, w)| e[k] * w[side]).sum::<f64>();
            self.x.push(sum(0));
            self.z.push(multiplicity * sum(1));
        }
    }

    fn new(random: &mut ChaCha8Rng, cones: &[Cone], inside: bool) -> Self {
        let mut pair = Self::default();
        for &cone in cones {
            let n = cone.size();
            match cone {
                Cone::Free(_) => {
                    pair.x.extend(numbers(random, n));
                    pair.z.extend(vec![0.0; n]);
                }
                Cone::Nonnegative(_) => (0..n).for_each(|_| pair.add(random, &[vec![1.0]], &[1.0], inside)),
                Cone::Semidefinite(_) => {
                    let v = numbers(random, n);
                    let q = |i: usize, k: usize| f64::from(i == k) - 2.0 * v[i] * v[k] / dot(&v, &v);
                    let entries = || (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
                    let projections: Vec<_> =
                        (0..n).map(|k| entries().map(|(i, j)| q(i, k) * q(j, k)).collect()).collect();
                    let twice: Vec<f64> = entries().map(|(i, j)| if i == j { 1.0 } else { 2.0 }).collect();
                    pair.add(random, &projections, &twice, inside);
                }
                _ => {
                    let u = numbers(random, n - 1);
                    let idempotents = [1.0, -1.0].map(|sign| {
                        let mut e: Vec<f64> =
                            [1.0].into_iter().chain(u.iter().map(|t| sign * t / dot(&u, &u).sqrt())).collect();
                        if matches!(cone, Cone::RotatedSecondOrder(_)) {
                            (e[0], e[1]) = ((e[0] + e[1]) / 2f64.sqrt(), (e[0] - e[1]) / 2f64.sqrt());
                        }
                        e
                    });
                    pair.add(random, &idempotents, &vec![1.0; n], inside);
                }
            }
        }
        pair
    }
}

fn cones(random: &mut ChaCha8Rng) -> Vec<Cone> {
    let mut cones = vec![Cone::Nonnegative(random.random_range(2..7))];
    cones.extend(random.random_bool(0.6).then(|| Cone::Free(random.random_range(1..3))));
    let kinds = [Cone::SecondOrder, Cone::RotatedSecondOrder, Cone::Semidefinite];
    for _ in 0..random.random_range(0..3) {
        cones.push(kinds[random.random_range(0..3)](random.random_range(3..5)));
    }
    cones
}

fn variables(cones: &[Cone]) -> Vec<Variable> {
    let of_block = |(block, &cone): (usize, &Cone)| {
        let first = move |i| if matches!(cone, Cone::Semidefinite(_)) { 0 } else { i };
        (0..cone.size()).flat_map(move |i| (first(i)..=i).map(move |j| Variable { block, i, j }))
    };
    cones.iter().enumerate().flat_map(of_block).collect()
}

pub fn plant(random: &mut ChaCha8Rng) -> Planted {
    let cones = cones(random);
    let variables = variables(&cones);
    let kind = random.random_range(0..4);
    let n = variables.len();
    let m = random.random_range(2..=(variables.len() / 2).max(2));
    let inequalities = random.random_range(0..m);
    let all = [&cones[..], &[Cone::Nonnegative(inequalities)]].concat();
    let row = |i: usize| -> Vec<f64> {
        let own = numbers(random, n).into_iter().map(|a| if a.abs() < 0.6 { 0.0 } else { a });
        own.chain((0..inequalities).map(|k| f64::from(k == i))).collect()
    };
    let mut a: Vec<Vec<f64>> = (0..m).map(row).collect();
    let mut edge = Pair::new(random, &all, false);
    let inside = Pair::new(random, &all, true);
    // A slack has no cost, which fixes its row's multiplier.
    let mut multipliers = |z: &[f64]| [z[n..].iter().map(|z| -z).collect(), numbers(random, m - inequalities)].concat();
    let y = multipliers(&edge.z);
    let y_inside = multipliers(&inside.z);
    let cost = |a: &[Vec<f64>], y: &[f64], z: &[f64]| -> Vec<f64> {
        (0..z.len()).map(|k| z[k] + a.iter().zip(y).map(|(row, y)| row[k] * y).sum::<f64>()).collect()
    };
    let image = |a: &[Vec<f64>], x: &[f64]| -> Vec<f64> { a.iter().map(|row| dot(row, x)).collect() };
    let (mut ray, b, mut c, truth) = match kind {
        0 => {
            let mut b = image(&a, &inside.x);
            a[m - 1] = cost(&a[..m - 1], &y, &edge.z).iter().map(|a| -a).collect();
            b[m - 1] = 1.0 - dot(&b[..m - 1], &y[..m - 1]);
            (vec![0.0; n], b, cost(&a, &y_inside, &inside.z), Truth::Infeasible)
        }
        1 => {
            edge.x[0] = 1.0;
            a.iter_mut().for_each(|row| row[0] = -dot(&row[1..], &edge.x[1..]));
            let mut c = cost(&a, &y_inside, &inside.z);
            c[0] = -1.0 - dot(&c[1..], &edge.x[1..]);
            (edge.x, image(&a, &inside.x), c, Truth::Unbounded)
        }
        _ => {
            let c = cost(&a, &y, &edge.z);
            let optimum = dot(&c, &edge.x);
            (vec![0.0; n], image(&a, &edge.x), c, Truth::Optimum(optimum))
        }
    };
    a.iter_mut().chain([&mut c, &mut ray]).for_each(|row| row.truncate(n));
    Planted { cones, variables, a, b, c, inequalities, ray, truth }
}

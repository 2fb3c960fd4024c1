//! Points between a model and a standard form of it.

use super::model::ModelPoint;
use super::placement::{Conversion, Home, Limit};
use super::{Point, Problem, Solution};
use crate::linalg::Buffer;

impl Conversion {
    /// A point of `problem`, which is this form, in the model's terms.
    pub fn to_model(&self, problem: &Problem, point: &Point, is_ray: bool) -> ModelPoint {
        let model = &self.model;
        let n = self.model.variables.len();
        let constants = f64::from(!is_ray);
        let from_x = |home: &Home| home.slot.map_or(0.0, |slot| slot.get(&problem.layout, &point.x));
        if problem.reporting.dualized {
            let multipliers = self.homes.iter().map(|home| model.sign() * from_x(home)).collect();
            return ModelPoint { values: model.with_rows(&point.y, is_ray), multipliers, is_ray };
        }
        let variables: Vec<f64> = self.homes[..n].iter().map(|home| constants * home.offset + from_x(home)).collect();
        let of_row = |home: &Home| model.sign() * home.constraints().fold(0.0, |sum, i| sum + point.y[i]);
        let of_rows: Vec<f64> = self.homes[n..].iter().map(of_row).collect();
        model.point(&variables, &of_rows, is_ray)
    }

    /// The solution in the model's terms.
    pub fn stated(&self, problem: &Problem, solution: &Solution, is_ray: bool) -> ModelPoint {
        let fits = |stated: &&ModelPoint| stated.values.len() == self.homes.len() && stated.is_ray == is_ray;
        let kept = solution.stated.as_ref().filter(fits);
        // Problems of one shape may exchange solutions, and then it is the standard form's X that counts.
        let kept = kept.filter(|stated| self.to_standard(problem, stated).x == solution.point.x);
        kept.cloned().unwrap_or_else(|| self.to_model(problem, &solution.point, is_ray))
    }

    /// A solution of `problem` that keeps every digit of the model's point.
    pub fn solution(&self, problem: &Problem, stated: ModelPoint) -> Solution {
        let point = self.to_standard(problem, &stated);
        Solution { stated: self.is_shifted().then_some(stated), ..Solution::new(problem, point) }
    }

    /// The same where the variables' multipliers are not their reduced costs, as on a face.
    pub fn exact_solution(&self, problem: &Problem, stated: ModelPoint) -> Solution {
        let point = self.to_standard(problem, &stated);
        Solution { stated: Some(stated), ..Solution::new(problem, point) }
    }

    /// The point of this form that the variables' values and the multipliers determine. The rest is recomputed from
    /// the data, so that it is the model that they are tested against.
    pub fn to_standard(&self, problem: &Problem, given: &ModelPoint) -> Point {
        let model = &self.model;
        let layout = &problem.layout;
        let constants = f64::from(!given.is_ray);
        let variables = &given.values[..model.variables.len()];
        let mut point = Point::zeros(problem);
        let multipliers = given.multipliers.iter().map(|multiplier| model.sign() * multiplier);
        if problem.reporting.dualized {
            point.y.copy_from_slice(variables);
            for (home, multiplier) in self.homes.iter().zip(multipliers) {
                home.slot.inspect(|slot| slot.set(layout, &mut point.x, multiplier));
            }
        } else {
            let values = model.with_rows(variables, given.is_ray);
            for ((home, value), multiplier) in self.homes.iter().zip(values).zip(multipliers) {
                home.slot.inspect(|slot| slot.set(layout, &mut point.x, value - constants * home.offset));
                for Limit { slack, bound, .. } in home.limits() {
                    slack.inspect(|slack| slack.set(layout, &mut point.x, value - constants * bound));
                }
                let repeated = home.limits().find(|limit| limit.repeats_row && limit.takes(multiplier));
                repeated.map(|limit| limit.constraint).or(home.constraint).inspect(|&i| point.y[i] = multiplier);
            }
        }
        self.charge_limits(problem, &mut point, given.is_ray, |_, _, _| true);
        point
    }

    /// Gives each reduced cost to the bound that it presses against, if `charges` says so of that bound, the place
    /// of its scalar and the cost. Then recomputes Z.
    pub fn charge_limits(
        &self,
        problem: &Problem,
        point: &mut Point,
        is_ray: bool,
        charges: impl Fn(Limit, usize, f64) -> bool,
    ) {
        let slack = |y: &[f64]| -> Buffer { if is_ray { problem.adjoint(-1.0, y) } else { problem.slack(y) } };
        let on_slots = || {
            let of_home = |home: &Home| home.slot.into_iter().cycle().zip(home.limits().filter(|l| !l.repeats_row));
            self.homes.iter().flat_map(of_home)
        };
        on_slots().for_each(|(_, limit)| point.y[limit.constraint] = 0.0);
        point.z = slack(&point.y);
        if on_slots().next().is_none() {
            return;
        }
        for (slot, limit) in on_slots() {
            let reduced = slot.get(&problem.layout, &point.z);
            if limit.takes(reduced) && charges(limit, slot.place(&problem.layout), reduced) {
                point.y[limit.constraint] = reduced;
            }
        }
        point.z = slack(&point.y);
    }
}

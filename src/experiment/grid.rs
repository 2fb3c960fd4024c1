//! Grids: every combination of some lists, with lists that advance together and combinations left out.

use toml::{Table, Value};

use crate::error::{Error, Result, require, unknown};
use crate::run::flatten;

/// The most runs of a sweep, and so the most points of any grid.
pub const MAX_RUNS: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub key: String,
    pub value: Value,
    /// Whether the key has other values elsewhere in the grid.
    pub varies: bool,
}

impl Assignment {
    pub fn shown(&self) -> String {
        match &self.value {
            Value::String(word) => word.clone(),
            Value::Float(number) if *number != 0.0 && !(1e-3..1e6).contains(&number.abs()) => format!("{number:e}"),
            Value::Float(number) => number.to_string(),
            other => other.to_string(),
        }
    }
}

fn same(a: &Value, b: &Value) -> bool {
    let number = |value: &Value| value.as_float().or(value.as_integer().map(|integer| integer as f64));
    a == b || number(a).is_some_and(|a| Some(a) == number(b))
}

fn as_list(value: Value) -> Vec<Value> {
    if let Value::Array(values) = value { values } else { vec![value] }
}

/// The points of a grid, with the last key varying fastest.
pub fn expand(lists: &Table, zip: &[Vec<String>], exclude: &[Table]) -> Result<Vec<Vec<Assignment>>> {
    let lists: Vec<(String, Vec<Value>)> =
        flatten(lists).into_iter().map(|(key, value)| (key, as_list(value))).collect();
    let position = |key: &str| {
        lists
            .iter()
            .position(|(known, _)| known == key)
            .ok_or_else(|| Error::Invalid(unknown("grid key", key, lists.iter().map(|(key, _)| key))))
    };
    // Each list moves with its leader, which is itself unless it is zipped.
    let mut leaders: Vec<usize> = (0..lists.len()).collect();
    for group in zip {
        let members: Vec<usize> = group.iter().map(|key| position(key)).collect::<Result<_>>()?;
        for &member in members.iter().skip(1) {
            let first = &lists[members[0]];
            let other = &lists[member];
            require!(
                first.1.len() == other.1.len(),
                "`{}` and `{}` are zipped, but have {} and {} values",
                first.0,
                other.0,
                first.1.len(),
                other.1.len()
            );
            let old = leaders[member];
            let new = leaders[members[0]];
            leaders.iter_mut().filter(|leader| **leader == old).for_each(|leader| *leader = new);
        }
    }
    let mut strides = vec![0; lists.len()];
    let mut size = 1.0;
    for k in (0..lists.len()).rev().filter(|&k| leaders[k] == k) {
        require!(!lists[k].1.is_empty(), "`{}` is an empty list", lists[k].0);
        strides[k] = size as usize;
        size *= lists[k].1.len() as f64;
    }
    if size > MAX_RUNS as f64 {
        return Err(Error::TooLarge(format!("this grid has {size} points, and the limit is {MAX_RUNS}")));
    }
    let rule = |table: &Table| {
        flatten(table).into_iter().map(|(key, value)| Ok((position(&key)?, as_list(value)))).collect::<Result<Vec<_>>>()
    };
    let rules: Vec<_> = exclude.iter().map(rule).collect::<Result<_>>()?;

    let point = |number: usize| -> Vec<Assignment> {
        let assign = |((key, values), &leader): (&(String, Vec<Value>), &usize)| Assignment {
            key: key.clone(),
            value: values[number / strides[leader] % values.len()].clone(),
            varies: values.len() > 1,
        };
        lists.iter().zip(&leaders).map(assign).collect()
    };
    let kept = |point: &Vec<Assignment>| {
        !rules
            .iter()
            .any(|rule| rule.iter().all(|(k, values)| values.iter().any(|value| same(value, &point[*k].value))))
    };
    Ok((0..size as usize).map(point).filter(kept).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_cross_zip_and_drop_out() {
        let lists: Table = "m = [1, 2]\nn = [10, 20]\nseed = [7, 8]\nrank = 3".parse().unwrap();
        let points = expand(&lists, &[vec!["m".into(), "n".into()]], &["m = 2.0\nseed = 7".parse().unwrap()]).unwrap();
        let shown: Vec<String> =
            points.iter().map(|point| point.iter().map(Assignment::shown).collect::<Vec<_>>().join(" ")).collect();
        assert_eq!(shown, ["1 10 7 3", "1 10 8 3", "2 20 8 3"]);
    }
}

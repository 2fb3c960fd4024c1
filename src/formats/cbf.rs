//! The Conic Benchmark Format (Friberg, Math. Programming Computation 8, 2016).

use std::io::{self, Write};

use super::output::Exact;
use super::text::{Line, Located, Text, drop_repeats, parse_number, quoted};
use crate::cone::{Cone, Exponent};
use crate::error::Result;
use crate::linalg::{Sparse, Triplet};
use crate::problem::model::{ConicModel, Domain, ModelSide, triangle_place};
use crate::problem::{Entry, Problem, limits};

/// The variables or the rows while they are read: scalars first, then matrices.
#[derive(Default)]
struct Declared {
    domains: Vec<Domain>,
    scalars: usize,
    /// The place of each of the file's scalars. It is empty unless a cone SVECPSD moves some.
    places: Vec<usize>,
    /// Each matrix's order, and where its scalars start among those of all matrices.
    matrices: Vec<(usize, usize)>,
}

impl Declared {
    fn cones(&self) -> impl Iterator<Item = Cone> + '_ {
        self.matrices.iter().map(|&(order, _)| Cone::Semidefinite(order))
    }

    /// SVECPSD lists a lower triangle by columns, and the model by rows.
    fn set_scalars(&mut self, domains: Vec<Domain>) {
        self.scalars = domains.iter().map(|domain| domain.len()).sum();
        if domains.iter().any(|domain| matches!(domain, Domain::Cone(Cone::Semidefinite(_)))) {
            for &domain in &domains {
                let start = self.places.len();
                match domain {
                    Domain::Cone(Cone::Semidefinite(n)) => {
                        self.places.extend((0..n).flat_map(|j| (j..n).map(move |i| start + triangle_place(i, j).0)));
                    }
                    _ => self.places.extend(start..start + domain.len()),
                }
            }
        }
        self.domains = domains;
    }

    fn place(&self, scalar: usize) -> usize {
        self.places.get(scalar).copied().unwrap_or(scalar)
    }

    fn into_side(self) -> ModelSide {
        let mut names = vec![String::new(); self.places.len()];
        self.places.iter().enumerate().for_each(|(scalar, &place)| names[place] = scalar.to_string());
        ModelSide { domains: self.domains.iter().copied().chain(self.cones().map(Domain::Cone)).collect(), names }
    }
}

fn check_declared(cones: &[Cone]) -> Result<()> {
    // The model itself holds some 200 bytes a scalar.
    limits::check_memory("a problem of this size", 2.0 * limits::iterate_bytes(0, cones))
}

/// What a coordinate's fields name on one side.
#[derive(Clone, Copy, PartialEq)]
enum Index {
    /// The objective, or the constant term.
    None,
    Scalar,
    Matrix,
}

/// A row and a column; `None` is the objective or the constant term.
type CbfKey = (Option<usize>, Option<usize>);

struct CbfReader<'a, L> {
    text: &'a Text,
    lines: L,
    variables: Declared,
    rows: Declared,
    entries: Vec<Located<CbfKey>>,
    /// The parameters of POWCONES and of POW*CONES.
    weights: [Vec<Vec<f64>>; 2],
}

impl<'a, L: Iterator<Item = Line<'a>>> CbfReader<'a, L> {
    /// The next line, which must have this many fields and may go on with a remark.
    fn fields(&mut self, count: usize, what: &str) -> Result<(Line<'a>, Vec<&'a str>)> {
        let line = self.lines.next().ok_or_else(|| self.text.ends_before(what))?;
        let words: Vec<&str> = line
            .text
            .split(['#', '='])
            .next()
            .filter(|_| !line.text.contains("L="))
            .unwrap_or(line.text)
            .split_whitespace()
            .take(count + 1)
            .collect();
        if words.len() < count || words.get(count).is_some_and(|extra| parse_number(extra).is_some()) {
            return Err(
                line.error(format!("expected {what}, in {count} field(s), and found {}", quoted(line.text.trim())))
            );
        }
        Ok((line, words))
    }

    fn count(&mut self, what: &str, limit: usize) -> Result<usize> {
        let (line, words) = self.fields(1, what)?;
        line.count(words[0], what, limit)
    }

    /// The lists of POWCONES or POW*CONES.
    fn weights(&mut self) -> Result<Vec<Vec<f64>>> {
        let (header, words) = self.fields(2, "the number of power cones and of their parameters")?;
        let total = header.count(words[1], "the number of parameters", usize::MAX)?;
        let mut lists = Vec::new();
        for _ in 0..header.count(words[0], "the number of power cones", limits::BLOCKS)? {
            let mut list = Vec::new();
            for _ in 0..self.count("the number of a cone's parameters", total)? {
                let (line, words) = self.fields(1, "a power cone's parameter")?;
                let weight = line.number(words[0], "the parameter")?;
                if weight <= 0.0 {
                    return Err(line.error(format!("a power cone's parameter must be positive, not {weight}")));
                }
                list.push(weight);
            }
            lists.push(list);
        }
        match lists.iter().map(Vec::len).sum::<usize>() {
            sum if sum == total => Ok(lists),
            sum => Err(header.error(format!("there are {total} parameters, but the cones hold {sum}"))),
        }
    }

    /// The cone `@number:POW`, or `@number:POW*`.
    fn power_cone(&self, line: &Line, number: &str, is_dual: bool) -> Result<Cone> {
        let lists = &self.weights[usize::from(is_dual)];
        let section = if is_dual { "POW*CONES" } else { "POWCONES" };
        if lists.is_empty() {
            return Err(line.error(format!("this cone needs a section {section} before it")));
        }
        let list = &lists[line.index(number, "power cone", 0, lists.len())?];
        let &[first, second] = &list[..] else {
            return Err(line.error(format!("only power cones of 2 parameters are supported, not of {}", list.len())));
        };
        let alpha = Exponent::new(first / (first + second)).map_err(|error| line.error(error))?;
        Ok(if is_dual { Cone::DualPower(alpha) } else { Cone::Power(alpha) })
    }

    fn domains(&mut self, what: &str) -> Result<Vec<Domain>> {
        let (header, words) = self.fields(2, &format!("the number of {what} and of their cones"))?;
        let total = header.count(words[0], &format!("the number of {what}"), limits::CONSTRAINTS)?;
        let mut domains = Vec::new();
        for _ in 0..header.count(words[1], "the number of cones", limits::BLOCKS)? {
            let (line, words) = self.fields(2, "a cone and its size")?;
            let count = line.count(words[1], "the cone's size", total)?;
            let interval = |lower, upper| Domain::Interval { count, lower, upper };
            let at_least = |least, cone| {
                if count >= least {
                    Ok(Domain::Cone(cone))
                } else {
                    Err(line.error(format!("this cone needs a size of at least {least}")))
                }
            };
            let of_three = |cone| match count {
                3 => Ok(Domain::Cone(cone)),
                _ => Err(line.error(format!("exponential and power cones are supported at size 3 only, not {count}"))),
            };
            let name = words[0].to_ascii_uppercase();
            let numbered = name.strip_prefix('@').and_then(|rest| rest.split_once(':'));
            if let Some((number, kind @ ("POW" | "POW*"))) = numbered {
                domains.push(of_three(self.power_cone(&line, number, kind == "POW*")?)?);
                continue;
            }
            domains.push(match name.as_str() {
                "EXP" => of_three(Cone::Exponential)?,
                "EXP*" => of_three(Cone::DualExponential)?,
                "F" => interval(f64::NEG_INFINITY, f64::INFINITY),
                "L+" => interval(0.0, f64::INFINITY),
                "L-" => interval(f64::NEG_INFINITY, 0.0),
                "L=" => interval(0.0, 0.0),
                "Q" => at_least(1, Cone::SecondOrder(count))?,
                "QR" => at_least(2, Cone::RotatedSecondOrder(count))?,
                "SVECPSD" => {
                    let order = ((8 * count + 1).isqrt() - 1) / 2;
                    if order * (order + 1) / 2 != count {
                        return Err(line.error(format!("the size of SVECPSD must be n(n + 1)/2, and {count} is not")));
                    }
                    at_least(1, Cone::Semidefinite(order))?
                }
                _ => {
                    return Err(line.error(format!(
                        "the cone {} is not supported; F, L+, L-, L=, Q, QR, SVECPSD, EXP, EXP*, @k:POW and @k:POW* are",
                        quoted(words[0])
                    )));
                }
            });
        }
        let sum: usize = domains.iter().map(|domain| domain.len()).sum();
        if sum != total {
            return Err(header.error(format!("there are {total} {what}, but their cones hold {sum}")));
        }
        check_declared(&[Cone::Nonnegative(total)]).map_err(|error| header.error(error))?;
        Ok(domains)
    }

    fn matrices(&mut self) -> Result<Vec<(usize, usize)>> {
        let mut matrices = Vec::new();
        let mut start = 0;
        for _ in 0..self.count("the number of matrices", limits::BLOCKS)? {
            let (line, words) = self.fields(1, "a matrix's order")?;
            let order = line.count(words[0], "a matrix's order", limits::MATRIX_ORDER)?;
            if order == 0 {
                return Err(line.error("a matrix's order is 0"));
            }
            matrices.push((order, start));
            start += order * (order + 1) / 2;
        }
        Ok(matrices)
    }

    /// A section of lines `[row] [variable] [i j] value`.
    fn coordinates(&mut self, row: Index, variable: Index, name: &str) -> Result<()> {
        let given = [row, variable].iter().filter(|&&index| index != Index::None).count();
        let width = given + 1 + if row == Index::Matrix || variable == Index::Matrix { 2 } else { 0 };
        for _ in 0..if given == 0 { 1 } else { self.count(&format!("the number of entries of {name}"), usize::MAX)? } {
            let (line, words) = self.fields(width, &format!("an entry of {name}"))?;
            let mut value = line.number(words[width - 1], "the value")?;
            let mut place = |index: Index, side: &Declared, field: usize, what: &str| -> Result<Option<usize>> {
                Ok(match index {
                    Index::None => None,
                    Index::Scalar => Some(side.place(line.index(words[field], what, 0, side.scalars)?)),
                    Index::Matrix => {
                        let (order, start) =
                            side.matrices[line.index(words[field], "matrix", 0, side.matrices.len())?];
                        let (place, factor) = triangle_place(
                            line.index(words[given], "row", 0, order)?,
                            line.index(words[given + 1], "column", 0, order)?,
                        );
                        value *= factor;
                        Some(side.scalars + start + place)
                    }
                })
            };
            let key = (
                place(row, &self.rows, 0, "constraint")?,
                place(variable, &self.variables, given.saturating_sub(1), "variable")?,
            );
            self.entries.push(Located { key, value, line: line.number });
        }
        Ok(())
    }
}

pub fn read(text: &Text, warnings: &mut Vec<String>) -> Result<ConicModel> {
    let lines = text.lines().filter(|line| line.text.trim_start().starts_with(|c| c != '#'));
    let mut reader = CbfReader {
        text,
        lines,
        variables: Declared::default(),
        rows: Declared::default(),
        entries: Vec::new(),
        weights: Default::default(),
    };
    let mut maximize = None;
    let mut seen = Vec::new();
    while let Some(line) = reader.lines.next() {
        let keyword = line
            .text
            .split(|c: char| c.is_whitespace() || c == '#')
            .find(|word| !word.is_empty())
            .unwrap_or_default()
            .to_ascii_uppercase();
        if seen.contains(&keyword) {
            return Err(line.error(format!("{keyword} appears a second time")));
        }
        let declares = matches!(keyword.as_str(), "VAR" | "CON" | "PSDVAR" | "PSDCON");
        if declares && reader.entries.iter().any(|entry| entry.key != (None, None)) {
            return Err(line.error(format!("{keyword} must come before the coordinates")));
        }
        match keyword.as_str() {
            "VER" => drop(reader.count("the version", 4)?),
            "OBJSENSE" => {
                let (line, words) = reader.fields(1, "MIN or MAX")?;
                let sense = ["MIN", "MAX"].iter().position(|sense| sense.eq_ignore_ascii_case(words[0]));
                maximize = Some(
                    sense.ok_or_else(|| line.error(format!("the sense is {}, not MIN or MAX", quoted(words[0]))))? == 1,
                );
            }
            "VAR" => reader.domains("variables").map(|domains| reader.variables.set_scalars(domains))?,
            "CON" => reader.domains("constraints").map(|domains| reader.rows.set_scalars(domains))?,
            "PSDVAR" => reader.variables.matrices = reader.matrices()?,
            "PSDCON" => reader.rows.matrices = reader.matrices()?,
            "INT" => {
                let count = reader.count("the number of integer variables", usize::MAX)?;
                for _ in 0..count {
                    let (line, words) = reader.fields(1, "an integer variable")?;
                    line.index(words[0], "variable", 0, reader.variables.scalars)?;
                }
                warnings.extend((count > 0).then(|| {
                    format!("{count} integer variable(s) are relaxed: this solves the continuous relaxation")
                }));
            }
            "OBJFCOORD" => reader.coordinates(Index::None, Index::Matrix, &keyword)?,
            "OBJACOORD" => reader.coordinates(Index::None, Index::Scalar, &keyword)?,
            "OBJBCOORD" => reader.coordinates(Index::None, Index::None, &keyword)?,
            "FCOORD" => reader.coordinates(Index::Scalar, Index::Matrix, &keyword)?,
            "ACOORD" => reader.coordinates(Index::Scalar, Index::Scalar, &keyword)?,
            "BCOORD" => reader.coordinates(Index::Scalar, Index::None, &keyword)?,
            "HCOORD" => reader.coordinates(Index::Matrix, Index::Scalar, &keyword)?,
            "DCOORD" => reader.coordinates(Index::Matrix, Index::None, &keyword)?,
            "POWCONES" => reader.weights[0] = reader.weights()?,
            "POW*CONES" => reader.weights[1] = reader.weights()?,
            "CHANGE" => {
                warnings.push(format!(
                    "only the first problem is solved; the changes from line {} on are ignored",
                    line.number
                ));
                break;
            }
            _ => {
                return Err(line.error(format!(
                    "expected a keyword and found {}; is the count of the section before it right?",
                    quoted(line.text.trim())
                )));
            }
        }
        if declares {
            let scalars = Cone::Nonnegative(reader.variables.scalars + reader.rows.scalars);
            let cones: Vec<Cone> = reader.variables.cones().chain(reader.rows.cones()).chain([scalars]).collect();
            check_declared(&cones).map_err(|error| line.error(error))?;
        }
        seen.push(keyword);
    }
    let maximize = maximize.ok_or_else(|| text.ends_before("OBJSENSE"))?;
    drop_repeats(text, &mut reader.entries, warnings)?;

    let variables = reader.variables.into_side();
    let rows = reader.rows.into_side();
    if variables.len() == 0 {
        return Err(text.ends_before("any variable is declared"));
    }
    let mut objective = vec![0.0; variables.len()];
    let mut shift = vec![0.0; rows.len()];
    let mut constant = 0.0;
    let mut triplets = Vec::new();
    for Located { key, value, .. } in reader.entries {
        match key {
            (None, None) => constant = value,
            (None, Some(j)) => objective[j] = value,
            (Some(i), None) => shift[i] = value,
            (Some(row), Some(col)) => triplets.push(Triplet { row, col, value }),
        }
    }
    Ok(ConicModel {
        maximize,
        matrix: Sparse::from_triplets(shift.len(), objective.len(), triplets),
        objective,
        constant,
        variables,
        rows,
        shift,
    })
}

fn section(out: &mut dyn Write, name: &str, header: String, lines: &[String]) -> io::Result<()> {
    if lines.is_empty() { Ok(()) } else { writeln!(out, "\n{name}\n{header}{}\n{}", lines.len(), lines.join("\n")) }
}

/// Writes the side that the user stated: X with equations, or y with C − 𝒜*y in the dual cones.
pub fn write(out: &mut dyn Write, problem: &Problem) -> io::Result<()> {
    let layout = &problem.layout;
    let reporting = problem.reporting;
    let m = problem.constraints();
    let dualized = reporting.dualized;
    let mut powers = Vec::new();
    let mut dual_powers = Vec::new();
    let number = |lists: &mut Vec<String>, alpha: Exponent| {
        lists.push(format!("2\n{}\n{}", Exact(alpha.value()), Exact(1.0 - alpha.value())));
        lists.len() - 1
    };
    let vector_cone = |cone: Cone| match if dualized { cone.dual() } else { cone } {
        Cone::Exponential => Some("EXP 3".into()),
        Cone::DualExponential => Some("EXP* 3".into()),
        Cone::Power(alpha) => Some(format!("@{}:POW 3", number(&mut powers, alpha))),
        Cone::DualPower(alpha) => Some(format!("@{}:POW* 3", number(&mut dual_powers, alpha))),
        Cone::Free(n) => Some(format!("{} {n}", if dualized { "L=" } else { "F" })),
        Cone::Nonnegative(n) => Some(format!("L+ {n}")),
        Cone::SecondOrder(n) => Some(format!("Q {n}")),
        Cone::RotatedSecondOrder(n) => Some(format!("QR {n}")),
        Cone::Semidefinite(_) | Cone::Hermitian(_) => None,
    };
    let cones: Vec<String> = problem.cones().into_iter().filter_map(vector_cone).collect();
    writeln!(out, "VER\n{}", if powers.is_empty() && dual_powers.is_empty() { 2 } else { 3 })?;
    for (name, lists) in
        [("POWCONES", powers), ("POW*CONES", dual_powers)].iter().filter(|(_, lists)| !lists.is_empty())
    {
        writeln!(out, "\n{name}\n{} {}\n{}", lists.len(), 2 * lists.len(), lists.join("\n"))?;
    }
    writeln!(out, "\nOBJSENSE\n{}", if (reporting.sign < 0.0) != dualized { "MAX" } else { "MIN" })?;
    let orders: Vec<String> = layout.matrices.iter().map(|block| block.size().to_string()).collect();
    let others: Vec<String> =
        (m > 0).then(|| format!("{} {m}", if dualized { "F" } else { "L=" })).into_iter().collect();
    let mut sides = [(&orders[..], layout.vector_len, &cones), (&[][..], m, &others)];
    if dualized {
        sides.reverse();
    }
    for ((orders, count, cones), [matrices, scalars]) in sides.into_iter().zip([["PSDVAR", "VAR"], ["PSDCON", "CON"]]) {
        section(out, matrices, String::new(), orders)?;
        section(out, scalars, format!("{count} "), cones)?;
    }

    let mut matrix_numbers = vec![0; layout.blocks.len()];
    problem.matrix_blocks().enumerate().for_each(|(k, block)| matrix_numbers[block] = k);
    let mut sections =
        ["OBJFCOORD", "OBJACOORD", "FCOORD", "ACOORD", "BCOORD", "HCOORD", "DCOORD"].map(|name| (name, Vec::new()));
    let mut add = |name: &str, place: String, value: f64| {
        sections
            .iter_mut()
            .filter(|(known, _)| *known == name)
            .for_each(|(_, lines)| lines.push(format!("{place} {}", Exact(value))));
    };
    for Entry { matrix, block, row, col, value } in problem.entries() {
        let place = layout.blocks[block as usize];
        let k = matrix_numbers[block as usize];
        let scalar = place.offset + row as usize;
        match (dualized, place.cone.is_matrix(), matrix.checked_sub(1)) {
            (false, true, None) => add("OBJFCOORD", format!("{k} {row} {col}"), reporting.sign * value),
            (false, false, None) => add("OBJACOORD", format!("{scalar}"), reporting.sign * value),
            (false, true, Some(i)) => add("FCOORD", format!("{i} {k} {row} {col}"), value),
            (false, false, Some(i)) => add("ACOORD", format!("{i} {scalar}"), value),
            (true, true, None) => add("DCOORD", format!("{k} {row} {col}"), value),
            (true, false, None) => add("BCOORD", format!("{scalar}"), value),
            (true, true, Some(i)) => add("HCOORD", format!("{k} {i} {row} {col}"), -value),
            (true, false, Some(i)) => add("ACOORD", format!("{scalar} {i}"), -value),
        }
    }
    for (i, &b) in problem.b.iter().enumerate().filter(|(_, b)| **b != 0.0) {
        if dualized { add("OBJACOORD", i.to_string(), reporting.sign * b) } else { add("BCOORD", i.to_string(), -b) }
    }
    if reporting.constant != 0.0 {
        writeln!(out, "\nOBJBCOORD\n{}", Exact(reporting.constant))?;
    }
    sections.iter().try_for_each(|(name, lines)| section(out, name, String::new(), lines))
}

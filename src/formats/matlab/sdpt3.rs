//! SDPT3's problem: min Σ C{p}•X{p} with Σ At{p}ᵀ·svec(X{p}) = b (Toh, Todd and Tütüncü, Optim. Methods Softw. 11, 1999).
//!
//! Row p of the cell array `blk` is a group of blocks: a letter for their cone, and their sizes. svec is each block's
//! upper triangle by columns, with √2 off the diagonal.

use std::f64::consts::FRAC_1_SQRT_2;

use super::workspace::{Named, Workspace, about, find, flat, sizes};
use crate::cone::Cone;
use crate::error::{Error, Result, require};
use crate::formats::mat::{self, Array, Cells, MatMatrix};
use crate::formats::text::LARGEST;
use crate::linalg::Triplet;
use crate::problem::{Entry, Problem, limits};

/// A cell array with a row for each group.
struct CellTable<'a> {
    name: &'static str,
    cells: Cells<'a>,
}

impl<'a> CellTable<'a> {
    /// SDPT3 takes it either way round, and a lone matrix as one cell.
    fn new(workspace: &Workspace<'a>, names: &[&'static str], groups: usize) -> Result<Self> {
        let (name, array) = workspace.first(names)?;
        let cells = if array.is_cells() { array.cells().map_err(about(name))? } else { Cells::one(array) };
        let Cells { rows, cols, .. } = cells;
        require!(rows == groups || cols == groups, "`{name}` has {rows} × {cols} cells, and `blk` has {groups} rows");
        Ok(Self { name, cells: if rows == groups { cells } else { cells.transposed() } })
    }

    fn get(&self, group: usize, col: usize) -> Result<Named<'a>> {
        let name = format!("{}{{{}, {}}}", self.name, group + 1, col + 1);
        let array = self.cells.get(group, col).ok_or_else(|| Error::Invalid(format!("`{name}` is missing")))?;
        real(Named::new(name, array)?)
    }
}

fn real(named: Named) -> Result<Named> {
    let is_real = named.matrix.imaginary().nonzeros().next().is_none();
    require!(is_real, "`{}` is complex, and complex data are read in SeDuMi's format only", named.name);
    Ok(named)
}

/// A row of `blk`.
struct BlockGroup {
    first_block: usize,
    is_matrix: bool,
    /// Where each block starts on the group's diagonal, and then the group's order.
    starts: Vec<usize>,
    /// The same in svec.
    svec_starts: Vec<usize>,
    /// The ranks of the last constraints, if those are given by their factors.
    ranks: Vec<usize>,
}

impl BlockGroup {
    /// Appends the group's blocks to `cones`.
    fn read(blk: &Cells, row: usize, cones: &mut Vec<Cone>) -> Result<Self> {
        let list = |col| blk.get(row, col).map_or(Ok(Vec::new()), sizes);
        let total = |sizes: Vec<usize>| Some(sizes.iter().sum()).filter(|&sum| sum > 0).into_iter();
        let first_block = cones.len();
        let letter = blk.get(row, 0).and_then(Array::letter);
        match letter {
            Some('s') => cones.extend(list(1)?.into_iter().map(Cone::Semidefinite)),
            Some('q') => cones.extend(list(1)?.into_iter().map(Cone::SecondOrder)),
            Some('l') => cones.extend(total(list(1)?).map(Cone::Nonnegative)),
            Some('u') => cones.extend(total(list(1)?).map(Cone::Free)),
            _ => return Err(Error::Invalid("its first cell must be 's', 'q', 'l' or 'u'".into())),
        }
        limits::check_shape(0, &cones[first_block..])?;
        let is_matrix = letter == Some('s');
        let mut starts = vec![0];
        let mut svec_starts = vec![0];
        for n in cones[first_block..].iter().map(|cone| cone.size()) {
            starts.push(starts[starts.len() - 1] + n);
            svec_starts.push(svec_starts[svec_starts.len() - 1] + if is_matrix { n * (n + 1) / 2 } else { n });
        }
        Ok(Self { first_block, is_matrix, starts, svec_starts, ranks: if is_matrix { list(2)? } else { Vec::new() } })
    }

    fn order(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The entry for `value` times entry (i, j) of the group's X, unless that lies between its blocks.
    fn entry(&self, matrix: usize, i: usize, j: usize, value: f64) -> Option<Entry> {
        let block = self.starts.partition_point(|&start| start <= i.min(j)) - 1;
        let start = self.starts[block];
        let value = if i == j { value } else { 0.5 * value };
        (i.max(j) < self.starts[block + 1])
            .then(|| Entry::new(matrix, self.first_block + block, i - start, j - start, value))
    }

    /// The same for an entry of svec(X).
    fn svec_entry(&self, matrix: usize, place: usize, value: f64) -> Entry {
        let block = self.svec_starts.partition_point(|&start| start <= place) - 1;
        let k = place - self.svec_starts[block];
        let j = if self.is_matrix { ((8 * k + 1).isqrt() - 1) / 2 } else { k };
        let i = if self.is_matrix { k - j * (j + 1) / 2 } else { k };
        Entry::new(matrix, self.first_block + block, i, j, if i == j { value } else { FRAC_1_SQRT_2 * value })
    }
}

/// The entries while they are gathered.
struct Sdpt3Reader<'a> {
    workspace: &'a Workspace<'a>,
    m: usize,
    entries: Vec<Entry>,
    /// How many entries the memory is known to hold.
    room: f64,
}

impl Sdpt3Reader<'_> {
    fn reserve(&mut self, count: f64) -> Result<()> {
        let need = self.entries.len() as f64 + count;
        if need > self.room {
            self.workspace.check_memory(need)?;
            self.room = 1.25 * need;
        }
        Ok(())
    }

    /// C, or one constraint, as a matrix or vector of the group's order.
    fn add_whole(&mut self, group: &BlockGroup, matrix: usize, data: &Named) -> Result<()> {
        self.reserve(data.count() as f64)?;
        let n = group.order();
        if !group.is_matrix {
            data.check_length(n, "`blk` asks for")?;
            self.entries.extend(flat(data.matrix).map(|(place, value)| group.svec_entry(matrix, place, value)));
            return Ok(());
        }
        let MatMatrix { rows, cols, .. } = data.matrix;
        let fits = [rows, cols] == [n, n] || rows * cols == 0;
        require!(fits, "`{}` is {rows} × {cols}, and `blk` asks for {n} × {n}", data.name);
        self.entries.extend(data.matrix.nonzeros().filter_map(|e| group.entry(matrix, e.row, e.col, e.value)));
        Ok(())
    }

    /// The first `count` constraints, one to a column.
    fn add_columns(&mut self, group: &BlockGroup, count: usize, at: &Named) -> Result<()> {
        self.reserve(at.count() as f64)?;
        let length = group.svec_starts[group.svec_starts.len() - 1];
        let MatMatrix { rows, cols, .. } = at.matrix;
        let is_by_columns = [rows, cols] == [length, count];
        let fits = is_by_columns || [rows, cols] == [count, length] || rows * cols == 0;
        require!(fits, "`{}` is {rows} × {cols}, and `blk` and `b` ask for {length} × {count}", at.name);
        for Triplet { row, col, value } in at.matrix.nonzeros() {
            let (place, i) = if is_by_columns { (row, col) } else { (col, row) };
            self.entries.push(group.svec_entry(i + 1, place, value));
        }
        Ok(())
    }

    /// The last constraints, each V·D·Vᵀ with its own columns of `factors`.
    fn add_low_rank(&mut self, group: &BlockGroup, factors: &Named, middle: Option<Named>) -> Result<()> {
        let mut starts = vec![0];
        group.ranks.iter().for_each(|rank| starts.push(starts[starts.len() - 1] + rank));
        let width = starts[group.ranks.len()];
        let MatMatrix { rows, cols, .. } = factors.matrix;
        let n = group.order();
        require!([rows, cols] == [n, width], "`{}` is {rows} × {cols}, and `blk` asks for {n} × {width}", factors.name);
        self.reserve(width as f64 + factors.count() as f64 + middle.as_ref().map_or(0, Named::count) as f64)?;
        let factors: Vec<Triplet> = factors.matrix.nonzeros().collect();
        let column =
            |col| &factors[factors.partition_point(|e| e.col < col)..factors.partition_point(|e| e.col <= col)];
        for Triplet { row, col, value } in middle_entries(middle, &starts)? {
            let matrix = self.m - group.ranks.len() + starts.partition_point(|&start| start <= row);
            self.reserve(column(row).len() as f64 * column(col).len() as f64)?;
            for u in column(row) {
                let products = column(col).iter().map(|v| group.entry(matrix, u.row, v.row, u.value * value * v.value));
                self.entries.extend(products.flatten());
            }
        }
        require!(self.entries.iter().all(|entry| entry.value.abs() <= LARGEST), "a product V·D·Vᵀ passes {LARGEST:e}");
        Ok(())
    }

    fn add_constraints(&mut self, group: &BlockGroup, at: &CellTable, p: usize) -> Result<()> {
        if !group.ranks.is_empty() {
            let count = self.m.checked_sub(group.ranks.len());
            let count = count.ok_or_else(|| Error::Invalid("`blk` lists more ranks than `b` has entries".into()))?;
            self.add_columns(group, count, &at.get(p, 0)?)?;
            let has_middle = at.cells.get(p, 2).is_some_and(|array| !array.is_empty());
            return self.add_low_rank(group, &at.get(p, 1)?, has_middle.then(|| at.get(p, 2)).transpose()?);
        }
        let first = at.get(p, 0)?;
        let is_square = [first.matrix.rows, first.matrix.cols] == [group.order(); 2];
        let has_more = (1..at.cells.cols).any(|col| at.cells.get(p, col).is_some_and(|array| !array.is_empty()));
        let has_cell_per_constraint = at.cells.cols == self.m && (has_more || (self.m == 1 && is_square));
        if has_cell_per_constraint {
            return (0..self.m).try_for_each(|i| self.add_whole(group, i + 1, &at.get(p, i)?));
        }
        require!(!has_more, "`{}` has {} columns of cells, and `b` has {} entries", at.name, at.cells.cols, self.m);
        self.add_columns(group, self.m, &first)
    }
}

/// The matrices D, side by side on a diagonal. They are the identity, a column of diagonal entries, or rows of
/// (constraint, i, j, value).
fn middle_entries(given: Option<Named>, starts: &[usize]) -> Result<Vec<Triplet>> {
    let width = starts[starts.len() - 1];
    let diagonal = |(k, value)| Triplet { row: k, col: k, value };
    let Some(given) = given else { return Ok((0..width).map(|k| diagonal((k, 1.0))).collect()) };
    if given.matrix.cols != 4 {
        given.check_length(width, "`blk` asks for")?;
        return Ok(flat(given.matrix).map(diagonal).collect());
    }
    require!(given.matrix.rows <= given.count(), "`{}` has empty rows", given.name);
    let mut lines = vec![[0.0; 4]; given.matrix.rows];
    given.matrix.nonzeros().for_each(|e| lines[e.row][e.col] = e.value);
    let entry = |[k, i, j, value]: [f64; 4]| {
        let from_zero = |number| mat::whole(number)?.checked_sub(1);
        let k = from_zero(k)?;
        let end = *starts.get(k + 1)?;
        let place = |number| Some(starts[k] + from_zero(number)?).filter(|&place| place < end);
        Some(Triplet { row: place(i)?, col: place(j)?, value })
    };
    let entries: Option<Vec<Triplet>> = lines.into_iter().map(entry).collect();
    entries.ok_or_else(|| Error::Invalid(format!("`{}` has an index outside the ranks that `blk` lists", given.name)))
}

/// SDPT3 adds logarithmic terms to the objective where `parbarrier` is not zero.
fn check_no_barrier(workspace: &Workspace) -> Result<()> {
    let in_options = || find(&workspace.find("OPTIONS")?.fields().ok()?, "parbarrier");
    let Some(array) = workspace.find("parbarrier").or_else(in_options) else { return Ok(()) };
    let cells = array.cells().unwrap_or_else(|_| Cells::one(array));
    let is_zero = |array: &Array| array.matrix().is_ok_and(|matrix| matrix.nonzeros().next().is_none());
    require!(cells.all().iter().all(is_zero), "`parbarrier`: logarithmic terms in the objective are not supported");
    Ok(())
}

pub fn read(workspace: &Workspace) -> Result<Problem> {
    check_no_barrier(workspace)?;
    let blk = workspace.first(&["blk"])?.1.cells().map_err(about("blk"))?;
    require!(blk.cols >= 2, "`blk` needs two columns: the letters of the cones, and their sizes");
    let mut cones = Vec::new();
    let group = |p| BlockGroup::read(&blk, p, &mut cones).map_err(about(&format!("blk{{{}, :}}", p + 1)));
    let groups: Vec<BlockGroup> = (0..blk.rows).map(group).collect::<Result<_>>()?;
    require!(!cones.is_empty(), "`blk` has no variables");
    let b = real(workspace.matrix(&["b"])?)?;
    let m = b.matrix.rows * b.matrix.cols;
    limits::check_shape(m, &cones)?;
    let at = CellTable::new(workspace, &["At", "A"], groups.len())?;
    let c = CellTable::new(workspace, &["C", "c"], groups.len())?;

    let mut reader = Sdpt3Reader { workspace, m, entries: Vec::new(), room: 0.0 };
    for (p, group) in groups.iter().enumerate() {
        reader.add_whole(group, 0, &c.get(p, 0)?)?;
        reader.add_constraints(group, &at, p)?;
    }
    let mut rhs = vec![0.0; m];
    flat(b.matrix).for_each(|(i, value)| rhs[i] += value);
    Ok(Problem::from_entries(&cones, rhs, reader.entries))
}

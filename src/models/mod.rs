//! Families of problems, seeded so that they are the same on every platform, and the rounding of their solutions.

mod applications;
mod completion;
mod graphs;
mod linear;
mod random;
pub(crate) mod rounding;
mod truss;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::cone::Cone;
use crate::error::{Result, require};
use crate::formats::graph::WeightedGraph;
use crate::linalg::Buffer;
use crate::linalg::random::Random;
use crate::problem::{Point, Problem, Solution, limits};

fn twenty() -> usize {
    20
}

/// A family of problems with its parameters. The names are those of `schurlab generate` and of experiment files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, clap::Subcommand)]
#[serde(tag = "family", rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Generator {
    /// The thesis's dense random problems.
    Dense {
        /// Constraints.
        #[arg(short, long)]
        m: usize,
        /// The order of X.
        #[arg(short, long)]
        n: usize,
    },
    /// The thesis's "sparse" random problems: equal dense blocks.
    Blocks {
        /// Constraints.
        #[arg(short, long)]
        m: usize,
        /// The order of X, a multiple of the number of blocks.
        #[arg(short, long)]
        n: usize,
        /// The number of blocks.
        #[arg(long, default_value_t = twenty())]
        #[serde(default = "twenty")]
        blocks: usize,
    },
    /// Dense random problems with a known optimum of given rank.
    Planted {
        /// Constraints.
        #[arg(short, long)]
        m: usize,
        /// The order of X.
        #[arg(short, long)]
        n: usize,
        /// The rank of the optimal X.
        #[arg(long)]
        rank: usize,
    },
    /// Lovász's theta of a random graph, or of one from a file.
    Theta {
        /// Vertices of a random graph.
        #[arg(short, long)]
        n: Option<usize>,
        /// Constraints of a random graph: its edges, and one more.
        #[arg(short, long)]
        m: Option<usize>,
        /// A graph file, instead of a random graph.
        #[arg(long)]
        graph: Option<PathBuf>,
        /// Take the complement, whose theta bounds the graph's largest clique.
        #[arg(long)]
        #[serde(default)]
        complement: bool,
    },
    /// The max-cut relaxation of a random graph, or of one from a file.
    MaxCut {
        /// Vertices of a random graph.
        #[arg(short, long)]
        n: Option<usize>,
        /// Edges of a random graph.
        #[arg(long)]
        edges: Option<usize>,
        /// A graph file, instead of a random graph.
        #[arg(long)]
        graph: Option<PathBuf>,
    },
    /// The max-cut relaxation of a planar grid whose edges weigh 1 or −1 at random.
    Grid {
        /// Rows of the grid.
        #[arg(long)]
        rows: usize,
        /// Its columns.
        #[arg(long)]
        cols: usize,
    },
    /// Nuclear-norm completion of a random matrix of low rank.
    Completion {
        /// Rows of the matrix.
        #[arg(long)]
        rows: usize,
        /// Its columns.
        #[arg(long)]
        cols: usize,
        /// Its rank.
        #[arg(long)]
        rank: usize,
        /// Known entries, each a constraint.
        #[arg(short, long)]
        m: usize,
    },
    /// The relaxation of max xᵀQx + 2cᵀx over x in {−1, 1}ⁿ.
    BinaryQuadratic {
        /// Binary variables.
        #[arg(short, long)]
        n: usize,
    },
    /// Sensor localisation in the unit square, with the corners as anchors.
    Sensors {
        /// Sensors.
        #[arg(short, long)]
        n: usize,
        /// Distances up to this are measured.
        #[arg(long)]
        radius: f64,
        /// The relative standard deviation of a measurement.
        #[arg(long, default_value_t = 0.0)]
        #[serde(default)]
        noise: f64,
    },
    /// Euclidean facility location, with second-order cones.
    Facility {
        /// Clients.
        #[arg(short, long)]
        n: usize,
        /// The dimension of their space.
        #[arg(long)]
        dimension: usize,
    },
    /// A linear objective under convex quadratic constraints, with rotated cones.
    Quadratic {
        /// Variables.
        #[arg(short, long)]
        n: usize,
        /// Quadratic constraints.
        #[arg(short, long)]
        m: usize,
    },
    /// The robust Markowitz portfolio.
    Portfolio {
        /// Stocks.
        #[arg(short, long)]
        n: usize,
        /// Pairs of stocks whose covariance is unknown.
        #[arg(long)]
        unknown: usize,
    },
    /// Sparse linear programs with a known optimum.
    Linear {
        /// Rows.
        #[arg(short, long)]
        m: usize,
        /// Variables, at least as many.
        #[arg(short, long)]
        n: usize,
        /// Nonzeros in a column.
        #[arg(long)]
        nonzeros: usize,
        /// How many neighbouring rows a column's nonzeros lie in; all, if left out.
        #[arg(long)]
        band: Option<usize>,
    },
    /// The lightest stiff truss on a grid of nodes, any two of which a bar may join.
    Truss {
        /// Rows of nodes.
        #[arg(long)]
        rows: usize,
        /// Their columns. The first is fixed, and the last bears the load.
        #[arg(long)]
        cols: usize,
        /// Also bound the lowest frequency of free vibration from below.
        #[arg(long)]
        #[serde(default)]
        vibration: bool,
    },
}

/// A generated problem, with what is known of its answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generated {
    /// The problem. One that an SDPA file can hold maximises, as that file does.
    pub problem: Problem,
    /// Its optimal value, if that is planted.
    pub optimum: Option<f64>,
    /// The planted X. Its y and Z are zero unless the optimum is planted too.
    pub planted: Option<Solution>,
}

impl From<Problem> for Generated {
    fn from(problem: Problem) -> Self {
        Self { problem, optimum: None, planted: None }
    }
}

impl Generated {
    fn with_optimum(problem: Problem, point: Point) -> Self {
        let optimum = Some(problem.reporting.sign * problem.objective(&point.x));
        Self { optimum, planted: Some(Solution::new(&problem, point)), problem }
    }

    fn with_planted_x(problem: Problem, x: Buffer) -> Self {
        Self { optimum: None, planted: Some(Solution::new(&problem, Point { x, ..Point::zeros(&problem) })), problem }
    }
}

fn pairs(n: usize) -> usize {
    n * n.saturating_sub(1) / 2
}

/// Refuses a problem of these constraints, cone and nonzeros before any of it is drawn.
fn check_size(m: usize, cone: Cone, entries: f64) -> Result<()> {
    require!(cone.size() > 0, "a size of 0 leaves no problem");
    limits::check_shape(m, &[cone])?;
    limits::check_memory("a problem of this size", 24.0 * entries)
}

impl Generator {
    /// The graph file that the problem depends on, if any.
    pub(crate) fn file_mut(&mut self) -> Option<&mut PathBuf> {
        match self {
            Self::Theta { graph, .. } | Self::MaxCut { graph, .. } => graph.as_mut(),
            _ => None,
        }
    }

    /// Checks the parameters, without drawing the problem.
    pub(crate) fn check(&self) -> Result<()> {
        let triangle = |n: usize| 0.5 * n as f64 * (n as f64 + 1.0);
        let random_graph = |n: Option<usize>, edges: Option<usize>, graph: &Option<PathBuf>, count: &str| {
            let (n, edges) = match (n, edges, graph) {
                (None, None, Some(_)) => return Ok(()),
                (Some(n), Some(edges), None) => (n, edges),
                _ => return Err(crate::Error::Invalid(format!("give either `graph`, or `n` and `{count}`"))),
            };
            check_size(edges, Cone::Semidefinite(n), triangle(n))?;
            require!(edges <= pairs(n), "a graph of {n} vertices has at most {} edges", pairs(n));
            Ok(())
        };
        let dense = |m: usize, n: usize, blocks: usize| {
            require!(blocks > 0 && n.is_multiple_of(blocks), "`n` = {n} is not a multiple of the {blocks} blocks");
            let q = blocks as f64 * triangle(n / blocks);
            check_size(m, Cone::Semidefinite(n / blocks), (m as f64 + 30.0) * q)?;
            require!(m as f64 <= q, "`m` = {m} is more than the {q} entries of X");
            Ok(())
        };
        match *self {
            Self::Dense { m, n } => dense(m, n, 1),
            Self::Blocks { m, n, blocks } => dense(m, n, blocks),
            Self::Planted { m, n, rank } => {
                require!(rank <= n, "`rank` = {rank} is more than `n` = {n}");
                dense(m, n, 1)
            }
            Self::Theta { n, m, ref graph, .. } => {
                require!(m != Some(0), "`m` must be at least 1");
                random_graph(n, m.map(|m| m - 1), graph, "m")
            }
            Self::MaxCut { n, edges, ref graph } => random_graph(n, edges, graph, "edges"),
            Self::Grid { rows, cols } => {
                let n = rows.saturating_mul(cols);
                check_size(n, Cone::Semidefinite(n), 7.0 * n as f64)
            }
            Self::Completion { rows, cols, rank, m } => {
                let order = rows.saturating_add(cols);
                check_size(m, Cone::Semidefinite(order), 4.0 * m as f64 + 2.0 * triangle(order))?;
                require!(
                    (1..=rows.min(cols)).contains(&rank),
                    "`rank` must be from 1 to the smaller of `rows` and `cols`"
                );
                require!(m <= rows * cols, "`m` = {m} is more than the {} entries", rows * cols);
                Ok(())
            }
            Self::BinaryQuadratic { n } => check_size(n, Cone::Semidefinite(n), 4.0 * triangle(n)),
            Self::Sensors { n, radius, noise } => {
                require!(
                    radius > 0.0 && (0.0..1.0).contains(&noise),
                    "`radius` must be positive, and `noise` at least 0 and below 1"
                );
                check_size(n, Cone::Semidefinite(n), triangle(n) * (2.0 + 20.0 * (4.0 * radius * radius).min(1.0)))
            }
            Self::Facility { n, dimension } => {
                require!(dimension > 0, "`dimension` must be at least 1");
                check_size(n, Cone::Nonnegative(n.saturating_mul(dimension)), 12.0 * n as f64 * dimension as f64)
            }
            Self::Quadratic { n, m } => {
                check_size(n, Cone::Nonnegative(n.saturating_mul(m)), 4.0 * m as f64 * (n as f64).powi(2))
            }
            Self::Portfolio { n, unknown } => {
                check_size(unknown, Cone::Semidefinite(n), 8.0 * triangle(n))?;
                require!(
                    n >= 2 && unknown <= pairs(n),
                    "`n` must be at least 2, and `unknown` at most the {} pairs",
                    pairs(n)
                );
                Ok(())
            }
            Self::Linear { m, n, nonzeros, band } => {
                require!(m >= 1 && n >= m, "`m` must be at least 1, and `n` at least `m`");
                let band = band.unwrap_or(m);
                require!(
                    (1..=band).contains(&nonzeros) && band <= m,
                    "`nonzeros` must be from 1 to `band`, and that at most `m`"
                );
                check_size(m, Cone::Nonnegative(n), 4.0 * n as f64 * nonzeros as f64)
            }
            Self::Truss { rows, cols, .. } => {
                require!(rows >= 2 && cols >= 2, "`rows` and `cols` must be at least 2");
                let ground = truss::Ground { rows, cols };
                check_size(ground.bars() as usize, Cone::Semidefinite(ground.displacements()), 60.0 * ground.bars())
            }
        }
    }

    /// The family's problem for this seed.
    pub fn generate(&self, seed: u64) -> Result<Generated> {
        self.check()?;
        let random = &mut Random::new(seed);
        let mut graph = |n: Option<usize>, edges: Option<usize>, file: Option<&Path>| {
            file.map_or_else(|| Ok(graphs::random(n.unwrap_or(0), edges.unwrap_or(0), random)), WeightedGraph::read)
        };
        Ok(match *self {
            Self::Theta { n, m, graph: ref file, complement } => {
                graphs::theta(&graph(n, m.map(|m| m - 1), file.as_deref())?, complement)?.into()
            }
            Self::MaxCut { n, edges, graph: ref file } => graphs::max_cut(&graph(n, edges, file.as_deref())?)?.into(),
            Self::Grid { rows, cols } => graphs::max_cut(&graphs::signed_grid(rows, cols, random))?.into(),
            Self::Dense { m, n } => random::strictly_feasible(m, n, 1, random).into(),
            Self::Blocks { m, n, blocks } => random::strictly_feasible(m, n / blocks, blocks, random).into(),
            Self::Planted { m, n, rank } => random::planted(m, n, rank, random),
            Self::Completion { rows, cols, rank, m } => completion::generate(rows, cols, rank, m, random),
            Self::BinaryQuadratic { n } => applications::binary_quadratic(n, random)?.into(),
            Self::Sensors { n, radius, noise } => applications::sensors(n, radius, noise, random)?,
            Self::Facility { n, dimension } => applications::facility(n, dimension, random).into(),
            Self::Quadratic { n, m } => applications::quadratic(n, m, random).into(),
            Self::Portfolio { n, unknown } => applications::portfolio(n, unknown, random)?.into(),
            Self::Linear { m, n, nonzeros, band } => linear::generate(m, n, nonzeros, band.unwrap_or(m), random),
            Self::Truss { rows, cols, vibration } => {
                truss::generate(truss::Ground { rows, cols }, vibration, random).into()
            }
        })
    }
}

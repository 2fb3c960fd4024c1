//! A figure or table that a user asks for: an entry of `[[plots]]`, or the options of `schurlab plot`.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use crate::run::flatten;

/// What a row of the data is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum RowKind {
    #[default]
    Run,
    Attempt,
    Iteration,
    Probe,
    ProbeError,
    KrylovStep,
    Eigenvalue,
    PreconditionedEigenvalue,
}

impl RowKind {
    pub const ALL: &[Self] = &[
        Self::Run,
        Self::Attempt,
        Self::Iteration,
        Self::Probe,
        Self::ProbeError,
        Self::KrylovStep,
        Self::Eigenvalue,
        Self::PreconditionedEigenvalue,
    ];

    /// The file that has these rows.
    pub fn file(self) -> &'static str {
        match self {
            Self::Run => "runs.csv",
            Self::Attempt => "attempts.csv",
            Self::Iteration => "iterations.csv",
            Self::Probe => "probes.csv",
            Self::Eigenvalue => "spectra.csv",
            Self::ProbeError => "probe-errors.csv",
            Self::KrylovStep => "krylov-steps.csv",
            Self::PreconditionedEigenvalue => "preconditioned-spectra.csv",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum PlotKind {
    Lines,
    Points,
    Table,
    HeatMap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum ScaleKind {
    Linear,
    Log,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, clap::Args)]
#[serde(default, deny_unknown_fields)]
pub struct PlotSpec {
    /// By default, lines; with a value, a table.
    #[arg(long)]
    pub kind: Option<PlotKind>,
    /// The file whose columns are meant; by default, that of the runs.
    #[arg(long)]
    pub by: Option<RowKind>,
    /// What runs across.
    #[arg(long, short, visible_alias = "columns", value_name = "COLUMN")]
    #[serde(alias = "columns")]
    pub x: Option<String>,
    /// What runs up a figure, or down a table.
    #[arg(long, short, visible_alias = "rows", value_name = "COLUMN")]
    #[serde(alias = "rows")]
    pub y: Option<String>,
    /// What fills the cells of a table or heat map.
    #[arg(long, value_name = "COLUMN")]
    pub value: Option<String>,
    /// A series for each value of this; by default, for each config.
    #[arg(long, alias = "color", value_name = "COLUMN")]
    #[serde(alias = "color")]
    pub colour: Option<String>,
    /// A panel for each value of this.
    #[arg(long, value_name = "COLUMN")]
    pub facet: Option<String>,
    /// Columns, each with the values or globs to keep.
    #[arg(skip)]
    pub filter: Table,
    /// Show ratios to this config, to the `baseline` or to the `best`.
    #[arg(long, value_name = "CONFIG")]
    pub over: Option<String>,
    /// By default, logarithmic for positive values of a wide range.
    #[arg(long, value_name = "SCALE")]
    pub x_scale: Option<ScaleKind>,
    /// Likewise.
    #[arg(long, value_name = "SCALE")]
    pub y_scale: Option<ScaleKind>,
    /// Of its files; by default, made of the columns.
    #[arg(long)]
    pub name: Option<String>,
    /// Above the figure or table; by default, made of the columns.
    #[arg(long)]
    pub title: Option<String>,
    /// Along the x axis; by default, the column's name.
    #[arg(long, value_name = "TEXT")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x_label: Option<String>,
    /// Along the y axis.
    #[arg(long, value_name = "TEXT")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub y_label: Option<String>,
    /// What to call each series in the legend, by its value in the column `colour`.
    #[arg(skip)]
    #[serde(skip_serializing_if = "Table::is_empty")]
    pub legend: Table,
    /// Call a series so in the legend. Give it again for more series.
    #[arg(long = "legend", value_name = "SERIES=TEXT")]
    #[serde(skip)]
    pub legend_options: Vec<String>,
}

impl PlotSpec {
    pub fn kind(&self) -> PlotKind {
        self.kind.unwrap_or(if self.value.is_some() { PlotKind::Table } else { PlotKind::Lines })
    }

    /// The entries of the legend as `SERIES=TEXT`. Either side may hold a `=`, so only the series can split them.
    pub fn legend_entries(&self) -> Vec<String> {
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        let written = flatten(&self.legend).into_iter().map(|(series, value)| format!("{series}={}", text(&value)));
        written.chain(self.legend_options.iter().cloned()).collect()
    }

    pub fn rows(&self) -> RowKind {
        self.by.unwrap_or_default()
    }
}

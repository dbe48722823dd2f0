//! The list of graph formats, with the names under which options and messages refer to them.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A file format for graphs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Format {
    /// One edge a line, with blanks between the cells.
    #[serde(alias = "edge_list")]
    Edgelist,
    /// One edge a row, with commas, semicolons, tabs or pipes between the cells.
    #[serde(alias = "tsv")]
    #[value(alias = "tsv")]
    Csv,
    /// An adjacency matrix as a table.
    Matrix,
    /// An Excel workbook.
    Xlsx,
    /// A line of counts, then one edge a line.
    Gset,
    /// A line of counts, then each node's neighbours.
    Metis,
    /// A `p` line, then `e` or `a` lines.
    Dimacs,
    /// Matrix Market, coordinate or array.
    #[serde(alias = "mtx")]
    #[value(alias = "mtx")]
    MatrixMarket,
    /// GraphML.
    Graphml,
    /// Graph Modelling Language.
    Gml,
    /// A Pajek network.
    Pajek,
    /// Node-link JSON, lists of edges or elements, or JSON Lines.
    #[serde(alias = "jsonl")]
    #[value(alias = "jsonl")]
    Json,
    /// A sparse matrix from `scipy.sparse.save_npz`.
    Npz,
    /// GEXF, as Gephi writes it.
    Gexf,
    /// Graphviz DOT.
    Dot,
    /// A node and its neighbours on each line.
    Adjlist,
    /// A matrix as a table, whose rows and columns are nodes of their own.
    TwoMode,
    /// Large Graph Layout.
    Lgl,
    /// Cytoscape's Simple Interaction Format.
    Sif,
    /// Trivial Graph Format.
    Tgf,
    /// A hypergraph of hMETIS: a line of counts, then each hyperedge's nodes.
    #[serde(alias = "hgr")]
    #[value(alias = "hgr")]
    Hmetis,
    /// The Hypergraph Interchange Format.
    Hif,
    /// One hyperedge a line.
    Baskets,
    /// A table with a hyperedge and one of its nodes in each row.
    Incidence,
}

impl Format {
    /// Returns the name that the `format` option takes.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Edgelist => "edgelist",
            Self::Csv => "csv",
            Self::Matrix => "matrix",
            Self::Xlsx => "xlsx",
            Self::Gset => "gset",
            Self::Metis => "metis",
            Self::Dimacs => "dimacs",
            Self::MatrixMarket => "matrix_market",
            Self::Graphml => "graphml",
            Self::Gml => "gml",
            Self::Pajek => "pajek",
            Self::Json => "json",
            Self::Npz => "npz",
            Self::Gexf => "gexf",
            Self::Dot => "dot",
            Self::Adjlist => "adjlist",
            Self::TwoMode => "two_mode",
            Self::Lgl => "lgl",
            Self::Sif => "sif",
            Self::Tgf => "tgf",
            Self::Hmetis => "hmetis",
            Self::Hif => "hif",
            Self::Baskets => "baskets",
            Self::Incidence => "incidence",
        }
    }

    /// Returns the words that complete the note "Read as ...".
    pub(super) fn description(self) -> &'static str {
        match self {
            Self::Edgelist => "an edge list",
            Self::Csv => "a table of edges",
            Self::Matrix => "an adjacency matrix",
            Self::Xlsx => "an Excel workbook",
            Self::Gset => "Gset: the first line counts the nodes and edges (format=edgelist reads it as an edge)",
            Self::Metis => "METIS",
            Self::Dimacs => "DIMACS",
            Self::MatrixMarket => "Matrix Market",
            Self::Graphml => "GraphML",
            Self::Gml => "GML",
            Self::Pajek => "Pajek",
            Self::Json => "node-link JSON",
            Self::Npz => "a sparse matrix of scipy",
            Self::Gexf => "GEXF",
            Self::Dot => "Graphviz DOT",
            Self::Adjlist => "adjacency lists",
            Self::TwoMode => "a two-mode matrix, whose rows and columns are nodes",
            Self::Lgl => "LGL",
            Self::Sif => "SIF: a node, a kind of interaction, and other nodes",
            Self::Tgf => "TGF",
            Self::Hmetis => "hMETIS",
            Self::Hif => "HIF, the Hypergraph Interchange Format",
            Self::Baskets => "baskets: one hyperedge on each line",
            Self::Incidence => "a table of incidences: one pin of a hyperedge in each row",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

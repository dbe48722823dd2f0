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
        self.words().0
    }

    /// Returns the words that complete the note "Read as ...".
    pub(super) fn description(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Edgelist => ("edgelist", "an edge list"),
            Self::Csv => ("csv", "a table of edges"),
            Self::Matrix => ("matrix", "an adjacency matrix"),
            Self::Xlsx => ("xlsx", "an Excel workbook"),
            Self::Gset => {
                ("gset", "Gset: the first line counts the nodes and edges (format=edgelist reads it as an edge)")
            }
            Self::Metis => ("metis", "METIS"),
            Self::Dimacs => ("dimacs", "DIMACS"),
            Self::MatrixMarket => ("matrix_market", "Matrix Market"),
            Self::Graphml => ("graphml", "GraphML"),
            Self::Gml => ("gml", "GML"),
            Self::Pajek => ("pajek", "Pajek"),
            Self::Json => ("json", "node-link JSON"),
            Self::Npz => ("npz", "a sparse matrix of scipy"),
            Self::Gexf => ("gexf", "GEXF"),
            Self::Dot => ("dot", "Graphviz DOT"),
            Self::Adjlist => ("adjlist", "adjacency lists"),
            Self::TwoMode => ("two_mode", "a two-mode matrix, whose rows and columns are nodes"),
            Self::Lgl => ("lgl", "LGL"),
            Self::Sif => ("sif", "SIF: a node, a kind of interaction, and other nodes"),
            Self::Tgf => ("tgf", "TGF"),
            Self::Hmetis => ("hmetis", "hMETIS"),
            Self::Hif => ("hif", "HIF, the Hypergraph Interchange Format"),
            Self::Baskets => ("baskets", "baskets: one hyperedge on each line"),
            Self::Incidence => ("incidence", "a table of incidences: one pin of a hyperedge in each row"),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

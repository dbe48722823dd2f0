//! Reads Pajek networks. A `*Vertices` section comes first, and is followed by sections of edges,
//! of adjacency lists or of a matrix.

use super::builder::Builder;
use super::error::{Quoted, Result, malformed};
use super::number;
use super::table::TITLE_ROWS;
use super::text::{Head, Text, is_content};

/// The section of the file that is being read.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Preamble,
    Vertices,
    Edges,
    Lists,
    /// A dense matrix, with the number of its entries that have been read.
    Matrix(usize),
    /// A partition or a vector, which project files put after the network.
    Ignored,
}

/// Returns whether one of the first lines is a Pajek heading. Some programs write a title above it.
pub(super) fn recognises(head: &Head) -> bool {
    head.content().take(TITLE_ROWS).zip(0..).any(|((_, line), lines_above)| {
        let mut words = line.split_ascii_whitespace();
        let keyword = words.next().unwrap_or_default();
        let has_count = number::count(words.next(), "").is_ok();
        keyword.eq_ignore_ascii_case("*vertices") && (has_count || lines_above == 0)
            || keyword.eq_ignore_ascii_case("*network")
    })
}

pub(super) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let mut network = Network { builder, section: Section::Preamble, nodes: 0, first_mode: None, labels: Vec::new() };
    text.for_each_line(|line| match line.trim().strip_prefix('*') {
        Some(heading) => network.begin_section(heading),
        None if is_content(line) => network.read_line(line.trim()),
        None => Ok(()),
    })?;
    network.end_section()?;
    if network.section == Section::Preamble {
        malformed!("a Pajek network starts with *Vertices and their number");
    }

    let Network { builder, nodes, mut labels, .. } = network;
    builder.nodes.names = builder.numbered_names(1, nodes)?;
    labels.sort();
    labels.iter().try_for_each(|(node, label)| builder.nodes.set_attribute(*node, "label", label))
}

struct Network<'a, 'b> {
    builder: &'a mut Builder<'b>,
    section: Section,
    nodes: usize,
    /// In a two-mode (bipartite) network, this is the number of vertices of the first kind. A
    /// matrix then has rows only for those vertices.
    first_mode: Option<usize>,
    labels: Vec<(u32, String)>,
}

impl Network<'_, '_> {
    /// Starts the section that a line beginning with `*` announces.
    fn begin_section(&mut self, heading: &str) -> Result<()> {
        self.end_section()?;
        let mut cells = heading.split_ascii_whitespace();
        let keyword = cells.next().unwrap_or_default().to_ascii_lowercase();
        self.section = match (keyword.as_str(), self.section) {
            ("network", Section::Preamble) => Section::Preamble,
            ("vertices", Section::Preamble) => {
                self.nodes = number::count(cells.next(), "vertices")?;
                self.first_mode =
                    cells.next().and_then(|count| count.parse().ok()).filter(|count| (1..self.nodes).contains(count));
                self.builder.check_declared_counts(self.nodes, 0)?;
                Section::Vertices
            }
            (_, Section::Preamble) => malformed!("a Pajek network starts with *Vertices and their number"),
            ("partition" | "vector" | "permutation" | "cluster" | "hierarchy" | "vertices", Section::Ignored) => {
                Section::Ignored
            }
            ("partition" | "vector" | "permutation" | "cluster" | "hierarchy", _) => {
                self.builder.note("The partitions and vectors after the network are ignored.");
                Section::Ignored
            }
            ("network" | "vertices", _) => malformed!("a second network starts here; send one at a time"),
            ("edges" | "arcs", _) => Section::Edges,
            ("edgeslist" | "arcslist", _) => Section::Lists,
            ("matrix", _) => Section::Matrix(0),
            _ => malformed!("{} is not a section of a Pajek network", Quoted(&keyword)),
        };
        Ok(())
    }

    /// Returns the numbers of rows and columns of a matrix. The columns belong to the vertices with
    /// the highest numbers.
    fn matrix_size(&self) -> (usize, usize) {
        self.first_mode.map_or((self.nodes, self.nodes), |rows| (rows, self.nodes - rows))
    }

    /// Refuses a matrix section that ended before it was complete.
    fn end_section(&self) -> Result<()> {
        let (rows, columns) = self.matrix_size();
        match self.section {
            Section::Matrix(entries) if entries != rows.saturating_mul(columns) => {
                malformed!("the matrix has {entries} entries, but its vertices need {rows} rows of {columns}")
            }
            _ => Ok(()),
        }
    }

    fn read_line(&mut self, line: &str) -> Result<()> {
        let mut cells = line.split_ascii_whitespace();
        if self.section == Section::Matrix(0) && cells.clone().count() == self.nodes {
            // The first row has a cell for every vertex, so the matrix is square after all.
            self.first_mode = None;
        }
        let nodes = self.nodes;
        let (rows, columns) = self.matrix_size();
        match &mut self.section {
            Section::Preamble | Section::Ignored => Ok(()),
            Section::Vertices => {
                let (id, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
                let label = match rest.trim_start().strip_prefix('"') {
                    Some(quoted) => quoted.split('"').next(),
                    None => rest.split_ascii_whitespace().next(),
                };
                if self.labels.len() == nodes {
                    malformed!("more than the {nodes} declared vertices are listed; is *Edges or *Arcs missing?");
                }
                self.labels.push((number::node(Some(id), nodes)?, label.unwrap_or_default().to_owned()));
                Ok(())
            }
            Section::Edges => {
                let from = number::node(cells.next(), nodes)?;
                let to = number::node(cells.next(), nodes)?;
                let weight = cells.next().filter(|cell| !is_drawing_parameter(cell));
                self.builder.edge(from, to, weight.map(number::weight).transpose()?)
            }
            Section::Lists => {
                let from = number::node(cells.next(), nodes)?;
                cells.try_for_each(|to| self.builder.edge(from, number::node(Some(to), nodes)?, None))
            }
            Section::Matrix(entries) => cells.try_for_each(|cell| {
                if *entries == rows.saturating_mul(columns) {
                    malformed!("the matrix has more entries than {rows} rows of {columns}");
                }
                let from = *entries / columns;
                let to = nodes - columns + *entries % columns;
                let weight = number::weight(cell)?;
                *entries += 1;
                if weight == 0.0 { Ok(()) } else { self.builder.edge(from as u32, to as u32, Some(weight)) }
            }),
        }
    }
}

/// Returns whether a cell begins a drawing parameter, such as the `c` of `c Red`. One may follow an
/// edge's nodes in place of the weight.
fn is_drawing_parameter(cell: &str) -> bool {
    const PARAMETERS: [&str; 20] = [
        "w", "c", "p", "s", "a", "ap", "l", "lp", "lr", "lphi", "lc", "la", "fos", "font", "h1", "h2", "a1", "k1",
        "a2", "k2",
    ];
    cell.starts_with('[') || PARAMETERS.iter().any(|parameter| cell.eq_ignore_ascii_case(parameter))
}

//! Recognises text formats that are not read. Many of them would otherwise be misread as edge
//! lists.

use crate::formats::{
    error::{ReadError, Result},
    text::Head,
};

const FROM_GEPHI: &str = "open it in Gephi and export it as GEXF";
const AS_CSV: &str = "write its edges as CSV of source,target,weight";

/// Refuses a file that was copied from a chat or a web page together with its Markdown code fence.
pub(in crate::formats) fn check_not_markdown(head: &Head) -> Result<()> {
    match head.content().next() {
        Some((line, first)) if first.trim_start().starts_with("```") => {
            Err(ReadError::malformed("this is a Markdown code fence; remove it and the one at the end").at(line))
        }
        _ => Ok(()),
    }
}

/// Refuses a text format that is not read.
pub(in crate::formats) fn check_text(head: &Head) -> Result<()> {
    check_not_markdown(head)?;
    let Some((line, first)) = head.content().next() else { return Ok(()) };
    match identify_text(&first.trim().to_ascii_lowercase(), head) {
        Some((name, advice)) => {
            Err(ReadError::malformed(format_args!("this is {name}, which is not read; {advice}")).at(line))
        }
        None => Ok(()),
    }
}

/// Returns the name of the format and advice on converting it. `first` is the first line that has
/// content, in lower case.
fn identify_text(first: &str, head: &Head) -> Option<(&'static str, &'static str)> {
    let words: Vec<_> = first.split([' ', '\t', ',', '=', ':']).filter(|word| !word.is_empty()).take(5).collect();
    let has_line = |start: &str| head.content().take(50).any(|(_, line)| line.trim_start().starts_with(start));
    let is_iri = |word: &&str| word.starts_with(['<', '_']);
    Some(match words[..] {
        _ if first.starts_with("nodedef>") => ("GDF", FROM_GEPHI),
        ["*node" | "*tie", "data" | "properties"] => {
            ("NetDraw's VNA", "keep only the lines below *Tie data, or open it in Gephi and export it as GEXF")
        }
        ["dl"] | ["dl", "n" | "nr" | "nc" | "format", _, ..] => ("UCINET's DL", FROM_GEPHI),
        ["(tlp", ..] => ("Tulip's TLP", FROM_GEPHI),
        ["*nodes", ..] => ("Network Workbench's NWB", "keep only the rows of its edges"),
        ["leda.graph"] => ("LEDA", "convert it with networkx.write_graphml(networkx.read_leda(path), \"g.graphml\")"),
        ["@nodes"] => ("LEMON's LGF", "keep only the rows below @arcs or @edges, without their header"),
        ["adjacencygraph" | "weightedadjacencygraph"] => ("Ligra's adjacency format", AS_CSV),
        ["33d32945", ..] => ("SteinLib's STP", "keep only the lines that begin with E, and set columns=2,3,4"),
        ["name", ..] if has_line("DIMENSION") => ("TSPLIB", AS_CSV),
        _ if is_qubo(head) => (
            "a QUBO file of qbsolv",
            "write it as a max_cut graph, with one extra node that stands for the linear terms",
        ),
        ["0"] if is_scotch(head) => ("a graph of Scotch", "convert it to Matrix Market with Scotch's gcv -is -om"),
        ["@startuml", ..] => ("PlantUML", AS_CSV),
        ["flowchart" | "graph", "td" | "tb" | "bt" | "lr" | "rl" | "td;" | "lr;"] if head.text.contains("--") => {
            ("Mermaid", AS_CSV)
        }
        ["@prefix" | "@base", ..] => ("RDF in Turtle", "select the pairs with SPARQL and save them as CSV"),
        _ if first.ends_with(" .") && first.split(' ').take(2).filter(is_iri).count() == 2 => {
            ("RDF in N-Triples", "select the pairs with SPARQL and save them as CSV")
        }
        _ if [":begin", "create (", "merge (", "unwind [", "create constraint "]
            .iter()
            .any(|start| first.starts_with(start)) =>
        {
            ("a Cypher script", "export from Neo4j with apoc.export.csv.all or apoc.export.json.all")
        }
        ["create", "table", _, ..] | ["insert", "into", _, ..] => ("an SQL script", "export the table as CSV"),
        ["---" | "nodes" | "edges" | "graph"] if has_line("- ") => ("YAML", "convert it to JSON"),
        _ if is_graph6(head) => {
            ("graph6 or sparse6", "read it with networkx.read_graph6 or read_sparse6, and save it as GraphML")
        }
        _ if is_harwell_boeing(head) => (
            "Harwell-Boeing or Rutherford-Boeing",
            "use the matrix's Matrix Market file, or convert it with scipy.io.hb_read and mmwrite",
        ),
        _ => return None,
    })
}

/// Detects the problem line of a QUBO file, such as `p qubo 0 3 3 2`, below any comments.
fn is_qubo(head: &Head) -> bool {
    let line = head.content().map(|(_, line)| line).find(|line| !line.trim_start().starts_with('c'));
    matches!(line.unwrap_or_default().split_whitespace().take(7).collect::<Vec<_>>()[..], ["p", "qubo", _, _, _, _])
}

/// Detects Scotch's source graphs. After the version 0, one line counts the nodes and the arcs, and
/// the next has the number of the first node and three flags.
fn is_scotch(head: &Head) -> bool {
    let line = |at: usize| head.content().nth(at).unwrap_or_default().1.split_whitespace().take(3).collect::<Vec<_>>();
    let are_flags = |flags: &str| flags.len() <= 3 && flags.bytes().all(|byte| matches!(byte, b'0' | b'1'));
    line(1).len() == 2 && matches!(line(2)[..], ["0" | "1", flags] if are_flags(flags))
}

/// Detects graph6 and sparse6. Their header is optional, but the first character of graph6 gives
/// the number of nodes, and that determines the length of the line.
fn is_graph6(head: &Head) -> bool {
    let line = head.lines().next().unwrap_or_default().1;
    let is_coded = |text: &str| !text.is_empty() && text.bytes().all(|byte| (b'?'..=b'~').contains(&byte));
    let is_alone = head.content().nth(1).is_none();
    let has_length = |nodes: usize| line.len() == 1 + (nodes * nodes.saturating_sub(1) / 2).div_ceil(6);
    [">>graph6<<", ">>sparse6<<", ">>digraph6<<"].iter().any(|header| line.starts_with(header))
        || is_alone && line.strip_prefix(':').is_some_and(is_coded)
        || is_alone && is_coded(line) && (line.starts_with('~') || has_length(usize::from(line.as_bytes()[0] - b'?')))
}

/// Detects Harwell–Boeing files. Their third line starts with a matrix type such as `RSA`, and
/// their fourth gives Fortran formats such as `(16I5)`.
fn is_harwell_boeing(head: &Head) -> bool {
    let line = |at: usize| head.lines().nth(at).unwrap_or_default().1.trim().to_ascii_lowercase();
    let is_type = matches!(line(2).as_bytes(), [b'r' | b'c' | b'p' | b'i', _, b'a' | b'e', b' ', ..]);
    is_type && line(3).starts_with('(') && line(3).contains('i')
}

/// Returns the name of the XML format that has this root element, and advice on converting it.
pub(in crate::formats) fn identify_xml(root: &str) -> Option<(&'static str, &'static str)> {
    Some(match root {
        "graph" => ("XGMML", "open it in Cytoscape and export the network as GraphML"),
        "gxl" => ("GXL", "convert it with Graphviz's gxl2gv"),
        "DynamicNetwork" | "DynamicMetaNetwork" => ("DyNetML", AS_CSV),
        "osm" => ("OpenStreetMap data", "build the graph with OSMnx, and save it with osmnx.save_graphml"),
        "RDF" => ("RDF", "select the pairs with SPARQL and save them as CSV"),
        "mxfile" | "mxGraphModel" => ("a draw.io diagram", AS_CSV),
        "Workbook" => ("an Excel 2003 workbook", "save it as .xlsx or CSV"),
        "html" | "HTML" => ("a web page", "download the raw file that it shows"),
        "svg" => ("an SVG image", "send the file that it was drawn from"),
        _ => return None,
    })
}

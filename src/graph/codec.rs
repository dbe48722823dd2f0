//! The stored form of a graph: a magic number and a format version, followed by one zstd frame with
//! a checksum.
//!
//! The frame holds the node names, the upper triangle of the adjacency matrix, and then the
//! optional parts. Each row is delta-encoded as the gaps between successive neighbours. Integers
//! are LEB128, and floats are little-endian.
//!
//! Version 2 appends the hyperedges, whose pins are delta-encoded too. A plain graph is still stored
//! as version 1, which the processes of an earlier release can read during an upgrade.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use super::{Attribute, Graph, Hyperedges, Names, records::Triangle};

const MAGIC: [u8; 4] = *b"GRFG";
const PLAIN_VERSION: u8 = 1;
const HYPERGRAPH_VERSION: u8 = 2;
/// The gaps between neighbours are close to random, so higher levels cost far more time than they
/// save space.
const ZSTD_LEVEL: i32 = 1;
const BUFFER_BYTES: usize = 128 << 10;

impl Graph {
    /// Writes the graph in the form that [`Self::decode`] reads.
    pub(crate) fn encode(&self, mut out: impl Write) -> io::Result<()> {
        out.write_all(&MAGIC)?;
        out.write_all(&[if self.csr.hyperedges().is_some() { HYPERGRAPH_VERSION } else { PLAIN_VERSION }])?;
        let mut frame = zstd::Encoder::new(out, ZSTD_LEVEL)?;
        frame.include_checksum(true)?;
        let mut out = Output(BufWriter::with_capacity(BUFFER_BYTES, frame));

        out.names(&self.names)?;
        let weighted = self.csr.weights().is_some();
        out.count(weighted.into())?;
        for node in 0..self.csr.node_count() {
            let below = self.csr.row(node).0.partition_point(|&other| (other as usize) < node);
            out.count(self.csr.degree(node) - below)?;
            let mut previous = node;
            for (other, weight) in self.csr.neighbors(node).skip(below) {
                out.count(other - previous - 1)?;
                previous = other;
                if weighted {
                    out.float(weight)?;
                }
            }
        }
        out.optional(self.node_weights.as_ref(), |out, all| all.iter().try_for_each(|&weight| out.float(weight)))?;
        out.optional(self.sparsified, Output::float)?;
        out.count(self.attributes.len())?;
        for (name, attribute) in &self.attributes {
            out.text(name)?;
            out.attribute(attribute)?;
        }
        self.csr.hyperedges().map_or(Ok(()), |hyperedges| out.hyperedges(hyperedges))?;
        out.0.into_inner()?.finish()?.flush()
    }

    /// Reads what [`Self::encode`] wrote. Any damage to the data is reported as an error.
    pub(crate) fn decode(mut input: impl Read) -> io::Result<Self> {
        let mut header = [0; 5];
        input.read_exact(&mut header)?;
        let [magic @ .., version] = header;
        ensure(magic == MAGIC, "it does not begin as one")?;
        if !(PLAIN_VERSION..=HYPERGRAPH_VERSION).contains(&version) {
            let message = format!(
                "the graph is stored in format {version}, and this release reads up to format {HYPERGRAPH_VERSION}"
            );
            return Err(io::Error::new(io::ErrorKind::Unsupported, message));
        }
        let mut input = Input(BufReader::with_capacity(BUFFER_BYTES, zstd::Decoder::new(input)?));

        let names = input.names()?;
        let nodes = names.len();
        let weighted = input.below(2)? == 1;
        let mut triangle = Triangle::new();
        for node in 0..nodes {
            let mut other = node;
            for _ in 0..input.below(nodes)? {
                other += 1 + input.below(nodes - other - 1)?;
                triangle.push(other as u32, if weighted { input.float()? } else { 1.0 });
            }
            triangle.end_row();
            ensure(triangle.len() <= Self::MAX_EDGES, "it has too many edges")?;
        }
        let node_weights = input.optional(|input| (0..nodes).map(|_| input.float()).collect())?;
        let sparsified = input.optional(Input::float)?;
        let attributes =
            (0..input.count()?).map(|_| Ok((input.text()?, input.attribute(nodes)?))).collect::<io::Result<_>>()?;
        let mut csr = triangle.into_csr();
        if version == HYPERGRAPH_VERSION {
            csr = csr.with_hyperedges(input.hyperedges(nodes)?);
        }
        // Reading to the end of the frame also makes the decoder verify the checksum.
        ensure(input.0.fill_buf()?.is_empty(), "it goes on past its end")?;
        Ok(Self { csr, names, node_weights, attributes, sparsified, _memory: None })
    }
}

fn ensure(holds: bool, fault: &str) -> io::Result<()> {
    if holds { Ok(()) } else { Err(damaged(fault)) }
}

#[cold]
fn damaged(fault: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("the stored graph is damaged: {fault}"))
}

/// Writes the primitive values of the stored form.
struct Output<W>(W);

impl<W: Write> Output<W> {
    #[inline]
    fn count(&mut self, mut count: usize) -> io::Result<()> {
        while count >= 0x80 {
            self.0.write_all(&[count as u8 | 0x80])?;
            count >>= 7;
        }
        self.0.write_all(&[count as u8])
    }

    fn float(&mut self, value: f64) -> io::Result<()> {
        self.0.write_all(&value.to_le_bytes())
    }

    fn text(&mut self, text: &str) -> io::Result<()> {
        self.count(text.len())?;
        self.0.write_all(text.as_bytes())
    }

    fn names(&mut self, names: &Names) -> io::Result<()> {
        self.count(names.len())?;
        names.iter().try_for_each(|name| self.text(name))
    }

    fn optional<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T) -> io::Result<()>) -> io::Result<()> {
        self.count(value.is_some().into())?;
        value.map_or(Ok(()), |value| write(self, value))
    }

    fn attribute(&mut self, attribute: &Attribute) -> io::Result<()> {
        self.names(&attribute.values)?;
        self.count(attribute.stated.len())?;
        for &(node, value) in &attribute.stated {
            self.count(node as usize)?;
            self.count(value as usize)?;
        }
        self.optional(attribute.default.as_deref(), Self::text)
    }

    fn hyperedges(&mut self, hyperedges: &Hyperedges) -> io::Result<()> {
        self.count(hyperedges.len())?;
        for (pins, weight) in hyperedges.iter() {
            self.float(weight)?;
            self.count(pins.len())?;
            let mut next = 0;
            for &pin in pins {
                self.count((pin - next) as usize)?;
                next = pin + 1;
            }
        }
        Ok(())
    }
}

/// Reads the primitive values of the stored form. It allocates only as data arrives, so a damaged
/// count cannot cause a huge allocation.
struct Input<R>(R);

impl<R: BufRead> Input<R> {
    #[inline]
    fn count(&mut self) -> io::Result<usize> {
        let mut count = 0;
        for shift in (0..usize::BITS).step_by(7) {
            let mut byte = [0];
            self.0.read_exact(&mut byte)?;
            count |= usize::from(byte[0] & 0x7f) << shift;
            if byte[0] < 0x80 {
                return Ok(count);
            }
        }
        Err(damaged("a count is too long"))
    }

    /// Reads an integer and checks that it is less than `end`.
    #[inline]
    fn below(&mut self, end: usize) -> io::Result<usize> {
        let index = self.count()?;
        ensure(index < end, "an index is out of range").map(|()| index)
    }

    fn float(&mut self) -> io::Result<f64> {
        let mut bytes = [0; 8];
        self.0.read_exact(&mut bytes)?;
        let value = f64::from_le_bytes(bytes);
        ensure(value.is_finite(), "a weight is not finite").map(|()| value)
    }

    fn text(&mut self) -> io::Result<String> {
        let mut text = String::new();
        self.text_into(&mut text).map(|()| text)
    }

    fn text_into(&mut self, text: &mut String) -> io::Result<()> {
        text.clear();
        let length = self.count()?;
        if let Some(Ok(buffered)) = self.0.fill_buf()?.get(..length).map(str::from_utf8) {
            text.push_str(buffered);
            self.0.consume(length);
            return Ok(());
        }
        ensure(self.0.by_ref().take(length as u64).read_to_string(text)? == length, "it ends inside a name")
    }

    fn names(&mut self) -> io::Result<Names> {
        let mut names = Names::default();
        let mut name = String::new();
        for index in 0..self.below(Graph::MAX_NODES + 1)? {
            self.text_into(&mut name)?;
            ensure(names.intern(&name) as usize == index, "a name is repeated")?;
        }
        names.shrink_to_fit();
        Ok(names)
    }

    fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> io::Result<T>) -> io::Result<Option<T>> {
        (self.below(2)? == 1).then(|| read(self)).transpose()
    }

    fn attribute(&mut self, nodes: usize) -> io::Result<Attribute> {
        let values = self.names()?;
        let stated: Vec<_> = (0..self.count()?)
            .map(|_| Ok((self.below(nodes)? as u32, self.below(values.len())? as u32)))
            .collect::<io::Result<_>>()?;
        ensure(stated.is_sorted_by(|a, b| a.0 < b.0), "an attribute is out of order")?;
        Ok(Attribute { values, stated, default: self.optional(Self::text)? })
    }

    fn hyperedges(&mut self, nodes: usize) -> io::Result<Hyperedges> {
        let mut offsets = vec![0];
        let mut pins = Vec::new();
        let mut weights = Vec::new();
        for _ in 0..self.count()? {
            let weight = self.float()?;
            let size = self.below(nodes + 1)?;
            ensure(weight >= 0.0 && size > 2, "a hyperedge is too small or has a negative weight")?;
            ensure(pins.len() + size <= Graph::MAX_EDGES, "it has too many pins")?;
            let mut next = 0;
            for _ in 0..size {
                let pin = next + self.below(nodes - next)?;
                pins.push(pin as u32);
                next = pin + 1;
            }
            offsets.push(pins.len() as u32);
            weights.push(weight);
        }
        ensure(!weights.is_empty(), "it lacks its hyperedges")?;
        Ok(Hyperedges::new(nodes, offsets, pins, weights))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::HypergraphBuilder;

    /// Returns a plain graph and a hypergraph, each with its stored form.
    fn examples() -> [(Graph, Vec<u8>); 2] {
        [stored(&[]), stored(&[&[0, 2, 3], &[0, 1, 2, 3]])]
    }

    fn stored(hyperedges: &[&[u32]]) -> (Graph, Vec<u8>) {
        let mut builder = HypergraphBuilder::default();
        for (u, v, weight) in [(0, 1, 2.5), (1, 3, -1.0), (0, 3, 0.0)] {
            builder.add_edge(u, v, weight);
        }
        hyperedges.iter().for_each(|pins| builder.add(&mut pins.to_vec(), 0.5 * pins.len() as f64));
        let mut graph = Graph::numbered(builder.finish(4));
        graph.node_weights = Some(vec![1.0, 2.0, 3.0, 4.0]);
        graph.sparsified = Some(0.5);
        let team = graph.attributes.entry("team".into()).or_default();
        team.push(2, "röd");
        team.set_default("none");
        let mut bytes = Vec::new();
        graph.encode(&mut bytes).unwrap();
        (graph, bytes)
    }

    fn contents(graph: &Graph) -> String {
        let names: Vec<_> = graph.names.iter().collect();
        let edges = (graph.csr.edges().collect::<Vec<_>>(), graph.csr.hyperedges());
        let teams: Vec<_> = (0..names.len()).map(|node| graph.attributes["team"].get(node)).collect();
        format!("{names:?} {edges:?} {teams:?} {:?} {:?}", graph.node_weights, graph.sparsified)
    }

    #[test]
    fn every_part_of_a_graph_survives_storage() {
        for (graph, bytes) in examples() {
            assert_eq!(contents(&Graph::decode(&bytes[..]).unwrap()), contents(&graph));
        }
    }

    #[test]
    fn only_a_hypergraph_needs_the_second_version() {
        assert_eq!(examples().map(|(_, bytes)| bytes[4]), [1, 2]);
    }

    #[test]
    fn damage_never_decodes_to_another_graph() {
        for (graph, bytes) in examples() {
            for at in 0..bytes.len() {
                assert!(Graph::decode(&bytes[..at]).is_err(), "cut at {at}");
                let mut flipped = bytes.clone();
                flipped[at] ^= 4;
                if let Ok(decoded) = Graph::decode(&flipped[..]) {
                    assert_eq!(contents(&decoded), contents(&graph), "flipped at {at}");
                }
            }
        }
    }

    #[test]
    fn a_later_format_is_refused_by_its_number() {
        let (_, mut bytes) = stored(&[]);
        bytes[4] = 9;
        assert!(Graph::decode(&bytes[..]).unwrap_err().to_string().contains("format 9"));
    }
}

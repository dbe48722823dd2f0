//! Reads the files of the node table and the part table into a request.

use indexmap::IndexSet;

use super::table::AttributeTable;
use crate::{
    formats::{Expected, ReadError, ReadLimits, lookup, read_attribute_table},
    graph::Graph,
    problem::Request,
};

impl Request {
    /// Reads a node table, which is CSV or a workbook with a header and one row per node. Its columns
    /// become attributes that the request's fields can name, and a node that `graph` lacks joins the
    /// job without edges.
    ///
    /// ```
    /// use graphrefine::{ReadLimits, ReadOptions, Request, read_graph, solve};
    ///
    /// let limits = ReadLimits::default();
    /// let graph = read_graph("web,db,9\n".as_bytes(), &ReadOptions::default(), &limits)?.graph;
    /// let mut request = Request::from_json(
    ///     br#"{"problem": "min_cut", "start": {"attribute": "host"},
    ///          "resources": {"cpu": {"attribute": "cpu", "capacities": {"attribute": "cores"}}}}"#,
    /// )?;
    /// request.read_nodes(b"service,host,cpu\nweb,m1,2\ndb,m2,3\nidle,m2,1\n", &graph, &limits)?;
    /// request.read_parts(b"host,cores\nm1,2\nm2,5\n", &graph, &limits)?;
    /// let report = solve(graph, &request)?.report;
    /// assert_eq!((report.objective.value, report.parts["m1"].nodes), (0.0, 1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the file is malformed or exceeds a limit.
    pub fn read_nodes(&mut self, file: &[u8], graph: &Graph, limits: &ReadLimits) -> Result<(), ReadError> {
        let find = |id: &str| lookup::find(graph, id);
        let columns = self.node_attributes();
        let expected = Expected { subject: "node", find: &find, count: graph.node_count(), columns: &columns };
        let (table, notes) = AttributeTable::from_file(read_attribute_table(file, &expected, limits)?);
        self.nodes = Some(table);
        self.notes.extend(notes);
        Ok(())
    }

    /// Reads a part table, which lists all the parts of the job, one per row. `capacities`,
    /// `minimums` and `topology.levels` can name its columns.
    ///
    /// Call this after [`Self::read_nodes`], because the start's
    /// labels show which column holds the parts.
    ///
    /// # Errors
    ///
    /// Fails if the file is malformed or exceeds a limit.
    pub fn read_parts(&mut self, file: &[u8], graph: &Graph, limits: &ReadLimits) -> Result<(), ReadError> {
        let labels = self.start_labels(graph);
        let find = |label: &str| labels.get_index_of(label);
        let columns = self.part_attributes();
        let expected = Expected { subject: "part", find: &find, count: labels.len(), columns: &columns };
        let (table, notes) = AttributeTable::from_file(read_attribute_table(file, &expected, limits)?);
        self.parts = Some(table);
        self.notes.extend(notes);
        Ok(())
    }

    /// Returns the labels that the start uses.
    fn start_labels<'a>(&'a self, graph: &'a Graph) -> IndexSet<&'a str> {
        let Some(start) = &self.start else { return IndexSet::new() };
        let listed = start.assignment.iter().flat_map(|assignment| assignment.values());
        let mut labels: IndexSet<_> = listed.chain(&start.default).map(|label| label.0.as_str()).collect();
        if let Some(name) = &start.attribute {
            match self.nodes.as_ref().and_then(|table| table.column(name)) {
                Some(cells) => labels.extend(cells.filter(|cell| !cell.is_empty())),
                None => labels.extend(graph.attribute(name).into_iter().flatten().flatten()),
            }
        }
        labels
    }

    /// Returns the names of the nodes' attributes that the request uses.
    pub(super) fn node_attributes(&self) -> Vec<&str> {
        let fields = [
            self.start.as_ref().and_then(|start| start.attribute.as_deref()),
            self.node_weights.attribute(),
            self.move_costs.attribute(),
            self.pinned.attribute(),
            self.allowed.attribute(),
            self.together.attribute(),
            self.apart.attribute(),
        ];
        let resources = self.resources.iter().flatten().map(|(_, resource)| resource.attribute.as_deref());
        let spread = self.spread.iter().flatten().map(|entry| entry.attribute.as_deref());
        fields.into_iter().chain(resources).chain(spread).flatten().collect()
    }

    /// Returns the names of the part table's columns that the request uses.
    pub(super) fn part_attributes(&self) -> Vec<&str> {
        let balance = self.balance.iter().flat_map(|limits| [&limits.capacities, &limits.minimums]);
        let resources = self.resources.iter().flatten().flat_map(|(_, limits)| [&limits.capacities, &limits.minimums]);
        let levels =
            self.topology.iter().filter(|topology| topology.parts.is_none()).flat_map(|topology| &topology.levels);
        balance.chain(resources).filter_map(|field| field.attribute()).chain(levels.map(String::as_str)).collect()
    }
}

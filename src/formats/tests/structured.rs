//! Tests of the features that are particular to each format other than tables.

use super::*;

#[test]
fn metis_gives_node_weights() {
    let graph = read("% c\n3 2 011\n5 2 7\n% c\n6 1 7 3 8\n0 2 8\n", "").graph;
    assert_eq!((outline(&graph).as_str(), graph.node_weights()), ("1-2:7 2-3:8", Some(&[5.0, 6.0, 0.0][..])));
}

#[test]
fn a_zero_is_an_edge_in_a_list_and_none_in_a_dense_matrix() {
    assert_reads("%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 0\n", "", "1-2:0 3");
    assert_reads("%%MatrixMarket matrix array real symmetric\n3 3\n0\n4\n0\n0\n5\n0\n", "", "1-2:4 2-3:5");
    assert_reads("*Vertices 3\n*Matrix\n0 4 0\n4 0 5\n0 5 0\n", "", "1-2:4 2-3:5");
}

#[test]
fn pajek_reads_lists_and_passes_over_drawing_parameters() {
    let file = "*Network n\n*Vertices 3\n2 \"Bo B\" 0.1 0.2\n1 Al\n3 Cy\n*Arcs\n1 2 c Red\n*Edgeslist\n3 1 2\n";
    assert_reads(file, "", "1-2:1 1-3:1 2-3:1");
    assert_reads(file, "ids=label", "Al-Bo B:1 Al-Cy:1 Bo B-Cy:1");
}

#[test]
fn graphml_applies_defaults_and_keeps_node_attributes() {
    let file = r#"<graphml>
        <key id="t" for="node" attr.name="team"><default>red</default></key>
        <key id="w" for="edge" attr.name="weight"><default>3</default></key>
        <graph><edge source="b" target="a"/><node id="a"><data key="t">R&amp;<![CDATA[D]]></data></node>
        <node id="b"/><node id="c"/><edge source="b" target="c"><data key="w"> 2 </data></edge></graph></graphml>"#;
    let graph = read(file, "").graph;
    assert_eq!(outline(&graph), "a-b:3 b-c:2");
    assert_eq!(graph.attribute("team").unwrap(), [Some("R&D"), Some("red"), Some("red")]);
}

#[test]
fn xml_expands_no_entity_of_the_files_own() {
    let doctype = r#"<?xml version="1.0"?><!DOCTYPE g [<!ENTITY x SYSTEM "other.xml"><!ENTITY y "text">]>"#;
    for node in [r#"<node id="a"><data key="k">&x;</data></node>"#, r#"<node id="&y;"/>"#] {
        assert_refused(format!("{doctype}<graphml><graph>{node}</graph></graphml>"), "", &["entity"]);
    }
}

#[test]
fn gml_takes_labels_as_ids_only_when_they_are_distinct() {
    let file = |label: &str| {
        format!(
            "Creator \"x\"\ngraph\n[ # note\nnode [ id 1 label \"Zo&#235;\" graphics [ id 9 ] ]\n\
             node [ id 2 label \"{label}\" ] edge [ source 1 target 2 value 4 ] ]"
        )
    };
    assert_reads(file("A\nB"), "", "1-2:4");
    assert_reads(file("A\nB"), "ids=label", "A\nB-Zoë:4");
    assert_refused(file("Zoë"), "ids=label", &["share the label"]);
}

#[test]
fn json_is_read_as_each_library_writes_it() {
    for file in [
        r#"{"graph": {"name": "x"}, "links": [{"source": "a", "target": "b", "weight": 2}],
            "nodes": [{"id": "a"}, {"id": "b"}]}"#,
        r#"{"nodes": [{"name": "b"}, {"name": "a"}], "links": [{"source": 1, "target": 0, "value": 2}]}"#,
        r#"{"nodes": [{"id": "a"}, {"id": "b"}],
            "links": [{"source": {"id": "a"}, "target": {"id": "b"}, "value": "2"}]}"#,
        r#"{"elements": {"nodes": [{"data": {"id": "a"}}],
            "edges": [{"data": {"source": "a", "target": "b", "weight": 2}}]}}"#,
        r#"{"nodes": [{"key": "a"}], "edges": [{"source": "a", "target": "b", "attributes": {"weight": 2}}]}"#,
        r#"[{"from": "a", "to": "b", "value": 9, "weight": 2}]"#,
        r#"[["a", "b", {"weight": 2}]]"#,
        r#"{"edges": [["a", "b", 2]]}"#,
    ] {
        assert_reads(file, "", "a-b:2");
    }
}

#[test]
fn the_columns_option_chooses_the_weight_attribute() {
    let file = r#"[{"source": 1, "target": 2, "weight": 2, "km": 7}]"#;
    assert_reads(file, "columns=source,target,km", "1-2:7");
    assert_reads(file, "columns=source,target", "1-2:1");
    assert_refused(file, "columns=source,target,miles", &["miles"]);
    assert_refused(
        r#"[{"from": 1, "to": 2, "weight": 2}, {"from": 2, "to": 3, "value": 3}]"#,
        "",
        &["edges[1]", "columns="],
    );
}

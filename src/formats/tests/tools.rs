//! Tests of graphs as Gephi, Graphviz, Cytoscape, Neo4j and other tools export them.

use serde_json::json;

use super::*;

#[test]
fn one_graph_reads_the_same_from_every_tool() {
    for file in [
        r#"<?xml version="1.0"?><!-- x --><gexf><graph><attributes class="edge"><attribute id="0" title="Weight">
           <default>1</default></attribute></attributes><edges><edge source="b" target="c"/>
           <edge source="a" target="b"><attvalues><attvalue for="0" value="5"/></attvalues></edge></edges></graph></gexf>"#,
        "/* x */ strict Graph \"g\" { edge [weight=5]; a:n:s -- b; { edge [weight=\"1\"] b--c } rankdir=LR }",
        "# 1 \"x.gv\"\ndigraph { \"\" + \"a\" -> <b> [label=<<i>x</i>>][weight=.5e+1, color=red] c->b // x\n}",
        r#"[{"data":{"id":"a","parent":"b"}},{"group":"edges","data":{"source":"a","target":"b","weight":5}},
            {"data":{"id":"e","source":"b","target":"c"},"position":{"x":1}}]"#,
        r#"{"elements":[{"data":{"source":"a","target":"b","weight":5}},{"data":{"source":"b","target":"c"}}]}"#,
        r#"{"data":[{"parent":"a","child":"b","callCount":5},{"parent":"b","child":"c","callCount":1}],"errors":null}"#,
        r#"{"data":"x","graph":{"nodes":{"a":{},"b":{"label":"B"}},"edges":[["a","b",5],["b","c"]]}}"#,
        "[\"a\",\"b\",5]\r\n\r\n[\"b\",\"c\"]",
        r#"{"type":"node","id":"a","labels":["P"],"properties":{"id":7,"source":"web"}}
           {"type":"relationship","properties":{"weight":5,"from":1999},"start":{"id":"a"},"end":{"id":"b"}}
           {"id":"1","type":"relationship","start":{"id":"b","properties":{"weight":70}},"end":{"id":"c"}}"#,
        ":START_ID(P),:END_ID(P),:TYPE,weight:float\na,b,K,5\nb,c,K,1\n",
        "_id,_labels,weight,source,_start,_end,_type,weight\na,:P,70,x,,,,\n,,,,a,b,K,5\n,,,,b,c,K,1\n",
        "parent,child,callCount\na,b,5\nb,c,1\n",
        "match_weight,match_probability,unique_id_l,unique_id_r,name_l,name_r\n5,0.9,a,b,x,y\n1,0.5,b,c,y,z\n",
        ",jaro_score,record1,record2\n0,5,a,b\n1,1,b,c\n",
        "# a\nb 5\n# b\nc 1\n",
        "a Ann \rb Bob \rc \r# \ra b 5 \rb c \r",
        "weight,_start,_end,_id\n,,,a\n5,a,b,\n1,b,c,\n",
        "a Ann\nb Bob\nc\n#\na b 5\nb c knows\n",
        ",V1,V2,V3\na,0,5,0\nb,5,0,1\nc,0,1,0\n",
        "Ties in May\n,a,b,c,\na,0,5,0,\nb,5,0,1,\nc,0,1,0,\n",
        ",a,b,c\nc,0,1,0\na,0,5,0\nb,5,0,1\n",
    ] {
        assert_reads(file, "", "a-b:5 b-c:1");
    }
}

#[test]
fn graphs_without_weights_read_the_same_from_every_tool() {
    for file in [
        "a: b c\nb: a\nd:\n",
        "a:b,c\nb:a\nd:\n",
        "a: ['b', 'c']\nd: []\n",
        "#script.py\n# GMT Sun Dec 20 12:00:00 2026\n# \na b c\nb\nc\nd\n",
        "a\tinteracts with\tb\tc\nd\n",
        "a -> b\na -> c\nd\n",
        "# a\nb\nc\n# d\n",
        "digraph { a -> {b; c}; d }",
    ] {
        assert_reads(file, "", "a-b:1 a-c:1 d");
    }
}

#[test]
fn node_attributes_are_kept_for_a_start() {
    let gexf = r#"<gexf><graph><attributes class="node"><attribute id="0" title="team"><default>x</default></attribute>
        </attributes><nodes><node id="a"/><node id="b"><attvalues><attvalue for="0" value="y"/></attvalues></node></nodes>
        </graph></gexf>"#;
    for file in
        [gexf, "graph { node [team=x] a -- b; b [team=z] b [team=y] }", "_id,team,_start,_end\na,x,,\nb,y,,\n,,a,b\n"]
    {
        assert_eq!(read(file, "").graph.attribute("team").unwrap(), [Some("x"), Some("y")], "{file}");
    }
    let clustered = read("graph { a -- b subgraph cluster_1 { b } }", "").graph;
    assert_eq!(clustered.attribute("cluster").unwrap(), [None, Some("cluster_1")]);
}

#[test]
fn a_dotted_path_names_a_nested_weight() {
    let edge =
        json!({"data": {"source": "a", "target": "b", "traffic": {"protocol": "http", "rates": {"http": "2.50"}}}});
    let kiali = json!({"graphType": "app", "elements": {"nodes": [], "edges": [edge]}}).to_string();
    assert!(read(&kiali, "").notes.iter().any(|note| is_warning(note) && note.contains("target,traffic.rates.http")));
    for path in ["traffic.rates.http", "data.traffic.rates.http"] {
        assert_reads(&kiali, &format!("columns=source,target,{path}"), "a-b:2.5");
    }
    let browser = r#"[{"r": {"identity": 9, "start": 1, "end": 2, "properties": {"km": 3}}}]"#;
    assert_reads(browser, "", "1-2:1");
    assert_reads(browser, "columns=r.start,r.end,r.properties.km", "1-2:3");
}

#[test]
fn pajek_may_have_a_title_or_two_modes() {
    assert_reads("Friends in 1999\n*Vertices 2\n*Edges\n1 2\n", "", "1-2:1");
    assert_reads("*Vertices 5 2\n*Matrix\n1 0 2\n0 3 0\n", "", "1-3:1 1-5:2 2-4:3");
    assert_reads("*Vertices 3 1\n*Matrix\n0 1 0\n1 0 0\n0 0 0\n", "", "1-2:1 3");
}

#[test]
fn an_inline_graph_may_be_node_link_data() {
    let nodes = json!([{"id": 1, "team": "x"}, {"id": 2}, {"id": 3}]);
    let links = json!([{"source": 1, "target": 2, "weight": 4, "key": 0}]);
    let data = json!({"directed": false, "multigraph": true, "graph": {"name": "g"}, "nodes": nodes, "links": links});
    let inline: InlineGraph = serde_json::from_value(data).unwrap();
    let copy: InlineGraph = serde_json::from_value(serde_json::to_value(&inline).unwrap()).unwrap();
    for graph in [inline, copy].map(|inline| inline.load(&ReadLimits::default()).unwrap().graph) {
        assert_eq!((outline(&graph).as_str(), graph.attribute("team").unwrap()[0]), ("1-2:4 3", Some("x")));
    }
}

#[test]
fn faulty_dot_is_refused_with_its_line() {
    assert_refused("graph {\na -- b\nb -- my-app\n}", "", &["line 3", "double quotes"]);
    assert_refused("graph {\na -- b [weight=heavy]\n}", "", &["heavy"]);
    assert_refused("graph { a -- b", "", &["cut short"]);
    assert_refused("graph { a } graph { b }", "", &["one graph"]);
    let nodes: String = (0..1100).map(|node| format!("{node} ")).collect();
    assert_refused(format!("graph {{ {{{nodes}}} -- {{{nodes}}} }}"), "", &["joining subgraphs"]);
}

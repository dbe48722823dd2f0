//! Tests of how the header and the columns of a table are chosen.

use super::*;

const PEOPLE: &str = "ann,bob\nbob,cy\ncy,dee\n";

fn warnings(notes: &[String]) -> Vec<&String> {
    notes.iter().filter(|note| is_warning(note)).collect()
}

#[test]
fn ordinary_tables_are_read_without_an_option_or_a_warning() {
    for file in [
        "caller,callee,requests\nweb,api,5\napi,db,3\nweb,db,1\n",
        "Exported,2024-03-01,\ncaller,callee,requests\nweb,api,5\napi,db,3\nweb,db,1\n",
        "wer,wen,minuten\nweb,api,5\napi,db,3\nweb,db,1\n",
        "caller,callee,weight,src_zone_id,dst_zone_id\nweb,api,5,1,2\napi,db,3,2,2\nweb,db,1,1,2\n",
        "wer,wen,weight,src_zone_id,dst_zone_id\nweb,api,5,1,2\napi,db,3,2,2\nweb,db,1,1,2\n",
        "from,to,weight,source\nweb,api,5,crm\napi,db,3,crm\nweb,db,1,survey\n",
        "sender,receiver,start,end,count\nweb,api,09:00,09:05,5\napi,db,10:00,10:20,3\nweb,db,11:00,11:01,1\n",
        "Time,source_workload,destination_workload,Value\n2024-01-01 10:00:00,web,api,5\n\
         2024-01-01 10:01:00,api,db,3\n2024-01-01 10:02:00,web,db,1\n",
        "2024-01-01,web,api,5\n2024-01-02,api,db,3\n2024-01-03,web,db,1\n",
        "source,target,0\nweb,api,5\napi,db,3\nweb,db,1\n",
        "minutes,who,whom\n5,web,api\n3,api,db\n1,web,db\n",
        "a.id,b.id,r.count\nweb,api,5\napi,db,3\nweb,db,1\n",
        "source,target,weight\n------,------,------\nweb,api,5\napi,db,3\nweb,db,1\n",
        ",web,api,db\nweb,NA,5,1\napi,5,NA,3\ndb,1,3,NA\n",
        r#"[{"caller":"web","callee":"api","requests":5},{"callee":"db","caller":"api","requests":3},
            {"caller":"web","callee":"db","requests":1}]"#,
        r#"[{"from":"web","to":"api","weight":5,"source":"crm"},{"from":"api","to":"db","weight":3,"source":"crm"},
            {"from":"web","to":"db","weight":1,"source":"survey"}]"#,
        r#"{"directed":false,"nodes":[{"id":"web"},{"id":"api"},{"id":"db"}],"adjacency":[
            [{"id":"api","weight":5},{"id":"db","weight":1}],[{"id":"web","weight":5},{"id":"db","weight":3}],
            [{"id":"api","weight":3},{"id":"web","weight":1}]]}"#,
        "strict graph { web -- api [weight=2]; api -- db [weight=3]; api -- web [weight=5]; web -- db; db -- api }",
    ] {
        assert_reads(file, "", "api-db:3 api-web:5 db-web:1");
        assert_eq!(warnings(&read(file, "").notes), [""; 0], "{file}");
    }
}

#[test]
fn a_header_is_told_from_an_edge() {
    assert_reads("p,who,whom\n0.9,1,2\n0.5,2,3\n", "", "1-2:0.9 2-3:0.5");
    assert_reads("caller,callee\nweb,api\napi,db\n", "", "api-db:1 api-web:1");
    assert_reads("InvoiceNo,StockCode\n536365,85123A\n536366,22633\n", "", "22633-536366:1 536365-85123A:1");
    assert_reads("758159717 ann {'weight': 2}\n758159717 bob {}\n", "", "758159717-ann:2 758159717-bob:1");
    assert_reads("host1,host2\nhost3,host4\n", "", "host1-host2:1 host3-host4:1");
    assert_reads("src1,dst1\nsrc2,dst2\n", "", "dst1-src1:1 dst2-src2:1");
}

#[test]
fn the_default_output_of_pandas_is_edges_even_if_node_0_has_most_of_them() {
    assert_reads(",0,1\n0,0,1\n1,0,2\n", "", "0-1:1 0-2:1");
    let star: String = (0..1000).map(|row| format!("{row},0,{}\n", row + 1)).collect();
    assert_eq!(read(format!(",0,1\n{star}"), "").graph.edge_count(), 1000);
}

#[test]
fn a_second_plausible_reading_is_named_in_a_warning_that_its_option_removes() {
    for (file, words, option) in [
        ("farbe,wer,wen\nred,ann,bob\nblue,bob,cy\n", "column \"wen\"", "header=true&columns=2,3"),
        ("source,target,src,dst\na,b,c,d\nb,e,d,f\n", "columns=3,4", "columns=1,2"),
        ("caller,callee,latency,requests\na,b,1,2\n", "columns=1,2,4", "columns=1,2,4"),
        ("from,to,requests\na,b,7\n", "taken to be column \"requests\"", "columns=1,2"),
        ("1 3 1 0 2 1999\n1 2 3 0 1 2010\n1 4 1 0 0 2007\n", "transposed", "columns=1,2,3"),
        ("wer,wen\nann,bob\nbob,cy\n", "header=true", "header=false"),
        ("person,friend\nann,bob\nbob,cy\n", "header=false", "header=true"),
        ("from,to\na,b\nc,NA\nd,NA\n", "\"NA\"", "ids=id"),
        ("web db\napi cache\n#\nweb api\n", "format=tgf", "format=edgelist"),
        (r#"[{"source":"a","target":"b","sign":-1}]"#, "target,sign", "columns=source,target,sign"),
    ] {
        let notes = read(file, if file.starts_with("farbe") { "header=true" } else { "" }).notes;
        assert!(warnings(&notes).iter().any(|note| note.contains(words)), "{file}: {notes:?}");
        assert_eq!(warnings(&read(file, option).notes), [""; 0], "{file}");
    }
}

#[test]
fn every_choice_that_a_refusal_offers_is_an_option_that_reads_the_file() {
    for (file, options) in [
        ("0.9,1,2\n0.5,2,3\n", "columns"),
        ("from,whom\nann,bob\n", "header"),
        ("a\tb\t1,234\n", "decimal"),
        ("0 1 1\n1 0 1\n1 1 0\n", "columns format"),
        ("1 2 3\n2 1 3\n3 1 2\n", "format"),
        ("1,2\n2.0,3\n", "ids"),
    ] {
        let error = try_read(file, "").unwrap_err();
        assert!(error.choices().keys().eq(options.split(' ')), "{file}: {error:?}");
        for (option, values) in error.choices() {
            assert!(!values.is_empty());
            values.iter().for_each(|value| drop(read(file, &format!("{option}={value}"))));
        }
    }
}

#[test]
fn other_formats_and_printed_tuples_are_refused_by_name() {
    assert_refused("0\n3 4\n0 000\n1 1\n2 0 2\n1 1\n", "", &["Scotch"]);
    assert_refused("c made by qbsolv\np qubo 0 2 2 1\n0 0 -1\n1 1 -1\n0 1 2\n", "", &["QUBO"]);
    assert_refused("(0, 1)\n(1, 2)\n", "", &["brackets"]);
    assert_refused(r#"{"nodes":[{"id":0}],"adjacency":[[],[{"id":0}]]}"#, "", &["adjacency[1]", "more lists"]);
    assert_refused(r#"[{"source":1,"target":2},{"source":1}]"#, "", &["edges[1]"]);
}

#[test]
fn a_start_is_found_by_its_contents_and_by_the_names_of_places() {
    let graph = read(PEOPLE, "").graph;
    for file in [
        "service,rack\nann,a\nbob,a\ncy,b\ndee,b\n",
        "shard,host\nann,a\nbob,a\ncy,b\ndee,b\n",
        "dienst,ort\nann,a\nbob,a\ncy,b\ndee,b\n",
        "pod,namespace,node\nann,shop,a\nbob,data,a\ncy,shop,b\ndee,data,b\n",
        "cpu,zone,service,memory\n1,a,ann,4\n1,a,bob,4\n2,b,cy,8\n2,b,dee,4\n",
    ] {
        let start = read_start(file.as_bytes(), &graph, Default::default(), &ReadLimits::default()).unwrap();
        assert!(start.parts.keys().eq(graph.nodes()) && start.parts.values().eq(["a", "a", "b", "b"]), "{file}");
        assert_eq!(warnings(&start.notes), [""; 0], "{file}");
    }
    let file = b"id,rack,zone\nann,a,x\nbob,a,y\n";
    let error = read_start(file, &graph, Default::default(), &ReadLimits::default()).unwrap_err();
    assert_eq!(error.choices()["start.column"], ["rack", "zone"]);
}

#[test]
fn each_purpose_takes_its_own_column_and_says_so() {
    let graph = read(PEOPLE, "").graph;
    let file = b"node,part,weight,cost,memory\nann,1,2,3,4\n";
    for (purpose, name, amount) in [
        (Purpose::NodeWeights, "weight", 2.0),
        (Purpose::MoveCosts, "cost", 3.0),
        (Purpose::Resource("memory"), "memory", 4.0),
    ] {
        let read = read_node_values(file, &graph, purpose, false, &ReadLimits::default()).unwrap();
        assert_eq!(read.amounts["ann"], amount);
        assert!(matches!(&read.notes[..], [note] if note.contains(&format!("column \"{name}\""))), "{:?}", read.notes);
    }
}

#[test]
fn the_numbers_of_a_data_frames_columns_are_not_silently_an_edge() {
    let file = "0,1,2\n2,4,0.7\n7,3,0.5\n4,7,0.25\n0,3,0.5\n";
    assert!(warnings(&read(file, "").notes)[0].contains("header=true"));
    assert_eq!(read(file, "header=true").graph.edge_count(), 4);
    assert_eq!(warnings(&read("0,1,2\n2,4,1\n7,3,3\n4,7,1\n0,3,2\n", "").notes), [""; 0]);
}

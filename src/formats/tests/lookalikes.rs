//! Tests of files that could be mistaken for edge lists, and of edge lists that resemble other
//! formats.

use super::*;

#[test]
fn a_file_with_two_readings_is_read_once_its_advice_is_followed() {
    for (file, option, expected) in [
        (",ann,bob,cy\np,1,0,2\nq,0,3,0\n", "format=two_mode", "ann-p:1 bob-q:3 cy-p:2"),
        ("who,e1,e2,e3\np,1,0,0\nq,0,1,1\n", "format=two_mode", "e1-p:1 e2-q:1 e3-q:1"),
        ("from,1,2,3\n0,1,0,0\n1,0,1,1\n", "format=two_mode", "0-1:1 1-2:1 1-3:1"),
        ("0,1,2\n0,5,0\n5,0,1\n0,1,0\n", "format=matrix", "0-1:5 1-2:1"),
        (
            "1 0 0 0\n0 0 0 0\n0 1 1 1\n",
            "format=two_mode",
            "column1-row1:1 column2-row3:1 column3-row3:1 column4-row3:1 row2",
        ),
        (",x,y\np,0,2\nq,2,0\n", "format=matrix", "p-q:2"),
        ("1 2 3\n2 1 3\n3 1 2\n", "format=adjlist", "1-2:1 1-3:1 2-3:1"),
        ("1 2 3\n2 3\n3\n", "format=adjlist", "1-2:1 1-3:1 2-3:1"),
        ("1 likes 2\n2 likes 3\n", "format=sif", "1-2:1 2-3:1"),
        ("1,likes,2\n2,likes,3\n", "columns=1,3", "1-2:1 2-3:1"),
        ("# 0\n1 5\n# 1\n2 7\n", "format=lgl", "0-1:5 1-2:7"),
        ("# 0\n1 5\n# 1\n2 7\n", "format=edgelist", "1-5:1 2-7:1"),
        ("3 2\n1 2\n2 1\n1 2\n", "format=edgelist", "1-2:1 2-3:1"),
        ("0.9,1,2\n0.5,2,3\n", "columns=2,3,1", "1-2:0.9 2-3:0.5"),
        ("1 2 3 4\n2 3 4 1\n", "columns=1,2,3", "1-2:3 2-3:4"),
    ] {
        assert_refused(file, "", &[option]);
        assert_reads(file, option, expected);
    }
}

#[test]
fn formats_that_are_not_read_are_named() {
    for (file, name) in [
        ("4 3 1\n5 1 2\n7 2 3\n2 1 3\n9 1 2\n", "format=hmetis"),
        (",0,1,2,3\n0,5,6,7,8\n1,6,7,8,9\n", "transposed"),
        ("source,a,b,c\ntarget,b,c,d\n", "transposed"),
        ("*Node data\nID\na\n*Tie data\nfrom to\na b\n", "VNA"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("nodedef>name VARCHAR,label VARCHAR\na,A\n", "GDF"),
        ("LEDA.GRAPH\nstring\nint\n", "LEDA"),
        ("graph TD\n a --> b\n", "Mermaid"),
        ("<a> <p> <b> .\n", "N-Triples"),
        (">>graph6<<Ch\n", "graph6"),
        (",V1,V2,V3,note\n1,0,0,1,x\n2,0,0,1,y\n3,1,1,0,z\n", "format=matrix"),
        ("Ch\n", "graph6"),
        ("#x\n# GMT now\n# \na 1\nb {}\n", "multiline"),
        ("<?xml version='1.0'?><graph label='g'/>", "XGMML"),
        ("{\"source\": {\"0\": 1}, \"target\": {\"0\": 2}}", "records"),
        ("{\"ann\": \"x\"}", "swapped"),
        ("0\n0\n1\n", "swapped"),
    ] {
        assert_refused(file, "", &[name]);
    }
    assert_refused(b"\x80\x04\x95\0\0", "", &["pickle"]);
    assert_refused([&[0; 257][..], b"ustar\0"].concat(), "", &["tar"]);
}

#[test]
fn a_matrix_with_more_than_numbers_is_not_read_as_edges() {
    for file in [
        ",ann,bob,cy,Remarks\nann,0,2,1,checked\nbob,2,0,3,checked\ncy,1,3,0,\n",
        "cy,bob,ann,\n1,2,0,ann\n3,0,2,bob\n0,3,1,cy\n",
        ",ann,bob,cy,di\nann,0,2,0,?\nbob,2,0,3,0\ncy,0,3,0,5\ndi,1,0,5,0\n",
    ] {
        assert_refused(file, "", &["matrix"]);
    }
}

#[test]
fn lookalikes_are_noticed_beyond_the_head() {
    let nodes: String = (1..=40_000).map(|node| format!("{node} name{node}\n")).collect();
    assert_refused(format!("{nodes}#\n1 2\n"), "", &["format=tgf"]);
    let nets: String = (0..60_000).map(|net| format!("{} {}\n", net % 500 + 1, net % 499 + 1)).collect();
    assert_refused(format!("60000 500\n{nets}"), "", &["hMETIS"]);
    let ring: String =
        (0..40_000).map(|node| format!("{node} {} {}\n", (node + 1) % 40_000, (node + 39_999) % 40_000)).collect();
    assert_refused(ring, "", &["format=adjlist"]);
}

#[test]
fn a_likely_mistake_is_read_with_a_warning_that_its_option_removes() {
    let warnings = |file, option| Vec::from_iter(read(file, option).notes.into_iter().filter(|note| is_warning(note)));
    for (file, words, option) in [
        ("1 2 1082040961\n3 4 1082155839\n", "times", "columns=1,2"),
        ("a,b,1700000000123\n", "times", "columns=1,2,3"),
        ("a,b,20240131\n", "times", "columns=1,2"),
        ("from,to,minutes\na,b,7\n", "weighs 1", "columns=1,2,3"),
        ("node,part\nann,a\n", "swapped", "columns=1,2"),
        (":START_ID(Person),:END_ID(Film)\n1,2\n2,2\n", "different tables", "columns=1,2"),
        ("*Vertices 2\n1 0\n2 1\n*Edges\n1 2\n", "label", "ids=label"),
        ("3 4\n1 2\n2 3\n1 4\n", "hMETIS", "format=edgelist"),
    ] {
        assert!(warnings(file, "").iter().any(|note| note.contains(words) && note.contains(option)), "{file}");
        assert_eq!(warnings(file, option), [""; 0]);
    }
}

#[test]
fn edge_lists_that_resemble_other_formats_are_still_edge_lists() {
    for (file, expected) in [
        ("2 3\n1 2\n1 3\n", "1-2:1 1-3:1 2-3:1"),
        ("# train\n1 2\n# test\n2 3\n", "1-2:1 2-3:1"),
        ("1 2\n2 1\n#\n1 2\n", "1-2:1"),
        ("1 x 2\n2 y 1\n2 z 2\n3 x 1\n", "1-x:2 2-y:1 2-z:2 3-x:1"),
        ("web:80 db:5432\n", "db:5432-web:80:1"),
        ("graph theory {}\ntheory x {}\n", "graph-theory:1 theory-x:1"),
        ("1.1 1.2 3\n1.2 2.1 4\n", "1.1-1.2:3 1.2-2.1:4"),
        ("1 2 1\n2 3 1\n3 4 2\n", "1-2:1 2-3:1 3-4:2"),
        ("\"\",\"V1\",\"V2\"\n\"1\",7,8\n\"2\",8,9\n", "7-8:1 8-9:1"),
        ("c0,c1,c2\n7,8,5\n", "7-8:5"),
        (",0,1,2\n0,7,8,5\n1,8,9,1\n", "7-8:5 8-9:1"),
        ("caller,callee,weight,x1,x2\na,b,2,0,0\n", "a-b:2"),
        ("source,target,weight\na,b,1082040961\n", "a-b:1082040961"),
    ] {
        assert_reads(file, "", expected);
        assert!(!read(file, "").notes.iter().any(|note| is_warning(note)), "{file}");
    }
}

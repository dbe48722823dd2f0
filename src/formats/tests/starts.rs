//! Tests of starts that other tools wrote, and of starts that are older than the graph.

use super::*;

const PEOPLE: &str = "ann,bob\nbob,cy\ncy,dee\n";
const NUMBERED: &str = "source,target\n0,1\n1,2\n2,3\n";
const LENIENT: ValueOptions = ValueOptions { column: None, keeps_absent: true, has_default: false };

fn try_start(graph: &str, file: &str, options: ValueOptions) -> Result<StartFile> {
    read_start(file.as_bytes(), &read(graph, "").graph, options, &ReadLimits::default())
}

/// Reads a start, and returns either its sorted pairs, as in `ann=x bob=y`, or the error message.
fn start(graph: &str, file: &str, options: ValueOptions) -> String {
    let show =
        |start: StartFile| start.parts.sorted_by(|a, _, b, _| a.cmp(b)).map(|(node, part)| format!("{node}={part}"));
    try_start(graph, file, options)
        .map_or_else(|error| error.to_string(), |start| show(start).collect::<Vec<_>>().join(" "))
}

#[test]
fn a_label_that_numbers_the_parts_is_no_name_even_if_few_nodes_share_one() {
    let file = "vertex,label,degree\nann,0,7\nbob,1,7\ncy,2,9\ndee,1,9\n";
    assert_eq!(start(PEOPLE, file, ValueOptions::default()), "ann=0 bob=1 cy=2 dee=1");
}

#[test]
fn named_nodes_get_their_parts_from_every_form() {
    for file in [
        "Id,Label,rack\nann,Ann,0\nbob,Bob,0\ncy,Cy,1\ndee,Dee,1\n",
        "Id,Label,timeset,rack\nann,,,0\nbob,,,0\ncy,,,1\ndee,,,1\n",
        "Label,rack\nann,0\nbob,0\ncy,1\ndee,1\n",
        "node,label,score\nann,0,0.1\nbob,0,0.2\ncy,1,0.3\ndee,1,0.4\n",
        "name,0\nann,0\nbob,0\ncy,1\ndee,1\n",
        "0,1\nann,0\nbob,0\ncy,1\ndee,1\n",
        ",0,1\n0,ann,0\n1,bob,0\n2,cy,1\n3,dee,1\n",
        "\"x\"\n\"ann\" 0\n\"bob\" 0\n\"cy\" 1\n\"dee\" 1\n",
        r#"[{"node":"ann","part":0},{"part":0,"node":"bob"},{"node":"cy","part":1},{"node":"dee","part":1.0}]"#,
        "{\"s\":\"ann\",\"r\":0}\n{\"s\":\"bob\",\"r\":0}\n{\"s\":\"cy\",\"r\":1}\n{\"s\":\"dee\",\"r\":1}\n",
        r#"{"ann":{"rack":0},"bob":{"rack":0},"cy":{"rack":1},"dee":{"rack":1}}"#,
        r#"{"part":{"ann":0,"bob":0,"cy":1,"dee":1}}"#,
        r#"[["ann",0],["bob",0],["cy",1],["dee",1]]"#,
        r#"[["ann","bob"],["cy","dee"]]"#,
        r#"{"0":["ann","bob"],"1":["cy","dee"]}"#,
        r#"{"objective":{"final":1},"optimal":true,"moves":[],"assignment":{"ann":0,"bob":0,"cy":1,"dee":1},"z":[]}"#,
    ] {
        assert_eq!(start(PEOPLE, file, ValueOptions::default()), "ann=0 bob=0 cy=1 dee=1", "{file}");
    }
    assert_eq!(start(PEOPLE, "ann\tbob\tcy\ndee\n", ValueOptions::default()), "ann=0 bob=0 cy=0 dee=1");
}

#[test]
fn numbered_nodes_are_not_confused_with_their_parts() {
    for file in [
        ",0\n0,0\n1,0\n2,1\n3,1\n",
        ",rack\n0,0\n1,0\n2,1\n3,1\n",
        "0,1\n0,0\n1,0\n2,1\n3,1\n",
        "person,0\n0,0\n1,0\n2,1\n3,1\n",
        "Id,Label,rack\n0,0,0\n1,1,0\n2,2,1\n3,3,1\n",
        "[0, 0, 1, 1]",
        "[[0,0],[1,0],[2,1],[3,1]]",
        "[[0,1],[2,3]]",
    ] {
        assert_eq!(start(NUMBERED, file, ValueOptions::default()), "0=0 1=0 2=1 3=1", "{file}");
    }
    assert_eq!(start("1.0,2.000000000000000000e+00\n", "1,a\n2,b\n", LENIENT), "1.0=a 2.000000000000000000e+00=b");
}

#[test]
fn the_job_can_name_the_column_and_a_note_says_which_was_read() {
    let table = "Id,group,modularity_class\nann,a,x\nbob,b,y\n";
    for column in ["Group", "2"] {
        assert_eq!(start(PEOPLE, table, ValueOptions { column: Some(column), ..LENIENT }), "ann=a bob=b");
    }
    let notes = try_start(PEOPLE, table, LENIENT).unwrap().notes;
    assert!(notes[0].contains("modularity_class") && is_warning(&notes[1]) && notes[1].contains("group"), "{notes:?}");
    assert!(start(PEOPLE, table, ValueOptions { column: Some("rack"), ..LENIENT }).contains("no column \"rack\""));
    assert!(start(PEOPLE, r#"{"ann":1}"#, ValueOptions { column: Some("rack"), ..LENIENT }).contains("start.column"));
}

#[test]
fn a_missing_part_is_refused_unless_the_job_has_a_default() {
    for file in ["node,part\nann,1\nbob,NA\n", "node,part\nann,1\nbob,\n", r#"{"ann": 1, "bob": null}"#] {
        assert!(start(PEOPLE, file, LENIENT).contains("start.default"), "{file}");
        assert_eq!(start(PEOPLE, file, ValueOptions { has_default: true, ..LENIENT }), "ann=1");
    }
    assert_eq!(start(PEOPLE, "ann,EU\nbob,NA\n", LENIENT), "ann=EU bob=NA");
}

#[test]
fn absent_nodes_are_counted_or_passed_on() {
    let file = "node,part\neve,x\nann,x\nfay,y\n";
    let refusal = start(PEOPLE, file, ValueOptions::default());
    assert!(["line 2", "2 of the 3", "fay", "start.absent"].iter().all(|words| refusal.contains(words)), "{refusal}");
    assert_eq!(start(PEOPLE, file, LENIENT), "ann=x eve=x fay=y");
    assert_eq!(start(NUMBERED, "part,node\n0,7\n1,8\n1,9\n0,0\n", LENIENT), "0=0 7=0 8=1 9=1");
    assert!(start(PEOPLE, "node,part\neve,x\n", LENIENT).contains("none of the listed"));
}

#[test]
fn a_refusal_names_the_likely_cause() {
    let labelled = "graph [ node [ id 0 label \"ann\" ] node [ id 1 label \"bob\" ] edge [ source 0 target 1 ] ]";
    let start_as_graph = "ann,a\nbob,a\ncy,b\ndee,b\n";
    for (graph, file, words) in [
        ("001,002\n", "node,part\n1,a\n2,b\n", "\"001\" for \"1\""),
        (PEOPLE, "node,part\nAnn,a\nbob,b\n", "\"ann\" for \"Ann\""),
        (PEOPLE, "node,part\nanne,a\nbob,b\n", "\"ann\" for \"anne\""),
        (NUMBERED, "node,part\n1,a\n2,a\n3,b\n4,b\n", "numbers its nodes from 0"),
        (labelled, "node,part\nann,a\n", "ids=label"),
        (PEOPLE, "Id,Label,rack,zone\nann,Ann,a,x\nbob,Bob,a,x\n", "start.column"),
        (PEOPLE, r#"{"node":{"0":"ann"},"part":{"0":"a"}}"#, "orient"),
        (NUMBERED, r#"{"part":{"0":"a"},"node":{"0":3}}"#, "orient"),
        (NUMBERED, "[[0,1]]", "may be"),
        (NUMBERED, "0 1 2 3\n3 2\n", "listed twice"),
        (start_as_graph, labelled, "swapped"),
        (start_as_graph, "source,target,weight\nann,bob,5\nbob,cy,1\n", "swapped"),
        (start_as_graph, "ann bob\nann cy\nann dee\n", "swapped"),
        (start_as_graph, r#"{"directed": false, "nodes": [], "edges": []}"#, "swapped"),
        (start_as_graph, r#"[{"source": "ann", "target": "bob"}]"#, "swapped"),
    ] {
        let refusal = start(graph, file, ValueOptions::default());
        assert!(refusal.contains(words), "{file}: {refusal}");
    }
}

#[test]
fn a_start_cannot_name_more_absent_nodes_than_the_limit() {
    let graph = read(PEOPLE, "").graph;
    let limits = ReadLimits { max_unused_nodes: 5, ..ReadLimits::default() };
    let file: String = (0..9).map(|node| format!("n{node},a\n")).collect();
    let error = read_start(format!("ann,a\n{file}").as_bytes(), &graph, LENIENT, &limits).unwrap_err();
    assert_eq!(error.kind(), ReadErrorKind::LimitExceeded);
}

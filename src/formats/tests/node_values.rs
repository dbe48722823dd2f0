//! Tests of starts, costs and weights, and of the exports that read back as starts.

use super::*;

const PEOPLE: &str = "ann,bob\nbob,Cy Lee\n";
const NUMBERED: &str = "3,1\n1,2\n";

/// Reads a start, and returns either its sorted pairs, as in `ann=x bob=y`, or the error message.
fn start(graph: &str, file: impl AsRef<[u8]>) -> String {
    match read_start(file.as_ref(), &read(graph, "").graph, Default::default(), &ReadLimits::default())
        .map(|file| file.parts)
    {
        Ok(start) => start
            .sorted_by(|a, _, b, _| a.cmp(b))
            .map(|(node, part)| format!("{node}={part}"))
            .collect::<Vec<_>>()
            .join(" "),
        Err(error) => error.to_string(),
    }
}

#[test]
fn a_start_reads_the_same_however_it_is_saved() {
    for file in [
        "ann,x\nbob,y\n",
        "ann x\nbob y\nann x\n",
        "node,part\nann,x\nbob,y\n",
        "\u{feff}Teams in May;\r\n\r\nTeam;Employee\r\nx;ann\r\ny;bob\r\n;\r\n",
        ",node,cluster\n0,ann,x\n1,bob,y\n",
        ",0\nann,x\nbob,y\n",
        "Id,Label,modularity_class\nann,Ann A.,x\nbob,Bob B.,y\n",
        r#"{"ann": "x", "bob": "y"}"#,
        r#"{"assignment": {"ann": "x", "bob": "y"}}"#,
    ] {
        assert_eq!(start(PEOPLE, file), "ann=x bob=y", "{file:?}");
    }
}

#[test]
fn parts_that_are_numbers_are_not_taken_for_the_nodes() {
    for file in
        ["1 2\n2 2\n3 1\n", "part,node\n2,1\n2,2\n1,3\n", "v,c\n1,2\n2,2\n3,1\n", ",id,part\n1,3,1\n2,1,2\n3,2,2\n"]
    {
        assert_eq!(start(NUMBERED, file), "1=2 2=2 3=1", "{file:?}");
    }
}

#[test]
fn a_node_is_found_under_another_spelling_of_its_id() {
    assert_eq!(start("Zoë,12\n", "Zoe\u{308},x\n12.0,y\n"), "12=y Zoë=x");
}

#[test]
fn a_row_in_part_zero_is_not_taken_for_a_number_with_a_decimal_comma() {
    assert_eq!(start(NUMBERED, "node,part\n1,0\n2,0\n"), "1=0 2=0");
}

#[test]
fn one_column_is_a_metis_partition_or_the_members_of_a_set() {
    assert_eq!(start(NUMBERED, "0\n1\n1\n"), "1=0 2=1 3=1");
    assert_eq!(start(NUMBERED, "3\n2\n"), "1=0 2=1 3=1");
    assert_eq!(start(NUMBERED, "[3, 2]"), "1=0 2=1 3=1");
    assert_eq!(start(PEOPLE, "node\nCy Lee\n"), "Cy Lee=1 ann=0 bob=0");
    assert_eq!(start(PEOPLE, "Cy Lee\n"), "Cy Lee=1 ann=0 bob=0");
}

#[test]
fn a_faulty_start_is_refused_with_its_line_and_cause() {
    for (graph, file, words) in [
        (PEOPLE, "ann,x\nbob,y\nann,y\n", "line 3: node \"ann\" is listed twice"),
        (PEOPLE, "anne,x\nbob,y\n", "line 1: node \"anne\" is not in the graph"),
        (PEOPLE, "node,part\nann,x\nbob,\n", "line 3: node \"bob\" has no value"),
        (PEOPLE, "ann,1\nbob,1.0\n", "line 2: the parts \"1\" and \"1.0\""),
        (PEOPLE, "node,from,to\nann,x,y\n", "unclear"),
        (PEOPLE, r#"{"ann": 1, "ann": 2}"#, "listed twice"),
        (PEOPLE, "", "empty"),
        (NUMBERED, "1\n1\n", "has 2 lines"),
        (NUMBERED, "9 1\n2 1\n3 2\n", "line 1: node \"9\""),
    ] {
        assert!(start(graph, file).contains(words), "{file:?}: {}", start(graph, file));
    }
}

#[test]
fn costs_are_numbers_in_either_locale() {
    let graph = read(PEOPLE, "").graph;
    let costs = |file: &str| {
        read_node_values(file.as_bytes(), &graph, Purpose::MoveCosts, false, &ReadLimits::default())
            .map(|file| file.amounts)
    };
    for file in ["who,price\nann,1.5\nbob,2\n", "Node;Cost\nann;1,5\nbob;2\n", r#"{"ann": 1.5, "bob": 2}"#] {
        assert_eq!(costs(file).unwrap().into_iter().collect::<Vec<_>>(), [("ann".into(), 1.5), ("bob".into(), 2.0)]);
    }
    assert!(costs("ann,1\nbob,much\n").unwrap_err().to_string().starts_with("line 2"));
}

#[test]
fn no_exported_cell_can_run_as_a_formula() {
    let csv = export::moves_csv([("=1+1", "@a", "-2+3", -1.5), (" +x", "a;=b", "-1", -0.0)]);
    assert_eq!(csv, "node,from,to,change\n'=1+1,'@a,'-2+3,-1.5\n' +x,\"a;=b\",-1,0\n");
}

#[test]
fn a_metis_partition_goes_by_node_number_and_numbers_its_labels() {
    assert_eq!(export::metis_partition([("10", "7"), ("9", "0")]), "0\n7\n");
    assert_eq!(export::metis_partition([("b", "west"), ("a", "east")]), "1\n0\n");
}

//! Tests that faulty or ambiguous files are refused with a message that names the cause.

use super::*;

#[test]
fn a_bad_row_is_refused_with_its_line_and_cause() {
    assert_refused("a b 1\nb c NaN\n", "", &["line 2", "NaN"]);
    assert_refused("1 2 1\n2 3 1e999\n", "", &["line 2", "1e999"]);
    assert_refused("source,target,weight\na,b,1\nb,c,high\n", "", &["line 3", "high"]);
    assert_refused("source,target,weight\na,b,1\nTotal,,1\n", "", &["line 3", "no target"]);
    assert_refused("source,target,weight\n1,2,1,5\n", "", &["line 2", "4 cells"]);
    assert_refused("source,target\n\"a,b\nc,d\n", "", &["line 2", "never closed"]);
    assert_refused("\"Big\" title\nsource,target\n\"a\"x,b\nc,d\n", "", &["line 3", "closing quote"]);
    assert_refused("a b\nb c d e\n", "", &["line 2", "4 cells"]);
    assert_refused("1 2\n2 3\n3\n", "", &["line 3", "two nodes"]);
    assert_refused(b"\xc3\xa4 b\nb \xe4\n", "", &["line 2", "UTF-8"]);
    assert_refused("a b 1e308\nb c 1e308\n", "", &["weights", "sum"]);
}

#[test]
fn a_file_with_two_readings_is_refused_with_the_option_that_settles_it() {
    for (file, option) in [
        ("a\tb\t1,234\n", "decimal="),
        ("a;b;1.200\nb;c;950\n", "decimal="),
        ("a;b;1,5\nb;c;2.5\n", "decimal="),
        ("a,b,\"1,234.5\"\n", "decimal="),
        ("0,1\nann,bob\n", "header=true"),
        ("from,whom\nann,bob\n", "header=true"),
        ("target,weight\nann,3\n", "columns="),
        ("source,target,weight,weight\na,b,1,2\n", "columns="),
        ("0 1 1\n1 0 1\n1 1 0\n", "format=matrix"),
        ("x,y,z\n0,1,1\n1,0,1\n1,1,0\n", "format=matrix"),
        ("0,7,8,1\n1,7,9,1\n2,8,9,1\n3,9,5,1\n4,5,7,1\n", "columns=2,3,4"),
        ("1,2\n2.0,3\n", "ids=id"),
        ("1,2\n2E+00,3\n", "ids=id"),
        ("a,Zoë\nZoe\u{308},b\n", "ids=id"),
        ("a\tb\t1.200\nb\tc\t950\n", "decimal="),
        ("5 3\n1 2 1\n2 3 1\n", "format=edgelist"),
        ("% bip unweighted\n1 1\n1 2\n", "format=edgelist"),
    ] {
        assert_refused(file, "", &[option]);
    }
}

#[test]
fn a_file_that_was_cut_short_is_refused() {
    assert_refused("%%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n2 1\n", "", &["3 entries", "after 1"]);
    assert_refused("p edge 4 3\ne 1 2\n", "", &["3 edges", "lists 1"]);
    assert_refused("4 3\n2\n1 3\n", "", &["4 nodes", "after 2"]);
    assert_refused("*Vertices 2\n*Matrix\n0 1\n", "", &["2 entries"]);
    assert_refused("graph [ node [ id 1 ]", "", &["cut short"]);
    assert_refused("<graphml><graph><node id='a'/>", "", &["cut short"]);
    assert_refused("{\"edges\": [[1, 2]", "", &["line 1", "EOF"]);
    for packed in [gzip(path(1000, "").as_bytes()), zstd::encode_all(path(1000, "").as_bytes(), 1).unwrap()] {
        assert_refused(&packed[..packed.len() - 4], "", &["cut short"]);
    }
}

#[test]
fn a_file_that_is_not_a_graph_is_identified() {
    assert_refused("\n\n", "", &["empty"]);
    assert_refused("source,target\n", "", &["empty"]);
    assert_refused("{\"nodes\": [], \"adjacency\": []}", "", &["\"edges\""]);
    assert_refused(b"BZh91AY&SY...", "", &["bzip2"]);
    assert_refused("%%MatrixMarket matrix coordinate real general\n2 3 0\n", "", &["square"]);
}

#[test]
fn metis_lists_that_disagree_are_refused() {
    assert_refused("3 2 1\n2 1\n1 1 3 5\n2 4\n", "format=metis", &["node 2", "disagree"]);
}

#[test]
fn a_message_never_carries_control_characters_or_a_whole_line() {
    let message = try_read(format!("a b \x1b[2J{}\n", "x".repeat(900)), "").unwrap_err().to_string();
    assert!(!message.contains('\x1b') && message.len() < 300, "{message}");
}

#[test]
fn a_failing_source_is_never_taken_for_the_end_of_the_file() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::ErrorKind::UnexpectedEof.into())
        }
    }
    let padding = " ".repeat(600_000);
    for file in [
        b"a b\n".to_vec(),
        path(60_000, "").into(),
        gzip(b"a b\n"),
        zstd::encode_all(&b"a b\n"[..], 1).unwrap(),
        format!("{{\"edges\": [[1, 2]]}}{}{padding}", "\n ".repeat(30)).into(),
        format!("<graphml><graph>{}<node id='a'/></graph></graphml>{padding}", "<!---->\n".repeat(30)).into(),
    ] {
        let error = read_graph(file.chain(Broken), &options(""), &ReadLimits::default()).unwrap_err();
        assert_eq!(error.kind(), ReadErrorKind::Io, "{error}");
    }
}

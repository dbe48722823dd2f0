//! Tests that one table gives the same graph in the many ways that programs and people save it.

use super::*;

#[test]
fn a_weighted_table_reads_the_same_however_it_is_laid_out() {
    for file in [
        "ann bob 1.5\nbob cy 2\n",
        "  ann \t bob   1.5  \n\n   \nbob cy 2",
        "ann bob 1,5\nbob cy 2\n",
        "ann,bob,1.5\rbob,cy,2\r",
        "ann, bob, 1.5\r\r\nbob, cy, 2\r\r\n",
        "ann|bob|15e-1\nbob|cy|+2\n",
        "ann,bob,1.5,1407470400\nbob,cy,2,1376539200\n",
        "ann bob {'weight': 1.5, 'note': \"x, 'weight': 9\"}\nbob cy {'at': (1, 2), 'weight': np.int64(2)}\n",
        "ann,bob,{'kind': 'a', 'weight': 1.5}\nbob,cy,{'weight': 2}\n",
        "# weight from to\n1.5 ann bob\n2 bob cy\n",
        "\u{feff}Source;Target;Weight\r\nann;bob;1,5\r\nbob;cy;2\r\n;;\r\n",
        "sep=;\nSOURCE ;TARGET ;WEIGHT (kg)\nann;bob;1,5\nbob;cy;2\n",
        "Calls in March,,\nExported,2024-03-01,\n\nFrom,To,Count\nann,bob,1.5\nbob,cy,2\n",
        "Calls from home to work\nann,bob,1.5\nbob,cy,2\n",
        "from to weight\nann bob 1,5\nbob cy 2,0\n",
        "Calls\nann,bob,1.5\nbob,cy,2\n",
        "weight,note,node2,node1\n1.5,\"two\nlines\",bob,ann\n2,,cy,bob\n",
        ",source,target,weight\n0,ann,bob,1.5\n1,bob,cy,2\n",
        "\"\",\"caller\",\"callee\",\"minutes\"\n\"1\",\"ann\",\"bob\",\"1,5\"\n\"2\",\"bob\",\"cy\",2\n",
        "\"from\" \"to\" \"weight\"\n\"1\" \"ann\" \"bob\" 1.5\n\"2\" \"bob\" \"cy\" 2\n",
        "caller\tcallee\tweight\t\nann\tbob\t1.5\t\nbob\tcy\t2\t\n",
        "Source,Target,Id,Weight\nann,bob,0,1.5\n\u{feff}Source,Target,Id,Weight\nbob,cy,1,2\n",
        ",,\n,ann,bob,1.5\n,bob,cy,2\n",
        ",ann,bob,cy\nann,0,1.5,0\nbob,1.5,0,2\ncy,0,2,0\n",
        "ann bob cy\nann 0 1.5 0\nbob 1.5 0 2\ncy 0 2 0\n",
    ] {
        assert_reads(file, "", "ann-bob:1.5 bob-cy:2");
    }
}

#[test]
fn ids_stay_text() {
    assert_reads("007,7\n7,07\n", "", "007-7:1 07-7:1");
    assert_reads("x#1 x#2\n#x y\n\"#x\" x#1\n", "", "#x-x#1:1 x#1-x#2:1");
    assert_reads("\"Lee, A.\",\"say \"\"hi\"\"\"\n", "", "Lee, A.-say \"hi\":1");
    assert_reads("Lee, A.\tRoy, B.\nRoy, B.\tCy\n", "", "Cy-Roy, B.:1 Lee, A.-Roy, B.:1");
    assert_reads("12345678901234567890 1\n", "", "1-12345678901234567890:1");
    assert_reads("<a> <b>\n{c} [d]\n", "", "<a>-<b>:1 [d]-{c}:1");
    assert_reads("1 2\n2.0 3\n", "ids=id", "1-2:1 2.0-3:1");
}

#[test]
fn an_edge_is_not_taken_for_a_header() {
    assert_reads("u v\nv w\n", "", "u-v:1 v-w:1");
    assert_reads("a b\ni j\n", "", "a-b:1 i-j:1");
    assert_reads("source a 3\nsource target 1\n", "", "a-source:3 source-target:1");
    assert_reads("node1 node2\nnode2 node3\n", "", "node1-node2:1 node2-node3:1");
    assert_reads("source target\na b\n", "header=false", "a-b:1 source-target:1");
}

#[test]
fn text_above_numbers_is_a_header() {
    assert_reads("x,y\n1,2\n", "", "1-2:1");
    assert_reads("x y z\n1 2 3\n", "", "1-2:3");
    assert_reads("x,y,timestamp\n1,2,1407470400\n", "", "1-2:1");
}

#[test]
fn options_settle_what_the_content_cannot() {
    assert_reads("who,whom\nann,bob\n", "header=true", "ann-bob:1");
    assert_reads("Report\nday,x,y,min\n1,ann,bob,5\n", "columns=x,Y,min", "ann-bob:5");
    assert_reads("ann bob friend\n", "columns=1,2", "ann-bob:1");
    assert_reads("ann bob {'cost': 3}\n", "columns=1,2,cost", "ann-bob:3");
    assert_reads("a,1:b,2\n", "separator=:", "a,1-b,2:1");
    assert_reads("a;b;1.234,5\nb;c;2.000\n", "decimal=comma", "a-b:1234.5 b-c:2000");
    assert_reads("a\tb\t1,234\n", "decimal=point", "a-b:1234");
    assert_reads("x,y,z\n0,1,0\n1,0,2\n0,2,0\n", "format=matrix", "x-y:1 y-z:2");
    assert_reads("0 1 0\n1 0 2\n0 2 0\n", "format=matrix", "0-1:1 1-2:2");
}

#[test]
fn every_encoding_gives_the_same_names() {
    let text = "source,target\r\nZoë Müller,Jörg Böhm\r\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{text}");
    let legacy = encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    assert!(read(&legacy, "").notes.iter().any(|note| note.contains("windows-1252")));
    for file in
        [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), utf16(text, u16::to_le_bytes), legacy]
    {
        assert_reads(file, "", "Jörg Böhm-Zoë Müller:1");
    }
    assert_reads(encoding_rs::KOI8_R.encode("я ты\n").0, "encoding=koi8-r", "ты-я:1");
}

#[test]
fn a_code_page_is_noticed_long_after_the_start() {
    let file = [path(60_000, "").as_bytes(), b"1 M\xfcller\n"].concat();
    assert!(read(file, "").graph.find("Müller").is_some());
}

#[test]
fn compressed_files_are_read_to_their_last_member() {
    assert_reads([gzip(b"a b\n"), gzip(b"b c\n")].concat(), "", "a-b:1 b-c:1");
    let zstd = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
    assert_reads([zstd("a b\n"), zstd("b c\n")].concat(), "", "a-b:1 b-c:1");
}

#[test]
fn line_numbers_hold_across_chunks_with_any_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        assert_refused((path(70_000, " 2") + "a b x\n").replace('\n', end), "", &["line 70001:"]);
    }
}

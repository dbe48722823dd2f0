//! Tests of zip archives, including SciPy's sparse matrices.

use std::io::{Cursor, Write};

use super::*;

pub(super) fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn array(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub(super) fn numbers<T: Copy, const N: usize>(descr: &str, values: &[T], bytes: fn(T) -> [u8; N]) -> Vec<u8> {
    array(descr, &format!("{},", values.len()), &values.iter().copied().flat_map(bytes).collect::<Vec<_>>())
}

pub(super) fn npz(layout: &str, shape: [i64; 2], major: &[i32], minor: &[i32], data: &[u8]) -> Vec<u8> {
    let names = if layout == "coo" { ["row.npy", "col.npy"] } else { ["indptr.npy", "indices.npy"] };
    zipped(&[
        (names[1], &numbers("<i4", minor, i32::to_le_bytes)),
        (names[0], &numbers("<i4", major, i32::to_le_bytes)),
        ("format.npy", &array("|S3", "", layout.as_bytes())),
        ("shape.npy", &numbers("<i8", &shape, i64::to_le_bytes)),
        ("data.npy", data),
    ])
}

#[test]
fn a_matrix_reads_the_same_in_every_layout_and_type() {
    for data in [
        numbers("<f8", &[5.0, -1.0], f64::to_le_bytes),
        numbers(">f4", &[5.0, -1.0], f32::to_be_bytes),
        numbers("|i1", &[5, -1], i8::to_le_bytes),
        numbers("<i8", &[5, -1], i64::to_le_bytes),
    ] {
        assert_reads(npz("coo", [4, 4], &[0, 1], &[1, 2], &data), "", "0-1:5 1-2:-1 3");
        assert_reads(npz("csr", [4, 4], &[0, 1, 2, 2, 2], &[1, 2], &data), "", "0-1:5 1-2:-1 3");
        assert_reads(npz("csc", [4, 4], &[0, 0, 1, 2, 2], &[0, 1], &data), "", "0-1:5 1-2:-1 3");
    }
    let truths = numbers("|b1", &[1, 1, 1, 0], u8::to_le_bytes);
    assert_reads(npz("coo", [4, 4], &[0, 1, 1, 2], &[1, 0, 2, 3], &truths), "", "0-1:1 1-2:1 3");
}

#[test]
fn the_python_package_names_the_nodes_of_its_matrices() {
    let named = |ids: &[u8]| {
        zipped(&[
            ("format.npy", &array("|S3", "", b"ids")),
            ("shape.npy", &numbers("<i8", &[3, 3], i64::to_le_bytes)),
            ("row.npy", &numbers("<u4", &[2], u32::to_le_bytes)),
            ("col.npy", &numbers("<u4", &[0], u32::to_le_bytes)),
            ("data.npy", &numbers("<f8", &[0.5], f64::to_le_bytes)),
            ("ids.npy", &numbers("|u1", ids, u8::to_le_bytes)),
        ])
    };
    assert_reads(named("ä, b\n0\nc\n".as_bytes()), "", "c-ä, b:0.5 0");
    let too_long = [&[b'x'; 5000][..], b"\nb\nc\n"].concat();
    for (ids, words) in [
        (&b"a\nb\nc"[..], "ends after 2"),
        (b"a\nb\nc\nd\n", "more lines"),
        (b"a\nb\na\n", "twice"),
        (b"a\n\nc\n", "empty"),
        (b"a\n\xff\nc\n", "UTF-8"),
        (&too_long, "bytes"),
    ] {
        assert_refused(named(ids), "", &[words]);
    }
}

#[test]
fn a_faulty_matrix_is_refused_with_its_cause() {
    let data = numbers("<f8", &[5.0, 1.0], f64::to_le_bytes);
    for (file, words) in [
        (npz("coo", [2, 3], &[0, 1], &[1, 2], &data), "2 by 3"),
        (npz("coo", [3, 3], &[0, 1], &[1, 3], &data), "col.npy holds 3"),
        (npz("coo", [3, 3], &[0, -1], &[1, 2], &data), "row.npy holds -1"),
        (npz("coo", [3, 3], &[0], &[1, 2], &data), "differ in length"),
        (npz("csr", [3, 3], &[0, 2, 1, 2], &[1, 2], &data), "must rise"),
        (npz("csr", [3, 3], &[0, 1, 1, 1], &[1, 2], &data), "must rise"),
        (npz("dia", [3, 3], &[0, 1], &[1, 2], &data), "tocsr"),
        (npz("coo", [3, 3], &[0], &[1], &numbers("<f8", &[f64::NAN], f64::to_le_bytes)), "finite"),
        (npz("coo", [3, 3], &[0], &[1], &array("<c16", "1,", &[0; 16])), "astype"),
        (npz("coo", [3, 3], &[0], &[1], &array("<f8", "1,", &[0; 4])), "cut short"),
        (npz("coo", [90_000_000; 2], &[0, 1], &[1, 2], &data), "nodes without an edge"),
        (npz("coo", [3, 3], &[0], &[1], &array("<f8", "900000000000,", &[])), "edges"),
        (zipped(&[("arr_0.npy", &data)]), "save_npz"),
    ] {
        assert_refused(file, "", &[words]);
    }
}

#[test]
fn the_only_file_of_an_archive_is_read() {
    let file = zipped(&[("__MACOSX/._g.csv", b"\0"), ("data/g.csv", b"a,b,2\n"), ("data/.DS_Store", b"\0")]);
    assert_reads(&file, "", "a-b:2");
    assert_refused(&file[..file.len() - 30], "", &["cut short"]);
    assert_refused(zipped(&[("nodes.csv", b"a"), ("edges.csv", b"a,b")]), "", &["2 files", "edges.csv"]);
    assert_refused(zipped(&[("inner.zip", &file)]), "", &["another archive"]);

    let limits = ReadLimits { max_decompressed_bytes: 1 << 16, ..ReadLimits::default() };
    let error = read_graph(&zipped(&[("g", &[b'\n'; 1 << 17])])[..], &options(""), &limits).unwrap_err();
    assert_eq!(error.kind(), ReadErrorKind::LimitExceeded);
}

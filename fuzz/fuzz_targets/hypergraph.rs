#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| graphrefine_fuzz::hypergraph(bytes));

//! Recognises formats that are not read, so that a refusal can name the format and say how to
//! convert it.

mod binary;
mod text;

pub(super) use self::{
    binary::{MAGIC_BYTES, check_binary},
    text::{check_not_markdown, check_text, identify_xml},
};

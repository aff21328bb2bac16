//! Reading a text file of bounded size.

use crate::failure::{Failure, Result};
use std::{fs::File, io::Read, path::Path};

/// The file's text, with `\n` line ends.
pub fn read(path: &Path, limit_mib: u64) -> Result<String> {
    decode(read_bytes(path, limit_mib)?).map_err(|failure| failure.at(path.display()))
}

pub fn read_bytes(path: &Path, limit_mib: u64) -> Result<Vec<u8>> {
    let limit = limit_mib << 20;
    let read = || -> std::io::Result<Option<Vec<u8>>> {
        let (file, mut bytes) = (File::open(path)?, Vec::new());
        let fits = file.metadata()?.len() <= limit
            && file.take(limit + 1).read_to_end(&mut bytes)? as u64 <= limit;
        Ok(fits.then_some(bytes))
    };
    let too_large =
        || Failure::input(format!("the file is larger than the limit of {limit_mib} MiB"));
    let bytes = read().map_err(Failure::input).and_then(|bytes| bytes.ok_or_else(too_large));
    bytes.map_err(|failure| failure.at(path.display()))
}

/// Decodes UTF-8, UTF-16 or UTF-32. Other bytes become U+FFFD: they are harmless in a comment or a
/// title, and an error in a name or a number.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    let mut text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] => utf32(&bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into()),
    };
    if text.contains('\0') {
        return Err(Failure::input("this is not a text file; save it as UTF-8 text"));
    }
    if text.contains(['\r', '\u{feff}', '\u{a0}', '\u{1a}']) {
        text = text
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{a0}', " ")
            .replace(['\u{feff}', '\u{1a}'], "");
    }
    Ok(text)
}

fn units<const SIZE: usize>(bytes: &[u8]) -> Result<&[[u8; SIZE]]> {
    match bytes.as_chunks() {
        (units, []) => Ok(units),
        _ => Err(Failure::input("the file ends in the middle of a character; is it truncated?")),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let characters = char::decode_utf16(units(bytes)?.iter().copied().map(unit));
    Ok(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String> {
    let characters = units(bytes)?.iter().map(|&bytes| char::from_u32(unit(bytes)));
    Ok(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}

//! The files of `data-map`.

use rustc_hash::FxHashMap;

const DEFAULT_KEY: &[u8] = b"%default%";

#[derive(Default)]
pub struct CodeFile {
    /// The default is under the empty key.
    entries: FxHashMap<Box<[u8]>, Box<[u8]>>,
}

/// Takes the text before the next of the `ends` off `rest`, and tells which one it met.
fn read_field(rest: &mut &[u8], ends: &[u8]) -> (Box<[u8]>, Option<u8>) {
    let mut field = Vec::new();
    loop {
        let (byte, after) = match **rest {
            [] => return (field.into(), None),
            [b'\\', b'\r', b'\n', ref after @ ..] => (b'\n', after),
            [b'\\', escaped @ (b',' | b'\\' | b'\n'), ref after @ ..] => (escaped, after),
            [b'\r', end @ b'\n', ref after @ ..] | [end, ref after @ ..] if ends.contains(&end) => {
                *rest = after;
                return (field.into(), Some(end));
            }
            [byte, ref after @ ..] => (byte, after),
        };
        field.push(byte);
        *rest = after;
    }
}

impl CodeFile {
    /// Of two lines with one key the first holds. A line without a comma is no entry.
    pub fn read(mut text: &[u8]) -> CodeFile {
        let (mut file, mut has_bare_comma) = (CodeFile::default(), false);
        while !text.is_empty() {
            if let (key, Some(b',')) = read_field(&mut text, b",\n") {
                let value = read_field(&mut text, b"\n").0;
                if key.is_empty() && value.is_empty() {
                    has_bare_comma = true;
                } else {
                    file.entries.entry(if *key == *DEFAULT_KEY { Box::default() } else { key }).or_insert(value);
                }
            }
        }
        // A spreadsheet saves an empty row so, which must not hide a default further down.
        if has_bare_comma {
            file.entries.entry(Box::default()).or_default();
        }
        file
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// What `key` maps to, or else the default.
    pub fn find(&self, key: &[u8]) -> Option<&[u8]> {
        self.entries.get(key).or_else(|| self.entries.get(&b""[..])).map(|found| &**found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(file: &str, key: &str) -> Option<String> {
        CodeFile::read(file.as_bytes()).find(key.as_bytes()).map(|found| String::from_utf8_lossy(found).into())
    }

    #[test]
    fn lines_are_taken_as_written() {
        let file = "a, 1 \r\n\nnote\nb,2,3\na,again\nc\\,d,\\\\4\\\n5\\x\ne,";
        for (key, value) in [("a", " 1 "), ("b", "2,3"), ("c,d", "\\4\n5\\x"), ("e", "")] {
            assert_eq!(found(file, key).as_deref(), Some(value));
        }
        assert_eq!(found(file, "note"), None);
    }

    #[test]
    fn a_bare_comma_is_the_default_only_if_there_is_no_other() {
        assert_eq!(found(",\n%default%,?\n", "a"), Some("?".into()));
        assert_eq!(found(",\n", "a"), Some("".into()));
    }

    #[test]
    fn the_default_has_two_spellings_and_may_stand_anywhere() {
        for file in ["%default%,?\na,1\n", "a,1\n,?\n"] {
            assert_eq!((found(file, "a"), found(file, "b")), (Some("1".into()), Some("?".into())));
        }
    }
}

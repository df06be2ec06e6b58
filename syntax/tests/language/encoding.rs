//! Files as people save them.

use sepal_syntax::{ErrorKind, MAX_FILE_BYTES, decode, format};

const TEXT: &str = "größe\u{a0}= 1; // 5 € “net”\r\n";

fn saved() -> Vec<Vec<u8>> {
    let mut files = vec![b"gr\xf6\xdfe\xa0= 1; // 5 \x80 \x93net\x94\r\n".to_vec()];
    for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        files.push(text.into_bytes());
    }
    files
}

#[test]
fn every_encoding_gives_the_same_text_and_its_own_bytes_back() {
    for bytes in saved() {
        let decoded = decode(&bytes).unwrap();
        assert_eq!(decoded.text, TEXT);
        assert_eq!(decoded.encoding.encode(&decoded.text), bytes);
        let formatted = decoded.encoding.encode(&format(TEXT).unwrap());
        assert_eq!(decode(&formatted).unwrap().text, TEXT.replace('\u{a0}', " "));
    }
}

#[test]
fn no_byte_of_windows_1252_is_lost() {
    let bytes: Vec<u8> = (b' '..=u8::MAX).collect();
    let decoded = decode(&bytes).unwrap();
    assert_eq!(decoded.encoding.encode(&decoded.text), bytes);
    assert_eq!(decode(&decoded.encoding.encode("长")).unwrap().text, "长");
}

#[test]
fn utf16_without_a_mark_is_recognised_among_other_scripts() {
    let text = "// 一个链表的长度不是负数，一一检查\nx = 1;\n";
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(decode(&bytes).unwrap().text, text);
}

#[test]
fn what_is_not_text_is_refused() {
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = std::iter::repeat_with(|| random.u8(1..)).take(500).collect();
    let elf = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0\x01\0\0\0";
    for bytes in [
        &noise[..],
        elf,
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        &[0; 64],
        b"\xff\xfex\0y",
        b"\xef\xbb\xbf\xe9",
        b"\xff\xfe\0\0",
    ] {
        assert_eq!(decode(bytes).unwrap_err().kind, ErrorKind::Io, "{bytes:?}");
    }
    assert_eq!(decode(&vec![b' '; MAX_FILE_BYTES + 1]).unwrap_err().kind, ErrorKind::Limit);
    assert_eq!(decode(b"").unwrap().text, "");
}

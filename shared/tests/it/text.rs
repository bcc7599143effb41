use headroom_shared::input::{limits, text};

#[test]
fn every_encoding_and_line_end_gives_the_same_text() {
    let clean = "Süd,€\n1,2\n";
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    for bytes in [
        clean.as_bytes().to_vec(),
        "\u{feff}Süd,€\r\n1,2\r\n".into(),
        "Süd,€\r1,2\r\u{1a}".into(),
        b"S\xfcd,\x80\r\n1,2\n".to_vec(),
        utf16("\u{feff}Süd,€\r\n1,2\r\n", u16::to_le_bytes),
        utf16("\u{feff}Süd,€\n1,2\n", u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
    ] {
        assert_eq!(text::decode(&bytes).unwrap(), clean, "{bytes:?}");
    }
}

#[test]
fn what_is_not_text_is_named() {
    for (bytes, cause) in [
        (&b"PK\x03\x04rest"[..], "save a sheet as CSV"),
        (b"\xef\xbb\xbfa\nb\xff", "line 2: is not valid UTF-8"),
        (b"a long first line\nb\0c", "line 2: is not text"),
    ] {
        let fault = text::decode(bytes).unwrap_err().to_string();
        assert!(fault.contains(cause), "{fault}");
    }
}

#[test]
fn a_file_above_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(limits::FILE_BYTES + 1).unwrap();
    assert!(text::read(file.path()).unwrap_err().message.contains("limit of 256 MiB"));
}

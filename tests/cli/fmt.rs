//! `sepal fmt`.

use crate::{Folder, INVALID, assert_contains, piped, utf16, windows_1252};

const UNTIDY: &str = "// Größe\nx=1 ;\nif(x>0){x=2;}  // déjà\n";
const TIDY: &str = "// Größe\nx = 1;\nif (x > 0) {\n  x = 2;\n}  // déjà\n";

fn tidy() -> String {
    let tidy = piped(&["fmt"], UNTIDY).stdout;
    assert_eq!(tidy.split_whitespace().collect::<Vec<_>>(), TIDY.split_whitespace().collect::<Vec<_>>());
    tidy
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| utf16(text, u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
        windows_1252,
    ];
    let (folder, tidy) = (Folder::with(&[]), tidy());
    for (index, encode) in encodings.iter().enumerate() {
        folder.write("a.sepal", encode(UNTIDY));
        assert_eq!(folder.sepal(&["fmt", "a.sepal"]).status, 0, "{index}");
        assert_eq!(folder.read("a.sepal"), encode(&tidy), "{index}");
        assert_eq!(folder.sepal(&["fmt", "--check", "a.sepal"]).status, 0, "{index}");
    }
}

#[test]
fn check_lists_what_would_change_and_changes_nothing() {
    let folder = Folder::with(&[("a.sepal", UNTIDY), ("b.sepal", &tidy())]);
    let output = folder.sepal(&["fmt", "--check", "a.sepal", "b.sepal"]);
    assert_eq!((output.status, output.stdout.as_str()), (1, "a.sepal: not formatted\n"));
    assert_eq!(folder.read("a.sepal"), UNTIDY.as_bytes());
}

#[test]
fn a_broken_file_is_untouched_and_the_others_are_formatted() {
    let folder = Folder::with(&[("a.sepal", INVALID), ("b.sepal", UNTIDY)]);
    let output = folder.sepal(&["fmt", "."]);
    assert_eq!(output.status, 2);
    assert_contains(&output.stderr, &["error[syntax]", "a.sepal:2:"]);
    assert_eq!((folder.read("a.sepal"), folder.read("b.sepal")), (INVALID.into(), tidy().into()));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with(&[("real.sepal", UNTIDY), ("locked.sepal", UNTIDY)]);
    symlink("real.sepal", folder.path("link.sepal")).unwrap();
    fs::set_permissions(folder.path("real.sepal"), Permissions::from_mode(0o664)).unwrap();
    fs::set_permissions(folder.path("locked.sepal"), Permissions::from_mode(0o444)).unwrap();
    let output = folder.sepal(&["fmt", "link.sepal", "locked.sepal"]);
    assert_eq!(output.status, 2);
    assert_contains(&output.stderr, &["locked.sepal", "read-only"]);
    assert_eq!((folder.read("real.sepal"), folder.read("locked.sepal")), (tidy().into(), UNTIDY.into()));
    assert!(folder.path("link.sepal").is_symlink());
    assert_eq!(fs::metadata(folder.path("real.sepal")).unwrap().permissions().mode() & 0o777, 0o664);
}

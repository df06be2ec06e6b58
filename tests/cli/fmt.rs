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

#[cfg(unix)]
#[test]
fn every_hard_link_sees_the_new_text_whether_it_grows_or_shrinks() {
    for (before, after) in [("x=1;", "x = 1;\n"), ("x   =   1  ;\n\n\n", "x = 1;\n")] {
        let folder = Folder::with(&[("a.sepal", before)]);
        std::fs::hard_link(folder.path("a.sepal"), folder.path("b.sepal")).unwrap();
        assert_eq!(folder.sepal(&["fmt", "a.sepal"]).status, 0);
        assert_eq!((folder.read("a.sepal"), folder.read("b.sepal")), (after.into(), after.into()));
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
    }
}

#[cfg(unix)]
#[test]
fn the_group_is_kept_even_in_a_folder_that_cannot_be_written() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    // Another of the user's groups, if there is one; root may choose any.
    let groups = rustix::process::getgroups().unwrap().into_iter().map(|group| group.as_raw()).chain([54321]);
    let others: Vec<u32> = groups.filter(|&group| group != rustix::process::getegid().as_raw()).collect();
    for mode in [0o755, 0o555] {
        let folder = Folder::with(&[("a.sepal", UNTIDY)]);
        let group = || fs::metadata(folder.path("a.sepal")).unwrap().gid();
        chown(folder.path("a.sepal"), None, Some(others[0])).ok();
        let before = group();
        fs::set_permissions(folder.path(""), Permissions::from_mode(mode)).unwrap();
        let status = folder.sepal(&["fmt", "a.sepal"]).status;
        fs::set_permissions(folder.path(""), Permissions::from_mode(0o755)).unwrap();
        assert_eq!((status, group(), folder.read("a.sepal")), (0, before, tidy().into()));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn extended_attributes_and_acls_are_neither_lost_nor_gained() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};

    const ACL: &str = "system.posix_acl_access";
    // The kernel's form of `user::rw-, user:54321:r--, group::r--, mask::r--, other::---`.
    let entry = |tag: u8, rights: u8, id: u32| [[tag, 0, rights, 0], id.to_le_bytes()].concat();
    let none = u32::MAX;
    let acl = [
        vec![2, 0, 0, 0],
        entry(1, 6, none),
        entry(2, 4, 54321),
        entry(4, 4, none),
        entry(16, 4, none),
        entry(32, 0, none),
    ];
    let acl = acl.concat();
    for (target, name, value) in
        [("a.sepal", "user.note", &b"kept"[..]), ("a.sepal", ACL, &acl), ("", "system.posix_acl_default", &acl)]
    {
        let folder = Folder::with(&[("a.sepal", UNTIDY)]);
        match setxattr(folder.path(target), name, value, XattrFlags::empty()) {
            Err(rustix::io::Errno::NOTSUP) => eprintln!("this file system has no {name}"),
            set => set.unwrap(),
        }
        let attribute = |name| {
            let mut value = [0; 256];
            getxattr(folder.path("a.sepal"), name, &mut value[..]).map(|length| value[..length].to_vec())
        };
        let before = ["user.note", ACL].map(attribute);
        assert_eq!(folder.sepal(&["fmt", "a.sepal"]).status, 0);
        assert_eq!((["user.note", ACL].map(attribute), folder.read("a.sepal")), (before, tidy().into()), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_a_linked_file_whole() {
    let long = "x=1;\n".repeat(1000);
    let folder = Folder::with(&[("a.sepal", &long)]);
    std::fs::hard_link(folder.path("a.sepal"), folder.path("b.sepal")).unwrap();
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", r#"trap '' XFSZ; ulimit -f 2; exec "$0" fmt a.sepal"#, env!("CARGO_BIN_EXE_sepal")]);
    let output = crate::support::Output::of(limited.current_dir(folder.path("")), "");
    assert_contains(&output.stderr, &["cannot write the file"]);
    assert_eq!((output.status, folder.read("b.sepal")), (2, long.into()));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

//! Gives a file new contents, and leaves all else about it as it is.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use tempfile::NamedTempFile;

/// A complete copy is written first, so that neither a full disk nor a crash can lose the text. It is renamed over the
/// file if nobody could tell the difference; otherwise the file is written in place.
/// A symbolic link stays a link, and a file that the user may not write stays as it is.
pub fn rewrite(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path)?;
    let metadata = fs::metadata(&path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // Renaming needs only the folder's permission, so ask for the file's.
    let mut file = File::options().write(true).open(&path)?;
    let beside = NamedTempFile::new_in(path.parent().unwrap_or(&path));
    let is_beside = beside.is_ok();
    let mut copy = beside.or_else(|_| NamedTempFile::new())?;
    copy.as_file_mut().write_all(bytes)?;
    let can_stand_in = is_beside && disguise(copy.as_file(), &file).unwrap_or(false);
    copy.as_file().sync_all()?;
    if can_stand_in {
        // This fails for a file that is mounted on its own, as in a container.
        let Err(refused) = copy.persist(&path) else { return Ok(()) };
        copy = refused.file;
    }
    grow(&mut file, bytes)?;
    overwrite(&mut file, bytes).map_err(|error| match copy.keep() {
        Ok((_, kept)) => io::Error::other(format!("{error}; its whole text is in {}", kept.display())),
        Err(_) => error,
    })
}

/// Claims the space for `bytes` before any of the old text is touched.
fn grow(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    let length = file.seek(SeekFrom::End(0))?;
    file.write_all(bytes.get(length as usize..).unwrap_or_default()).inspect_err(|_| _ = file.set_len(length))
}

fn overwrite(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

/// Gives `copy` the owner, the group and the mode of `file`, and tells whether it can then take its place.
#[cfg(target_os = "linux")]
fn disguise(copy: &File, file: &File) -> io::Result<bool> {
    use std::os::unix::fs::{MetadataExt, fchown};

    let metadata = file.metadata()?;
    if metadata.nlink() > 1 {
        return Ok(false);
    }
    fchown(copy, Some(metadata.uid()), Some(metadata.gid()))?;
    copy.set_permissions(metadata.permissions())?;
    // An ACL is one of these. The copy may have inherited one from the folder that the file lacks.
    Ok(extended_attributes(copy)? == extended_attributes(file)?)
}

/// Elsewhere a file's ACL cannot be compared so, and only writing in place is sure to keep it.
#[cfg(not(target_os = "linux"))]
fn disguise(_copy: &File, _file: &File) -> io::Result<bool> {
    Ok(false)
}

#[cfg(target_os = "linux")]
fn extended_attributes(file: &File) -> io::Result<std::collections::BTreeMap<Vec<u8>, Vec<u8>>> {
    use rustix::fs::{fgetxattr, flistxattr};

    /// The kernel's limit on the list of names, and on each value.
    const MOST_BYTES: usize = 64 << 10;
    let (mut names, mut value) = (vec![0; MOST_BYTES], vec![0; MOST_BYTES]);
    let listed = match flistxattr(file, &mut names[..]) {
        Err(rustix::io::Errno::NOTSUP) => 0,
        other => other?,
    };
    let read = |name: &[u8]| {
        let length = fgetxattr(file, name, &mut value[..])?;
        Ok((name.to_vec(), value[..length].to_vec()))
    };
    names[..listed].split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(read).collect()
}

//! Putting a run's files in place, whole or not at all, and touching nothing else.
//!
//! Files are written without a name, so a run that is killed leaves nothing behind.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::RwLock;

use crate::ResultFile;

/// Shared by all who have named files that are not yet in place.
static UNDER_WAY: RwLock<()> = RwLock::new(());

/// Calls `end` at an instant when ending the process would leave no file half in place.
pub fn between_writes(end: impl FnOnce()) {
    let _none = UNDER_WAY.write();
    end();
}

/// A file that cannot or must not be written.
#[derive(Debug)]
pub struct FileError {
    pub path: PathBuf,
    pub cause: String,
}

impl FileError {
    fn new(path: &Path, cause: &str) -> Self {
        Self { path: path.into(), cause: cause.into() }
    }

    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::new(path, &format!("cannot be written: {cause}"))
    }
}

struct Staged {
    path: PathBuf,
    writer: BufWriter<File>,
}

pub struct Staging {
    inputs: Vec<PathBuf>,
    staged: Vec<Staged>,
    /// Earlier results outside `folder` that go when these come.
    outdated: Vec<PathBuf>,
    folder: Option<PathBuf>,
    /// The folders that were made for this run, outermost first.
    made: Vec<PathBuf>,
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn is_taken(path: &Path, kind: ResultFile) -> bool {
    let is_free = path.symlink_metadata().map_or(true, |found| found.is_file() && found.len() == 0);
    !is_free && !kind.is_at(path)
}

fn refuse_taken(path: &Path, kind: ResultFile) -> Result<(), FileError> {
    let cause =
        "is not an earlier result, so it will not be replaced; move it, or choose another folder";
    if is_taken(path, kind) { Err(FileError::new(path, cause)) } else { Ok(()) }
}

/// A file that is to become `path`, and is removed unless it does.
fn beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    tempfile::Builder::new().prefix(".cbsim-").make_in(parent(path), |path| File::create_new(path))
}

/// Whenever the program is killed, the file is either whole or as it was.
pub fn write_whole(path: &Path, octets: &[u8]) -> Result<(), FileError> {
    let _under_way = UNDER_WAY.read();
    let write = || {
        fs::create_dir_all(parent(path))?;
        let mut file = beside(path)?;
        file.write_all(octets)?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(FileError::writing(path))
}

impl Staging {
    /// `folder` takes the [`ResultFile`]s. None of `inputs` will be replaced.
    pub fn new(
        folder: Option<&Path>,
        inputs: impl Iterator<Item = PathBuf>,
    ) -> Result<Self, FileError> {
        let inputs = inputs.filter_map(|input| input.canonicalize().ok()).collect();
        let mut staging = Self {
            inputs,
            staged: Vec::new(),
            outdated: Vec::new(),
            folder: None,
            made: Vec::new(),
        };
        if let Some(folder) = folder {
            if folder.exists() && !folder.is_dir() {
                return Err(FileError::new(folder, "is not a folder"));
            }
            if let Some(format) = ResultFile::later_format_in(folder) {
                let cause = format!(
                    "holds results of format {format}, from a later version of cbsim; choose another folder"
                );
                return Err(FileError::new(folder, &cause));
            }
            staging.make(folder)?;
            staging.folder = Some(folder.into());
        }
        Ok(staging)
    }

    fn make(&mut self, folder: &Path) -> Result<(), FileError> {
        let missing: Vec<_> = folder
            .ancestors()
            .take_while(|path| !path.as_os_str().is_empty() && !path.exists())
            .collect();
        self.made.extend(missing.into_iter().rev().map(PathBuf::from));
        fs::create_dir_all(folder).map_err(FileError::writing(folder))
    }

    /// Reserves a file in the folder, if there is a folder. Files are put in place in this order.
    pub fn result(&mut self, kind: ResultFile) -> Result<Option<usize>, FileError> {
        let Some(path) = self.folder.as_ref().map(|folder| folder.join(kind.name())) else {
            return Ok(None);
        };
        // A run replaces a run, and a sweep a sweep, but neither is lost to the other.
        let rival = match kind {
            ResultFile::Summary => Some((ResultFile::Sweep, "a sweep")),
            ResultFile::Sweep => Some((ResultFile::Summary, "a run")),
            _ => None,
        };
        if let Some((_, what)) =
            rival.filter(|(kind, _)| kind.is_at(&path.with_file_name(kind.name())))
        {
            let cause = format!("holds the results of {what}; choose another folder");
            return Err(FileError::new(parent(&path), &cause));
        }
        refuse_taken(&path, kind)?;
        self.stage(path).map(Some)
    }

    /// As [`Self::result`], for a shard's part of a result. Unless it `is_wanted`, an earlier one goes.
    pub fn part(
        &mut self,
        path: &Path,
        kind: ResultFile,
        is_wanted: bool,
    ) -> Result<Option<usize>, FileError> {
        if !is_wanted {
            self.outdated.extend((kind.is_at(path) && !self.is_input(path)).then(|| path.into()));
            return Ok(None);
        }
        refuse_taken(path, kind)?;
        self.named(path).map(Some)
    }

    /// As [`Self::result`], for a file that a run can do without if another has its name.
    pub fn extra(&mut self, kind: ResultFile) -> Result<Option<usize>, FileError> {
        let path = self.folder.as_ref().map(|folder| folder.join(kind.name()));
        if path.is_some_and(|path| is_taken(&path, kind) || self.is_input(&path)) {
            tracing::warn!("{} is not written, since a file of yours has that name", kind.name());
            return Ok(None);
        }
        self.result(kind)
    }

    /// Reserves a file that the user has named.
    pub fn named(&mut self, path: &Path) -> Result<usize, FileError> {
        if path.exists() && !path.is_file() || path.file_name().is_none() {
            return Err(FileError::new(path, "is not an ordinary file"));
        }
        self.make(parent(path))?;
        let is_beside_results = self
            .folder
            .as_ref()
            .is_some_and(|folder| folder.canonicalize().ok() == parent(path).canonicalize().ok());
        if is_beside_results && ResultFile::ALL.iter().any(|kind| path.ends_with(kind.name())) {
            return Err(FileError::new(path, "is the name of one of the result files"));
        }
        self.stage(path.into())
    }

    fn is_input(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|real| self.inputs.contains(&real))
    }

    fn stage(&mut self, path: PathBuf) -> Result<usize, FileError> {
        if self.is_input(&path) {
            return Err(FileError::new(
                &path,
                "is an input of this run, so it will not be replaced",
            ));
        }
        let writer = BufWriter::new(
            tempfile::tempfile_in(parent(&path)).map_err(FileError::writing(&path))?,
        );
        self.staged.push(Staged { path, writer });
        Ok(self.staged.len() - 1)
    }

    /// Adds to a reserved file. `None` is a file that was not asked for.
    pub fn write<T>(
        &mut self,
        file: Option<usize>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> Result<Option<T>, FileError> {
        let Some(Staged { path, writer }) = file.map(|file| &mut self.staged[file]) else {
            return Ok(None);
        };
        write(writer).map(Some).map_err(FileError::writing(path))
    }

    /// Everything that can run out of space is done before the first earlier file is touched.
    pub fn commit(mut self) -> Result<(), FileError> {
        let _under_way = UNDER_WAY.read();
        let mut ready = Vec::new();
        for Staged { path, writer } in std::mem::take(&mut self.staged) {
            let copy = || {
                let mut unnamed = writer.into_inner()?;
                let mut named = beside(&path)?;
                unnamed.rewind()?;
                io::copy(&mut unnamed, named.as_file_mut())?;
                named.as_file().sync_all().map(|()| named)
            };
            let named = copy().map_err(FileError::writing(&path))?;
            ready.push((named, path));
        }
        // The old summary goes first and the new one comes last, so it never stands beside
        // another run's files.
        for (folder, kind) in self
            .folder
            .iter()
            .flat_map(|folder| ResultFile::ALL.into_iter().rev().map(move |kind| (folder, kind)))
        {
            let path = folder.join(kind.name());
            if kind.is_at(&path) && !self.is_input(&path) {
                fs::remove_file(&path).map_err(FileError::writing(&path))?;
            }
        }
        for path in &self.outdated {
            fs::remove_file(path).map_err(FileError::writing(path))?;
        }
        for (named, path) in ready {
            named.persist(&path).map_err(|failure| FileError::writing(&path)(failure.error))?;
        }
        self.made.clear();
        Ok(())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        for folder in self.made.iter().rev() {
            // It fails only if the folder is not empty, and then it must stay.
            let _ = fs::remove_dir(folder);
        }
    }
}

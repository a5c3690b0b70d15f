//! Reads the other files of a drawing's asset source.

use std::{
    ffi::OsStr,
    io::SeekFrom,
    path::{Path, PathBuf},
};

use bevy::{
    asset::{
        AssetPath, AssetServerMode, AsyncReadExt, AsyncSeekExt,
        io::{AssetReaderError, ErasedAssetReader},
    },
    platform::collections::HashMap,
    prelude::*,
    tasks::futures_lite::StreamExt,
};
use xxhash_rust::xxh3::xxh3_128;

use crate::{DxfError, Limits, progress::Progress};

/// What was found at a path.
#[derive(Clone, PartialEq)]
pub(super) enum Seen {
    Nothing,
    Unreadable,
    /// With the hash of its content.
    File(u128),
}

/// All that was asked of the source for one drawing, and the answers.
#[derive(Default, PartialEq)]
pub(super) struct Lookups {
    files: Vec<(PathBuf, Seen)>,
    /// The paths that were looked for in any case, each with what it turned out to be.
    spellings: Vec<(PathBuf, Option<PathBuf>)>,
}

impl Lookups {
    /// The files whose change or appearance would change the drawing.
    pub fn paths(&self, drawing: &AssetPath) -> Vec<AssetPath<'static>> {
        let in_source = |path: &PathBuf| {
            AssetPath::from_path_buf(path.clone()).with_source(drawing.source().clone_owned())
        };
        self.files.iter().map(|(path, _)| in_source(path)).collect()
    }
}

pub(super) struct Neighbors<'a> {
    reader: Option<&'a dyn ErasedAssetReader>,
    /// It is taken to be the file system, if a path in it is absolute.
    is_default_source: bool,
    limits: &'a Limits,
    pub progress: &'a Progress,
    /// The paths in each folder that has been listed. `None` for one that cannot be.
    listings: HashMap<PathBuf, Option<Vec<PathBuf>>>,
    pub lookups: Lookups,
}

impl<'a> Neighbors<'a> {
    /// With `takes_sources`, processed files are passed over.
    pub fn new(
        server: Option<&'a AssetServer>,
        drawing: &AssetPath,
        takes_sources: bool,
        limits: &'a Limits,
        progress: &'a Progress,
    ) -> Self {
        let reader = server.and_then(|server| {
            let source = server.get_source(drawing.source().clone_owned()).ok()?;
            match server.mode() {
                AssetServerMode::Processed if !takes_sources => source.processed_reader().ok(),
                _ => Some(source.reader()),
            }
        });
        let is_default_source = drawing.source().as_str().is_none();
        Self { reader, is_default_source, limits, progress, listings: default(), lookups: default() }
    }

    /// `None` if there is no such file. One that is too large is refused before it is read whole.
    pub async fn read(&mut self, path: &Path) -> Option<Result<Vec<u8>, DxfError>> {
        let content = self.content(path).await.transpose();
        let seen = match &content {
            None => Seen::Nothing,
            Some(Err(_)) => Seen::Unreadable,
            Some(Ok(bytes)) => Seen::File(xxh3_128(bytes)),
        };
        self.lookups.files.push((path.into(), seen));
        content
    }

    async fn content(&self, path: &Path) -> Result<Option<Vec<u8>>, DxfError> {
        self.progress.check()?;
        let Some(reader) = self.reader else { return Ok(None) };
        let mut file = match reader.read(path).await {
            Ok(file) => file,
            Err(AssetReaderError::Io(error)) if error.kind() == std::io::ErrorKind::PermissionDenied => {
                return Err(std::io::Error::from(error.kind()).into());
            }
            Err(_) => return Ok(None),
        };
        if let Ok(file) = file.seekable() {
            self.limits.check_file_size(file.seek(SeekFrom::End(0)).await?)?;
            file.seek(SeekFrom::Start(0)).await?;
        }
        let mut bytes = Vec::new();
        file.take(self.limits.largest_file() + 1).read_to_end(&mut bytes).await?;
        self.limits.check_file_size(bytes.len() as u64)?;
        Ok(Some(bytes))
    }

    /// The path that differs from this one only in the case of its letters, as Windows would find it.
    pub async fn in_any_case(&mut self, path: &Path) -> Option<PathBuf> {
        let found = self.respell(path).await;
        self.lookups.spellings.push((path.into(), found.clone()));
        found
    }

    async fn respell(&mut self, path: &Path) -> Option<PathBuf> {
        let mut known = path.parent()?;
        while self.listing(known).await.is_none() {
            known = known.parent()?;
        }
        let lower_case = |name: &OsStr| name.to_string_lossy().to_lowercase();
        let mut found = known.to_owned();
        for step in path.strip_prefix(known).ok()? {
            let (wanted, listing) = (lower_case(step), self.listing(&found).await?);
            let names = listing.iter().filter_map(|entry| entry.file_name());
            let name =
                names.filter(|name| lower_case(name) == wanted).min_by_key(|&name| (name != step, name))?;
            found.push(name);
        }
        Some(found)
    }

    async fn listing(&mut self, folder: &Path) -> Option<&[PathBuf]> {
        // A web server lists no folders, and Bevy would log an error for each try.
        let reader = self.reader.filter(|_| !cfg!(target_arch = "wasm32"))?;
        if !self.listings.contains_key(folder) {
            let listing = if folder.has_root() {
                // Bevy's file reader panics if it lists a folder outside its own.
                let entries = std::fs::read_dir(folder).ok().filter(|_| self.is_default_source);
                entries.map(|entries| entries.flatten().map(|entry| entry.path()).collect())
            } else {
                match reader.read_directory(folder).await {
                    Ok(entries) => Some(entries.collect().await),
                    Err(_) => None,
                }
            };
            self.listings.insert(folder.into(), listing);
        }
        self.listings[folder].as_deref()
    }

    /// Whether the source still gives the same answers.
    pub async fn confirm(mut self, earlier: &Lookups) -> bool {
        for (path, _) in &earlier.files {
            self.read(path).await;
        }
        for (path, _) in &earlier.spellings {
            self.in_any_case(path).await;
        }
        self.lookups == *earlier
    }
}

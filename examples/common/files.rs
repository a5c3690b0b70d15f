//! An asset source for files anywhere on disk.
//!
//! Its root is the folder of the file that is open, so that is as far as the drawing's XREFs and images
//! can reach.

use std::{
    io::ErrorKind,
    path::{Path, PathBuf},
    sync::{Arc, RwLock},
};

use bevy::{
    asset::{
        AssetPath,
        io::{
            AssetReader, AssetReaderError, AssetSourceBuilder, PathStream, Reader, ReaderNotSeekableError,
            SeekableReader,
        },
    },
    prelude::*,
    tasks::futures_lite::{AsyncRead, AsyncSeek, io::AssertAsync, stream},
};

const SOURCE: &str = "file";

#[derive(Resource, Clone, Default)]
pub struct Files {
    /// Those of the files that have been opened. An asset's path starts with its folder's number.
    folders: Arc<RwLock<Vec<PathBuf>>>,
    /// A file, and the one that is read in its place.
    stand_in: Arc<RwLock<Option<(PathBuf, PathBuf)>>>,
}

impl Files {
    /// Must be added before `AssetPlugin`.
    pub fn plugin(app: &mut App) {
        let files = Self::default();
        app.insert_resource(files.clone())
            .register_asset_source(SOURCE, AssetSourceBuilder::new(move || Box::new(files.clone())));
    }

    /// The asset path of a file. `root` widens what the drawing can reach, if the file is below it.
    pub fn asset_path(&self, file: &Path, root: Option<&Path>) -> AssetPath<'static> {
        let absolute = |path: &Path| {
            path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
        };
        let file = absolute(file);
        let root = root.map(absolute).filter(|root| file.starts_with(root));
        let folder = root.as_deref().or(file.parent()).unwrap_or(&file);
        let mut folders = self.folders.write().expect("no reader panics");
        folders.push(folder.into());
        let path =
            Path::new(&(folders.len() - 1).to_string()).join(file.strip_prefix(folder).unwrap_or(&file));
        AssetPath::from_path_buf(path).with_source(SOURCE)
    }

    /// From now on, an asset has the content of another file.
    #[allow(dead_code, reason = "the viewer reloads the file itself")]
    pub fn replace(&self, asset: &AssetPath, file: &Path) -> Result<(), AssetReaderError> {
        *self.stand_in.write().expect("no reader panics") = Some((self.locate(asset.path())?, file.into()));
        Ok(())
    }

    /// Where an asset is on disk.
    fn locate(&self, path: &Path) -> Result<PathBuf, AssetReaderError> {
        let mut steps = path.iter();
        let number: Option<usize> = steps.next().and_then(|step| step.to_str()?.parse().ok());
        let folder =
            number.and_then(|number| self.folders.read().expect("no writer panics").get(number).cloned());
        Ok(folder.ok_or_else(|| AssetReaderError::NotFound(path.into()))?.join(steps.as_path()))
    }

    fn open(&self, path: &Path, suffix: &str) -> Result<File, AssetReaderError> {
        let mut full = self.locate(path)?.into_os_string();
        full.push(suffix);
        if let Some((_, stand_in)) =
            self.stand_in.read().expect("no writer panics").as_ref().filter(|(file, _)| *file == full)
        {
            full = stand_in.into();
        }
        match std::fs::metadata(&full) {
            Ok(found) if found.is_file() => Ok(File(AssertAsync::new(std::fs::File::open(full)?))),
            Ok(_) => Err(std::io::Error::other("it is not a regular file").into()),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::InvalidFilename) => {
                Err(AssetReaderError::NotFound(full.into()))
            }
            Err(error) => Err(error.into()),
        }
    }
}

impl AssetReader for Files {
    async fn read<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        self.open(path, "")
    }

    async fn read_meta<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        self.open(path, ".meta")
    }

    async fn read_directory<'a>(&'a self, path: &'a Path) -> Result<Box<PathStream>, AssetReaderError> {
        let entries = std::fs::read_dir(self.locate(path)?)?.flatten();
        let paths: Vec<_> = entries.map(|entry| path.join(entry.file_name())).collect();
        Ok(Box::new(stream::iter(paths)))
    }

    async fn is_directory<'a>(&'a self, _: &'a Path) -> Result<bool, AssetReaderError> {
        Ok(false)
    }
}

/// Reads on the loader's own thread.
struct File(AssertAsync<std::fs::File>);

type Polled<T> = std::task::Poll<std::io::Result<T>>;

impl AsyncRead for File {
    fn poll_read(
        mut self: std::pin::Pin<&mut Self>,
        context: &mut std::task::Context,
        buffer: &mut [u8],
    ) -> Polled<usize> {
        std::pin::Pin::new(&mut self.0).poll_read(context, buffer)
    }
}

impl AsyncSeek for File {
    fn poll_seek(
        mut self: std::pin::Pin<&mut Self>,
        context: &mut std::task::Context,
        to: std::io::SeekFrom,
    ) -> Polled<u64> {
        std::pin::Pin::new(&mut self.0).poll_seek(context, to)
    }
}

impl Reader for File {
    fn seekable(&mut self) -> Result<&mut dyn SeekableReader, ReaderNotSeekableError> {
        Ok(self)
    }
}

/// Why a drawing did not load, without the asset server's wrapping.
pub fn describe(error: &bevy::asset::AssetLoadError) -> String {
    use bevy::asset::AssetLoadError::{AssetLoaderError, AssetReaderError as Unread};
    bevy_dxf::printable(&match error {
        AssetLoaderError(error) => error
            .error()
            .downcast_ref::<bevy_dxf::DxfError>()
            .map_or_else(|| error.to_string(), ToString::to_string),
        Unread(AssetReaderError::NotFound(_)) => "there is no such file".into(),
        other => other.to_string(),
    })
}

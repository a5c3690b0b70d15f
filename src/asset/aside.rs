//! Keeps the work of a load off Bevy's IO threads, which only pass the file's blocks on.

use async_channel::{Receiver, Sender};
use bevy::{
    asset::{AsyncReadExt, io::Reader},
    tasks::{ConditionalSendFuture, futures_lite::future::yield_now},
};
use xxhash_rust::xxh3::Xxh3;

use crate::{DxfError, Limits};

const FIRST_BLOCK_BYTES: usize = 1 << 16;
/// A few of these stay in a core's cache on their way.
const BLOCK_BYTES: usize = 1 << 18;
const BLOCKS_AHEAD: usize = 8;

/// Runs a job on a thread of its own. Each takes much memory and uses all cores, so only a few run at once.
#[cfg(not(target_arch = "wasm32"))]
pub(super) async fn run<T: Send + 'static>(job: impl ConditionalSendFuture<Output = T> + 'static) -> T {
    static TURNS: async_lock::Semaphore = async_lock::Semaphore::new(8);
    let _turn = TURNS.acquire().await;
    blocking::unblock(|| bevy::tasks::futures_lite::future::block_on(job)).await
}

/// A browser gives no threads.
#[cfg(target_arch = "wasm32")]
pub(super) async fn run<T>(job: impl ConditionalSendFuture<Output = T>) -> T {
    job.await
}

pub(super) enum Fed {
    Block(Vec<u8>),
    /// With the hash of the whole file.
    End(u128),
}

pub(super) struct Feeder(Sender<Result<Fed, DxfError>>);

pub(super) struct Feed(Receiver<Result<Fed, DxfError>>);

pub(super) fn feed() -> (Feeder, Feed) {
    let (sender, receiver) = async_channel::bounded(BLOCKS_AHEAD);
    (Feeder(sender), Feed(receiver))
}

impl Feeder {
    /// Ends early if the feed is dropped.
    pub async fn pass_on(self, reader: &mut dyn Reader, limits: &Limits) {
        let (mut hasher, mut total) = (Box::new(Xxh3::new()), 0);
        loop {
            let block = read_block(reader, if total == 0 { FIRST_BLOCK_BYTES } else { BLOCK_BYTES }).await;
            let fed = block.and_then(|block| {
                total += block.len() as u64;
                limits.check_file_size(total)?;
                hasher.update(&block);
                Ok(if block.is_empty() { Fed::End(hasher.digest128()) } else { Fed::Block(block) })
            });
            let is_last = !matches!(fed, Ok(Fed::Block(_)));
            if self.0.send(fed).await.is_err() || is_last {
                return;
            }
            yield_now().await;
        }
    }
}

/// Only the last of a file is shorter.
async fn read_block(reader: &mut dyn Reader, length: usize) -> Result<Vec<u8>, DxfError> {
    let (mut block, mut filled) = (vec![0; length], 0);
    while filled < length {
        match reader.read(&mut block[filled..]).await? {
            0 => break,
            count => filled += count,
        }
    }
    block.truncate(filled);
    Ok(block)
}

impl Feed {
    pub async fn next(&self) -> Result<Fed, DxfError> {
        self.0.recv().await.unwrap_or(Err(DxfError::Cancelled))
    }

    /// The rest of the file, and the hash of all of it.
    pub async fn collect(self) -> Result<(Vec<u8>, u128), DxfError> {
        let mut bytes = Vec::new();
        loop {
            match self.next().await? {
                Fed::Block(block) => bytes.extend(block),
                Fed::End(hash) => return Ok((bytes, hash)),
            }
        }
    }
}

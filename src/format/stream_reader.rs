//! Takes in a file a block at a time.
//!
//! Plain text is read as it arrives, so the whole file is never in memory. Binary, UTF-16 and DWG
//! files are collected first.

use super::{Charset, Format, TagFile, binary, encoding, sniff, text};
use crate::{DxfError, DxfSettings, progress::Progress, warning::Warnings};

pub(crate) struct StreamReader<'a> {
    pub settings: &'a DxfSettings,
    pub progress: &'a Progress,
    /// Its first `filled` bytes have arrived and are not read yet.
    buffer: Vec<u8>,
    filled: usize,
    /// How many bytes came before those.
    taken: u64,
    /// Set once the file is known to be plain text.
    reader: Option<text::Reader>,
}

impl<'a> StreamReader<'a> {
    /// How much is gathered before it is handed to the reader.
    const BLOCK: usize = 1 << 21;

    pub fn new(settings: &'a DxfSettings, progress: &'a Progress) -> Self {
        Self { settings, progress, buffer: Vec::new(), filled: 0, taken: 0, reader: None }
    }

    /// Where the next bytes go. It is never empty.
    pub fn space(&mut self) -> &mut [u8] {
        if self.filled == self.buffer.len() {
            let mut larger = vec![0; (8 * self.filled).clamp(1 << 17, Self::BLOCK).max(self.filled * 3 / 2)];
            larger[..self.filled].copy_from_slice(&self.buffer);
            self.buffer = larger;
        }
        &mut self.buffer[self.filled..]
    }

    /// Takes note of `count` bytes written to [`Self::space`].
    pub fn add(&mut self, count: usize) -> Result<(), DxfError> {
        self.filled += count;
        self.settings.limits.check_file_size(self.taken + self.filled as u64)?;
        if self.filled == self.buffer.len() && self.filled >= Self::BLOCK { self.advance() } else { Ok(()) }
    }

    #[cfg(feature = "bevy")]
    pub fn add_bytes(&mut self, mut bytes: &[u8]) -> Result<(), DxfError> {
        while !bytes.is_empty() {
            let count = std::io::Read::read(&mut bytes, self.space())?;
            self.add(count)?;
        }
        Ok(())
    }

    fn advance(&mut self) -> Result<(), DxfError> {
        let (pending, mut start) = (&self.buffer[..self.filled], 0);
        if self.reader.is_none() {
            let (encoding, mark) = encoding::from_mark(pending);
            let is_short = pending[mark..].trim_ascii_start().len() < sniff::HEAD;
            let is_binary =
                pending.starts_with(binary::SENTINEL) || cfg!(feature = "dwg") && sniff::is_dwg(pending);
            if is_short || is_binary || encoding != encoding_rs::UTF_8 {
                return Ok(());
            }
            sniff::reject_other_formats(&pending[mark..], mark > 0)?;
            start = mark;
        }
        let end = start + self.reader.get_or_insert_default().read(&pending[start..], false);
        self.buffer.copy_within(end..self.filled, 0);
        (self.filled, self.taken) = (self.filled - end, self.taken + end as u64);
        Ok(())
    }

    pub fn finish(self, warnings: &mut Warnings) -> Result<TagFile, DxfError> {
        let named =
            |name: &String| Charset::named(name).ok_or_else(|| DxfError::UnknownEncoding(name.clone()));
        let mut charset = self.settings.encoding.as_ref().map(named).transpose()?;
        let (mut format, mut rest) = (Format::Text, self.buffer);
        rest.truncate(self.filled);
        #[cfg(feature = "dwg")]
        if self.reader.is_none() && sniff::is_dwg(&rest) {
            let raw = super::dwg::read(rest, &self.settings.limits, self.progress, warnings)?;
            let chunks = encoding::decode(raw, Some(Charset::UTF_8), warnings);
            return Ok(TagFile { chunks, format, cut_short: false, is_converted: true });
        }
        let raw = if self.reader.is_none() && rest.starts_with(binary::SENTINEL) {
            format = Format::Binary;
            vec![binary::read(&rest)]
        } else {
            if self.reader.is_none() {
                let (encoding, mark) = encoding::from_mark(&rest);
                rest.drain(..mark);
                if encoding != encoding_rs::UTF_8 {
                    rest = encoding.decode_without_bom_handling(&rest).0.into_owned().into_bytes();
                    charset = Some(Charset::UTF_8);
                }
                sniff::reject_other_formats(&rest, mark > 0)?;
            }
            let mut reader = self.reader.unwrap_or_default();
            reader.read(&rest, true);
            reader.finish()
        };
        drop(rest);
        let cut_short = raw.last().is_some_and(|chunk| chunk.cut_short);
        Ok(TagFile {
            chunks: encoding::decode(raw, charset, warnings),
            format,
            cut_short,
            is_converted: false,
        })
    }
}

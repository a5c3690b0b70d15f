//! The fonts that are installed. They are listed once, when a drawing first needs one.

use std::sync::{Arc, LazyLock, OnceLock};

use fontdb::{Database, FaceInfo, Source, Stretch, Style, Weight};

use super::{
    names::font_key,
    outline_font::OutlineFont,
    typeface::{FontError, Typeface},
};

static INSTALLED: LazyLock<Installed> = LazyLock::new(Installed::list);

struct Installed {
    database: Database,
    /// The plainest come first, in an order that does not depend on that of the files.
    faces: Vec<Face>,
    by_file: foldhash::HashMap<String, usize>,
    by_family: foldhash::HashMap<String, Vec<usize>>,
}

struct Face {
    info: FaceInfo,
    /// The characters that it has, in order.
    coverage: OnceLock<Vec<u32>>,
    typeface: OnceLock<Result<Typeface, FontError>>,
}

/// The font in a file of this name, or else the nearest of this family.
pub(super) fn named(
    file: &str,
    family: &str,
    is_bold: bool,
    is_italic: bool,
) -> Option<Result<Typeface, FontError>> {
    let installed = &*INSTALLED;
    let distance = |&&index: &&usize| {
        let info = &installed.faces[index].info;
        let weight = if is_bold { Weight::BOLD } else { Weight::NORMAL };
        (
            info.stretch != Stretch::Normal,
            (info.style != Style::Normal) != is_italic,
            info.weight.0.abs_diff(weight.0),
        )
    };
    let of_family = |name: &str| installed.by_family.get(&font_key(name))?.iter().min_by_key(distance);
    let index =
        installed.by_file.get(&font_key(file)).or_else(|| of_family(family)).or_else(|| of_family(file))?;
    Some(installed.load(&installed.faces[*index]))
}

/// The plainest font that has this character.
pub(super) fn covering(c: char) -> Option<Typeface> {
    INSTALLED.faces_with(c).find_map(|face| INSTALLED.load(face).ok())
}

/// The file of the plainest installed font that has a character, and the font's index in that file.
///
/// This is the one that drawings fall back on. An app can give it to its own interface, for the names of layers.
pub fn installed_font_with(c: char) -> Option<(Vec<u8>, u32)> {
    INSTALLED.faces_with(c).find_map(|face| {
        INSTALLED.database.with_face_data(face.info.id, |data, index| (data.to_vec(), index))
    })
}

impl Installed {
    fn faces_with(&self, c: char) -> impl Iterator<Item = &Face> {
        self.faces.iter().filter(move |face| self.coverage(face).binary_search(&c.into()).is_ok())
    }

    fn list() -> Self {
        let mut database = Database::new();
        database.load_system_fonts();
        Self::new(database)
    }

    fn new(database: Database) -> Self {
        let mut infos: Vec<_> = database.faces().cloned().collect();
        infos.sort_by_cached_key(|info| {
            let name = info.post_script_name.clone();
            let is_fancy = [info.style != Style::Normal, info.stretch != Stretch::Normal, info.monospaced];
            (info.weight.0.abs_diff(Weight::NORMAL.0), is_fancy, !name.contains("Sans"), name)
        });
        let (mut by_file, mut by_family) =
            (foldhash::HashMap::default(), foldhash::HashMap::<_, Vec<_>>::default());
        for (index, info) in infos.iter().enumerate() {
            if let Source::File(path) | Source::SharedFile(path, _) = &info.source {
                by_file.entry(font_key(&path.to_string_lossy())).or_insert(index);
            }
            for (family, _) in &info.families {
                by_family.entry(font_key(family)).or_default().push(index);
            }
        }
        let faces =
            infos.into_iter().map(|info| Face { info, coverage: OnceLock::new(), typeface: OnceLock::new() });
        Self { database, faces: faces.collect(), by_file, by_family }
    }

    fn coverage<'a>(&self, face: &'a Face) -> &'a [u32] {
        face.coverage.get_or_init(|| {
            self.database.with_face_data(face.info.id, characters).flatten().unwrap_or_default()
        })
    }

    fn load(&self, face: &Face) -> Result<Typeface, FontError> {
        let load = || {
            let read = |data: &[u8], index| OutlineFont::new(data.to_vec().into(), index);
            let font = self.database.with_face_data(face.info.id, read);
            let font = font.unwrap_or_else(|| Err("its file cannot be opened".into())).map_err(FontError)?;
            Ok(Typeface::Outline(Arc::new(font)))
        };
        face.typeface.get_or_init(load).clone()
    }
}

/// `None` for a font without outlines, such as one of emoji pictures.
fn characters(data: &[u8], index: u32) -> Option<Vec<u32>> {
    let face = ttf_parser::Face::parse(data, index).ok()?;
    let tables = face.tables();
    let cmap =
        tables.cmap.filter(|_| tables.glyf.is_some() || tables.cff.is_some() || tables.cff2.is_some())?;
    let mut characters = Vec::new();
    for table in cmap.subtables.into_iter().filter(|table| table.is_unicode()) {
        table.codepoints(|code| characters.extend(table.glyph_index(code).map(|_| code)));
    }
    characters.sort_unstable();
    characters.dedup();
    Some(characters)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_font_that_is_listed_but_damaged_gives_the_cause() {
        let mut data = dejavu::sans_condensed::regular().to_vec();
        let table = data.windows(4).position(|tag| tag == b"hhea").unwrap();
        data[table..table + 4].copy_from_slice(b"hhez");
        let mut database = Database::new();
        database.load_font_data(data);
        let installed = Installed::new(database);
        let error = installed.load(&installed.faces[0]).err().unwrap();
        assert!(error.to_string().contains("hhea"), "{error}");
    }
}

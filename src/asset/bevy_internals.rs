//! All that leans on how Bevy's asset server works inside. Check it with each new Bevy.

use std::sync::{OnceLock, Weak};

use bevy::{
    asset::{
        AssetLoader, AssetPath,
        io::AssetSourceId,
        meta::{AssetAction, AssetMeta},
    },
    prelude::*,
};

/// What Bevy names the source of a path that `load_untyped` asks for.
const UNTYPED: &str = "--untyped";

/// Whether anyone holds a handle for a path. A loader is not told which label it runs for.
pub(super) fn is_requested(server: &AssetServer, path: AssetPath<'static>) -> bool {
    let untyped = match path.source() {
        AssetSourceId::Default => UNTYPED.into(),
        AssetSourceId::Name(source) => format!("{source}--{UNTYPED}"),
    };
    server.get_path_id(&path).is_some() || server.get_path_id(path.with_source(untyped)).is_some()
}

/// Settings given in code belong to the file's own handle, and Bevy does not pass them to the load of a label, which
/// would then replace the asset with one that has the defaults. This applies them to `given`.
pub(super) fn with_settings_in_code<L: AssetLoader<Settings: Clone + PartialEq>>(
    server: &AssetServer,
    path: &AssetPath<'static>,
    given: &L::Settings,
) -> L::Settings {
    let handle = server.get_handle::<L::Asset>(path).map(Handle::untyped);
    let Some(transform) = handle.as_ref().and_then(UntypedHandle::meta_transform) else {
        return given.clone();
    };
    let transformed = |settings: L::Settings| {
        let mut meta = AssetMeta::<L, ()>::new(AssetAction::Load { loader: String::new(), settings });
        transform(&mut meta);
        if let AssetAction::Load { settings, .. } = meta.asset { settings } else { given.clone() }
    };
    // The file's own load has had them applied already.
    if transformed(default()) == *given { given.clone() } else { transformed(given.clone()) }
}

/// The handle of a label that the loader may have left out. Asking for it then starts a load, in which Bevy runs the
/// loader again and [`is_requested`] holds.
pub(super) struct LateHandle<A: Asset>(OnceLock<Handle<A>>);

impl<A: Asset> LateHandle<A> {
    pub fn new(handle: Option<Handle<A>>) -> Self {
        Self(handle.map_or_else(OnceLock::new, OnceLock::from))
    }

    pub fn get_or_load(&self, server: &Weak<AssetServer>, path: AssetPath<'static>) -> Option<&Handle<A>> {
        self.0.get().or_else(|| {
            let server = server.upgrade()?;
            Some(self.0.get_or_init(|| server.load(path)))
        })
    }
}

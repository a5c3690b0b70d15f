//! How some kinds of field are written to a baked file, for `#[serde(with)]`.

use std::{collections::BTreeMap, fmt, hash::Hash, marker::PhantomData, sync::Arc};

use bytemuck::Pod;
use foldhash::HashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A long list of numbers, as its bytes.
pub(crate) mod list {
    use super::*;

    pub fn serialize<T: Pod, S: Serializer>(list: &[T], out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(bytemuck::cast_slice(list))
    }

    pub fn deserialize<'a, T: Pod, D: Deserializer<'a>>(from: D) -> Result<Vec<T>, D::Error> {
        from.deserialize_bytes(List(PhantomData))
    }

    struct List<T>(PhantomData<T>);

    impl<T: Pod> de::Visitor<'_> for List<T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("bytes")
        }

        fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Vec<T>, E> {
            Ok(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
        }
    }
}

/// What an `Arc` holds. Each that is read is one of its own.
pub(crate) mod shared {
    use super::*;

    pub fn serialize<T: Serialize + ?Sized, S: Serializer>(
        value: &Arc<T>,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        T::serialize(value, out)
    }

    pub fn deserialize<'a, T: ?Sized, D: Deserializer<'a>>(from: D) -> Result<Arc<T>, D::Error>
    where
        Box<T>: Deserialize<'a>,
    {
        Box::<T>::deserialize(from).map(Arc::from)
    }
}

/// Likewise for an optional one.
pub(crate) mod maybe_shared {
    use super::*;

    pub fn serialize<T: Serialize + ?Sized, S: Serializer>(
        value: &Option<Arc<T>>,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        value.as_deref().serialize(out)
    }

    pub fn deserialize<'a, T: ?Sized, D: Deserializer<'a>>(from: D) -> Result<Option<Arc<T>>, D::Error>
    where
        Box<T>: Deserialize<'a>,
    {
        Ok(Option::<Box<T>>::deserialize(from)?.map(Arc::from))
    }
}

/// A hash map in the order of its keys, so that equal ones give equal bytes.
pub(crate) mod sorted {
    use super::*;

    pub fn serialize<K: Serialize + Ord, V: Serialize, S: Serializer>(
        map: &HashMap<K, V>,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        BTreeMap::from_iter(map).serialize(out)
    }

    pub fn deserialize<'a, K: Deserialize<'a> + Eq + Hash, V: Deserialize<'a>, D: Deserializer<'a>>(
        from: D,
    ) -> Result<HashMap<K, V>, D::Error> {
        HashMap::deserialize(from)
    }
}

/// Likewise within an `Arc`.
pub(crate) mod shared_sorted {
    pub use super::{shared::deserialize, sorted::serialize};
}

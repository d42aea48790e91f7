//! The properties of `privacydecoy`.

use firveil::protect::Key;

use crate::common::property::Until::Ready;
use crate::common::property::location;
use crate::common::{Load, Loaded, settings};

impl Load for Key {
    fn load(path: &str) -> firveil::Result<Self> {
        Self::read(path)
    }
}

settings::declare! {
    key: Loaded<Key> = location("key-location", Ready, "A key from `firveil protect`");
}

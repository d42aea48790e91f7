//! AES-256, for firveil's noise and keys.
//!
//! The `aes` crate is generic, so it is compiled wherever it is used. In a crate of several codegen
//! units its parts then lose their inlining, and run at as little as half the speed. This crate is
//! small enough to be one unit at no cost to the build.

use aes::Aes256Enc;
use aes::cipher::{Array, BlockCipherEncrypt, KeyInit};

/// A key, ready to encrypt.
pub struct Cipher(Aes256Enc);

impl Cipher {
    /// Expands a key.
    #[inline(never)]
    pub fn new(key: [u8; 32]) -> Self {
        Self(Aes256Enc::new(&key.into()))
    }

    /// Encrypts each block by itself.
    #[inline(never)]
    pub fn encrypt(&self, blocks: &mut [[u8; 16]]) {
        self.0.encrypt_blocks(Array::cast_slice_from_core_mut(blocks));
    }

    /// The same for one block, and quicker.
    #[inline(never)]
    pub fn encrypt_one(&self, block: [u8; 16]) -> [u8; 16] {
        let mut block = Array::from(block);
        self.0.encrypt_block(&mut block);
        block.into()
    }
}

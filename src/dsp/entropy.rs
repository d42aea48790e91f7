//! The one door through which randomness enters: AES-256 in counter mode.

use std::convert::Infallible;
use std::fmt;

use firveil_cipher::Cipher;
use rand::TryRng;

use super::fork::Process;
use crate::{Error, Result};

/// What a stream of randomness is for. Equal seeds give independent streams for each purpose.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Sensor = 1,
    Noise = 2,
    Probe = 3,
    Branch = 7,
    PrivateNoise = 8,
    PrivateTaps = 9,
    Decoy = 16,
    Audit = 17,
}

/// A secret key from which noise is drawn. Everything made from it gets a stream of its own, so
/// no noise is ever used twice.
///
/// That holds across a `fork`: in the child, all that comes from a key of the system's takes a new
/// key before it gives more noise. If the system then has none to give, it panics.
pub struct Entropy {
    cipher: Cipher,
    counter: u64,
    /// The only process that may use the key. Any may use a seeded one.
    owner: Option<Process>,
}

impl Entropy {
    /// A fresh key from the operating system. Such noise never repeats.
    pub fn system() -> Result<Self> {
        let mut key = [0; 32];
        rand::rngs::SysRng.try_fill_bytes(&mut key).map_err(|cause| {
            Error::Invalid(format!(
                "the operating system gave no random key ({cause}), so there can be no noise"
            ))
        })?;
        Ok(Self::from_key(key, Some(Process::current())))
    }

    /// The same noise each time, within one release, for experiments. Whoever knows or guesses
    /// the seed can subtract the noise.
    pub fn seeded(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self::from_key(key, None)
    }

    fn from_key(key: [u8; 32], owner: Option<Process>) -> Self {
        Self { cipher: Cipher::new(key), counter: 0, owner }
    }

    /// A key that is independent of this one and of all else that comes from it, with which
    /// another thread can make noise.
    #[must_use]
    pub fn branch(&mut self) -> Self {
        self.split(Purpose::Branch)
    }

    /// Takes a new key if a fork has copied this one, and says whether it did. Whoever has drawn
    /// ahead must then throw that away, since the parent has it too.
    #[inline(always)]
    pub(crate) fn renew_after_fork(&mut self) -> bool {
        let is_copy = self.owner.is_some_and(|owner| !owner.is_current());
        if is_copy {
            self.renew();
        }
        is_copy
    }

    #[cold]
    fn renew(&mut self) {
        *self = Self::system().expect("noise after a fork needs a new key");
    }

    /// A new key, independent of every other that is split off.
    pub(crate) fn split(&mut self, purpose: Purpose) -> Self {
        self.renew_after_fork();
        self.counter += 1;
        self.child(purpose, self.counter)
    }

    /// The key numbered `index`, for work that must not depend on the order it is done in.
    pub(crate) fn child(&self, purpose: Purpose, index: u64) -> Self {
        // The second word is never zero here and always zero in `fill`, so keys are never output.
        let mut blocks = [0, 1].map(|half| [index, 2 * purpose as u64 + half].map(u64::to_le));
        self.encrypt(&mut blocks);
        Self::from_key(bytemuck::cast(blocks), self.owner)
    }

    /// Overwrites `blocks` with the next random bits.
    #[inline(always)]
    pub(crate) fn fill(&mut self, blocks: &mut [[u64; 2]]) {
        self.renew_after_fork();
        for (block, counter) in blocks.iter_mut().zip(self.counter..) {
            *block = [counter.to_le(), 0];
        }
        self.counter += blocks.len() as u64;
        self.encrypt(blocks);
    }

    fn encrypt(&self, blocks: &mut [[u64; 2]]) {
        self.cipher.encrypt(bytemuck::cast_slice_mut(blocks));
    }
}

impl fmt::Debug for Entropy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entropy").finish_non_exhaustive()
    }
}

/// An [`Entropy`] read one word at a time, as `rand` wants it.
pub(crate) struct Words {
    entropy: Entropy,
    blocks: [[u64; 2]; 256],
    used: usize,
}

impl Words {
    pub(crate) fn new(entropy: Entropy) -> Self {
        Self { entropy, blocks: [[0; 2]; 256], used: usize::MAX }
    }

    /// Throws away the words that were drawn ahead, if a fork has copied them.
    pub(crate) fn renew_after_fork(&mut self) {
        if self.entropy.renew_after_fork() {
            self.used = usize::MAX;
        }
    }

    #[inline]
    pub(crate) fn word(&mut self) -> u64 {
        if self.used >= 2 * self.blocks.len() {
            self.entropy.fill(&mut self.blocks);
            self.used = 0;
        }
        self.used += 1;
        self.blocks.as_flattened()[self.used - 1]
    }
}

impl TryRng for Words {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.word() as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.word())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stream_is_aes_256_of_a_counter() {
        let mut blocks = [[0; 2]];
        Entropy::seeded(0).fill(&mut blocks);
        let known_answer = 0xdc95c078a2408989ad48a21492842087_u128.to_be_bytes();
        assert_eq!(bytemuck::cast::<_, [u8; 16]>(blocks), known_answer);
    }
}

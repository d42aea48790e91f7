//! Numbers as binary files store them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The unsigned integer in up to eight bytes.
    #[inline]
    pub(super) fn integer(self, bytes: &[u8]) -> u64 {
        let append = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }

    /// The unsigned integer of `width` bytes at `offset`, unless the bytes end first.
    pub(super) fn field(self, bytes: &[u8], offset: usize, width: usize) -> Option<u64> {
        Some(self.integer(bytes.get(offset..offset + width)?))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Signed,
    Unsigned,
    Float,
    ALaw,
    MuLaw,
}

/// How one sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Encoding {
    coding: Coding,
    width: usize,
    order: ByteOrder,
}

impl Encoding {
    /// `None` if this coding does not come in `width` bytes.
    pub(super) fn new(coding: Coding, width: usize, order: ByteOrder) -> Option<Self> {
        let exists = match coding {
            Coding::Signed | Coding::Unsigned => matches!(width, 1..=8),
            Coding::Float => matches!(width, 4 | 8),
            Coding::ALaw | Coding::MuLaw => width == 1,
        };
        exists.then_some(Self { coding, width, order })
    }

    /// The bytes in a sample.
    pub(super) fn width(self) -> usize {
        self.width
    }

    /// One channel of interleaved audio, with full scale at ±1.
    pub(super) fn audio(self, data: &[u8], channel: usize, channels: usize) -> Vec<f64> {
        let half_range = 2f64.powi(8 * self.width as i32 - 1);
        let (silence, scale) = match self.coding {
            Coding::Signed => (0.0, half_range.recip()),
            Coding::Unsigned => (half_range, half_range.recip()),
            Coding::Float => (0.0, 1.0),
            Coding::ALaw | Coding::MuLaw => (0.0, 1.0 / 32768.0),
        };
        self.column(data, channel, channels, |value| (value - silence) * scale)
    }

    /// One column of a table that is stored row after row, passed through `adjust`.
    pub(super) fn column(
        self,
        data: &[u8],
        column: usize,
        columns: usize,
        adjust: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        let rows = data.chunks_exact(columns * self.width);
        let start = column * self.width;
        // A width that the compiler knows makes the usual formats several times faster.
        match self.width {
            2 => rows.map(|row| adjust(self.value(&row[start..][..2]))).collect(),
            3 => rows.map(|row| adjust(self.value(&row[start..][..3]))).collect(),
            4 => rows.map(|row| adjust(self.value(&row[start..][..4]))).collect(),
            8 => rows.map(|row| adjust(self.value(&row[start..][..8]))).collect(),
            width => rows.map(|row| adjust(self.value(&row[start..][..width]))).collect(),
        }
    }

    #[inline(always)]
    fn value(self, bytes: &[u8]) -> f64 {
        let bits = self.order.integer(bytes);
        let unused = 64 - 8 * bytes.len();
        match self.coding {
            Coding::Signed => ((bits << unused) as i64 >> unused) as f64,
            Coding::Unsigned => bits as f64,
            Coding::Float if bytes.len() == 4 => f32::from_bits(bits as u32).into(),
            Coding::Float => f64::from_bits(bits),
            Coding::ALaw => expand_a_law(bits as u8).into(),
            Coding::MuLaw => expand_mu_law(bits as u8).into(),
        }
    }
}

/// The 16-bit value of a G.711 A-law code.
fn expand_a_law(code: u8) -> i32 {
    let (positive, exponent, mantissa) = split_companded(code ^ 0x55);
    let level = (mantissa << 4) + 8;
    let magnitude = if exponent == 0 { level } else { (level + 256) << (exponent - 1) };
    if positive { magnitude } else { -magnitude }
}

/// The 16-bit value of a G.711 µ-law code.
fn expand_mu_law(code: u8) -> i32 {
    const BIAS: i32 = 132;
    let (negative, exponent, mantissa) = split_companded(!code);
    let magnitude = (((mantissa << 3) + BIAS) << exponent) - BIAS;
    if negative { -magnitude } else { magnitude }
}

/// The sign bit, exponent and mantissa of a G.711 code.
fn split_companded(code: u8) -> (bool, u8, i32) {
    (code & 0x80 != 0, (code >> 4) & 7, i32::from(code & 0x0f))
}

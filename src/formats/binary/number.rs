//! The encodings of numbers.

use crate::formats::text;
use crate::numerics::lanes::vectorised;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Endian {
    Little,
    Big,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I24,
    U24,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Number(pub Scalar, pub Endian);

impl Number {
    /// An `f64` as this machine holds it.
    pub const NATIVE: Self = Self(Scalar::F64, if cfg!(target_endian = "big") { Endian::Big } else { Endian::Little });

    pub fn size(self) -> usize {
        match self.0 {
            Scalar::I8 | Scalar::U8 => 1,
            Scalar::I16 | Scalar::U16 => 2,
            Scalar::I24 | Scalar::U24 => 3,
            Scalar::I32 | Scalar::U32 | Scalar::F32 => 4,
            Scalar::I64 | Scalar::U64 | Scalar::F64 => 8,
        }
    }

    pub fn is_integer(self) -> bool {
        !matches!(self.0, Scalar::F32 | Scalar::F64)
    }

    /// Every value in `bytes`.
    pub fn values(self, bytes: &[u8]) -> Vec<f64> {
        let mut values = vec![0.0; bytes.len() / self.size()];
        self.decode(bytes, 1, (1.0, 0.0), &mut values);
        values
    }

    /// Fills `out` from every `step`-th value in `bytes`, times a gain plus a shift.
    pub fn decode(self, bytes: &[u8], step: usize, (gain, shift): (f64, f64), out: &mut [f64]) {
        let job = Job { bytes, step, gain, shift, endian: self.1, out };
        match self.0 {
            Scalar::I8 => job.run(|b| i8::from_le_bytes(b).into()),
            Scalar::U8 => job.run(|b| u8::from_le_bytes(b).into()),
            Scalar::I16 => job.run(|b| i16::from_le_bytes(b).into()),
            Scalar::U16 => job.run(|b| u16::from_le_bytes(b).into()),
            Scalar::I24 => job.run(|[low, middle, high]| (i32::from_le_bytes([0, low, middle, high]) >> 8).into()),
            Scalar::U24 => job.run(|[low, middle, high]| u32::from_le_bytes([low, middle, high, 0]).into()),
            Scalar::I32 => job.run(|b| i32::from_le_bytes(b).into()),
            Scalar::U32 => job.run(|b| u32::from_le_bytes(b).into()),
            Scalar::I64 => job.run(|b| i64::from_le_bytes(b) as f64),
            Scalar::U64 => job.run(|b| u64::from_le_bytes(b) as f64),
            Scalar::F32 => job.run(|b| f32::from_le_bytes(b).into()),
            Scalar::F64 => job.run(f64::from_le_bytes),
        }
    }
}

struct Job<'a> {
    bytes: &'a [u8],
    step: usize,
    gain: f64,
    shift: f64,
    endian: Endian,
    out: &'a mut [f64],
}

impl Job<'_> {
    fn run<const N: usize>(self, from_little: impl Fn([u8; N]) -> f64) {
        match self.endian {
            Endian::Little => self.fill(from_little),
            Endian::Big => self.fill(|mut bytes: [u8; N]| {
                bytes.reverse();
                from_little(bytes)
            }),
        }
    }

    fn fill<const N: usize>(self, value: impl Fn([u8; N]) -> f64) {
        let Self { bytes, step, gain, shift, out, .. } = self;
        let stored = bytes.as_chunks::<N>().0;
        let convert = |(out, stored): (&mut f64, &[u8; N])| *out = value(*stored) * gain + shift;
        // The contiguous loop stands apart so that it is vectorised.
        if step == 1 {
            vectorised(
                #[inline(always)]
                || {
                    for pair in out.iter_mut().zip(stored) {
                        convert(pair);
                    }
                },
            );
        } else {
            out.iter_mut().zip(stored.iter().step_by(step)).for_each(convert);
        }
    }
}

/// A header whose fields lie at known offsets. A field beyond its end is zero.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8], pub Endian);

impl Fields<'_> {
    fn little<const N: usize>(self, at: usize) -> [u8; N] {
        let mut bytes = self.0.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N]);
        if self.1 == Endian::Big {
            bytes.reverse();
        }
        bytes
    }

    pub fn i16(self, at: usize) -> i16 {
        i16::from_le_bytes(self.little(at))
    }

    pub fn u16(self, at: usize) -> u16 {
        u16::from_le_bytes(self.little(at))
    }

    pub fn i64(self, at: usize) -> i64 {
        i64::from_le_bytes(self.little(at))
    }

    pub fn i32(self, at: usize) -> i32 {
        i32::from_le_bytes(self.little(at))
    }

    pub fn u32(self, at: usize) -> u32 {
        u32::from_le_bytes(self.little(at))
    }

    pub fn f32(self, at: usize) -> f64 {
        f32::from_le_bytes(self.little(at)).into()
    }

    pub fn f64(self, at: usize) -> f64 {
        f64::from_le_bytes(self.little(at))
    }

    /// Up to `most` bytes of text, which a NUL ends.
    pub fn text(self, at: usize, most: usize) -> String {
        let field = self.0.get(at..).unwrap_or_default();
        let end = field.iter().take(most).take_while(|&&byte| byte != 0).count();
        text::decode(&field[..end]).trim().to_owned()
    }
}

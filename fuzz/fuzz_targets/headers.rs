//! NPY, WAV and AIFF files with edited bytes. What opens holds as many values as its header promises,
//! and an NPY sequence agrees with npyz's own reader.

#![no_main]

use faltung_fuzz::input::options::{Excess, Reading};
use faltung_fuzz::values::Number;
use faltung_fuzz::{Edit, edited, open, sequence, spelled};
use libfuzzer_sys::fuzz_target;

const HEADERS: [&[u8]; 8] = [
    b"{'descr': '<i2', 'fortran_order': False, 'shape': (4,), }\n",
    b"{'shape': (2L, 3L), 'fortran_order': True, 'descr': '>d'}\n",
    b"RIFF\x2c\0\0\0WAVEfmt \x10\0\0\0\x01\0\x02\0\x40\x1f\0\0\0\x7d\0\0\x04\0\x10\0data\x08\0\0\0",
    b"RIFF\x24\xf0\xff\x7fWAVELIST\x01\0\0\0x\0fmt \x10\0\0\0\x07\0\x01\0\x40\x1f\0\0\x40\x1f\0\0\
      \x01\0\x08\0data\0\xf0\xff\x7f",
    b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0\0\0\0\0\0\0\0\0\x08\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\
      fmt \x10\0\0\0\x03\0\x01\0\x40\x1f\0\0\0\x7d\0\0\x04\0\x20\0data\xff\xff\xff\xff",
    b"RIFX\0\0\0\x44WAVEfmt \0\0\0\x28\xff\xfe\0\x01\0\0\x1f\x40\0\0\x3e\x80\0\x02\0\x10\0\x16\0\x10\
      \0\0\0\x04\0\0\0\x01\0\0\0\x10\x80\0\0\xaa\0\x38\x9b\x71data\0\0\0\x08",
    b"FORM\0\0\0\x36AIFFCOMM\0\0\0\x12\0\x02\0\0\0\x02\0\x10\x40\x0b\xfa\0\0\0\0\0\0\0\
      SSND\0\0\0\x10\0\0\0\0\0\0\0\0",
    b"FORM\0\0\0\0AIFCCOMM\0\0\0\x18\0\x01\0\0\0\0\0\x10\x40\x0b\xfa\0\0\0\0\0\0\0sowt\0\0\
      SSND\0\0\0\0\0\0\0\0\0\0\0\0",
];

fuzz_target!(|input: (u8, Vec<Edit>, &[u8])| {
    let (choice, edits, data) = input;
    let original = HEADERS[usize::from(choice) % HEADERS.len()];
    let header = edited(original, &edits);
    let preamble = [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..]].concat();
    let is_npy = original.starts_with(b"{");
    let file = [if is_npy { &preamble[..] } else { &[] }, &header, data].concat();
    let excess = [Excess::Skip, Excess::Read].get(usize::from(choice) / HEADERS.len() % 3).copied();
    let Ok(operand) = open(&file, &Reading { excess, ..Reading::default() }) else {
        let is_whole = edits.is_empty() && data == [0; 48] && excess == Some(Excess::Skip);
        assert!(!is_whole, "each header goes with 48 bytes");
        return;
    };
    let whole = sequence(&operand);
    if is_npy
        && !operand.layout().is_array()
        && let Some(expected) = by_npyz(&file)
    {
        assert_eq!(whole, expected);
    }
});

fn by_npyz(file: &[u8]) -> Option<Vec<String>> {
    macro_rules! first_that_reads {
        ($($type:ty => $variant:ident),*) => {$(
            if let Ok(values) = npyz::NpyFile::new(file).ok()?.into_vec::<$type>() {
                return Some(values.iter().map(|&x| spelled(Number::$variant(x.into()))).collect());
            }
        )*};
    }
    first_that_reads!(i8 => Int, i16 => Int, i32 => Int, i64 => Int, f32 => Real, f64 => Real);
    first_that_reads!(u8 => Int, u16 => Int, u32 => Int, u64 => Int);
    None
}

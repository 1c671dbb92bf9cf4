//! Streams, of one channel or several.

use std::ffi::c_void;

use faltung::request::{DynStream, StreamFormat};

use crate::handle::{Handle, Opaque};
use crate::options::Options;
use crate::pointers::{check_len, input, output};
use crate::status::{Status, guarded, refuse};
use crate::values::{Type, Values};

/// A filter that takes input in pieces of any size, and gives as many outputs at once.
pub struct StreamHandle(());

impl Opaque for StreamHandle {
    const NAME: &str = "stream";
    const TAG: u64 = u64::from_le_bytes(*b"faltstrm");
}

struct Body {
    stream: DynStream,
    inputs: usize,
}

/// Makes a stream from `inputs` channels to `outputs`, with a copy of a kernel of the shape
/// (outputs, inputs, taps), whose taps are finite. Its only option is the modulus. After a failure,
/// *stream is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_stream_new(
    r#type: Type,
    kernel: *const c_void,
    kernel_len: usize,
    outputs: usize,
    inputs: usize,
    options: *const Options,
    stream: *mut *mut StreamHandle,
) -> Status {
    // SAFETY: the contract.
    guarded(|| unsafe {
        Handle::create(stream, r#type, || {
            let options = Options::read(options)?;
            if (Options { modulus: 0, ..options }) != Options::default() {
                refuse!("a stream takes no option but the modulus");
            } else if outputs == 0 || inputs == 0 {
                refuse!("a stream needs at least one channel of input and one of output");
            }
            let values = Values::of(r#type)?;
            let spec = values.spec(options.modulus)?;
            let format = StreamFormat { outputs, inputs, ..StreamFormat::default() };
            let taps = input("kernel", values, kernel, kernel_len)?;
            let stream = DynStream::new(spec.stream_kernel(format, taps, true)?)?;
            Ok(Box::new(Body { stream, inputs }))
        })
    })
}

/// Takes the next values of each input channel, and gives as many of each output channel. In both
/// buffers one channel follows another, and the lengths count them all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_stream_process(
    r#type: Type,
    stream: *mut StreamHandle,
    piece: *const c_void,
    piece_len: usize,
    out: *mut c_void,
    out_len: usize,
) -> Status {
    // SAFETY: the contract.
    guarded(|| unsafe {
        let handle = Handle::at(stream)?;
        let values = handle.values(r#type)?;
        handle.with(|Body { stream, inputs }| {
            if !piece_len.is_multiple_of(*inputs) {
                refuse!("piece has length {piece_len}, no multiple of {inputs} channels");
            }
            check_len("out", out_len, stream.output_len(piece_len))?;
            let piece = input("piece", values, piece, piece_len)?;
            Ok(stream.process(piece, output(values, out, out_len, &[("piece", piece)])?)?)
        })
    })
}

/// Makes a stream forget all input.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_stream_reset(stream: *mut StreamHandle) -> Status {
    guarded(|| {
        // SAFETY: the contract.
        let handle = unsafe { Handle::at(stream) }?;
        handle.with(|body: &mut Body| {
            body.stream.reset();
            Ok(())
        })
    })
}

/// Frees a stream that no other call is using. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_stream_free(stream: *mut StreamHandle) -> Status {
    // SAFETY: the contract, and the condition above.
    guarded(|| unsafe { Handle::free(stream) })
}

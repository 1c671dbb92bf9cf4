//! What the operands of a product must share, and what its result takes from them.

use anyhow::{Result, bail};

use super::rates;
use crate::signal::{Layout, Operand};
use crate::values::Kind;

/// The layout of a result without frames: the widest kind of number, the channels and the rate.
/// The values of the first operand lie `up` apart.
pub fn joint_layout(operands: &[Operand], up: usize, ignores_speakers: bool) -> Result<Layout> {
    let common = common_layout(operands, up)?;
    if let Some([(first, x), (second, y)]) =
        first_clash(operands, |layout| Some(layout.channels).filter(|&count| count > 1))
    {
        let hint = if (x, y) == (2, 4) {
            "; `convolve --true-stereo` takes a response of four"
        } else {
            ""
        };
        bail!(
            "{first} has {x} channels and {second} has {y}: they must have as many, or one of them just one{hint}"
        );
    }
    let mask =
        |layout: &Layout| layout.speakers.filter(|_| layout.channels > 1 && !ignores_speakers);
    if let Some([(first, x), (second, y)]) = first_clash(operands, mask) {
        bail!(
            "the speakers differ: {first} has the mask {x:#x} and {second} has {y:#x}; to pair the \
             channels by their order, give --ignore-speakers"
        );
    }
    let layouts = || operands.iter().map(|operand| operand.layout());
    let channels = layouts().map(|layout| layout.channels).fold(1, usize::max);
    let speakers = layouts().filter(|x| x.channels == channels).find_map(|x| x.speakers);
    Ok(Layout { channels, speakers, ..common })
}

/// The same, of one channel.
pub fn common_layout(operands: &[Operand], up: usize) -> Result<Layout> {
    let layouts = || operands.iter().map(|operand| operand.layout());
    Ok(Layout {
        single: layouts().all(|layout| layout.single),
        rate: rates::common(operands, up)?,
        up,
        ..Layout::mono(layouts().map(|layout| layout.kind).fold(Kind::Integer, Kind::max), 0)
    })
}

/// Of the operands that have a property, the first and one that differs, by name.
pub fn first_clash<T: PartialEq>(
    operands: &[Operand],
    property: impl Fn(&Layout) -> Option<T>,
) -> Option<[(&str, T); 2]> {
    let mut found = operands.iter().filter_map(|x| Some((x.name(), property(x.layout())?)));
    let first = found.next()?;
    let other = found.find(|other| other.1 != first.1)?;
    Some([first, other])
}

//! An operand in strided memory, in its own type or as narrower integers.

use faltung::{Complex, nd};
use num_bigint::BigInt;

use crate::{layout::Layout, operands::Value};

pub trait Memory<T: Value> {
    fn view(&self, layout: &Layout) -> nd::Strided<'_, T>;
}

impl<T: Value> Memory<T> for Vec<T> {
    fn view(&self, layout: &Layout) -> nd::Strided<'_, T> {
        layout.view(self)
    }
}

struct Narrow<S>(Vec<S>);

pub trait Stored: Value {
    /// Changes `values` to what the memory holds of them. `choice` picks its type.
    fn stored(values: &mut [Self], layout: &Layout, _choice: usize) -> Box<dyn Memory<Self>> {
        in_own_type(values, layout)
    }
}

/// The gaps hold a value that would spoil an output: NaN, or all bits set.
fn in_own_type<T: Value>(values: &mut [T], layout: &Layout) -> Box<dyn Memory<T>> {
    Box::new(layout.store(values, T::from_words([u64::MAX; 2])))
}

macro_rules! widened {
    ($($wide:ty: $($narrow:ty),+;)*) => {$(
        $(impl Memory<$wide> for Narrow<$narrow> {
            fn view(&self, layout: &Layout) -> nd::Strided<'_, $wide> {
                nd::Strided::widened(&self.0, layout.offset, &layout.shape, &layout.strides).unwrap()
            }
        })+

        impl Stored for $wide {
            fn stored(values: &mut [Self], layout: &Layout, choice: usize) -> Box<dyn Memory<Self>> {
                type Store = fn(&mut [$wide], &Layout) -> Box<dyn Memory<$wide>>;
                let stores: &[Store] = &[$(in_own_type, |values, layout| {
                    let mut narrow = Vec::from_iter(values.iter().map(|&value| value as $narrow));
                    let memory = layout.store(&mut narrow, <$narrow>::MAX);
                    values.iter_mut().zip(narrow).for_each(|(value, narrow)| *value = narrow.into());
                    Box::new(Narrow(memory))
                }),+];
                stores[choice % stores.len()](values, layout)
            }
        }
    )*};
}

widened! {
    i16: i8, u8;
    u16: u8;
    i32: i8, u16;
    u32: u8, u16;
    i64: i8, u8, i16, u16, i32, u32;
    u64: u8, u32;
    f32: u8, i16;
    f64: u8, i32;
}

impl Stored for i8 {}
impl Stored for u8 {}
impl Stored for Complex<f32> {}
impl Stored for Complex<f64> {}
impl Stored for BigInt {}
impl Stored for Vec<u64> {}

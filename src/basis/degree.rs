//! The polynomial degree as a type, and the array sizes that follow from it.

use super::{MAX_ORDER, TABLES, tables::Tables};
use crate::error::{Error, require};
use crate::selection::keeps;
use crate::simd::Sealed;
use generic_array::{ArrayLength, GenericArray};
use typenum::{U0, U1, U2, U3, U4, U5, U6, U7, U8, Unsigned};

/// The polynomial degree `M`, from 0 to 7. The order is `M + 1`, and only its kernels are compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Degree<const M: usize>;

/// A degree chosen at run time. It runs the same kernels as [`Degree`], but compiles all eight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AnyDegree(usize);

impl AnyDegree {
    /// A placeholder where only the other choices of a scheme count.
    #[cfg(feature = "cli")]
    pub(crate) const LOWEST: Self = Self(0);

    /// The value of any `degree`. It picks no kernels, so this build need not have them.
    pub(crate) fn of(degree: impl Order) -> Self {
        Self(degree.order() - 1)
    }

    /// The degree that gives this order of accuracy, from 1 to [`MAX_ORDER`].
    pub fn of_order(order: usize) -> Result<Self, Error> {
        require("order", order as f64, (1..=MAX_ORDER).contains(&order), "from 1 to 8")?;
        require("order", order as f64, is_built(order - 1), "among this build's ALEWENO_ORDERS")?;
        Ok(Self(order - 1))
    }
}

const fn is_built(degree: usize) -> bool {
    keeps(option_env!("ALEWENO_ORDERS"), ["1", "2", "3", "4", "5", "6", "7", "8"][degree])
}

/// [`Degree`] or [`AnyDegree`].
#[diagnostic::on_unimplemented(note = "the degree must be from 0 to 7, for orders 1 to 8")]
pub trait Order: Sealed + Copy + Send + Sync + 'static {
    /// Whether the type stands for one order alone.
    #[doc(hidden)]
    const IS_SINGLE: bool = true;

    /// The order of accuracy, which is the degree plus one.
    fn order(self) -> usize;

    /// Runs `work` with the sizes of the `order` that a value of this type has given.
    #[doc(hidden)]
    fn with_sizes<W: WithSizes>(order: usize, work: W) -> W::Output;
}

/// Work that is generic over the degree.
pub trait WithSizes {
    type Output;
    fn run<D: Sizes>(self) -> Self::Output;
}

/// The sizes that stable Rust cannot compute from a const generic.
pub trait Sizes: 'static {
    /// `M`.
    type Modes: ArrayLength;
    /// `M + 1`.
    type Nodes: ArrayLength;
    /// `M / 2`.
    type Half: ArrayLength;

    const M: usize = Self::Modes::USIZE;
    const NODES: usize = Self::Nodes::USIZE;
    const TABLES: &'static Tables = &TABLES[Self::M];
    /// Gauss points in time on a face: the fewest that keep the order.
    const TIMES: usize = Self::NODES.div_ceil(2);
    const TIME_RULE: &'static Tables = &TABLES[Self::TIMES - 1];
}

/// One `T` for each coefficient of a polynomial with zero mean.
pub type PerMode<T, D> = GenericArray<T, <D as Sizes>::Modes>;
/// One `T` for each node in one direction.
pub type PerNode<T, D> = GenericArray<T, <D as Sizes>::Nodes>;

impl<const M: usize> Sealed for Degree<M> {}
impl Sealed for AnyDegree {}

macro_rules! degrees {
    ($($m:literal: $modes:ty, $nodes:ty, $half:ty;)*) => {
        $(
            impl Sizes for Degree<$m> {
                type Modes = $modes;
                type Nodes = $nodes;
                type Half = $half;
            }

            impl Order for Degree<$m> {
                fn order(self) -> usize {
                    Self::NODES
                }

                fn with_sizes<W: WithSizes>(_: usize, work: W) -> W::Output {
                    work.run::<Self>()
                }
            }
        )*

        impl Order for AnyDegree {
            const IS_SINGLE: bool = false;

            fn order(self) -> usize {
                self.0 + 1
            }

            fn with_sizes<W: WithSizes>(order: usize, work: W) -> W::Output {
                $(if const { is_built($m) } {
                    if order == $m + 1 {
                        return work.run::<Degree<$m>>();
                    }
                })*
                unreachable!("`of_order` checks the degree")
            }
        }
    };
}
degrees! {
    0: U0, U1, U0; 1: U1, U2, U0; 2: U2, U3, U1; 3: U3, U4, U1;
    4: U4, U5, U2; 5: U5, U6, U2; 6: U6, U7, U3; 7: U7, U8, U3;
}

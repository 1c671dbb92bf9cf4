//! What the four typed builders have in common.

/// Defines a builder that holds a `Job` and a `Kind`, with the settings that all of them have.
macro_rules! builder {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        pub struct $name<T, O = T> {
            pub(crate) job: $crate::api::Job,
            pub(crate) kind: $crate::numbers::Kind,
            types: std::marker::PhantomData<fn(T) -> O>,
        }

        impl<T, O> $name<T, O> {
            /// The builder of a job. The kind reads values `T` and writes outputs `O`.
            #[inline]
            pub(crate) fn of(job: $crate::api::Job, kind: $crate::numbers::Kind) -> Self {
                Self { job, kind, types: std::marker::PhantomData }
            }
        }

        impl<T, O> Clone for $name<T, O> {
            fn clone(&self) -> Self {
                Self::of(self.job.clone(), self.kind)
            }
        }

        impl<T, O> std::fmt::Debug for $name<T, O> {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.debug_tuple(stringify!($name)).field(&self.job).finish()
            }
        }

        impl<T: $crate::Element, O: $crate::Element> $name<T, O> {
            /// Computes only these outputs, on every convolved axis. This replaces any windows or
            /// lags that were set before.
            #[must_use]
            pub fn window(mut self, window: $crate::Window) -> Self {
                self.job.selection = $crate::api::Selection::Window(window);
                self
            }

            /// Continues the first operand beyond its ends, on every convolved axis. A boundary
            /// cannot go with a wrap.
            #[must_use]
            pub fn boundary(mut self, boundary: $crate::Boundary<T>) -> Self {
                self.job.boundary = $crate::api::AxisChoice::All(boundary.erased());
                self
            }

            /// Puts `step − 1` zeros between the values of the first operand, on every convolved axis.
            /// They make no terms. A boundary continues the operand before the zeros go in. Windows, lags
            /// and periods count the zeros too, and a period must be a multiple of the step. A step of 0 is
            /// [`ZeroUp`](crate::Error::ZeroUp) when the product is planned.
            #[must_use]
            pub fn up(mut self, step: usize) -> Self {
                self.job.up = $crate::api::AxisChoice::All(step);
                self
            }

            /// Keeps every `step`-th output of the window or of the lags, from the first, on every
            /// convolved axis. An output that is dropped causes no error. A step of 0 is
            /// [`ZeroDown`](crate::Error::ZeroDown) when the product is planned.
            #[must_use]
            pub fn down(mut self, step: usize) -> Self {
                self.job.down = $crate::api::AxisChoice::All(step);
                self
            }

            /// Forces a method, where otherwise the cost model chooses.
            #[must_use]
            pub fn method(mut self, method: $crate::Method) -> Self {
                self.job.method = Some(method);
                self
            }

            /// Forces a back end, where otherwise [`backend`](crate::backend) chooses.
            #[must_use]
            pub fn backend(mut self, backend: $crate::Backend) -> Self {
                self.job.backend = Some(backend);
                self
            }

            /// Lets large work use this many threads, or with 0 one for each core. The result is
            /// bit for bit that of one thread. Without the feature `threads` there is always one.
            #[must_use]
            pub fn threads(mut self, count: usize) -> Self {
                self.job.threads = count;
                self
            }
        }
    };
}

/// Gives a plan's face, which is made of a `DynPlan`, its `Display` and its `Debug`.
macro_rules! described {
    ($name:ident, $($plan:ident).+) => {
        /// One line for people to read. Its wording may change.
        impl<T, O> std::fmt::Display for $name<T, O> {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.$($plan).+.fmt(formatter)
            }
        }

        impl<T, O> std::fmt::Debug for $name<T, O> {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(formatter, "{}({self})", stringify!($name))
            }
        }
    };
}

pub(super) use {builder, described};

//! The back ends and methods that a job can run by.

use faltung::{Backend, Element, Method, nd};

#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub backend: Backend,
    /// `None` leaves the choice to the planner.
    pub method: Option<Method>,
}

impl Way {
    /// Every method, and the planner's choice, on every back end.
    pub fn all() -> Vec<Self> {
        let forced = [Method::Direct, Method::Karatsuba, Method::Transform, Method::OverlapSave];
        let methods = forced.map(Some).into_iter().chain([None]);
        let on = |backend| methods.clone().map(move |method| Self { backend, method });
        Backend::available().into_iter().flat_map(on).collect()
    }

    /// Those that `Float` has.
    pub fn for_fast_floats() -> Vec<Self> {
        Self::all().into_iter().filter(|way| way.method != Some(Method::Karatsuba)).collect()
    }

    pub fn of<T: Element, O: Element>(
        self,
        numbers: impl nd::Numbers<T, Output = O>,
    ) -> nd::Convolution<T, O> {
        let job = nd::Convolution::new(numbers).backend(self.backend);
        self.method.into_iter().fold(job, nd::Convolution::method)
    }
}

//! The methods that implement a published algorithm as its paper describes it.

pub(super) mod black_box;
pub(super) mod fptas;
pub(super) mod frank_wolfe;
pub(super) mod gaussian_sampling;
pub(super) mod lp;
pub(super) mod random;
pub(super) mod sdp;
pub(super) mod sos;

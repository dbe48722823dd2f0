//! A request checked once into an [`Instance`], the objectives, and the recheck of an answer.

mod balance;
mod instance;
mod model;
mod objective;
mod recheck;
mod refusal;
mod report;
mod request;
mod start;
mod sum;
mod text;

pub(crate) use instance::Instance;
pub(crate) use model::{Budget, Model, NEW, Node, Standing, with_slack};
pub(crate) use objective::{INSIDE, Problem, set_size};
pub(crate) use recheck::{Claim, OPTIMALITY_GAP, RecheckFailure, gap};
pub use refusal::Refusal;
pub use report::{
    Assignment, Frontier, FrontierPoint, Move, Objective, Part, Report, Seconds, Sense, Solution, StopReason,
};
pub use request::Request;
pub(crate) use request::Start;
pub(crate) use sum::Sum;
pub(crate) use text::Text;

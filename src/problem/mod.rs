//! The definition of a job's problem. A [`Request`] is checked once and becomes an [`Instance`],
//! which has the objective and the rules. Every answer is rechecked against it before it is
//! returned.

mod amount;
mod attributes;
mod bound;
mod cut_cost;
mod distances;
mod explain;
mod fit;
mod flat;
mod goal;
mod instance;
mod model;
mod node;
mod objective;
mod part_changes;
mod read_distances;
mod recheck;
mod refusal;
mod report;
mod request;
mod resolution;
mod rules;
mod sources;
mod start;
mod sum;
mod text;
mod topology;
mod warm_start;
mod warnings;
mod waves;
mod webhook;
mod whole;

pub(crate) use attributes::OrAttribute;
pub(crate) use bound::Bound;
pub use bound::BoundKind;
pub use cut_cost::Metric;
pub(crate) use cut_cost::cut_cost;
pub(crate) use distances::{DistanceMatrix, Distances, Levels};
pub use explain::{Explainer, NearbyPart, Need, Neighbor, Obstacle, Reasons, Traffic, TrafficPair};
pub(crate) use goal::{FairShares, GOAL_GAP, Goal};
pub(crate) use instance::Instance;
pub(crate) use model::{Model, Standing};
pub(crate) use node::{NEW, Node};
pub(crate) use objective::{INSIDE, Problem, Scoring, set_size};
pub(crate) use recheck::{
    Proposal, ProposedFrontier, ProposedPoint, RecheckFailure, StartCheck, gap, is_infeasible_by_counting, least_cost,
};
pub use refusal::Refusal;
pub use report::{
    Assignment, Frontier, FrontierPoint, Load, Move, Objective, Part, Placement, Report, Seconds, Sense, Solution,
    StopReason, Violation, Wave, WaveMove,
};
pub use report::{Counted, Crossing, Evenness, FewestMoves};
pub use request::Request;
pub(crate) use request::{Absent, DistanceRow, DistancesRequest, FewestMovesRequest, Limits, SpreadRequest};
pub(crate) use resolution::{Resolution, common_step_of};
pub(crate) use rules::{
    Budget, ConnectivityCheck, ConstraintId, Constraints, ContractedTables, Effect, GroupField, Ledger, OptionalRule,
    Range, Row, RowKind, RuleVariant, Rules, StatedRule, pieces, with_slack,
};
pub(crate) use start::survey_start;
pub(crate) use sum::Sum;
pub(crate) use text::Text;
pub(crate) use topology::domain_on;
pub(crate) use waves::WaveLimits;
pub(crate) use webhook::Webhook;

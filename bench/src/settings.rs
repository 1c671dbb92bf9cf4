//! How long a run measures, and against whom.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Settings {
    pub passes: u32,
    /// For each contender in each row, over all passes.
    pub budget_seconds: f64,
    pub with_peers: bool,
    pub worst_operands: bool,
}

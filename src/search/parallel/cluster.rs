//! Sharing a search among processes. Each runs its share of a round, then all learn all results and
//! merge them in the same order, so each holds the incumbent that one process alone would.

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) trait Cluster: Sync {
    /// This process's number, from 0, and how many there are.
    fn place(&self) -> (usize, usize);

    /// Sends a message to all, and returns everyone's in order of rank.
    fn all_gather(&self, message: &[u8]) -> Vec<Vec<u8>>;
}

/// A cluster of one.
pub(crate) struct Alone;

impl Cluster for Alone {
    fn place(&self) -> (usize, usize) {
        (0, 1)
    }

    fn all_gather(&self, message: &[u8]) -> Vec<Vec<u8>> {
        vec![message.to_vec()]
    }
}

/// The items of all processes, in order of rank.
pub(crate) fn gather<T: Serialize + DeserializeOwned>(cluster: &dyn Cluster, own: Vec<T>) -> Vec<T> {
    if cluster.place().1 == 1 {
        return own;
    }
    let messages = cluster.all_gather(&serde_json::to_vec(&own).expect("messages are plain data"));
    let decode = |message: &Vec<u8>| serde_json::from_slice::<Vec<T>>(message).expect("all ranks run one program");
    messages.iter().flat_map(decode).collect()
}

//! The work pool: a round of tasks spread over rayon workers, which post on a crossbeam channel.

use std::sync::RwLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};
use serde::{Deserialize, Serialize};

use crate::flow::Graph;
use crate::search::control::StopRules;
use crate::search::exact::backtracking::Subproblem;
use crate::search::grasp::iteration::{Proposal, Worker};
use crate::search::parallel::incumbent::Incumbent;
use crate::search::{Cluster, Sharing, StoppedBy};

/// What a worker tells the coordinator.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Post {
    Incumbent(Proposal),
    /// What the task with this number left of its part of the exact search.
    Unexplored(usize, Vec<Subproblem>),
    /// A worker's closing word on a round.
    Tally {
        tasks: u64,
        pruned: u64,
        work: u64,
        halted: Option<StoppedBy>,
    },
}

/// Does the task with the given number.
pub(crate) type Job<'a, 'w, const N: usize> =
    dyn Fn(&mut Worker<'w, N>, &Incumbent<N>, usize, &dyn Fn(Post)) + Sync + 'a;

pub(crate) struct Pool<'a, const N: usize> {
    graph: &'a Graph,
    stop: StopRules<'a>,
    cluster: &'a dyn Cluster,
    /// One for each thread, made when it first gets a task.
    workers: Vec<Option<Box<Worker<'a, N>>>>,
    channel: (Sender<Post>, Receiver<Post>),
    /// The time spent within rounds. The rest of a search is serial.
    pub parallel_seconds: f64,
}

impl<'a, const N: usize> Pool<'a, N> {
    /// A pool on the rayon threads of the caller.
    pub(crate) fn new(graph: &'a Graph, stop: StopRules<'a>, cluster: &'a dyn Cluster) -> Self {
        let workers = (0..rayon::current_num_threads()).map(|_| None).collect();
        Self { graph, stop, cluster, workers, channel: crossbeam_channel::unbounded(), parallel_seconds: 0.0 }
    }

    /// Runs tasks 0 to `count` − 1, and returns what was posted, on all ranks. With live sharing,
    /// proposals go to `adopt` as they come instead.
    ///
    /// The coordinator's own thread works too, and looks at the channel between its tasks. It never
    /// blocks on it, so many searches can share one rayon pool.
    pub(crate) fn round(
        &mut self,
        incumbent: &RwLock<Incumbent<N>>,
        count: usize,
        job: &Job<'_, 'a, N>,
        adopt: &mut dyn FnMut(Proposal),
    ) -> Vec<Post> {
        let started = Instant::now();
        incumbent.read().expect("a panic ends the search").cache.open();
        let Self { graph, stop, channel: (sender, receiver), .. } = self;
        let (rank, ranks) = self.cluster.place();
        let next = AtomicUsize::new(rank);
        let post = |post| sender.send(post).expect("the pool holds the receiver");
        let work = |worker: &mut Option<Box<Worker<'a, N>>>, between_tasks: &mut dyn FnMut()| {
            let (mut tasks, mut halted) = (0, None);
            while let Some(task) = Some(next.fetch_add(ranks, Ordering::Relaxed)).filter(|&task| task < count) {
                halted = stop.halted();
                if halted.is_some() {
                    break;
                }
                let worker = worker.get_or_insert_with(|| Box::new(Worker::new(graph)));
                job(worker, &incumbent.read().expect("a panic ends the search"), task, &post);
                tasks += 1;
                between_tasks();
            }
            let counts = worker.as_mut().map(|worker| [&mut worker.pruned, &mut worker.judge.work].map(std::mem::take));
            let [pruned, work] = counts.unwrap_or_default();
            post(Post::Tally { tasks, pruned, work, halted: halted.or_else(|| stop.halted()) });
        };

        let mut posts = Vec::new();
        let (own, others) = self.workers.split_first_mut().expect("a pool has a thread");
        rayon::in_place_scope(|scope| {
            for worker in others.iter_mut().take(count.saturating_sub(1)) {
                scope.spawn(|_| work(worker, &mut || ()));
            }
            work(own, &mut || {
                for post in receiver.try_iter() {
                    match post {
                        Post::Incumbent(proposal) if stop.settings.sharing == Sharing::Live => adopt(proposal),
                        post => posts.push(post),
                    }
                }
            });
        });
        posts.extend(receiver.try_iter());
        self.parallel_seconds += started.elapsed().as_secs_f64();
        if ranks == 1 {
            return posts;
        }
        let message = serde_json::to_vec(&posts).expect("posts are plain data");
        let decode =
            |message: &Vec<u8>| serde_json::from_slice::<Vec<Post>>(message).expect("all ranks run one program");
        self.cluster.all_gather(&message).iter().flat_map(decode).collect()
    }
}

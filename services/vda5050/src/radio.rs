//! Where vehicles should have a link.

use std::sync::Arc;
use std::time::Duration;

use radioway_grid::Point;
use radioway_radio::{KnownCoverage, Signal};
use radioway_transport::{ClientError, Connection, Followed, MapFollower, MapReplica};
use tokio::sync::{mpsc, watch};

/// The coverage by which coordination ends its grants.
#[derive(Debug)]
pub(crate) struct Radio {
    coverage: KnownCoverage,
}

/// Coverage takes work where walls hinder the signal, so it is worked out no more often than this.
const PERIOD: Duration = Duration::from_secs(3);

impl Radio {
    pub(crate) fn new(replica: &MapReplica, earlier: Option<&Self>) -> Self {
        let earlier = earlier.map(|radio| &radio.coverage);
        let coverage =
            KnownCoverage::new(replica.access_points(), replica.map(), replica.link_log(), earlier);
        Self { coverage }
    }

    pub(crate) fn covers(&self, point: Point) -> bool {
        self.coverage.covers(self.coverage.model().frame().cell_of(point))
    }

    /// If the fleet has given up on a place that the model covers: the signal that the model has there.
    pub(crate) fn signal_given_up(&self, point: Point) -> Option<Signal> {
        let model = self.coverage.model();
        let link =
            (!self.covers(point)).then(|| model.best_link(model.frame().cell_of(point)))??;
        let access_point = model.access_points()[link.access_point].id.clone();
        Some(Signal { access_point, dbm: link.signal_dbm })
    }

    /// Follows the master map for as long as the receiver lives. That also gets each failure to reach it.
    pub(crate) fn follow(
        coordination: Connection,
    ) -> mpsc::Receiver<Result<Arc<Self>, ClientError>> {
        let (news, receiver) = mpsc::channel(1);
        let (replicas, latest) = watch::channel(None::<MapReplica>);
        tokio::spawn(Self::keep_working_out(latest, news.clone()));
        tokio::spawn(async move {
            let mut follower = MapFollower::new(coordination);
            while !news.is_closed() {
                match follower.next().await {
                    Followed::Changed(change) => replicas.send_modify(|replica| match replica {
                        Some(replica) => drop(replica.apply(*change)),
                        None => *replica = Some(MapReplica::new(*change)),
                    }),
                    Followed::CutOff(error) => drop(news.send(Err(error)).await),
                    _ => {}
                }
            }
        });
        receiver
    }

    async fn keep_working_out(
        mut replicas: watch::Receiver<Option<MapReplica>>,
        news: mpsc::Sender<Result<Arc<Self>, ClientError>>,
    ) {
        let mut earlier: Option<Arc<Self>> = None;
        while replicas.changed().await.is_ok() {
            let Some(replica) = replicas.borrow_and_update().clone() else { continue };
            let work = move || Arc::new(Self::new(&replica, earlier.as_deref()));
            let Ok(radio) = tokio::task::spawn_blocking(work).await else { return };
            earlier = Some(Arc::clone(&radio));
            let _ = news.send(Ok(radio)).await;
            tokio::time::sleep(PERIOD).await;
        }
    }
}

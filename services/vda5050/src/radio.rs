//! Where vehicles should have a link.

use std::sync::Arc;
use std::time::Duration;

use radioway_grid::Point;
use radioway_radio::{Coverage, Signal};
use radioway_transport::{ClientError, Connection, Followed, MapFollower, MapReplica};
use tokio::sync::{mpsc, watch};

/// Coverage by the radio model, and with all that the fleet has learnt.
#[derive(Debug)]
pub(crate) struct Radio {
    model: Coverage,
    learnt: Coverage,
}

/// Coverage takes work where walls hinder the signal, so it is worked out no more often than this.
const PERIOD: Duration = Duration::from_secs(3);

impl Radio {
    pub(crate) fn new(replica: &MapReplica, earlier: Option<&Self>) -> Self {
        let model =
            match earlier.filter(|radio| radio.model.access_points() == replica.access_points()) {
                Some(earlier) => earlier.model.on(replica.map()),
                None => Coverage::new(replica.access_points(), replica.map()),
            };
        Self { learnt: model.corrected(replica.link_log()), model }
    }

    /// As in coordination, a site that lists no access points is covered all over.
    pub(crate) fn covers(&self, point: Point) -> bool {
        let cell = self.model.frame().cell_of(point);
        self.model.access_points().is_empty()
            || (self.model.covers(cell) && self.learnt.covers(cell))
    }

    /// If the fleet has given up on a place that the model covers: the signal that the model has there.
    pub(crate) fn signal_given_up(&self, point: Point) -> Option<Signal> {
        let cell = self.model.frame().cell_of(point);
        let link = (!self.covers(point)).then(|| self.model.best_link(cell))??;
        let access_point = self.model.access_points()[link.access_point].id.clone();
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

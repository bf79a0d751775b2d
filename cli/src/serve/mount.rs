//! Turns the flags into services on a server.

use std::time::Duration;

use anyhow::Result;
use radioway_client::{Connection, Services};
use radioway_coordination::{Coordination, Store};
use radioway_dashboard::Dashboard;
use radioway_grid::{Grid, OccupancyGrid};
use radioway_navigation::Navigation;
use radioway_offload::Offload;
use radioway_planner::Lanes;
use radioway_radio::AccessPoints;
use radioway_runtime::Server;

use super::{Args, Service};
use crate::arguments::DEFAULT_ADDRESS;
use crate::{access, site};

/// Where vehicles may drive, and how fast.
#[derive(Clone)]
struct TrafficRules {
    keep_out: Option<OccupancyGrid>,
    speed_mask: Option<Grid<u8>>,
    lanes: Option<Lanes>,
}

impl Args {
    pub(super) async fn mount(&self, server: &mut Server) -> Result<()> {
        let followed = self.coordination.as_deref().unwrap_or(DEFAULT_ADDRESS);
        match self.service {
            Service::Offload => drop(self.mount_offload(server)?),
            Service::Coordination => {
                drop(self.mount_coordination(self.read_traffic_rules()?, server).await?)
            }
            Service::Navigation => {
                let navigation = match (&self.coordination, self.site()?) {
                    (None, (Some(map), access_points)) => Navigation::on_map(map, access_points),
                    _ => Navigation::following(self.connect(followed)?),
                };
                self.mount_navigation(navigation, self.read_traffic_rules()?, server);
            }
            Service::Dashboard => {
                let navigation = self.connect(self.navigation.as_deref().unwrap_or(followed))?;
                let nodes = self.offload.iter().map(String::as_str);
                let nodes = nodes.chain(self.offload.is_empty().then_some(followed));
                let offload = nodes.map(|url| self.connect(url)).collect::<Result<_>>()?;
                self.mount_dashboard(
                    Services::new(self.connect(followed)?, navigation, offload),
                    server,
                );
            }
            Service::All => {
                let others = self.offload.iter().map(|url| self.connect(url));
                let offload = std::iter::once(self.mount_offload(server)).chain(others);
                let offload = offload.collect::<Result<_>>()?;
                let rules = self.read_traffic_rules()?;
                // This may change the store, so all that can be refused has come before.
                let coordination = self.mount_coordination(rules.clone(), server).await?;
                let navigation = Navigation::following(coordination.clone());
                let navigation = self.mount_navigation(navigation, rules, server);
                self.mount_dashboard(Services::new(coordination, navigation, offload), server);
            }
        }
        Ok(())
    }

    async fn mount_coordination(
        &self,
        rules: TrafficRules,
        server: &mut Server,
    ) -> Result<Connection> {
        let mut coordination = Coordination::default();
        (coordination.map, coordination.access_points) = self.site()?;
        coordination.fusion = self.fusion;
        coordination.plain_fusion = self.plain_fusion;
        coordination.keep_out = rules.keep_out;
        coordination.speed_mask = rules.speed_mask;
        coordination.lanes = rules.lanes;
        match (&self.data_dir, &self.store) {
            (Some(folder), _) => coordination.store = Store::directory(folder),
            (None, Some(url)) => coordination.store = Store::nats(url)?,
            (None, None) => tracing::info!("the map is in memory only; add --data-dir to keep it"),
        }
        Ok(coordination.mount(server).await?)
    }

    fn mount_navigation(
        &self,
        mut navigation: Navigation,
        rules: TrafficRules,
        server: &mut Server,
    ) -> Connection {
        navigation.keep_out = rules.keep_out;
        navigation.speed_mask = rules.speed_mask;
        navigation.speed_mask_file.clone_from(&self.speed_mask);
        navigation.lanes = rules.lanes;
        navigation.keep_out_file.clone_from(&self.keepout);
        navigation.learning = !self.no_learning;
        navigation.index_budget_bytes = self.index_mib.saturating_mul(1 << 20);
        navigation.mount(server)
    }

    fn mount_offload(&self, server: &mut Server) -> Result<Connection> {
        let mut offload =
            Offload::new(radioway_proto::checked_id("--node-name", self.node_name.clone())?);
        let workers = self.detector.workers(server.context().workers.threads());
        offload.workers = Some(workers);
        offload.image_detector = self.detector.load(workers)?;
        Ok(offload.mount_connected(server))
    }

    fn mount_dashboard(&self, services: Services, server: &mut Server) {
        let mut dashboard = Dashboard::new(services);
        dashboard.offline_after = Duration::from_secs(self.offline_after.get().into());
        dashboard.mount(server);
    }

    fn read_traffic_rules(&self) -> Result<TrafficRules> {
        Ok(TrafficRules {
            keep_out: self.keepout.as_deref().map(radioway_formats::read_map).transpose()?,
            speed_mask: self
                .speed_mask
                .as_deref()
                .map(radioway_formats::read_speed_mask)
                .transpose()?,
            lanes: self.lanes.as_deref().map(radioway_formats::read_lanes).transpose()?,
        })
    }

    fn site(&self) -> Result<(Option<OccupancyGrid>, AccessPoints)> {
        let map = self.map.as_deref().map(radioway_formats::read_map).transpose()?;
        let access_points = site::access_points(self.aps.as_deref(), map.as_ref())?;
        Ok((map, access_points))
    }

    /// A connection to another service, as this one.
    fn connect(&self, url: &str) -> Result<Connection> {
        Ok(Connection::open_with(url, &access::transport(self.credentials.as_deref())?)?)
    }
}

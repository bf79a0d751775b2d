use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;

use radioway_client::{Connection, Dialer, Io, Services, Transport};
use radioway_coordination::Coordination;
use radioway_detection::WorkTimes;
use radioway_navigation::Navigation;
use radioway_offload::Offload;
use radioway_runtime::Server;
use tokio::io::DuplexStream;
use tokio::net::TcpStream;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio_stream::wrappers::ReceiverStream;

use crate::cable::Cable;
use crate::gate::BUFFER_BYTES;
use crate::pace::Pace;
use crate::{Gate, Remote, Scenario, SimError};

/// A scenario's services, running in this process until dropped. Use it to test a vehicle of your
/// own through outages that you switch by hand; tokio's paused clock makes that instant.
#[derive(Debug)]
pub struct Testbed {
    pace: Pace,
    hosts: Vec<Host>,
    /// Which of the hosts each service is on.
    coordination: usize,
    navigation: usize,
    offload: Vec<usize>,
    /// Whether each node is running, by name.
    running: Vec<(String, watch::Sender<bool>)>,
    /// All but the dialer, which each connection has for itself.
    transport: Transport,
    _servers: JoinSet<()>,
}

struct Host {
    url: String,
    dialer: Dialer,
    backhaul: Duration,
}

impl Testbed {
    /// Starts offload on every node, and coordination and navigation on the cloud node. They are
    /// given the scenario's access points and fusion rule, and its map only if that is to be known.
    pub async fn start(scenario: &Scenario) -> Result<Self, SimError> {
        scenario.check()?;
        let (mut hosts, mut running, mut servers) = (Vec::new(), Vec::new(), JoinSet::new());
        for (index, node) in scenario.nodes.iter().enumerate() {
            let mut server = Server::simulated();
            let (mut offload, task_time) =
                (Offload::new(&node.name), Duration::from_secs_f64(node.task_ms / 1e3));
            (offload.workers, offload.simulated_times) =
                (Some(node.workers), Some(WorkTimes::new(task_time, task_time)));
            offload.image_detector.clone_from(&scenario.image_detector);
            offload.mount(&mut server);
            if node.cloud {
                let mut coordination = Coordination::default();
                coordination.access_points = scenario.access_points.clone();
                coordination.fusion = scenario.fusion;
                coordination.plain_fusion = scenario.plain_fusion;
                coordination.map = scenario.orders.map_known.then(|| scenario.map.clone());
                coordination.keep_out.clone_from(&scenario.keep_out);
                coordination.speed_mask.clone_from(&scenario.speed_mask);
                coordination.lanes.clone_from(&scenario.lanes);
                let mut navigation = Navigation::following(coordination.mount(&mut server).await?);
                navigation.learning = scenario.learning;
                navigation.keep_out.clone_from(&scenario.keep_out);
                navigation.speed_mask.clone_from(&scenario.speed_mask);
                navigation.lanes.clone_from(&scenario.lanes);
                navigation.mount(&mut server);
            }
            let (listener, connections) = mpsc::channel(64);
            servers.spawn(async move {
                if let Err(error) = server
                    .serve_streams(ReceiverStream::new(connections), std::future::pending())
                    .await
                {
                    tracing::error!(%error, "a simulated node stopped");
                }
            });
            let switch = watch::Sender::new(true);
            let dialer = dialer_to(listener, switch.subscribe());
            running.push((node.name.clone(), switch));
            let backhaul = Duration::from_secs_f64(node.backhaul_ms / 1e3);
            hosts.push(Host { url: format!("http://node-{index}"), dialer, backhaul });
        }
        let cloud = scenario.nodes.iter().position(|node| node.cloud).unwrap_or_default();
        let offload = (0..hosts.len()).collect();
        Ok(Self {
            pace: Pace::starting_now(1.0),
            hosts,
            coordination: cloud,
            navigation: cloud,
            offload,
            running,
            transport: Transport::default(),
            _servers: servers,
        })
    }

    /// Stands for services that already run elsewhere.
    pub(crate) fn remote(remote: &Remote) -> Self {
        let dialer: Dialer = Arc::new(|uri| {
            Box::pin(async move {
                let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
                let usual_port = if uri.scheme_str() == Some("https") { 443 } else { 80 };
                let stream =
                    TcpStream::connect((host, uri.port_u16().unwrap_or(usual_port))).await?;
                stream.set_nodelay(true)?;
                Ok(Box::new(stream) as Box<dyn Io>)
            })
        });
        let urls = [&remote.coordination, &remote.navigation].into_iter().chain(&remote.offload);
        let hosts: Vec<_> = urls
            .map(|url| Host {
                url: url.clone(),
                dialer: Arc::clone(&dialer),
                backhaul: Duration::ZERO,
            })
            .collect();
        let mut transport = Transport::default();
        transport.credentials.clone_from(&remote.credentials);
        transport.resolver = Some(Arc::new(|host, port| {
            Box::pin(async move { Ok(tokio::net::lookup_host((host, port)).await?.collect()) })
        }));
        let (coordination, navigation, offload) = (0, 1, (2..hosts.len()).collect());
        Self {
            pace: Pace::starting_now(remote.speed),
            hosts,
            coordination,
            navigation,
            offload,
            running: Vec::new(),
            transport,
            _servers: JoinSet::new(),
        }
    }

    /// Takes the node of this name off the network, which breaks its connections, or puts it back.
    pub fn set_node_running(&self, name: &str, running: bool) {
        for (_, switch) in self.running.iter().filter(|(node, _)| node == name) {
            switch.send_if_modified(|was| std::mem::replace(was, running) != running);
        }
    }

    /// The services as an operator reaches them, over a cable.
    pub fn wired(&self) -> Result<Services, SimError> {
        self.services(|host, _| {
            let mut transport = Transport::default();
            transport.dialer = Some(Arc::clone(&host.dialer));
            transport
        })
    }

    /// The services as a vehicle reaches them, through a new gate. Its link is down at first.
    pub fn gated(&self) -> Result<(Gate, Services), SimError> {
        let gate = Gate::closed(self.pace);
        let services = self.services(|host, syncs| {
            gate.transport(Arc::clone(&host.dialer), host.backhaul, syncs)
        })?;
        Ok((gate, services))
    }

    /// A way through a new gate to any host, if the services run elsewhere. Its link is down at first.
    pub(crate) fn gated_dialer(&self) -> (Gate, Option<Dialer>) {
        let gate = Gate::closed(self.pace);
        let over_tcp = Arc::clone(&self.hosts[self.coordination].dialer);
        let dialer = gate.transport(over_tcp, Duration::ZERO, false).dialer;
        (gate, dialer)
    }

    /// Each service gets a connection of its own. `transport` is told which is coordination's.
    fn services(&self, transport: impl Fn(&Host, bool) -> Transport) -> Result<Services, SimError> {
        let to = |host: usize, syncs| {
            let mut whole = self.transport.clone();
            whole.dialer = transport(&self.hosts[host], syncs).dialer;
            Connection::open_with(&self.hosts[host].url, &whole)
        };
        let offload = self.offload.iter().map(|&host| to(host, false)).collect::<Result<_, _>>()?;
        Ok(Services::new(to(self.coordination, true)?, to(self.navigation, false)?, offload))
    }
}

/// Connects to a server in this process, for as long as its node is `running`.
fn dialer_to(
    listener: mpsc::Sender<std::io::Result<DuplexStream>>,
    running: watch::Receiver<bool>,
) -> Dialer {
    Arc::new(move |_| {
        let (listener, mut running) = (listener.clone(), running.clone());
        Box::pin(async move {
            let (client, server) = tokio::io::duplex(BUFFER_BYTES);
            if !*running.borrow() || listener.send(Ok(server)).await.is_err() {
                return Err(ErrorKind::ConnectionRefused.into());
            }
            let stopped = async move { drop(running.wait_for(|&running| !running).await) };
            Ok(Box::new(Cable::new(client, stopped)) as Box<dyn Io>)
        })
    })
}

impl std::fmt::Debug for Host {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.url)
    }
}

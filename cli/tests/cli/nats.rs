//! NATS servers: one alone, or three with a cable on every way between them, so that they can be
//! partitioned.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use radioway_tests::{Cable, Loss, eventually};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const NODES: usize = 3;
pub(crate) const PASSWORD: &str = "nats-password";

pub(crate) struct Cluster {
    folder: TempDir,
    nodes: [Option<Child>; NODES],
    /// From each node to each. A node's cable to itself leads nowhere: it advertises that one, so
    /// that the others learn no way round theirs.
    routes: Vec<Vec<Cable>>,
    /// From each of two replicas to each node.
    clients: Vec<Vec<Cable>>,
}

/// One server, which is killed when dropped.
pub(crate) struct Single(Child);

impl Single {
    /// Starts it with further `settings`, and leads `cable` to it.
    pub(crate) fn start(folder: &Path, cable: &Cable, settings: &str) -> Self {
        let config = folder.with_extension("conf");
        let jetstream = format!("jetstream {{ store_dir: {folder:?}, sync_interval: always }}");
        std::fs::write(&config, format!("listen: 127.0.0.1:-1\n{jetstream}\n{settings}")).unwrap();
        let mut command = Command::new("nats-server");
        let mut child = command.arg("-c").arg(config).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let address =
            lines.find_map(|line| line.split_once("client connections on ")?.1.parse().ok());
        cable.lead_to(address.unwrap());
        std::thread::spawn(|| lines.count());
        Self(child)
    }
}

impl Drop for Single {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

impl Cluster {
    pub(crate) async fn start() -> Self {
        let mut cables = Vec::new();
        for _ in 0..NODES + 2 {
            cables.push(vec![Cable::new().await, Cable::new().await, Cable::new().await]);
        }
        let (folder, clients) = (tempfile::tempdir().unwrap(), cables.split_off(NODES));
        let mut cluster = Self { folder, nodes: Default::default(), routes: cables, clients };
        for node in 0..NODES {
            cluster.run(node).await;
        }
        cluster
    }

    /// The value of `--store` for a replica.
    pub(crate) fn url(&self, replica: usize) -> String {
        let hosts: Vec<_> =
            self.clients[replica].iter().map(|cable| cable.address.to_string()).collect();
        format!("nats://radioway:{PASSWORD}@{}", hosts.join(","))
    }

    pub(crate) async fn run(&mut self, node: usize) {
        let folder = self.folder.path().join(node.to_string());
        let others = || (0..NODES).filter(move |&other| other != node);
        let routes: Vec<_> =
            others().map(|to| format!("nats://{}", self.routes[node][to].address)).collect();
        let config = serde_json::json!({
            "server_name": node.to_string(), "listen": "127.0.0.1:-1", "ports_file_dir": folder,
            "authorization": { "user": "radioway", "password": PASSWORD },
            "jetstream": { "store_dir": folder, "sync_interval": "always" },
            "cluster": {
                "name": "test", "listen": "127.0.0.1:-1", "routes": routes, "pool_size": -1,
                "advertise": self.routes[node][node].address, "ping_interval": "1s",
            },
        });
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("nats.conf"), serde_json::to_string_pretty(&config).unwrap())
            .unwrap();
        let mut command = Command::new("nats-server");
        command.arg("-c").arg(folder.join("nats.conf")).stderr(Stdio::null());
        let child = self.nodes[node].insert(command.spawn().expect("nats-server is on the PATH"));

        let ports_file = folder.join(format!("nats-server_{}.ports", child.id()));
        let ports = || serde_json::from_slice::<Value>(&std::fs::read(&ports_file).ok()?).ok();
        eventually(async || ports().is_some()).await;
        let address = |kind: &str| -> SocketAddr {
            ports().unwrap()[kind][0]
                .as_str()
                .unwrap()
                .trim_start_matches("nats://")
                .parse()
                .unwrap()
        };
        others().for_each(|from| self.routes[from][node].lead_to(address("cluster")));
        self.clients.iter().for_each(|cables| cables[node].lead_to(address("nats")));
    }

    pub(crate) fn kill(&mut self, node: usize) {
        if let Some(mut child) = self.nodes[node].take() {
            child.kill().and_then(|()| child.wait()).unwrap();
        }
    }

    /// Puts `node` and replica 0 on one side, and all the rest on the other.
    pub(crate) fn partition(&self, node: usize, loss: Loss) {
        for other in (0..NODES).filter(|&other| other != node) {
            self.routes[node][other].lose(loss);
            self.routes[other][node].lose(loss);
            self.clients[0][other].lose(loss);
        }
        self.clients[1][node].lose(loss);
    }

    /// Sets what a replica loses on its ways to all nodes.
    pub(crate) fn cut_off(&self, replica: usize, loss: Loss) {
        self.clients[replica].iter().for_each(|cable| cable.lose(loss));
    }

    /// The node that leads the log, once the others have caught up with it.
    pub(crate) async fn leader(&self) -> usize {
        let login =
            async_nats::ConnectOptions::with_user_and_password("radioway".into(), PASSWORD.into());
        let client =
            login.ignore_discovered_servers().connect(self.clients[1][0].address.to_string()).await;
        let (jetstream, mut leader) = (async_nats::jetstream::new(client.unwrap()), None);
        eventually(async || {
            let stream = jetstream.get_stream("radioway-default").await.ok();
            let group = stream.and_then(|stream| stream.cached_info().cluster.clone());
            let whole = group.filter(|group| {
                group.replicas.iter().filter(|peer| peer.current).count() == NODES - 1
            });
            leader = whole.and_then(|group| group.leader?.parse().ok());
            leader.is_some()
        })
        .await;
        leader.unwrap()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        (0..NODES).for_each(|node| self.kill(node));
    }
}

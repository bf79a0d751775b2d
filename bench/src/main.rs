//! Radioway's benchmarks. `bench/run` starts them, and `docs/performance.md` gives their results.

#![allow(clippy::print_stdout)]

mod airtime;
mod bags;
mod bare_model;
mod cases;
mod core_times;
mod curves;
mod detector;
mod dispatch;
mod drives;
mod exploration;
mod living;
mod load;
mod measure;
mod memory;
mod offloading;
mod orders;
mod outage;
mod packed;
mod placement;
mod planner;
mod processes;
mod recorder;
mod replayed_vehicle;
mod rivals;
mod scaling;
mod sensors;
mod simulator;
mod sites;
mod throughput;
mod traffic;
mod usage;
mod vda5050;
mod warehouse;

use clap::Parser;

/// Each benchmark prints a Markdown table.
#[derive(Debug, Parser)]
enum Benchmark {
    /// Route search beside the pathfinding crate and pyastar2d
    Planner,
    /// The planner's memory, with and without an index
    Memory {
        /// Measures this one case, in this process
        case: Option<String>,
    },
    /// Routes with a bound on outages, beside plain weighted Dijkstra
    Outage,
    /// Routes through gRPC, beside the library
    Throughput,
    /// Routes through gRPC on a map that keeps changing, beside a still one
    Living,
    /// Curves beside fast marching and a taut string
    Curves,
    /// Plans for 100 and 400 agents, beside LaCAM3's costs
    Traffic,
    /// Orders an hour with and without grants, beside a fleet that passes through itself
    Orders {
        /// The buildings
        #[arg(default_values = ["warehouse", "aisles"])]
        maps: Vec<String>,
        /// The sizes of the fleets
        #[arg(long, value_delimiter = ',', default_values = ["5", "20", "50", "100"])]
        vehicles: Vec<usize>,
    },
    /// The dispatcher's time for 200 vehicles
    Dispatch,
    /// The frontier strategy beside the paper's, and the bytes that a sync takes
    Strategies,
    /// Whole missions in three buildings, with 1 to 32 vehicles
    Fleets,
    /// Whole missions with real sensors, beside those with the ideal lidar
    Sensors {
        /// The buildings
        #[arg(default_values = ["depot", "willow", "hospital"])]
        maps: Vec<String>,
    },
    /// The paper's way of exploring in a bare model, which shares no logic with the simulator
    BareModel,
    /// An offload node on both engines, beside Python's ONNX Runtime
    Detector,
    /// An offload node with 4K frames, beside small ones
    DetectorFrames,
    /// An offload node at four times its capacity
    DetectorOverload,
    /// The deadlines met by route and by choice of node
    Offloading,
    /// Forecast rates and deadlines met when 30 vehicles share the radio, beside a fleet that ignores that
    Airtime {
        /// The buildings
        #[arg(default_values = ["warehouse"])]
        maps: Vec<String>,
        /// How many photos each vehicle has a second
        #[arg(long, default_value_t = 1.0)]
        photos: f64,
        /// Puts all access points on one channel
        #[arg(long)]
        one_channel: bool,
    },
    /// Fleets with real sensors that sync with the durable store, beside the released server, and after a kill
    Load {
        /// The sizes of the fleets, in multiples of 500. The site grows with them
        #[arg(long, value_delimiter = ',', default_values = ["500", "5000"])]
        vehicles: Vec<usize>,
        /// How often each vehicle syncs
        #[arg(long, default_value_t = 20)]
        rounds: u32,
        /// The radioway program of the last release, which bench/run builds
        #[arg(long, env = "RADIOWAY_RELEASED")]
        released: Option<std::path::PathBuf>,
    },
    /// A site beside another on the same NATS cluster, and beside one on a cluster of its own
    Sites {
        /// The size of each fleet
        #[arg(long, default_value_t = 500)]
        vehicles: u32,
        /// How often each case is measured
        #[arg(long, default_value_t = 8)]
        rounds: u32,
    },
    /// How many times faster than real time the simulator carries orders
    Simulator {
        /// The buildings
        #[arg(default_values = ["aisles", "warehouse"])]
        maps: Vec<String>,
        /// The size of the fleet
        #[arg(long, default_value_t = 200)]
        vehicles: usize,
        /// The length of the shift in seconds
        #[arg(long, default_value_t = 120.0)]
        seconds: f64,
    },
    /// Further access points beside plain greedy and HiGHS, their time, and what they do for a fleet
    Placement {
        /// The tables to make
        #[arg(default_values = ["quality", "time", "traffic"])]
        parts: Vec<placement::Part>,
    },
    /// The VDA 5050 bridge with fleets that report once a second, on Mosquitto
    Vda5050,
    /// The time and memory of replaying real bags, and a long one beside a short one
    Bags,
    /// Time and memory at ten times the usual map, survey, fleet and query file
    Scaling {
        /// Measures only the inputs whose names hold this text, such as area
        #[arg(default_value = "")]
        only: String,
    },
}

/// Under thousands of connections, glibc's allocator takes a quarter of the CPU time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> anyhow::Result<()> {
    match Benchmark::parse() {
        Benchmark::Planner => planner::run(),
        Benchmark::Memory { case } => memory::run(case.as_deref()),
        Benchmark::Outage => outage::run(),
        Benchmark::Throughput => throughput::run(),
        Benchmark::Living => living::run(),
        Benchmark::Traffic => traffic::run(),
        Benchmark::Orders { maps, vehicles } => orders::run(&maps, &vehicles),
        Benchmark::Dispatch => dispatch::run(),
        Benchmark::Curves => curves::run(),
        Benchmark::Strategies => exploration::strategies(),
        Benchmark::Fleets => exploration::fleets(),
        Benchmark::Sensors { maps } => sensors::run(&maps),
        Benchmark::BareModel => bare_model::run(),
        Benchmark::Detector => detector::rate::run(),
        Benchmark::DetectorFrames => detector::frames::run(),
        Benchmark::DetectorOverload => detector::overload::run(),
        Benchmark::Offloading => offloading::run(),
        Benchmark::Airtime { maps, photos, one_channel } => {
            airtime::run(&maps, photos, one_channel)
        }
        Benchmark::Load { vehicles, rounds, released } => {
            load::run(released.as_deref(), &vehicles, rounds)
        }
        Benchmark::Sites { vehicles, rounds } => sites::run(vehicles, rounds),
        Benchmark::Simulator { maps, vehicles, seconds } => {
            simulator::run(&maps, vehicles, seconds)
        }
        Benchmark::Placement { parts } => placement::run(&parts),
        Benchmark::Vda5050 => vda5050::run(),
        Benchmark::Bags => bags::run(),
        Benchmark::Scaling { only } => scaling::run(&only),
    }
}

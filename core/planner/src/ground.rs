//! One state of a site as searches see it, with what has been worked out from it so far.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use radioway_grid::{Cell, Connectivity, Frame, Grid, OccupancyGrid, Regions, Tiles, Window};
use radioway_radio::{Coverage, Load};

use crate::graph::Graph;
use crate::keep_out::KeepOut;
use crate::lanes::Network;
use crate::prices::Layer;
use crate::{Lanes, Rules, Speeds};

/// It is cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct Ground {
    pub(crate) rules: Rules,
    keep_out: KeepOut,
    pub(crate) drivable: Arc<Grid<bool>>,
    pub(crate) graph: Arc<Graph>,
    pub(crate) coverage: Coverage,
    pub(crate) load: Load,
    speed_mask: Option<Arc<Grid<u8>>>,
    lanes: Option<Arc<Lanes>>,
    weights: Arc<OnceLock<Arc<Layer>>>,
    /// The delays for the latest few speeds and loads that were asked for, the latest last.
    delays: Arc<Mutex<Vec<Delays>>>,
    regions: Arc<OnceLock<Regions>>,
    network: Arc<OnceLock<Network>>,
}

type Delays = ((Speeds, Load), Arc<Layer>);

const MAX_KEPT_DELAYS: usize = 4;

impl Ground {
    pub(crate) fn new(
        map: &OccupancyGrid,
        coverage: &Coverage,
        rules: Rules,
        keep_out: KeepOut,
    ) -> Self {
        let drivable = rules.clearance.drivable(&keep_out.laid_over(map));
        Self {
            rules,
            keep_out,
            graph: Arc::new(Graph::new(&drivable, rules.cut_corners)),
            coverage: in_frame(coverage, map, drivable.frame()),
            load: Load::default(),
            drivable: Arc::new(drivable),
            speed_mask: None,
            lanes: None,
            weights: Arc::default(),
            delays: Arc::default(),
            regions: Arc::default(),
            network: Arc::default(),
        }
    }

    pub(crate) fn updated(
        &self,
        map: &OccupancyGrid,
        coverage: &Coverage,
        changed: &Tiles,
    ) -> Self {
        let mut drivable = Grid::clone(&self.drivable);
        self.rules.clearance.update(&mut drivable, &self.keep_out.laid_over(map), changed);
        let mut affected = Tiles::all(drivable.frame());
        if let Some(clearance_m) = self.rules.clearance.distance_m() {
            let reach = (clearance_m / map.frame().resolution_m()) as u32 + 1;
            affected = Tiles::none(map.frame());
            changed.iter().for_each(|(_, tile)| affected.mark_window(tile.grown(reach)));
        }
        let mut graph = Arc::clone(&self.graph);
        for window in
            affected.iter().filter_map(|(_, tile)| difference(&drivable, &self.drivable, tile))
        {
            Arc::make_mut(&mut graph).update(&drivable, window.grown(1), self.rules.cut_corners);
        }

        let coverage = in_frame(coverage, map, drivable.frame());
        let (weights, delays) = match coverage == self.coverage {
            true => (Arc::clone(&self.weights), Arc::clone(&self.delays)),
            false => (Arc::new(self.weights_under(&coverage)), Arc::default()),
        };
        Self {
            rules: self.rules,
            keep_out: self.keep_out.clone(),
            drivable: Arc::new(drivable),
            graph,
            coverage,
            load: self.load.clone(),
            speed_mask: self.speed_mask.clone(),
            lanes: self.lanes.clone(),
            weights,
            delays,
            regions: Arc::default(),
            network: Arc::default(),
        }
    }

    pub(crate) fn set_speed_mask(&mut self, mask: &Grid<u8>) {
        self.speed_mask = Some(Arc::new(crate::speed_mask_cells(mask, self.frame())));
        self.delays = Arc::default();
    }

    pub(crate) fn set_lanes(&mut self, lanes: Lanes) {
        self.lanes = Some(Arc::new(lanes));
        self.network = Arc::default();
    }

    pub(crate) fn frame(&self) -> &Frame {
        self.drivable.frame()
    }

    /// The radio weight of each node.
    pub(crate) fn weights(&self) -> &Arc<Layer> {
        self.weights.get_or_init(|| {
            let mut values = vec![0.0; self.graph.node_count()];
            let weights = self.coverage.weights(self.rules.weight);
            self.graph.paste(self.frame().window(), weights.values(), &mut values);
            Arc::new(Layer::new(values))
        })
    }

    /// For each node, the share of time that it takes beyond that at top speed.
    pub(crate) fn delays(&self, speeds: Speeds) -> Arc<Layer> {
        let load = if speeds.follow_the_rate() { self.load.clone() } else { Load::default() };
        let key = (speeds, load);
        let mut kept = self.delays.lock().unwrap_or_else(PoisonError::into_inner);
        let delays = match kept.iter().position(|(known, _)| *known == key) {
            Some(place) => kept.remove(place).1,
            None => Arc::new(self.work_out_delays(&speeds)),
        };
        if kept.len() == MAX_KEPT_DELAYS {
            kept.remove(0);
        }
        kept.push((key, Arc::clone(&delays)));
        delays
    }

    /// Whether any cell may allow less than the top speed.
    pub(crate) fn may_slow_down(&self, speeds: &Speeds) -> bool {
        speeds.offline_mps.is_some() || self.speed_mask.is_some()
    }

    #[inline]
    pub(crate) fn speed_mps(&self, speeds: &Speeds, cell: Cell) -> f64 {
        let rate_mbps = match speeds.follow_the_rate() {
            true => self.coverage.best_link(cell).map(|link| self.load.rate_mbps(&link)),
            false => self.coverage.covers(cell).then_some(f64::INFINITY),
        };
        speeds.allowed_mps(rate_mbps, self.mask_percent(cell))
    }

    pub(crate) fn regions(&self) -> &Regions {
        let connectivity =
            if self.rules.cut_corners { Connectivity::Corners } else { Connectivity::Edges };
        self.regions.get_or_init(|| Regions::of(&self.drivable, connectivity, |drivable| drivable))
    }

    pub(crate) fn has_regions(&self) -> bool {
        self.regions.get().is_some()
    }

    /// The lanes as this state of the map leaves them. `None` if the site has none.
    pub(crate) fn network(&self) -> Option<&Network> {
        let lanes = self.lanes.as_ref()?;
        Some(
            self.network
                .get_or_init(|| Network::new(Arc::clone(lanes), &self.drivable, &self.graph)),
        )
    }

    #[inline]
    fn mask_percent(&self, cell: Cell) -> u8 {
        self.speed_mask.as_ref().map_or(0, |mask| mask[cell])
    }

    fn work_out_delays(&self, speeds: &Speeds) -> Layer {
        let rates = speeds.follow_the_rate().then(|| self.coverage.rates_mbps_under(&self.load));
        let mut values = vec![0.0; self.graph.node_count()];
        self.frame().window().cells().for_each(|cell| {
            let rate_mbps = rates.as_ref().map_or(f64::INFINITY, |rates| rates[cell].into());
            let rate_mbps = self.coverage.covers(cell).then_some(rate_mbps);
            let speed_mps = speeds.allowed_mps(rate_mbps, self.mask_percent(cell));
            values[self.graph.node(cell).index()] = (speeds.top_mps / speed_mps - 1.0) as f32;
        });
        Layer::new(values)
    }

    /// The weights under another coverage, if these are known. Only those that differ are worked out.
    fn weights_under(&self, coverage: &Coverage) -> OnceLock<Arc<Layer>> {
        let Some(earlier) = self.weights.get() else { return OnceLock::new() };
        let mut layer = Layer::clone(earlier);
        for (_, tile) in coverage.tiles_unlike(&self.coverage).iter() {
            let weights = coverage.weights_in(self.rules.weight, tile);
            layer.greatest = weights.iter().copied().fold(layer.greatest, f32::max);
            self.graph.paste(tile, &weights, &mut layer.values);
        }
        Arc::new(layer).into()
    }
}

/// The least window that holds all cells of `tile` in which the two differ.
fn difference(one: &Grid<bool>, other: &Grid<bool>, tile: Window) -> Option<Window> {
    let width = one.frame().width() as usize;
    let row = |y: i32| {
        let first = y as usize * width + tile.start().x as usize;
        first..first + tile.xs().len()
    };
    let rows = tile.ys().filter(|&y| one.values()[row(y)] != other.values()[row(y)]);
    let cells = rows.flat_map(|y| tile.xs().map(move |x| Cell::new(x, y)));
    let mut unlike = cells.filter(|&cell| one[cell] != other[cell]);
    let first = Window::around(unlike.next()?, 0);
    Some(unlike.fold(first, |window, cell| window.including(cell)))
}

fn in_frame(coverage: &Coverage, map: &OccupancyGrid, frame: &Frame) -> Coverage {
    if coverage.frame() == frame {
        return coverage.clone();
    }
    coverage.on(&Grid::from_fn(*frame, |cell| map.at(frame.centre(cell)).unwrap_or_default()))
}

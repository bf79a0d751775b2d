use radioway_grid::OccupancyGrid;
use radioway_radio::Coverage;

use crate::{Row, Table};

/// All that a study measured.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Results {
    /// False if the study was stopped.
    pub complete: bool,
    /// What was run, and all that was left out, in sentences.
    pub notes: Vec<String>,
    /// One for each of [`Study::TABLES`](crate::Study::TABLES), in any order.
    pub tables: Vec<Table>,
    /// The map that routes were planned on.
    pub map: OccupancyGrid,
    /// Its radio network.
    pub coverage: Coverage,
    /// The maps of the paper's own mission, if that was run.
    pub fleet_maps: Option<FleetMaps>,
}

/// The maps of four vehicles that use the paper's strategy and fusion rule. All have one frame.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FleetMaps {
    /// What they explored.
    pub truth: OccupancyGrid,
    /// Each one's local map before and after its first sync, unless it never had a link.
    pub first_syncs: Vec<Option<[OccupancyGrid; 2]>>,
    /// The master map at the end.
    pub ideal: OccupancyGrid,
    /// The same with a noisy lidar, if that was run.
    pub noisy: Option<OccupancyGrid>,
}

impl Results {
    /// The rows of a table that hold the given text in each of the given columns.
    pub fn rows(&self, table: &str, conditions: &[(&str, &str)]) -> Vec<Row<'_>> {
        let rows = self.tables.iter().filter(|known| known.name() == table).flat_map(Table::rows);
        rows.filter(|row| conditions.iter().all(|&(column, text)| row.text(column) == text))
            .collect()
    }

    pub(crate) fn new(map: OccupancyGrid, coverage: Coverage) -> Self {
        let (notes, tables) = Default::default();
        Self { complete: false, notes, tables, map, coverage, fleet_maps: None }
    }
}

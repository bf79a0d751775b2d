//! The channels that `radio place` suggests, and those that access points share.

use anyhow::Result;
use radioway_grid::OccupancyGrid;
use radioway_placement::suggest_channels;
use radioway_radio::{AccessPoint, AccessPoints, Coverage, Technology};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Channels")]
pub(super) struct ChannelArgs {
    /// Those to choose from [default: 36,40,44,48, or 1,6,11 on a site that uses 2.4 GHz, and the site's own]
    #[arg(long, value_name = "N,N", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    channels: Vec<u32>,
    /// Chooses anew for the site's own access points of that technology too
    #[arg(long)]
    all_channels: bool,
}

/// Wi-Fi channels that do not overlap, and that need no radar detection.
const WIFI_2_4_GHZ: [u32; 3] = [1, 6, 11];
const WIFI_5_GHZ: [u32; 4] = [36, 40, 44, 48];
const LAST_AT_2_4_GHZ: u32 = 14;
const WIGIG: [u32; 3] = [1, 2, 3];

impl ChannelArgs {
    /// Gives channels to the access points from `first_new` on, which are of this technology.
    pub(super) fn assign(
        &self,
        list: &mut [AccessPoint],
        first_new: usize,
        technology: Technology,
        map: &OccupancyGrid,
    ) -> Result<()> {
        let alike = (0..list.len()).filter(|&place| list[place].technology == technology);
        let (free, kept): (Vec<_>, Vec<_>) =
            alike.partition(|&place| self.all_channels || place >= first_new);
        let channels = self.choices(technology, &list[..first_new]);
        let unknown = kept.iter().filter(|&&place| list[place].channel.is_none()).count();
        if unknown > 0 && !free.is_empty() && !channels.is_empty() {
            tracing::warn!(
                "{unknown} of the site's access points have no channel, so the new ones may clash with them; give a column channel, or --all-channels"
            );
        }
        let coverage = Coverage::new(&AccessPoints::new(list.to_vec())?, map);
        for (access_point, channel) in
            list.iter_mut().zip(suggest_channels(&coverage, &free, &channels))
        {
            access_point.channel = channel;
        }
        Ok(())
    }

    fn choices(&self, technology: Technology, existing: &[AccessPoint]) -> Vec<u32> {
        if !self.channels.is_empty() {
            return self.channels.clone();
        }
        let alike = existing.iter().filter(|it| it.technology == technology);
        let mut channels: Vec<_> = alike.filter_map(|it| it.channel).collect();
        match technology {
            // The other channels of this band overlap these, so the site's own are not offered.
            Technology::Wifi if channels.iter().max().is_some_and(|&it| it <= LAST_AT_2_4_GHZ) => {
                return WIFI_2_4_GHZ.to_vec();
            }
            Technology::Wifi => {
                channels.retain(|&channel| channel > LAST_AT_2_4_GHZ);
                channels.extend(WIFI_5_GHZ);
            }
            Technology::Wigig => channels.extend(WIGIG),
            // The carriers of 5G are licensed, so only the site's own are known to be allowed.
            _ => {}
        }
        channels.sort_unstable();
        channels.dedup();
        channels
    }
}

/// The pairs of access points that share their airtime.
pub(super) fn sharing_pairs(coverage: &Coverage) -> Vec<[&AccessPoint; 2]> {
    let list = coverage.access_points();
    let pairs = coverage.co_channel().into_iter().enumerate().flat_map(|(one, others)| {
        others.into_iter().filter(move |&other| other > one).map(move |other| [one, other])
    });
    pairs.map(|pair| pair.map(|place| &list[place])).collect()
}

/// A line for each of those pairs, after an empty one.
pub(super) fn describe(pairs: &[[&AccessPoint; 2]]) -> String {
    let line = |[one, other]: &[&AccessPoint; 2]| {
        let channel = one.channel.unwrap_or_default();
        format!(
            "\n{} and {} hear each other on channel {channel}, and share its airtime.",
            one.id, other.id
        )
    };
    pairs.iter().map(line).collect()
}

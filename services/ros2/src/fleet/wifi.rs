//! Reads the Wi-Fi status that Linux keeps in `/proc/net/wireless`.

/// The Wi-Fi interface through which the robot is on a network.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Association {
    pub(super) interface: String,
    /// The strength at which its access point is heard.
    pub(super) dbm: f64,
}

/// Levels outside this are not in dBm. An interface without a network shows 0 or -256.
const PLAUSIBLE_DBM: std::ops::RangeInclusive<f64> = -120.0..=-1.0;

/// The association with the strongest signal. After two lines of titles, the file has a line for each
/// interface: its name and a colon, its status, the link's quality, the signal level, and more.
pub(super) fn strongest(status: &str) -> Option<Association> {
    let associations = status.lines().filter_map(|line| {
        let (interface, columns) = line.split_once(':')?;
        let dbm = columns.split_whitespace().nth(2)?.trim_end_matches('.').parse().ok()?;
        PLAUSIBLE_DBM
            .contains(&dbm)
            .then(|| Association { interface: interface.trim().into(), dbm })
    });
    associations.max_by(|a, b| a.dbm.total_cmp(&b.dbm))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TITLES: &str = "\
Inter-| sta-|   Quality        |   Discarded packets               | Missed | WE
 face | tus | link level noise |  nwid  crypt   frag  retry   misc | beacon | 22
";

    #[test]
    fn the_strongest_of_several_interfaces_counts() {
        let status = format!(
            "{TITLES} wlan0: 0000   31.  -79.  -256        0      0      0      0     12        0
wlp2s0: 0000   54.  -56.  -256        0      0      0      3     40        0
 wlan1: 0000    0     0     0        0      0      0      0      0        0\n"
        );
        assert_eq!(
            strongest(&status),
            Some(Association { interface: "wlp2s0".into(), dbm: -56.0 })
        );
    }

    #[test]
    fn an_interface_without_a_network_is_no_association() {
        for line in ["", "wlan0: 0000 0 0 0 0", "wlan0: 0000 0. -256. -256 0", "wlan0: 0000 1 nan"]
        {
            assert_eq!(strongest(&format!("{TITLES}{line}\n")), None, "{line}");
        }
    }
}

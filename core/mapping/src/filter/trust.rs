use super::Agreement;

/// Whether one vehicle's scans are let into a map.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Trust {
    /// How many scans must still agree, one after another. Zero while the vehicle is trusted.
    scans_owed: u8,
}

/// One scan of a lost vehicle may agree by chance, as in a corridor.
const SCANS_TO_REGAIN: u8 = 3;

impl Trust {
    /// Notes the vehicle's next scan, and says whether to let it in.
    pub fn admits(&mut self, agreement: Agreement) -> bool {
        self.scans_owed = match agreement {
            Agreement::Agrees => self.scans_owed.saturating_sub(1),
            Agreement::Unclear if !self.is_suspect() => 0,
            Agreement::Unclear | Agreement::Disagrees => SCANS_TO_REGAIN,
        };
        !self.is_suspect()
    }

    /// Whether a scan has disagreed, and too few have agreed since.
    pub fn is_suspect(&self) -> bool {
        self.scans_owed > 0
    }

    /// Takes over a verdict that was reached elsewhere.
    pub fn set_suspect(&mut self, is_suspect: bool) {
        if is_suspect != self.is_suspect() {
            self.scans_owed = if is_suspect { SCANS_TO_REGAIN } else { 0 };
        }
    }
}

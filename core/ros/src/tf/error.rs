//! Why a transform is not known.

use crate::msg::Time;

/// Names the frame or the link of the chain that is missing.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its fields are")]
pub enum LookupError {
    /// No transform has named this frame.
    #[error("TF has no frame `{frame}`")]
    UnknownFrame { frame: String },
    /// The frames belong to separate trees, so nothing publishes the link above `source_root`.
    #[error(
        "TF has no link from `{target}` down to `{source_root}`, where the chain {chain} begins"
    )]
    Disconnected { target: String, source_root: String, chain: String },
    /// The chain of parents comes back to a frame.
    #[error("TF has a loop through `{frame}`")]
    Loop { frame: String },
    /// The link's transform for this time has not arrived, but still may.
    #[error("TF from `{parent}` to `{child}` ends at {newest}, before {wanted}")]
    NotYet { parent: String, child: String, wanted: Time, newest: Time },
    /// The link began after this time, or its history no longer reaches back to it.
    #[error("TF from `{parent}` to `{child}` begins at {oldest}, after {wanted}")]
    TooOld { parent: String, child: String, wanted: Time, oldest: Time },
    /// The link fell silent around this time, and moved meanwhile.
    #[error("TF from `{parent}` to `{child}` has a gap between {before} and {after}")]
    Gap { parent: String, child: String, before: Time, after: Time },
    /// The link has no history, because two publishers give the frame different parents.
    #[error("TF gives `{child}` two parents, `{parent}` and `{other}`, but a frame can have one")]
    TwoParents { parent: String, other: String, child: String },
}

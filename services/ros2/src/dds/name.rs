//! The names of topics and types, in ROS and in DDS.

use std::fmt;
use std::str::FromStr;

/// The full name of a topic, a service or an action, such as `/robot1/scan`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name(String);

/// What relative names begin with. It is empty, or has a slash at its start and none at its end.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Namespace(String);

impl Namespace {
    /// As in ROS, a name that begins with a slash is outside the namespace.
    pub(crate) fn resolve(&self, name: &str) -> Name {
        Name(if name.starts_with('/') { name.to_owned() } else { format!("{}/{name}", self.0) })
    }
}

impl FromStr for Namespace {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim_matches('/') {
            "" => Ok(Self::default()),
            inner => Ok(Self(format!("/{}", Name::check(inner)?))),
        }
    }
}

impl Name {
    /// Gives back a relative or absolute name that ROS would take.
    pub(crate) fn check(name: &str) -> Result<String, String> {
        let is_word = |part: &str| {
            part.starts_with(|first: char| !first.is_ascii_digit())
                && part.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
        };
        match name.strip_prefix('/').unwrap_or(name).split('/').find(|part| !is_word(part)) {
            None => Ok(name.to_owned()),
            Some(part) => Err(format!(
                "each part of a ROS name has letters, digits or `_`, and no digit first, unlike `{part}`"
            )),
        }
    }

    pub(crate) fn join(&self, below: &str) -> Self {
        Self(format!("{}/{below}", self.0))
    }

    /// `None` for a DDS topic that is no ROS topic.
    pub(super) fn of_dds_topic(topic: &str) -> Option<Self> {
        topic.strip_prefix("rt").filter(|name| name.starts_with('/')).map(|name| Self(name.into()))
    }

    pub(super) fn dds_topic(&self) -> String {
        format!("rt{self}")
    }

    pub(super) fn dds_request_topic(&self) -> String {
        format!("rq{self}Request")
    }

    pub(super) fn dds_reply_topic(&self) -> String {
        format!("rr{self}Reply")
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// `nav_msgs/msg/Path` is `nav_msgs::msg::dds_::Path_` in DDS.
pub(super) fn dds_type(ros_type: &str) -> String {
    let (module, name) = ros_type.rsplit_once('/').unwrap_or(("", ros_type));
    format!("{}::dds_::{name}_", module.replace('/', "::"))
}

pub(super) fn ros_type(dds_type: &str) -> String {
    dds_type.trim_end_matches('_').replace("::dds_::", "/").replace("::", "/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_namespace_may_be_typed_with_or_without_slashes() {
        for typed in ["fleet/r1", "/fleet/r1", "/fleet/r1/"] {
            let namespace: Namespace = typed.parse().unwrap();
            assert_eq!(namespace.resolve("scan").dds_topic(), "rt/fleet/r1/scan");
            assert_eq!(namespace.resolve("/tf").dds_topic(), "rt/tf");
        }
        assert_eq!("/".parse::<Namespace>().unwrap().resolve("scan").dds_topic(), "rt/scan");
    }

    #[test]
    fn names_that_ros_refuses_are_refused() {
        for name in ["", "/", "robot-1/scan", "a//b", "scan/", "1scan", "~/scan", "my scan"] {
            assert!(Name::check(name).is_err(), "{name:?}");
        }
    }
}

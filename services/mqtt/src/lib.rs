//! A connection to an MQTT broker, for the VDA 5050 bridge and for simulated vehicles.
//!
//! It reconnects by itself. What is published on a connection that then breaks is lost and never sent later,
//! since an order that comes late is worse than none.
//!
//! ```no_run
//! use radioway_mqtt::{Broker, BrokerAccess, Client, Event};
//!
//! # async fn listen() -> Result<(), Box<dyn std::error::Error>> {
//! let mut client = Client::new(Broker::new("mqtt://127.0.0.1", &BrokerAccess::default())?, "listener");
//! client.subscriptions.push(("uagv/v2/+/+/state".into(), false));
//! let mut events = client.start();
//! while let Some(event) = events.recv().await {
//!     if let Event::Received(message) = event {
//!         println!("{} bytes on {}", message.payload.len(), message.topic);
//!     }
//! }
//! # Ok(())
//! # }
//! ```

mod broker;
mod client;

pub use broker::{Broker, BrokerAccess};
pub use client::{Client, Event, Publisher, Received};

//! Connects, subscribes, and does so again whenever the connection breaks.

use std::time::Duration;

use radioway_transport::Dialer;
use radioway_vda::Packet;
use rumqttc::{
    AsyncClient, ConnectReturnCode, ConnectionError, Incoming, LastWill, MqttOptions,
    NetworkOptions, Outgoing, PublishOptions, QoS, SubscribeFilter, SubscribeReasonCode,
};
use tokio::sync::mpsc;

use crate::Broker;

/// The settings of a client.
#[non_exhaustive]
pub struct Client {
    broker: Broker,
    id: String,
    /// Topic filters, each with whether it has QoS 1 and not 0. There must be at least one.
    pub subscriptions: Vec<(String, bool)>,
    /// What the broker is to publish if it loses the client.
    pub last_will: Option<Packet>,
    /// Opens byte streams in place of TCP.
    pub dialer: Option<Dialer>,
    /// The wait before another try to connect.
    pub retry_period: Duration,
}

/// What has happened to a client.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// It has connected and subscribed. Retained messages may have come before this.
    Connected(Publisher),
    /// A message has come.
    Received(Received),
    /// The connection has broken or could not be made, for this reason. The client tries again.
    Lost(String),
    /// Likewise, but the login, a certificate or a subscription was refused.
    Refused(String),
    /// The connection has ended after [`Publisher::disconnect`]. This is the last event.
    Closed,
}

/// A message from the broker.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Received {
    /// Its topic.
    pub topic: String,
    /// Its bytes.
    pub payload: Vec<u8>,
    /// Whether the broker has kept it from before the subscription, for any time.
    pub is_retained: bool,
}

/// Publishes on one connection, for as long as that lasts.
#[derive(Debug)]
pub struct Publisher(AsyncClient);

const KEEP_ALIVE_S: u16 = 5;
const PIPE_BYTES: usize = 16 << 10;
/// The limit of MQTT itself. With a lower one, a single vehicle could break the connection of all.
const MAX_PACKET_BYTES: usize = 268_435_455;
/// So many messages may wait in each direction: a few for each vehicle of a large fleet.
const QUEUE_LENGTH: usize = 16_384;

impl Client {
    /// A client with an id that no other client of the broker has.
    pub fn new(broker: Broker, id: &str) -> Self {
        Self {
            broker,
            id: id.into(),
            subscriptions: Vec::new(),
            last_will: None,
            dialer: None,
            retry_period: Duration::from_millis(500),
        }
    }

    /// Runs it on the tokio runtime, until the receiver is dropped.
    pub fn start(self) -> mpsc::Receiver<Event> {
        let (events, receiver) = mpsc::channel(QUEUE_LENGTH);
        tokio::spawn(async move {
            loop {
                let end = tokio::select! {
                    end = self.run_connection(&events) => end,
                    () = events.closed() => return,
                };
                let is_closed = matches!(end, Event::Closed);
                if events.send(end).await.is_err() || is_closed {
                    return;
                }
                tokio::time::sleep(self.retry_period).await;
            }
        });
        receiver
    }

    /// Gives the event with which the connection ends.
    async fn run_connection(&self, events: &mpsc::Sender<Event>) -> Event {
        let (client, mut connection) =
            match AsyncClient::builder(self.options()).capacity(QUEUE_LENGTH).try_build() {
                Ok(parts) => parts,
                Err(error) => return Event::Refused(error.to_string()),
            };
        let mut network = NetworkOptions::new();
        network.set_tcp_nodelay(true);
        connection.set_network_options(network);
        let filter = |(filter, acknowledged): &(String, bool)| {
            SubscribeFilter::new(filter.clone(), qos(*acknowledged))
        };
        if let Err(error) = client.try_subscribe_many(self.subscriptions.iter().map(filter)) {
            return Event::Refused(format!("a topic cannot be subscribed to: {error}"));
        }
        loop {
            let event = match connection.poll().await {
                Ok(rumqttc::Event::Incoming(Incoming::Publish(message))) => {
                    Event::Received(Received {
                        topic: String::from_utf8_lossy(&message.topic).into_owned(),
                        payload: message.payload.into(),
                        is_retained: message.retain,
                    })
                }
                // A site may allow only the topics of the version that it uses.
                Ok(rumqttc::Event::Incoming(Incoming::SubAck(answer))) => {
                    if answer.return_codes.iter().all(|code| *code == SubscribeReasonCode::Failure)
                    {
                        return Event::Refused("the broker allows none of the topics".into());
                    }
                    Event::Connected(Publisher(client.clone()))
                }
                Ok(rumqttc::Event::Outgoing(Outgoing::Disconnect)) => return Event::Closed,
                Ok(_) => continue,
                Err(error) => return end_by(&error),
            };
            if events.send(event).await.is_err() {
                return Event::Closed;
            }
        }
    }

    fn options(&self) -> MqttOptions {
        let mut options = self.broker.options(&self.id);
        options
            .set_keep_alive(KEEP_ALIVE_S)
            .set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
        if let Some(Packet { topic, payload, is_acknowledged, is_retained, .. }) =
            self.last_will.clone()
        {
            options.set_last_will(LastWill::new(topic, payload, qos(is_acknowledged), is_retained));
        }
        if let Some(dialer) = self.dialer.clone() {
            options.set_socket_connector(move |address, _| {
                let uri = format!("mqtt://{address}").parse().map_err(std::io::Error::other);
                let stream = uri.map(|uri| dialer(uri));
                async move {
                    // The client needs a stream that is `Sync`, so it gets a pipe to the dialer's.
                    let mut stream = stream?.await?;
                    let (pipe, mut far_end) = tokio::io::duplex(PIPE_BYTES);
                    tokio::spawn(async move {
                        tokio::io::copy_bidirectional(&mut far_end, &mut stream).await
                    });
                    Ok(pipe)
                }
            });
        }
        options
    }
}

impl Publisher {
    /// Sends a packet, unless the connection has broken or is far behind. Then it is lost.
    pub fn publish(&self, packet: Packet) {
        let options = PublishOptions::new(qos(packet.is_acknowledged)).retain(packet.is_retained);
        let _ = self.0.try_publish(packet.topic, packet.payload, options);
    }

    /// Ends the connection in good order, so that the broker publishes no last will.
    pub fn disconnect(self) {
        let _ = self.0.try_disconnect();
    }
}

fn qos(is_acknowledged: bool) -> QoS {
    if is_acknowledged { QoS::AtLeastOnce } else { QoS::AtMostOnce }
}

fn end_by(error: &ConnectionError) -> Event {
    let is_tls_alert = |cause: &(dyn std::error::Error + 'static)| {
        let inner = cause.downcast_ref::<std::io::Error>().and_then(std::io::Error::get_ref);
        inner.is_some_and(|inner| inner.is::<rustls::Error>())
    };
    let mut causes =
        std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
    match error {
        ConnectionError::ConnectionRefused(
            ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized,
        ) => Event::Refused("the login is missing or wrong".into()),
        _ if causes.any(is_tls_alert) => Event::Refused(error.to_string()),
        _ => Event::Lost(error.to_string()),
    }
}

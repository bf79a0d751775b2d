//! Calls about orders and grants, with checked types in place of messages.

use radioway_proto::{each, v1};
use radioway_traffic::{Instructions, Order, Report};

use crate::{ClientError, Connection, with_call_timeout};

impl Connection {
    /// Queues orders, and gives them as they now stand. An [`Order`] turns into a message by `into`.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again, with the same ids. [`ClientError::Refused`] if the caller is
    /// no operator, an order is invalid, or its id is that of a different one. None is added then.
    pub async fn add_orders(&self, orders: Vec<v1::NewOrder>) -> Result<Vec<Order>, ClientError> {
        let response =
            with_call_timeout(self.coordination().add_orders(v1::AddOrdersRequest { orders }))
                .await?;
        Ok(each("orders", response.into_inner().orders, usize::MAX)?)
    }

    /// All open orders and the latest that have ended, oldest first.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller's role may not see
    /// the orders.
    pub async fn orders(&self) -> Result<Vec<Order>, ClientError> {
        let mut client = self.coordination_with_plain_requests();
        let response = with_call_timeout(client.list_orders(v1::ListOrdersRequest {})).await?;
        Ok(each("orders", response.into_inner().orders, usize::MAX)?)
    }

    /// The vehicles that take orders, with their grants.
    ///
    /// # Errors
    ///
    /// As for [`Connection::orders`].
    pub async fn carriers(&self) -> Result<Vec<v1::Carrier>, ClientError> {
        let mut client = self.coordination_with_plain_requests();
        Ok(with_call_timeout(client.list_carriers(v1::ListCarriersRequest::default()))
            .await?
            .into_inner()
            .carriers)
    }

    /// Pauses a vehicle that takes orders, or lets it go on.
    ///
    /// # Errors
    ///
    /// As for [`Connection::release_vehicle`].
    pub async fn pause_vehicle(&self, vehicle_id: &str, paused: bool) -> Result<(), ClientError> {
        let request = v1::PauseVehicleRequest { vehicle_id: vehicle_id.into(), paused };
        let mut client = self.coordination_with_plain_requests();
        with_call_timeout(client.pause_vehicle(request)).await.map(drop)
    }

    /// Frees the grant of a vehicle that has been taken away, and queues its orders again.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: try again. [`ClientError::Refused`] if the caller is no operator, or no
    /// such vehicle has reported.
    pub async fn release_vehicle(&self, vehicle_id: &str) -> Result<(), ClientError> {
        let request = v1::ReleaseVehicleRequest { vehicle_id: vehicle_id.into() };
        let mut client = self.coordination_with_plain_requests();
        with_call_timeout(client.release_vehicle(request)).await.map(drop)
    }

    /// Tells coordination how far a vehicle has come, and gives what it is to do.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: send a newer report later. [`ClientError::Refused`] if the vehicle is
    /// not registered, or the report is invalid or older than another.
    pub async fn report_progress(
        &self,
        vehicle_id: &str,
        report: &Report,
    ) -> Result<Instructions, ClientError> {
        let request = v1::ReportProgressRequest {
            vehicle_id: vehicle_id.into(),
            report: Some(report.into()),
        };
        let mut client = self.coordination_with_plain_requests();
        Ok(with_call_timeout(client.report_progress(request)).await?.into_inner().try_into()?)
    }
}

//! Spans that are exported by OTLP.

use std::convert::Infallible;

use http_body_util::BodyExt;
use opentelemetry_proto::tonic::collector::trace::v1::trace_service_server::{
    TraceService, TraceServiceServer,
};
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTraceServiceRequest, ExportTraceServiceResponse,
};
use prost::Message;
use radioway_client::Trace;
use radioway_runtime::Server;
use radioway_tests::Running;
use tokio::sync::mpsc;
use tonic::body::Body;

use crate::sandbox::{Sandbox, Served};

#[derive(Clone)]
struct Collector(mpsc::UnboundedSender<ExportTraceServiceRequest>);

#[tonic::async_trait]
impl TraceService for Collector {
    async fn export(
        &self,
        request: tonic::Request<ExportTraceServiceRequest>,
    ) -> tonic::Result<tonic::Response<ExportTraceServiceResponse>> {
        self.0.send(request.into_inner()).unwrap();
        Ok(ExportTraceServiceResponse::default().into())
    }
}

impl Collector {
    async fn post(self, request: http::Request<Body>) -> Result<http::Response<Body>, Infallible> {
        assert_eq!(request.uri().path(), "/v1/traces");
        let bytes = request.into_body().collect().await.unwrap().to_bytes();
        self.0.send(ExportTraceServiceRequest::decode(bytes).unwrap()).unwrap();
        Ok(http::Response::default())
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_becomes_a_span_of_its_callers_trace_by_either_protocol() {
    let (sender, mut exports) = mpsc::unbounded_channel();
    let (collector, mut server) = (Collector(sender), Server::new());
    server.add_service(TraceServiceServer::new(collector.clone()));
    server.set_pages(tower::service_fn(move |request| collector.clone().post(request)));
    let collector = Running::start(server).await;

    let sandbox = Sandbox::new();
    for protocol in ["", "grpc"] {
        let mut command = sandbox.command("serve coordination");
        command.env("OTEL_EXPORTER_OTLP_ENDPOINT", format!("http://{}", collector.address));
        command.env("OTEL_EXPORTER_OTLP_PROTOCOL", protocol);
        let served = Served::start(command);
        let trace = Trace::parse(&format!("00-{}-{}-00", "ab".repeat(16), "cd".repeat(8))).unwrap();
        trace.scope(served.connect().fleet()).await.unwrap();
        assert!(tokio::task::block_in_place(|| served.terminate()).success());

        let export = exports.try_recv().unwrap().resource_spans.remove(0);
        assert!(format!("{:?}", export.resource).contains("radioway-coordination"));
        let [span] = &export.scope_spans[0].spans[..] else { panic!("{export:?}") };
        assert_eq!(span.name, "radioway.v1.CoordinationService/GetFleet");
        assert_eq!(
            (&span.trace_id[..], &span.parent_span_id[..]),
            (&[0xab; 16][..], &[0xcd; 8][..])
        );
    }
}

# Build from the repository's root: docker build --file deploy/Dockerfile --tag radioway:0.1.0 .
ARG BUILD_IMAGE=rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
ARG PROFILE=release
WORKDIR /src
COPY . .
# A new volume takes its owner from the folder that it is mounted on.
RUN cargo build --locked --profile "$PROFILE" --package radioway --package radioway-ros2 --package radioway-vda5050 \
    && built="${CARGO_TARGET_DIR:-target}/$([ "$PROFILE" = dev ] && echo debug || echo "$PROFILE")" \
    && mkdir /out && cp "$built/radioway" "$built/radioway-ros2" "$built/radioway-vda5050" /out \
    && mkdir -p /volumes/data /volumes/credentials/server /volumes/credentials/operator /volumes/credentials/bridge

FROM ${RUNTIME_IMAGE}
COPY --from=build /out/ /usr/local/bin/
COPY --from=build --chown=65532:65532 /volumes/ /
USER 65532:65532
WORKDIR /data
EXPOSE 50051
ENTRYPOINT ["/usr/local/bin/radioway"]
CMD ["--help"]

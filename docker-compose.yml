# One cloud node, two edge nodes, and a simulated fleet that carries orders.
# docs/deploying.md lists the variables.
name: radioway

x-radioway: &radioway
  image: ${IMAGE:-radioway:0.1.0}
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-environment: &environment
  RADIOWAY_LISTEN: 0.0.0.0:50051
  RADIOWAY_CREDENTIALS: /credentials/server
  RADIOWAY_COORDINATION: coordination:50051

x-server: &server
  <<: *radioway
  restart: unless-stopped
  environment: *environment
  volumes:
    - server-credentials:/credentials/server:ro
    - ${SITE_DIR:-./deploy/site}:/site:ro
  depends_on:
    credentials: { condition: service_completed_successfully }
  healthcheck:
    test: [CMD, /usr/local/bin/radioway, status, --health]
    interval: 3s
    start_period: 90s

x-offload: &offload
  <<: *server
  image: ${OFFLOAD_IMAGE:-${IMAGE:-radioway:0.1.0}}

services:
  # Makes the credentials at the first start, and keeps them at every later one.
  credentials:
    <<: *radioway
    pull_policy: build
    build:
      context: .
      dockerfile: deploy/Dockerfile
      args: [BUILD_IMAGE, RUNTIME_IMAGE, PROFILE]
    command: credentials init /credentials
    environment:
      RADIOWAY_HOSTS: coordination,navigation,dashboard,offload-cloud,offload-edge-1,offload-edge-2${HOSTS:+,${HOSTS:-}}
    network_mode: none
    volumes:
      - credentials:/credentials
      - server-credentials:/credentials/server
      - operator-credentials:/credentials/operator

  coordination:
    <<: *server
    command: >-
      serve coordination --data-dir /data
      ${SITE_MAP:+--map "/site/${SITE_MAP:-}"} ${SITE_APS:+--aps "/site/${SITE_APS:-}"}
      ${SITE_KEEPOUT:+--keepout "/site/${SITE_KEEPOUT:-}"} ${SITE_LANES:+--lanes "/site/${SITE_LANES:-}"}
      ${SITE_SPEED_MASK:+--speed-mask "/site/${SITE_SPEED_MASK:-}"}
    ports: ["${BIND:-127.0.0.1}:${COORDINATION_PORT:-50051}:50051"]
    volumes:
      - map:/data
      - server-credentials:/credentials/server:ro
      - ${SITE_DIR:-./deploy/site}:/site:ro

  navigation:
    <<: *server
    command: >-
      serve navigation
      ${SITE_KEEPOUT:+--keepout "/site/${SITE_KEEPOUT:-}"} ${SITE_LANES:+--lanes "/site/${SITE_LANES:-}"}
      ${SITE_SPEED_MASK:+--speed-mask "/site/${SITE_SPEED_MASK:-}"}
    ports: ["${BIND:-127.0.0.1}:${NAVIGATION_PORT:-50052}:50051"]

  offload-cloud:
    <<: *offload
    command: serve offload --node-name CC ${SITE_MODEL:+--model "/site/${SITE_MODEL:-}"}
    ports: ["${BIND:-127.0.0.1}:${CLOUD_PORT:-50053}:50051"]

  offload-edge-1:
    <<: *offload
    command: serve offload --node-name EC1 ${SITE_MODEL:+--model "/site/${SITE_MODEL:-}"}
    ports: ["${BIND:-127.0.0.1}:${EDGE_1_PORT:-50054}:50051"]

  offload-edge-2:
    <<: *offload
    command: serve offload --node-name EC2 ${SITE_MODEL:+--model "/site/${SITE_MODEL:-}"}
    ports: ["${BIND:-127.0.0.1}:${EDGE_2_PORT:-50055}:50051"]

  dashboard:
    <<: *server
    command: >-
      serve dashboard --navigation navigation:50051
      --offload offload-cloud:50051 --offload offload-edge-1:50051 --offload offload-edge-2:50051
    ports: ["${BIND:-127.0.0.1}:${DASHBOARD_PORT:-8443}:50051"]

  agents:
    <<: *radioway
    command: >-
      sim --credentials /credentials/operator --out /data
      --connect coordination:50051 --navigation navigation:50051
      --offload offload-cloud:50051 --offload offload-edge-1:50051 --offload offload-edge-2:50051
      ${SITE_MAP:+--map "/site/${SITE_MAP:-}"} ${SITE_APS:+--aps "/site/${SITE_APS:-}"} ${SIM_ARGS:---orders 100 --speed 2}
    volumes:
      - mission:/data
      - operator-credentials:/credentials/operator:ro
      - ${SITE_DIR:-./deploy/site}:/site:ro
    depends_on:
      coordination: { condition: service_healthy }
      navigation: { condition: service_healthy }
      offload-cloud: { condition: service_healthy }
      offload-edge-1: { condition: service_healthy }
      offload-edge-2: { condition: service_healthy }

volumes:
  map:
  mission:
  # The authority, the viewer and any vehicles. No running container has it.
  credentials:
  server-credentials:
  operator-credentials:

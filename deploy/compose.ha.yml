# Adds three NATS nodes and a second replica of coordination:
#   docker compose -f docker-compose.yml -f deploy/compose.ha.yml up

x-nats: &nats
  image: ${NATS_IMAGE:-nats:2.15}
  restart: unless-stopped
  command: --config /etc/nats/radioway.conf
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [store]

x-replica: &replica
  command: >-
    serve coordination --store nats://nats-1:4222,nats-2:4222,nats-3:4222
    ${SITE_MAP:+--map "/site/${SITE_MAP:-}"} ${SITE_APS:+--aps "/site/${SITE_APS:-}"}
    ${SITE_KEEPOUT:+--keepout "/site/${SITE_KEEPOUT:-}"} ${SITE_LANES:+--lanes "/site/${SITE_LANES:-}"}
    ${SITE_SPEED_MASK:+--speed-mask "/site/${SITE_SPEED_MASK:-}"}
  # The one name stands for both replicas, so no client needs to know of the second.
  networks:
    default: { aliases: [coordination] }
    store:

services:
  nats-1:
    <<: *nats
    environment: { NAME: nats-1 }
    volumes: ["nats-1:/data", "./deploy/nats.conf:/etc/nats/radioway.conf:ro"]

  nats-2:
    <<: *nats
    environment: { NAME: nats-2 }
    volumes: ["nats-2:/data", "./deploy/nats.conf:/etc/nats/radioway.conf:ro"]

  nats-3:
    <<: *nats
    environment: { NAME: nats-3 }
    volumes: ["nats-3:/data", "./deploy/nats.conf:/etc/nats/radioway.conf:ro"]

  coordination: *replica

  coordination-2:
    <<: *replica
    image: ${IMAGE:-radioway:0.1.0}
    pull_policy: never
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      RADIOWAY_LISTEN: 0.0.0.0:50051
      RADIOWAY_CREDENTIALS: /credentials/server
    ports: ["${BIND:-127.0.0.1}:${COORDINATION_2_PORT:-50061}:50051"]
    volumes:
      - server-credentials:/credentials/server:ro
      - ${SITE_DIR:-./deploy/site}:/site:ro
    depends_on:
      credentials: { condition: service_completed_successfully }
    healthcheck:
      test: [CMD, /usr/local/bin/radioway, status, --health]
      interval: 3s
      start_period: 90s

networks:
  # NATS asks for no password here, so only the replicas are on its network.
  store: { internal: true }

volumes:
  nats-1:
  nats-2:
  nats-3:

# Adds Mosquitto and the VDA 5050 bridge, and has the simulated agents carry orders through them:
#   docker compose -f docker-compose.yml -f deploy/compose.vda5050.yml up

services:
  credentials:
    command: credentials init /credentials --bridge bridge
    volumes: ["bridge-credentials:/credentials/bridge"]

  mosquitto:
    image: ${MOSQUITTO_IMAGE:-eclipse-mosquitto:2}
    restart: unless-stopped
    entrypoint: [/usr/sbin/mosquitto, -c, /mosquitto/config/mosquitto.conf]
    user: "1883:1883"
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # This broker asks for no login, so BIND does not open it to the network.
    ports: ["${MQTT_BIND:-127.0.0.1}:${MQTT_PORT:-1883}:1883"]
    volumes: ["./deploy/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]

  vda5050:
    image: ${IMAGE:-radioway:0.1.0}
    pull_policy: never
    restart: unless-stopped
    entrypoint: [/usr/local/bin/radioway-vda5050]
    command: >-
      --broker ${BROKER:-mqtt://mosquitto:1883} --connect coordination:50051
      --credentials /credentials/bridge ${BRIDGE_ARGS:-}
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    volumes:
      - bridge-credentials:/credentials/bridge:ro
      - ${SITE_DIR:-./deploy/site}:/site:ro
    depends_on:
      coordination: { condition: service_healthy }
      mosquitto: { condition: service_started }

  agents:
    command: >-
      sim --credentials /credentials/operator --out /data --broker mqtt://mosquitto:1883
      --connect coordination:50051 --navigation navigation:50051
      --offload offload-cloud:50051 --offload offload-edge-1:50051 --offload offload-edge-2:50051
      ${SITE_MAP:+--map "/site/${SITE_MAP:-}"} ${SITE_APS:+--aps "/site/${SITE_APS:-}"}
      ${SIM_ARGS:---orders 20 --speed 2}
    depends_on:
      vda5050: { condition: service_started }

volumes:
  bridge-credentials:

# Both daemons on one machine, for a trial: `make images`, then `docker-compose up` here.
# Each sees only its own case, keys and state, and they share nothing but the network `link`.

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-daemon: &daemon
  <<: *confined
  restart: unless-stopped
  depends_on:
    keys:
      condition: service_completed_successfully
  # They need no name but each other's.
  dns: [127.0.0.1]
  logging:
    driver: json-file
    options: { max-size: 10m, max-file: "5" }

services:
  # Makes trial keys on the first run, and exits. Two real companies each make their own: see docs/deploy.md.
  keys:
    <<: *confined
    image: headroom-power
    build: &power-build
      context: .
      target: power
      args: &base
        BASE: ${HEADROOM_BASE:-debian:bookworm-slim}
    # These are the two folders that the image's user owns.
    command: [cert, trial, --gas, /keys, --power, /state]
    volumes: ["gas-keys:/keys", "power-keys:/state"]
    network_mode: none
    healthcheck: { disable: true }

  gas:
    <<: *daemon
    image: headroom-gas
    build: { context: ., target: gas, args: *base }
    environment:
      HEADROOM_EXCHANGE: power-link:7700
      # On its own network alone. On 0.0.0.0 the other side could read the page.
      HEADROOM_HTTP: gas-room:7711
    volumes:
      - ${HEADROOM_EXAMPLE:-../examples/e39-n20}/gas:/case/gas:ro
      - ${HEADROOM_EXAMPLE:-../examples/e39-n20}/agreement.toml:/case/agreement.toml:ro
      - gas-keys:/keys:ro
      - gas-state:/state
    networks:
      link: {}
      gas-room: { aliases: [gas-room] }
    ports: ["127.0.0.1:${HEADROOM_GAS_PORT-7711}:7711"]

  power:
    <<: *daemon
    image: headroom-power
    build: *power-build
    environment:
      HEADROOM_EXCHANGE: 0.0.0.0:7700
      HEADROOM_HTTP: power-room:7712
    volumes:
      - ${HEADROOM_EXAMPLE:-../examples/e39-n20}/power:/case/power:ro
      - ${HEADROOM_EXAMPLE:-../examples/e39-n20}/agreement.toml:/case/agreement.toml:ro
      - power-keys:/keys:ro
      - power-state:/state
    networks:
      link: { aliases: [power-link] }
      power-room: { aliases: [power-room] }
    ports: ["127.0.0.1:${HEADROOM_POWER_PORT-7712}:7712"]

networks:
  link: { internal: true }
  gas-room: {}
  power-room: {}

volumes:
  gas-keys: {}
  gas-state: {}
  power-keys: {}
  power-state: {}

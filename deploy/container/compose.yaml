# A site of three NATS nodes and two API processes. docs/operations.md has the steps.
x-nats: &nats
  build: &build
    context: ../..
    dockerfile: deploy/container/Containerfile
  init: true
  restart: unless-stopped
  command: [/usr/sbin/nats-server, --config, /etc/aegis/nats.conf]
  configs:
    - { source: nats.conf, target: /etc/aegis/nats.conf }
  secrets: [ca.pem, nats.pem, nats.key]

x-nats-environment: &nats-environment
  NATS_LISTEN: 0.0.0.0:4222
  NATS_CLUSTER_LISTEN: 0.0.0.0:6222
  NATS_STORE: /var/lib/aegis
  NATS_TOKEN: ${NATS_TOKEN:?give --env-file secrets/token.env}
  NATS_CA: /run/secrets/ca.pem
  NATS_CERT: /run/secrets/nats.pem
  NATS_KEY: /run/secrets/nats.key
  NATS_ROUTE_1: nats://nats1:6222
  NATS_ROUTE_2: nats://nats2:6222
  NATS_ROUTE_3: nats://nats3:6222

x-api: &api
  build: *build
  init: true
  restart: unless-stopped
  depends_on: [nats1, nats2, nats3]
  command:
    [
      aegis,
      site,
      start,
      --foreground,
      --name,
      "${AEGIS_SITE:-aegis}",
      --listen,
      "0.0.0.0:7400",
      --url,
      "${AEGIS_URL:-https://localhost:7400}",
    ]
  environment:
    AEGIS_NATS: tls://${NATS_TOKEN}@nats1:4222,nats2:4222,nats3:4222
    NODE_EXTRA_CA_CERTS: /run/secrets/ca.pem
  secrets:
    - ca.pem
    - { source: site.key, target: /var/lib/aegis/site.key }

services:
  nats1: { <<: *nats, environment: { <<: *nats-environment, NATS_NAME: nats1 }, volumes: ["nats1:/var/lib/aegis"] }
  nats2: { <<: *nats, environment: { <<: *nats-environment, NATS_NAME: nats2 }, volumes: ["nats2:/var/lib/aegis"] }
  nats3: { <<: *nats, environment: { <<: *nats-environment, NATS_NAME: nats3 }, volumes: ["nats3:/var/lib/aegis"] }
  api1: { <<: *api, ports: ["7400:7400"], volumes: ["api1:/var/lib/aegis"] }
  api2: { <<: *api, ports: ["7401:7400"], volumes: ["api2:/var/lib/aegis"] }

volumes: { nats1: {}, nats2: {}, nats3: {}, api1: {}, api2: {} }

configs:
  nats.conf: { file: ../cluster/nats.conf }

secrets:
  ca.pem: { file: secrets/ca.pem }
  nats.pem: { file: secrets/nats.pem }
  nats.key: { file: secrets/nats.key }
  site.key: { file: secrets/site.key }

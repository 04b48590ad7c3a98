# A scheduler and three workers on a network without a way out. docs/cluster.md says how to use it.
# Every user of the host can reach that network, so each node asks for the key in the volume.

x-node: &node
  image: imt
  pull_policy: never
  user: nobody
  init: true
  networks: [private]
  volumes: ["credentials:/credentials:ro"]
  environment:
    DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "True"
    DASK_DISTRIBUTED__COMM__TLS__CA_FILE: /credentials/node.pem
    DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__CERT: /credentials/node.pem
    DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT: /credentials/node.pem
    DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT: /credentials/node.pem

services:
  # Makes a key and its certificate, unless the volume has them. Only these containers see the file.
  credentials:
    <<: *node
    user: root
    volumes: ["credentials:/credentials"]
    working_dir: /credentials
    entrypoint: [sh, -ec]
    command:
      - |
        test -s node.pem && exit
        openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=imt -days 3650 -keyout key -out cert
        cat key cert >node.pem

  scheduler:
    <<: *node
    command: >-
      dask scheduler --protocol tls --host scheduler
      --no-dashboard --dashboard-address 127.0.0.1:0
    depends_on:
      credentials: { condition: service_completed_successfully }

  worker:
    <<: *node
    entrypoint: [sh, -c]
    command:
      - >-
        exec dask worker tls://scheduler:8786 --protocol tls --host "$$(hostname)" --nthreads 1
        --no-dashboard --dashboard-address 127.0.0.1:0
    depends_on: [scheduler]
    scale: 3

  coordinator:
    <<: *node
    user: ${IMT_USER:-nobody}
    entrypoint: imt-cluster --scheduler tls://scheduler:8786
    working_dir: /data
    volumes: ["credentials:/credentials:ro", "${IMT_DATA:-.}:/data"]
    profiles: [solve]

networks:
  private:
    internal: true

volumes:
  credentials:

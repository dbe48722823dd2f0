# docker compose --file docker/compose.yaml up --build --detach --scale worker=2
# docker compose --file docker/compose.yaml exec api graphrefine keys create
#
# Compose names the data volume `docker_data`, after this file's folder. Moving the file or giving
# the project a `name` would leave existing installations with a new, empty volume.

x-graphrefine: &graphrefine
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      RUST_IMAGE: ${RUST_IMAGE:-rust:1.95-bookworm}
      RUNTIME_IMAGE: ${RUNTIME_IMAGE:-debian:bookworm-slim}
  env_file: ${SETTINGS_FILE:-settings.env}
  environment:
    DATABASE_URL: postgres:///postgres?host=/var/run/postgresql&user=graphrefine
  volumes:
    - socket:/var/run/postgresql
  depends_on:
    postgres:
      condition: service_healthy
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 30s

services:
  api:
    <<: *graphrefine
    command: ["serve", "--workers", "0"]
    ports:
      - ${PUBLISH:-127.0.0.1:8080}:8080

  worker:
    <<: *graphrefine
    command: ["worker", "--workers", "2"]

  # Postgres has no network. Only the containers that mount its socket reach it, so there is no password to keep.
  postgres:
    image: ${POSTGRES_IMAGE:-postgres:17-bookworm}
    command: ["postgres", "-c", "max_connections=300"]
    network_mode: none
    environment:
      # The images of 17 and of 18 each expect a volume in another place, and both take this one.
      PGDATA: /pgdata
      POSTGRES_USER: graphrefine
      POSTGRES_DB: postgres
      POSTGRES_HOST_AUTH_METHOD: trust
    volumes:
      - data:/pgdata
      - socket:/var/run/postgresql
    healthcheck:
      # Over TCP, because the image's first start runs a short-lived server on the socket alone.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "graphrefine", "--dbname", "postgres"]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  data:
  socket:

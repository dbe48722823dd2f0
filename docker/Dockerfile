# From the repository's root: docker build --file docker/Dockerfile .
ARG RUST_IMAGE=rust:1.95-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${RUST_IMAGE} AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked && cp target/release/graphrefine /graphrefine

FROM ${RUNTIME_IMAGE}
RUN apt-get update \
    && apt-get install -y --no-install-recommends curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home graphrefine
COPY --from=build /graphrefine /usr/local/bin/graphrefine
USER 10001

# `serve` and `worker` both answer the health check on this port. Nobody gets in until there is a key.
ENV GRAPHREFINE_LISTEN=0.0.0.0:8080
ENV GRAPHREFINE_METRICS_LISTEN=0.0.0.0:8080
ENV GRAPHREFINE_ACCESS=keys
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["curl", "-fsS", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["graphrefine"]
CMD ["serve"]

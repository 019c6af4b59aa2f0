# UNTESTED: the test suite does not build this image.
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --profile dist --path . --root /built

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 keyturn \
    && install -d -o keyturn -m 700 /data
COPY --from=build /built/bin/keyturn /usr/local/bin/
# By number, which Kubernetes' runAsNonRoot needs.
USER 10001
ENV KEYTURN_DATA=/data KEYTURN_LISTEN=0.0.0.0:8080
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["keyturn"]

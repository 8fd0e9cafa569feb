# docker build -t taio .
# The runtime's C library must be no older than the builder's.
ARG BUILD_IMAGE=rust:1.95-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY . .
RUN CARGO_PROFILE_RELEASE_STRIP=symbols cargo install --locked --path . --root /programs

FROM ${RUNTIME_IMAGE}
COPY --from=build /programs/bin/ /usr/local/bin/
COPY LICENSE-APACHE LICENSE-MIT /usr/local/share/doc/taio/
RUN mkdir /work && chown 1000:1000 /work
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /work
CMD ["taio", "--help"]

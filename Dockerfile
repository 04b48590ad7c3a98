# imt, its peers and the benchmark harness. docs/benchmarking.md says how to use the image.

# Debian 12 for x86-64, and the same with cargo on the PATH.
ARG RUNTIME=debian:bookworm-slim
ARG BASE=rust:1.95-slim-bookworm

FROM ${BASE} AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        ca-certificates gcc libc6-dev python3 python3-venv
ENV PIP_NO_CACHE_DIR=1
COPY benchmarks/requirements.txt /opt/requirements.txt
RUN python3 -m venv /opt/venv \
    && /opt/venv/bin/pip install --requirement /opt/requirements.txt \
        cryptography 'dask[distributed]'

WORKDIR /src
COPY Cargo.* build.rs pyproject.toml README.md LICENSE ./
COPY vendor vendor
COPY packaging packaging
COPY src src
COPY python python
# The build leaves SCIP's libraries under XDG_DATA_HOME, where imt finds them at run time. The
# native command takes the place of the wheel's, which starts Python first.
ENV XDG_DATA_HOME=/usr/local/share PATH=/opt/venv/bin:${PATH}
RUN pip install '.[cluster]' \
    && cargo build --locked --release \
    && install target/release/imt /opt/venv/bin/imt \
    && chmod -R a+rX /usr/local/share/imt

FROM ${RUNTIME}
RUN apt-get update \
    && apt-get install --yes --no-install-recommends openssl python3 zstd \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -m 1777 /out
COPY --from=build /opt/venv /opt/venv
COPY --from=build /usr/local/share/imt /usr/local/share/imt
COPY benchmarks /opt/imt/benchmarks
COPY packaging/entry /opt/imt/entry
ENV PATH=/opt/venv/bin:${PATH} PYTHONPATH=/opt/imt
RUN chmod -R a+rX /opt/imt && python3 -m compileall -q /opt/imt && imt --version

WORKDIR /opt/imt
ENTRYPOINT ["/opt/imt/entry"]
CMD ["quick", "--out", "/out"]

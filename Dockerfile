# imt, its peers and the benchmark harness. docs/benchmarking.md says how to use the image.

# Any Debian 12 for x86-64 with cargo on the PATH.
ARG BASE=rust:1.95-slim-bookworm
FROM ${BASE}

RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        ca-certificates gcc libc6-dev python3 python3-venv zstd \
    && rm -rf /var/lib/apt/lists/*

COPY benchmarks/requirements.txt /opt/requirements.txt
RUN python3 -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --requirement /opt/requirements.txt
ENV PATH=/opt/venv/bin:${PATH}

# The build leaves SCIP's libraries under XDG_DATA_HOME, where imt finds them at run time.
# They go outside root's home so that `docker run --user` works.
COPY . /opt/imt
WORKDIR /opt/imt
RUN XDG_DATA_HOME=/usr/local/share cargo install --locked --path . --root /usr/local \
    && chmod -R a+rX /usr/local/share/imt /opt/imt \
    && rm -rf target "${CARGO_HOME:-$HOME/.cargo}/registry" \
    && python3 -m compileall -q benchmarks \
    && imt --version

ENTRYPOINT ["python3", "-m", "benchmarks"]
CMD ["quick", "--out", "/out"]

ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
ENV PATH=/opt/venv/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
# Dependencies first, so that a change to the code keeps this layer.
# As a constraints file, requirements.txt gives the versions and leaves its development tools out.
COPY pyproject.toml requirements.txt ./
# The extras of pyproject.toml to install, separated by commas.
ARG EXTRAS=weather
RUN python3 -m venv /opt/venv \
    && python -c "import sys, tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
extras = [project['optional-dependencies'][name] for name in sys.argv[1].replace(',', ' ').split()]; \
print(*sum(extras, project['dependencies']), sep='\n')" "$EXTRAS" > runtime.txt \
    && pip install --only-binary :all: --constraint requirements.txt --requirement runtime.txt
COPY . .
RUN pip install --no-deps . \
    && pip uninstall --yes pip setuptools \
    && find /opt/venv -type d -name tests -prune -exec rm -r {} +

FROM ${BASE}
# A new named volume takes its owner from /data.
RUN useradd --uid 10001 --home-dir /data --no-create-home twin && install -d -o twin -g twin /data
COPY --from=build /opt/venv /opt/venv
# Compiled kernels suit one kind of CPU, so the first start makes them, in the volume.
ENV PATH=/opt/venv/bin:$PATH NUMBA_CACHE_DIR=/data/kernels
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 9108
# http.client, unlike urllib, ignores any proxy that the engine puts in the environment.
HEALTHCHECK --interval=30s --timeout=10s --start-period=2m \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 9108, timeout=8); c.request('GET', '/healthz'); r = c.getresponse(); print(r.read().decode()); raise SystemExit(r.status != 200)"]
# Here, these hold for any scenario. A later --out or --set replaces them.
ENTRYPOINT ["twin", "serve", "--host", "0.0.0.0", "--out", "/data/run", "--set", "records.max_bytes=20GB"]
CMD ["paper", "--set", "time.start=now"]

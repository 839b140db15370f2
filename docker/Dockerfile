# `make image` builds this. By hand, from the top: docker build -f docker/Dockerfile -t conjfun .
# Any Debian with micromamba on the PATH serves as the base.
ARG BASE=mambaorg/micromamba:2-debian12-slim
FROM ${BASE}

# The default base has an ordinary user, and a shell that activates its own environment.
USER root
SHELL ["/bin/sh", "-c"]

# PyVista draws through OSMesa where there is no screen. tini passes signals on.
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends libosmesa6 tini \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*

# The stack, without what only development or compiling C++ needs. gdstk has no build for ARM.
COPY environment.yml /opt/
RUN export MAMBA_ROOT_PREFIX=/tmp/mamba HOME=/tmp/mamba \
    && sed -i '/# development$/d' /opt/environment.yml \
    && micromamba create -q -y -p /opt/env -f /opt/environment.yml \
    && { micromamba install -q -y -p /opt/env -c conda-forge --override-channels --freeze-installed gdstk \
        || echo "There is no gdstk for this machine, so GDSII files cannot be read."; } \
    && cd /opt/env \
    && rm -rf /tmp/mamba lib/*.a lib/cmake share/doc share/gtk-doc share/info share/man \
        include/boost include/opencascade include/qt6 include/vtk* include/viskores* \
    && chmod -R a+rX /opt/env

# The compiled code suits any processor, and nothing is imported from the user's folder.
ENV PATH=/opt/env/bin:$PATH \
    HOME=/tmp \
    LANG=C.UTF-8 \
    CONJFUN_CACHE=/opt/conjfun-cache \
    CONJFUN_PORTABLE=1 \
    PYTHONSAFEPATH=1 \
    PYTHONPATH=/opt/conjfun/demos \
    MPLBACKEND=Agg \
    PROJ_DATA=/opt/env/share/proj \
    GDAL_DATA=/opt/env/share/gdal

COPY . /opt/conjfun
RUN export HOME=/tmp/build \
    && pip install -q --no-cache-dir --no-deps --no-build-isolation --root-user-action=ignore -e /opt/conjfun \
    && python -m compileall -q /opt/conjfun/conjfun_dolfinx \
    && python -m conjfun_dolfinx.fem.compiler --all \
    && rm -rf /tmp/build \
    && chmod -R a+rX /opt/conjfun /opt/conjfun-cache \
    && install -d -m 1777 /work

WORKDIR /work
ENTRYPOINT ["tini", "-s", "-g", "--", "conjfun"]
CMD ["--help"]

# From the top of the repository: docker build -f docker/Dockerfile -t conjfun .
FROM dolfinx/dolfinx:v0.11.0

# PyVista draws through OSMesa where there is no screen.
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends libosmesa6 \
    && rm -rf /var/lib/apt/lists/*

# PYTHONPATH stays as it is: the image has DOLFINx and gmsh there.
# A user who cannot write the cache works in a private copy of it.
ENV CONJFUN_CACHE=/opt/conjfun-cache \
    XDG_CACHE_HOME=/tmp/cache \
    MPLBACKEND=Agg \
    MPLCONFIGDIR=/tmp/cache/matplotlib \
    PIP_BREAK_SYSTEM_PACKAGES=1

COPY . /opt/conjfun
RUN python3 -m pip install --no-cache-dir "/opt/conjfun[gis,layout,roms,web,test]" \
    && rm -rf /opt/conjfun/build /opt/conjfun/*.egg-info

# Compile the forms at the usual orders, and the evaluation kernel. On a processor unlike that of
# the build the forms are compiled again; mount a folder on CONJFUN_CACHE to keep them.
RUN python3 -m conjfun_dolfinx.fem.compiler \
    && conjfun grid unit-disk 3 3 -o /tmp/grid.npz \
    && rm -rf /tmp/grid.npz /tmp/cache \
    && chmod -R a+rX /opt/conjfun /opt/conjfun-cache

WORKDIR /work
ENTRYPOINT ["conjfun"]
CMD ["--help"]

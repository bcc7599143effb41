# One image for each side, from the binaries that `make images` or the release archive has put in bin/:
#   docker build --target gas -t headroom-gas deploy
# The base needs only glibc, at least as new as the build machine's, libstdc++ and libgcc.
ARG BASE=debian:bookworm-slim

FROM scratch AS empty
WORKDIR /empty

FROM ${BASE} AS common
# A new volume takes its owner from the folder that it covers. The base need have no shell to make these.
COPY --from=empty --chown=65532:65532 /empty /keys
COPY --from=empty --chown=65532:65532 /empty /state
COPY bin/THIRD-PARTY-NOTICES.txt /usr/share/doc/headroom/
ENV HEADROOM_KEYS=/keys HEADROOM_STATE=/state
USER 65532:65532

FROM common AS gas
COPY bin/ngs-operator /usr/local/bin/
HEALTHCHECK --interval=30s --start-period=5m CMD ["ngs-operator", "health", "/case/gas"]
ENTRYPOINT ["ngs-operator"]
CMD ["serve", "/case/gas"]

FROM common AS power
COPY bin/eps-operator /usr/local/bin/
HEALTHCHECK --interval=30s --start-period=5m CMD ["eps-operator", "health", "/case/power"]
ENTRYPOINT ["eps-operator"]
CMD ["serve", "/case/power"]

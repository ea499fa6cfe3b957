# Any Debian 12 image with Node.js 20.19 or later and npm.
ARG BASE=node:24-bookworm-slim

FROM ${BASE} AS build
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN node --import tsx scripts/build.ts

FROM ${BASE}
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
      btrfs-progs dbus-daemon e2fsprogs frr iproute2 libcharon-extra-plugins libnginx-mod-http-dav-ext \
      libnginx-mod-http-lua libnss-wrapper libstrongswan-standard-plugins libvirt-clients mtx netbase nfs-ganesha \
      nfs-ganesha-vfs nftables nginx openssl qemu-system-common qemu-utils rpcbind samba strongswan-charon \
      strongswan-swanctl tini vsftpd xfsprogs \
 && rm -rf /var/lib/apt/lists/*
# Ganesha finds file systems in /etc/mtab. The engine keeps a copy there that leaves out the container's overlay.
RUN ln -sf /run/cim-operator/nfs/mtab /etc/mtab \
 && ln -s /opt/cim-operator/cim-operator.js /usr/local/bin/cim-operator \
 && ln -s /opt/cim-operator/kubectl-cim.js /usr/local/bin/kubectl-cim
COPY --from=build /src/node_modules/koffi /opt/cim-operator/node_modules/koffi
COPY --from=build /src/node_modules/@koromix /opt/cim-operator/node_modules/@koromix
COPY --from=build /src/dist /opt/cim-operator
USER 65532:65532
ENTRYPOINT ["cim-operator"]
CMD ["--help"]

#!/bin/sh
# Make the local base `conjfun-base` for a machine that can pull no image. It needs root, buildah,
# debootstrap and micromamba, and trusts the certificates that this machine trusts.
set -eu
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
debootstrap --variant=minbase bookworm "$root" >/dev/null
rm -rf "$root"/var/cache/apt/archives/*.deb
install -D "$(command -v micromamba)" "$root/usr/bin/micromamba"
install -D -m 644 /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/ca-certificates.crt"

container=$(buildah from scratch)
buildah add -q "$container" "$root" /
# As in micromamba's own image there is an ordinary user, and an entry point and a shell to replace.
buildah config --user 57439 --workingdir /tmp --entrypoint '["/bin/false"]' --shell /bin/false \
    --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$container"
buildah commit -q --rm --format docker "$container" conjfun-base

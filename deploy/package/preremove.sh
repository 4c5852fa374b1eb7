#!/bin/sh
# Stops the service on removal, which dpkg calls "remove" and rpm "0", but not on an upgrade.
set -e
[ -d /run/systemd/system ] || exit 0
case $1 in
remove | 0) systemctl disable --now vootbridge.service ;;
esac

#!/bin/sh
# Moves a running service to the new binary. A new install starts nothing: it has no directory to ask yet.
set -e
[ -d /run/systemd/system ] || exit 0
systemctl daemon-reload
systemctl try-restart vootbridge.service || echo "vootbridge did not restart; see: journalctl -u vootbridge" >&2

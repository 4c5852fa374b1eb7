#!/bin/sh
# The account must exist before the files that belong to its group are unpacked.
set -e
getent group vootbridge >/dev/null || groupadd --system vootbridge
getent passwd vootbridge >/dev/null ||
	useradd --system --gid vootbridge --no-create-home --home-dir /nonexistent --shell /usr/sbin/nologin vootbridge

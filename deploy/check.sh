#!/usr/bin/env bash
# Checks the files in deploy/ with the tools that will read them. Run it as
# make check-deploy, which passes a static vootbridge binary. A missing tool fails.
set -euo pipefail

binary=$(realpath "$1")
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
PATH=$PATH:/usr/sbin

fail() {
	echo "$*" >&2
	exit 1
}

bounded() { timeout --kill-after 10 300 "$@"; }

check_unit() {
	# systemd wants the program to exist, and only warns of a key that it does not know.
	sed "s|/usr/bin/vootbridge|$binary|" systemd/vootbridge.service >"$scratch/vootbridge.service"
	local complaints
	if ! complaints=$(bounded systemd-analyze verify --man=no "$scratch/vootbridge.service" 2>&1) ||
		grep -q vootbridge <<<"$complaints"; then
		fail "$complaints"
	fi
	bounded systemd-analyze security --offline=true --threshold=20 --no-pager "$scratch/vootbridge.service" | tail -n 1
}

check_image() {
	local buildah=(buildah --root "$scratch/images" --runroot "$scratch/run" --storage-driver vfs) container
	export BUILDAH_ISOLATION=chroot
	bounded make --silent -C .. image ENGINE="${buildah[*]}" IMAGE=localhost/vootbridge >/dev/null
	[ "$(bounded "${buildah[@]}" inspect --format '{{.OCIv1.Config.User}}' localhost/vootbridge)" = 65532:65532 ] ||
		fail "the image does not run as user 65532"
	container=$(bounded "${buildah[@]}" from --pull-never localhost/vootbridge)
	bounded "${buildah[@]}" run "$container" /usr/bin/vootbridge version
	[ "$(stat -c '%u %a' "$(bounded "${buildah[@]}" mount "$container")/var/lib/vootbridge")" = "65532 700" ] ||
		fail "the image's state folder is not for user 65532 alone"
}

check_compose() {
	bounded docker-compose --file compose/compose.yaml config --quiet
}

check_kubernetes() {
	bounded kubectl kustomize kubernetes >/dev/null
	bounded kubectl kustomize kubernetes/valkey >/dev/null
}

check_nginx() {
	# Even a test of the config opens its certificate and its ports.
	bounded openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=voot.example.edu \
		-out "$scratch/fullchain.pem" -keyout "$scratch/key.pem" 2>/dev/null
	sed -e "s|/etc/ssl/vootbridge|$scratch|" -e "s|listen 443|listen unix:$scratch/4.sock|" \
		-e "s|listen \[::\]:443|listen unix:$scratch/6.sock|" nginx/vootbridge.conf >"$scratch/site.conf"
	echo "pid nginx.pid; events {} http { access_log off; include site.conf; }" >"$scratch/nginx.conf"
	bounded nginx -t -q -e stderr -p "$scratch" -c nginx.conf
}

check_alerts() {
	bounded promtool check rules monitoring/alerts.yaml
	bounded promtool test rules monitoring/alerts_test.yaml
}

check_dashboard() {
	# promtool parses only rules, so each panel's query becomes one.
	{
		printf 'groups:\n- name: dashboard\n  rules:\n'
		sed -nE -e 's/\$__(rate_interval|range)/5m/g' -e 's/^ *"expr": (".*"),?$/  - {record: panel, expr: \1}/p' monitoring/dashboard.json
	} >"$scratch/dashboard.yaml"
	grep -q record "$scratch/dashboard.yaml" || fail "the dashboard has no queries"
	bounded promtool check rules --lint=none "$scratch/dashboard.yaml"
}

for part in unit image compose kubernetes nginx alerts dashboard; do
	echo "== $part"
	"check_$part"
done

package setting_test

import (
	"net/netip"
	"testing"

	"vootbridge/internal/setting"
)

func TestNetworksContain(t *testing.T) {
	networks := mustParse(t, "networks: [192.0.2.0/24, 198.51.100.7, 'fe80::/10']").Networks
	for address, want := range map[string]bool{
		"192.0.2.255": true, "::ffff:192.0.2.1": true, "198.51.100.7": true, "fe80::1%eth0": true,
		"192.0.3.0": false, "198.51.100.8": false, "::1": false,
	} {
		if got := networks.Contains(netip.MustParseAddr(address)); got != want {
			t.Errorf("Contains(%s) = %v", address, got)
		}
	}
}

func TestIsLoopback(t *testing.T) {
	for host, want := range map[string]bool{
		"LocalHost": true, "127.0.0.2": true, "::1": true, "[::1]": true,
		"": false, "0.0.0.0": false, "localhost.example.edu": false, "127.0.0.1.example.edu": false,
	} {
		if got := setting.IsLoopback(host); got != want {
			t.Errorf("IsLoopback(%q) = %v", host, got)
		}
	}
}

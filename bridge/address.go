package bridge

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"vootbridge/internal/setting"
)

// callerAddress returns the nearest address that is no trusted proxy's.
//
// Where a proxy's entry cannot be read, the result is the invalid address,
// which is in no network. Echo's extractor would give the proxy's own address
// then, and a client's networks may well hold that.
func callerAddress(r *http.Request, proxies setting.Networks) netip.Addr {
	address := parseAddress(r.RemoteAddr)
	for _, hops := range slices.Backward(r.Header["X-Forwarded-For"]) {
		for hops != "" {
			if !proxies.Contains(address) {
				return address
			}
			comma := strings.LastIndexByte(hops, ',')
			address, hops = parseAddress(strings.TrimSpace(hops[comma+1:])), hops[:max(comma, 0)]
		}
	}
	return address
}

// parseAddress reads an address with or without a port: proxies write both.
func parseAddress(text string) netip.Addr {
	withPort, err := netip.ParseAddrPort(text)
	address := withPort.Addr()
	if err != nil {
		address, _ = netip.ParseAddr(strings.Trim(text, "[]"))
	}
	return address.Unmap().WithZone("")
}

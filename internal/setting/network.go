package setting

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// A Network is a range of addresses, written as a CIDR or as one address.
type Network struct{ netip.Prefix }

// UnmarshalText reads 192.0.2.7, 192.0.2.0/24 or their like in IPv6.
func (n *Network) UnmarshalText(text []byte) error {
	prefix, err := netip.ParsePrefix(string(text))
	if address, notAddress := netip.ParseAddr(string(text)); notAddress == nil {
		prefix, err = address.Prefix(address.BitLen())
	}
	if err != nil {
		return fmt.Errorf("%s is not an IP address or a CIDR such as 192.0.2.0/24", quoteValue(string(text)))
	}
	const mappedBits = 96 // the ::ffff: before an IPv4 address in IPv6
	if prefix.Addr().Is4In6() && prefix.Bits() >= mappedBits {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-mappedBits)
	}
	n.Prefix = prefix.Masked()
	return nil
}

// Networks is a set of addresses.
type Networks []Network

// Contains reports whether one of the networks has address. An empty set has none.
func (n Networks) Contains(address netip.Addr) bool {
	address = address.Unmap().WithZone("")
	return slices.ContainsFunc(n, func(network Network) bool { return network.Contains(address) })
}

// IsLoopback reports whether host, which has no port, names this machine. It
// asks no DNS server, whose answer could change.
func IsLoopback(host string) bool {
	if address, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return address.IsLoopback()
	}
	return strings.EqualFold(host, "localhost")
}

// IsListenAddress reports whether address is HOST:PORT or :PORT.
func IsListenAddress(address string) bool {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	return err == nil
}

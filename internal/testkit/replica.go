package testkit

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/go-ldap/ldap/v3"
)

// Provider is [Syncprov] for a server that has a replica. It stores contextCSN at each change:
// otherwise, if it is killed after a deletion, it comes back older than its replica and refuses it.
const Provider = Syncprov + "syncprov-checkpoint 1 1\n"

// replicaSettings have a consumer try again each second, which is as often as it can. It finds its entries by entryUUID.
const replicaSettings = `index entryUUID,entryCSN eq
syncrepl rid=001 provider=%s type=refreshAndPersist retry="1 +" searchbase=%q bindmethod=simple binddn=%q credentials=%q
` + Provider

// Replica is a running OpenLDAP that copies another by syncrepl, and announces the changes in turn. It takes none of its own.
type Replica struct {
	*Slapd
	// Link carries the replication. [Proxy.Ration] slows it down.
	Link *Proxy

	provider *Slapd
}

// StartReplica starts an empty server, and waits until it has copied the provider, which needs the settings in [Provider].
func StartReplica(tb testing.TB, provider *Slapd) *Replica {
	tb.Helper()
	link := NewProxy(tb, provider.Address)
	settings := fmt.Sprintf(replicaSettings, link.URL(), Suffix, adminDN, adminPassword)
	r := &Replica{Slapd: configureSlapd(tb, SlapdOptions{Settings: settings, Authority: provider.Authority}), Link: link, provider: provider}
	r.serve(tb)
	r.AwaitReplication()
	return r
}

// AwaitReplication waits until the replica has every change of the provider. Both must be running.
func (r *Replica) AwaitReplication() {
	r.tb.Helper()
	r.Await("to catch up with its provider", func() bool {
		wanted := r.provider.read(Suffix, "contextCSN")
		return len(wanted) > 0 && slices.Equal(wanted, r.read(Suffix, "contextCSN"))
	})
}

// Wipe kills the replica and deletes its database. After [Process.Restart] it answers while it fills again.
func (r *Replica) Wipe() {
	r.tb.Helper()
	r.Kill()
	for _, name := range []string{"data.mdb", "lock.mdb"} {
		must(r.tb, os.Remove(filepath.Join(r.folder, name)))
	}
}

// Has reports whether the server answers with that entry.
func (s *Slapd) Has(dn string) bool { return len(s.read(dn, "objectClass")) > 0 }

// read returns the values of an entry's attribute, or none on any failure.
func (s *Slapd) read(dn, attribute string) []string {
	client, err := s.dialAsAdmin()
	if err != nil {
		return nil
	}
	defer client.Close()
	found, err := client.Search(&ldap.SearchRequest{BaseDN: dn, Filter: "(objectClass=*)", Attributes: []string{attribute}})
	if err != nil || len(found.Entries) == 0 {
		return nil
	}
	return found.Entries[0].GetAttributeValues(attribute)
}

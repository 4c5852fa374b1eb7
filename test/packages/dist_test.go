//go:build dist

package packages

import (
	"debug/elf"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"vootbridge/internal/testkit"
)

var machines = map[string]struct {
	rpm string
	elf elf.Machine
}{
	"amd64": {"x86_64", elf.EM_X86_64},
	"arm64": {"aarch64", elf.EM_AARCH64},
}

// built returns the one file in dist/ that matches pattern.
func built(t *testing.T, pattern string) string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(root, "dist", pattern))
	if err != nil || len(paths) != 1 {
		t.Fatalf("want one dist/%s, found %v; run make dist", pattern, paths)
	}
	return paths[0]
}

// builtArches lists the architectures that make dist was asked for.
func builtArches(t *testing.T) []string {
	t.Helper()
	var arches []string
	for _, match := range regexp.MustCompile(`(?m)_([a-z0-9]+)\.deb$`).FindAllStringSubmatch(read(t, "", built(t, "SHA256SUMS")), -1) {
		arches = append(arches, match[1])
	}
	if len(arches) == 0 {
		t.Fatal("SHA256SUMS lists no .deb")
	}
	return arches
}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	return testkit.Run(t, testkit.Command{Path: program, Args: args})
}

// unpackDeb returns a folder with the package's files, and its control files in DEBIAN.
func unpackDeb(t *testing.T, arch string) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "root")
	run(t, "dpkg-deb", "--raw-extract", built(t, "vootbridge_*_"+arch+".deb"), folder)
	return folder
}

func wantLines(t *testing.T, listing string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(`(?m)^` + pattern + `$`).MatchString(listing) {
			t.Errorf("no line like %s in:\n%s", pattern, listing)
		}
	}
}

func wantStatic(t *testing.T, path, arch string) {
	t.Helper()
	binary, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer binary.Close()
	dynamic := slices.ContainsFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP })
	if dynamic || binary.Machine != machines[arch].elf {
		t.Errorf("want a static binary for %s; got one for %v, dynamic: %v", arch, binary.Machine, dynamic)
	}
}

func TestDistChecksums(t *testing.T) {
	checked := testkit.Run(t, testkit.Command{Path: "sha256sum", Args: []string{"--check", "SHA256SUMS"}, Dir: filepath.Join(root, "dist")})
	if got, want := strings.Count(checked, "\n"), 3*len(builtArches(t)); got != want {
		t.Errorf("want %d files, got:\n%s", want, checked)
	}
}

func TestDistDeb(t *testing.T) {
	for _, arch := range builtArches(t) {
		wantLines(t, run(t, "dpkg-deb", "--contents", built(t, "vootbridge_*_"+arch+".deb")),
			`-rwxr-xr-x root/root .* \./usr/bin/vootbridge`,
			`-rw-r----- root/vootbridge .* \./etc/vootbridge/config\.yaml`,
			`drwx------ root/root .* \./etc/vootbridge/credentials/`,
			`-rw-r--r-- root/root .* \./usr/lib/systemd/system/vootbridge\.service`,
			`-rw-r--r-- root/root .* \./usr/share/bash-completion/completions/vootbridge`,
			`-rw-r--r-- root/root .* \./usr/share/vootbridge/CHANGELOG\.md`,
			`-rw-r--r-- root/root .* \./usr/share/doc/vootbridge/install\.md`)
		folder := unpackDeb(t, arch)
		wantStatic(t, filepath.Join(folder, "usr/bin/vootbridge"), arch)
		wantLines(t, read(t, folder, "DEBIAN/conffiles"), `/etc/vootbridge/config\.yaml`)
		for script, shell := range map[string]string{"preinst": "sh", "postinst": "bash", "prerm": "sh", "postrm": "sh"} {
			run(t, shell, "-n", filepath.Join(folder, "DEBIAN", script))
		}
	}
}

func TestDistRPM(t *testing.T) {
	for _, arch := range builtArches(t) {
		const format = "[%{FILEMODES:perms} %{FILEGROUPNAME} %{FILENAMES} flags=%{FILEFLAGS:fflags}\n]"
		wantLines(t, run(t, "rpm", "--dbpath", t.TempDir(), "--query", "--queryformat", format, "--package", built(t, "vootbridge-*."+machines[arch].rpm+".rpm")),
			`-rwxr-xr-x root /usr/bin/vootbridge flags=`,
			`-rw-r----- vootbridge /etc/vootbridge/config\.yaml flags=cn`, // config, noreplace
			`-rw-r--r-- root /usr/lib/systemd/system/vootbridge\.service flags=`)
	}
}

func TestDistTarball(t *testing.T) {
	for _, arch := range builtArches(t) {
		folder := t.TempDir()
		listing := run(t, "tar", "-xvzf", built(t, "vootbridge_*_linux_"+arch+".tar.gz"), "-C", folder, "--strip-components=1")
		wantLines(t, listing, `.*/config\.example\.yaml`, `.*/vootbridge\.service`, `.*/completions/vootbridge\.bash`)
		wantStatic(t, filepath.Join(folder, "vootbridge"), arch)
	}
}

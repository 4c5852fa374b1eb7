# Release files, the container image, and their checks. The Makefile includes this.

ARCHES ?= amd64 arm64
# ENGINE may be docker, podman or buildah.
ENGINE ?= docker
IMAGE ?= vootbridge:latest
IMAGE_ARCH ?= $(shell go env GOHOSTARCH)
CA_BUNDLE ?= $(firstword $(wildcard /etc/ssl/certs/ca-certificates.crt /etc/pki/tls/certs/ca-bundle.crt /etc/ssl/cert.pem))

NFPM_VERSION = v2.43.0
NFPM = .tools/nfpm-$(NFPM_VERSION)/nfpm
STAGE = bin/stage
STATIC = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w $(LDFLAGS)'
SHA256 = $(if $(shell command -v sha256sum),sha256sum,shasum -a 256)
# Package managers take 1.2.0-3-gabc to come before 1.2.0, and 1.2.0+3.gabc after it.
DIST_VERSION = $(shell echo '$(VERSION)' | sed -E 's/-([0-9]+)-g/+\1.g/')

.PHONY: dist image check-deploy test-dist schema FORCE

dist: $(NFPM) $(STAGE)/completions $(ARCHES:%=$(STAGE)/%/vootbridge)
	rm -rf dist && mkdir dist
	set -e; for arch in $(ARCHES); do \
		for format in deb rpm; do \
			ARCH=$$arch VERSION=$(DIST_VERSION) $(NFPM) package --config deploy/package/nfpm.yaml --packager $$format --target dist/; \
		done; \
		name=vootbridge_$(DIST_VERSION)_linux_$$arch; \
		rm -rf $(STAGE)/$$name && mkdir $(STAGE)/$$name; \
		cp -R $(STAGE)/$$arch/vootbridge $(STAGE)/completions config.example.yaml CHANGELOG.md docs $(wildcard README.md LICENSE) \
			deploy/config.schema.json deploy/systemd/vootbridge.service $(STAGE)/$$name; \
		chmod -R a+rX $(STAGE)/$$name; \
		tar --owner=0 --group=0 --numeric-owner -czf dist/$$name.tar.gz -C $(STAGE) $$name; \
	done
	cd dist && $(SHA256) vootbridge* >SHA256SUMS

image: $(STAGE)/$(IMAGE_ARCH)/vootbridge
	$(if $(CA_BUNDLE),,$(error no CA roots found; set CA_BUNDLE to a PEM file))
	install -m 644 $(CA_BUNDLE) $(<D)/ca-certificates.crt
	install -d -m 700 $(<D)/state/vootbridge
	$(ENGINE) build --platform linux/$(IMAGE_ARCH) --build-arg VERSION=$(VERSION) --build-arg COMMIT=$(COMMIT) \
		--file deploy/container/Dockerfile --tag $(IMAGE) $(<D)

check-deploy: $(STAGE)/$(IMAGE_ARCH)/vootbridge
	deploy/check.sh $< </dev/null

# Tests what make dist last wrote.
test-dist:
	go test -tags dist -run '^TestDist' -count 1 -timeout 5m ./test/packages $(ARGS)

schema:
	go test ./cmd/vootbridge/internal/app -run '^TestSchemaIsCurrent$$' -update

# Go knows best whether a binary is out of date, so it is always asked.
$(STAGE)/%/vootbridge: FORCE
	GOOS=linux GOARCH=$* $(STATIC) -o $@ ./cmd/vootbridge
	chmod 755 $@

$(STAGE)/completions: FORCE
	$(STATIC) -o $(STAGE)/host ./cmd/vootbridge
	mkdir -p $@
	set -e; for shell in bash fish zsh; do $(STAGE)/host completion $$shell >$@/vootbridge.$$shell; done

$(NFPM):
	GOBIN=$(CURDIR)/$(@D) go install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)

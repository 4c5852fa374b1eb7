# PKG narrows the packages that are tested or linted; ARGS goes to the tool.
PKG ?= ./...
ARGS ?=

VERSION ?= $(shell git describe --tags --match 'v[0-9]*' 2>/dev/null | sed 's/^v//' | grep . || echo 0.2.0)
COMMIT ?= $(shell git rev-parse --short=12 HEAD 2>/dev/null || echo unknown)
LDFLAGS = -X main.version=$(VERSION) -X main.commit=$(COMMIT)

# The race detector needs a C compiler, which a machine with only Go may lack.
RACE = $(if $(filter 1,$(shell go env CGO_ENABLED)),-race)
TAGS = real,soak,bench,dist

GOLANGCI_VERSION = v2.15.0
GOLANGCI = .tools/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
PROVIDER = test/oauth/testdata/provider

.PHONY: build demo test provider tools test-real vet lint soak bench

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '$(LDFLAGS)' -o bin/vootbridge ./cmd/vootbridge

demo: build
	bin/vootbridge demo $(ARGS)

test:
	go test $(RACE) -timeout 10m $(PKG) $(ARGS)

# One package at a time, since real servers that compete for a small machine look like failing ones.
test-real: provider
	go test -tags real -run '^TestReal' -p 1 -count 1 -timeout 10m $(PKG) $(ARGS)

provider: $(PROVIDER)/node_modules

vet:
	go build ./...
	go vet -tags $(TAGS) ./...

lint: $(GOLANGCI)
	$(GOLANGCI) run $(PKG) $(ARGS)

soak:
	go test -tags soak -count 1 -timeout 30m -v -run '^TestSoak' ./test/soak $(ARGS)

bench:
	go test -tags bench -timeout 60m -run '^$$' -bench . -benchtime 1x ./test/bench $(ARGS)

$(GOLANGCI):
	GOBIN=$(CURDIR)/$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

# npm waits very long for a stalled download unless it is told not to. CI also bounds the whole step.
$(PROVIDER)/node_modules: $(PROVIDER)/package-lock.json
	cd $(PROVIDER) && npm ci --prefer-offline --ignore-scripts --no-audit --no-fund --fetch-timeout 30000 --fetch-retries 3 </dev/null
	touch $@

include deploy/dist.mk

tools: $(GOLANGCI) $(NFPM)

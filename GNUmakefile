NAME    := terraform-provider-zitadelrbac
# Without this, the version comes from git: the last tag, and the commits since.
VERSION ?=
# The provider mirror that make dist adds its archives to. One outside dist/ keeps earlier versions.
MIRROR ?= dist/mirror
# The official provider's binary, for comparing and migrating: make bench OFFICIAL=path
OFFICIAL ?=
# Another build of this provider, whose plan of 1,000 blocks make bench then measures too.
BASELINE ?=
# How many random sequences make fuzz tries, and for which property: Converges, Foretells or both.
CHECKS   ?= 100
PROPERTY ?=
# How often make soak grants, changes and revokes, and for how many users.
ROUNDS ?= 10
USERS  ?= 300

RELEASE    = GOOS= GOARCH= go run ./internal/dev/release
version    = $(or $(VERSION),$(shell $(RELEASE) version))
EXE        = $(shell go env GOEXE)
BIN_DIR    ?= $(or $(shell go env GOBIN),$(shell go env GOPATH | cut -d'$(if $(APPDATA),;,:)' -f1)/bin)
PLUGIN_DIR ?= $(if $(APPDATA),$(APPDATA)/terraform.d,$(HOME)/.terraform.d)/plugins

export CHECKPOINT_DISABLE := 1
export ZITADELRBAC_OFFICIAL_PROVIDER := $(abspath $(OFFICIAL))
export ZITADELRBAC_BASELINE_PROVIDER := $(abspath $(BASELINE))

.PHONY: build install demo sandbox test test-short testacc fuzz soak bench lint docs check-docs dist

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '-X main.version=$(version)' -o bin/$(NAME)$(EXE) .

install:
	@$(RELEASE) install "$(PLUGIN_DIR)" "$(BIN_DIR)" "$(VERSION)"

demo:
	@go run ./internal/dev/demo $(ARGS)

sandbox:
	@go build -o bin/sandbox$(EXE) ./internal/dev/sandbox/cmd/sandbox
	@exec bin/sandbox$(EXE) $(ARGS)

# Many tests mostly wait, so more of them run at once than there are cores. make lint runs go vet.
test:
	ZITADELRBAC_TEST_REAL= go test -race -vet=off -count=1 -parallel 8 -timeout 45m ./...

test-short:
	ZITADELRBAC_TEST_REAL= go test -short -vet=off -count=1 -parallel 8 ./...
	ZITADELRBAC_TEST_REAL= go test -vet=off -count=1 -parallel 8 ./internal/provider -run 'TestAcc(Readme|Resource|Sharing)Example'

# One package at a time, since some tests change the whole instance.
testacc:
	@test -n "$$ZITADEL_URL" -a -n "$$ZITADEL_ACCESS_TOKEN" || { echo "Set ZITADEL_URL, and ZITADEL_ACCESS_TOKEN to the token of an IAM_OWNER on a throwaway instance." >&2; exit 1; }
	ZITADELRBAC_TEST_REAL=1 go test -count=1 -p 1 -parallel 3 -timeout 60m ./...

fuzz:
	ZITADELRBAC_TEST_REAL=$(if $(ZITADEL_URL),1) go test -count=1 -timeout 0 -p 1 -v ./internal/provider ./internal/cli/review -run 'Always$(PROPERTY)' -rapid.seed=0 -rapid.checks=$(CHECKS)

soak:
	ZITADELRBAC_TEST_REAL=$(if $(ZITADEL_URL),1) go test -count=1 -timeout 0 -v ./internal/dev/soak -rounds=$(ROUNDS) -users=$(USERS)

bench:
	ZITADELRBAC_TEST_REAL=$(if $(ZITADEL_URL),1) go test -p 1 -timeout 0 ./internal/roster ./internal/dev/bench -run '^$$' -bench '$(or $(BENCH),.)' -benchtime 1x

lint: bin/golangci-lint
	bin/golangci-lint run ./...
	go vet ./...

# The schema comes from the provider and not from a CLI, so that the pages are the same for everyone.
docs: bin/tfplugindocs
	go run ./internal/dev/schemadump > bin/schema.json
	bin/tfplugindocs generate --provider-name zitadelrbac --providers-schema bin/schema.json --rendered-website-dir $(or $(DOCS_DIR),docs) > bin/docs.log 2>&1 || { cat bin/docs.log; exit 1; }

check-docs:
	@rm -rf bin/docs
	@$(MAKE) --no-print-directory docs DOCS_DIR=bin/docs
	@diff -r docs bin/docs || { echo "docs/ is out of date: run make docs." >&2; exit 1; }

dist: bin/goreleaser
	VERSION=$(version) bin/goreleaser release --snapshot --clean --skip=sign
	cp terraform-registry-manifest.json dist/$(NAME)_$(version)_manifest.json
	$(RELEASE) mirror dist "$(MIRROR)"

bin/golangci-lint: tools/go.mod
	go -C tools build -o ../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

bin/tfplugindocs: tools/go.mod
	go -C tools build -o ../$@ github.com/hashicorp/terraform-plugin-docs/cmd/tfplugindocs

bin/goreleaser: tools/release/go.mod
	go -C tools/release build -o ../../$@ github.com/goreleaser/goreleaser/v2

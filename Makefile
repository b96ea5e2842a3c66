.PHONY: build clients test cover live test-windows smoke demo picture bench lint docs fuzz dist clean

build:
	@echo "Building the programs. The first time, Go fetches and compiles their libraries, which takes a minute or two."
	@sh scripts/build.sh bin

# The JavaScript, Python and Java clients that the tests and the demo run.
clients:
	sh scripts/clients.sh $(LANGUAGES)

test:
	@sh scripts/test.sh $(TESTFLAGS)

cover:
	@sh scripts/cover.sh

# Checks our assumptions against the real workspace of a profile. CREATE=1 also makes a token and a login.
live: build
	@go build -C integration -o ../bin/live ./live
	@bin/live -programs bin -profile "$$PROFILE" $(if $(filter-out 0,$(CREATE)),-create)

test-windows:
	sh scripts/test-windows.sh $(TESTFLAGS:-%=-test.%)

# A short test with this system's real keyring, for Linux, macOS and Windows.
smoke:
	go test -C integration -count=1 -v ./smoke

demo: build
	cd integration && go run ./demo ../bin

picture: build
	cd integration && PICTURE=../docs/session.svg go run ./demo ../bin

bench: build
	cd integration && go run ./bench ../bin

lint:
	golangci-lint run ./...
	cd integration && golangci-lint run ./...
	GOOS=windows golangci-lint run ./...
	cd integration && GOOS=windows golangci-lint run ./windows ./smoke
	cd scripts/wheel && golangci-lint run ./...
	cd .ci/kubectl && golangci-lint run ./...
	for os in linux darwin windows; do GOOS=$$os go vet ./... && GOOS=$$os go vet -C integration ./smoke ./live || exit; done
	actionlint
	ruff check . && ruff format --check .
	shellcheck install.sh scripts/*.sh .ci/run cmd/dbx-credential/completion/script.bash
	mandoc -T lint -W warning docs/man/*.1

docs:
	go test ./cmd/... -run TestManualIsCurrent -update

fuzz:
	sh scripts/fuzz.sh $(FUZZTIME)

dist:
	sh scripts/dist.sh dist

clean:
	rm -rf bin dist

# Run by dist.sh, inside a folder that stage.sh has laid out.
name: dbx-credential
version: ${VERSION}
arch: ${ARCH}
section: utils
maintainer: The dbx-credential authors
license: Apache-2.0
description: |-
  Databricks credential helpers for the SDKs, git, kubectl and Docker
  One login gives each of them a fresh token, with secrets kept in the keyring.
recommends: [ca-certificates]
contents:
  - {src: bin, dst: /usr/bin, type: tree}
  - {src: share/man/man1/*, dst: /usr/share/man/man1/}
  - {src: share/bash-completion/completions/*, dst: /usr/share/bash-completion/completions/}
  - {src: share/zsh/site-functions/*, dst: /usr/share/zsh/vendor-completions/}
  - {src: share/fish/vendor_completions.d/*, dst: /usr/share/fish/vendor_completions.d/}
  - {src: LICENSE, dst: /usr/share/doc/dbx-credential/copyright}

// Command wheel packs the programs of one target into a Python wheel, as scripts. An installer then
// puts the programs themselves on PATH. An entry point would be a small launcher, which the Go SDK takes
// for the old Python CLI.
package main

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// The programs are static, so one Linux wheel serves glibc and musl. Go needs macOS 12.
// PyPI wants the tags of a name in sorted order.
var platforms = map[string]string{
	"linux/amd64":   "manylinux2014_x86_64.manylinux_2_17_x86_64.musllinux_1_1_x86_64",
	"linux/arm64":   "manylinux2014_aarch64.manylinux_2_17_aarch64.musllinux_1_1_aarch64",
	"darwin/amd64":  "macosx_12_0_x86_64",
	"darwin/arm64":  "macosx_12_0_arm64",
	"windows/amd64": "win_amd64",
	"windows/arm64": "win_arm64",
}

type file struct {
	name string
	data []byte
	mode fs.FileMode
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "wheel:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 4 || platforms[args[0]] == "" {
		return errors.New("give OS/ARCH, the version, the staged folder and the output folder, as dist.sh does")
	}
	target, version, staged, out := args[0], args[1], args[2], args[3]
	name := "dbx_credential-" + version
	files, err := contents(name, target, version, staged)
	if err != nil {
		return err
	}
	archive, err := pack(append(files, record(name+".dist-info/RECORD", files)))
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(out, name+"-py3-none-"+platforms[target]+".whl"), archive, 0o644) //nolint:gosec // It is for everyone.
}

// contents leaves out the programs' other names: a wheel has no links, and nothing that we set up needs them.
func contents(name, target, version, staged string) (files []file, err error) {
	for _, program := range []string{"dbx-credential", "kubectl-dbx", "docker-credential-dbx"} {
		if strings.HasPrefix(target, "windows/") {
			program += ".exe"
		}
		data, err := os.ReadFile(filepath.Join(staged, "bin", program))
		if err != nil {
			return nil, err
		}
		files = append(files, file{name + ".data/scripts/" + program, data, 0o755})
	}
	license, licenseErr := os.ReadFile(filepath.Join(staged, "LICENSE"))
	readme, readmeErr := os.ReadFile(filepath.Join(staged, "README.md"))
	metadata := "Metadata-Version: 2.4\nName: dbx-credential\nVersion: " + version + "\nSummary: One Databricks login for all your tools\n" +
		"License-Expression: Apache-2.0\nLicense-File: LICENSE\nDescription-Content-Type: text/markdown\n\n"
	wheel := "Wheel-Version: 1.0\nGenerator: dbx-credential\nRoot-Is-Purelib: false\n"
	for platform := range strings.SplitSeq(platforms[target], ".") {
		wheel += "Tag: py3-none-" + platform + "\n"
	}
	return append(files,
		file{name + ".dist-info/licenses/LICENSE", license, 0o644},
		file{name + ".dist-info/METADATA", append([]byte(metadata), readme...), 0o644},
		file{name + ".dist-info/WHEEL", []byte(wheel), 0o644},
	), errors.Join(licenseErr, readmeErr)
}

func record(name string, files []file) file {
	var lines []byte
	for _, f := range files {
		sum := sha256.Sum256(f.data)
		lines = fmt.Appendf(lines, "%s,sha256=%s,%d\n", f.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(f.data))
	}
	return file{name, fmt.Appendf(lines, "%s,,\n", name), 0o644}
}

func pack(files []file) ([]byte, error) {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, f := range files {
		if err := add(archive, f); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return out.Bytes(), err
}

// add compresses the file first. PyPI refuses an entry whose sizes follow its data, as CreateHeader writes it.
func add(archive *zip.Writer, f file) error {
	var compressed bytes.Buffer
	compressor, _ := flate.NewWriter(&compressed, flate.DefaultCompression) // The level is valid.
	_, err := compressor.Write(f.data)
	if err = errors.Join(err, compressor.Close()); err != nil {
		return err
	}
	// The first day that the format has makes the wheel reproducible. Version 2.0 is the one with deflate.
	const firstDay, version = 1<<5 | 1, 20
	header := &zip.FileHeader{
		Name:               f.name,
		Method:             zip.Deflate,
		CreatorVersion:     version,
		ReaderVersion:      version,
		ModifiedDate:       firstDay, //nolint:staticcheck // CreateRaw ignores Modified.
		CRC32:              crc32.ChecksumIEEE(f.data),
		CompressedSize64:   uint64(len(compressed.Bytes())),
		UncompressedSize64: uint64(len(f.data)),
	}
	header.SetMode(f.mode)
	entry, err := archive.CreateRaw(header)
	if err == nil {
		_, err = entry.Write(compressed.Bytes())
	}
	return err
}

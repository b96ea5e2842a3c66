package rig

import (
	"path/filepath"

	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/random"
	"github.com/google/go-containerregistry/pkg/v1/types"
)

// Image saves a small container image in the home, and returns its name for skopeo.
func (m *Machine) Image() (string, error) {
	layer, err := random.Layer(1024, types.OCILayer)
	if err != nil {
		return "", err
	}
	image, err := mutate.AppendLayers(mutate.ConfigMediaType(mutate.MediaType(empty.Image, types.OCIManifestSchema1), types.OCIConfigJSON), layer)
	if err != nil {
		return "", err
	}
	_, err = layout.Write(filepath.Join(m.Home, "image"), mutate.AppendManifests(empty.Index, mutate.IndexAddendum{Add: image}))
	return "oci:image", err
}

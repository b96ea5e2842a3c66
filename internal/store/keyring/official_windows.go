package keyring

import (
	"errors"

	"github.com/danieljoos/wincred"
)

type officialCredentials struct{ unprobed }

func openOfficialCredentials() (itemStore, error) { return officialCredentials{}, nil }

func officialTarget(profile string) string { return officialService + ":" + profile }

func (officialCredentials) get(profile string) ([]byte, error) {
	credential, err := wincred.GetGenericCredential(officialTarget(profile))
	if err != nil {
		return nil, unlessNotFound(err)
	}
	return credential.CredentialBlob, nil
}

func (officialCredentials) set(profile string, value []byte) error {
	credential := wincred.NewGenericCredential(officialTarget(profile))
	credential.UserName = profile
	credential.CredentialBlob = value
	return translate(credential.Write())
}

func (officialCredentials) remove(profile string) error {
	return unlessNotFound(wincred.NewGenericCredential(officialTarget(profile)).Delete())
}

func unlessNotFound(err error) error {
	if errors.Is(err, wincred.ErrElementNotFound) {
		return nil
	}
	return translate(err)
}

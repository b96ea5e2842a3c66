package method

import (
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
)

func init() { implement(authtype.PAT, Method{Assess: assessSecret, Prepare: preparePAT}) }

// preparePAT has no Mint: the engine sends the secret as it is.
func preparePAT(*Env, Request) (Grant, error) { return Grant{Uncached: true}, nil }

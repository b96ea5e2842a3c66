package flows_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// The token source suits oauth2.NewClient. To give a program a login from the keyring, resolve with
// no profile, and run it under "dbx-credential exec".
func ExampleSource_TokenSource() {
	// Leave Getenv out to use the process's own environment, and ~/.databrickscfg.
	getenv := func(name string) string {
		if name == "DATABRICKS_CONFIG_FILE" {
			return "testdata/databrickscfg"
		}
		return ""
	}
	settings, err := resolve.Resolve(resolve.Options{Profile: "ci", Getenv: getenv})
	if err != nil {
		log.Fatal(err)
	}
	tokens := flows.New(settings, flows.Options{Getenv: getenv}).TokenSource(context.Background())

	token, err := tokens.Token()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(token.Type(), token.AccessToken)
	// Output: Bearer an-example-token
}

package output_test

import (
	"log"
	"os"
	"strings"

	"github.com/dbx-credential/dbx-credential/pkg/output"
)

func ExampleReadGitRequest() {
	request, err := output.ReadGitRequest(strings.NewReader("protocol=https\nhost=git.example.com\n\n"))
	if err == nil {
		err = request.Reply(os.Stdout, output.Credential{Username: "token", Token: "a-token"})
	}
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// username=token
	// password=a-token
}

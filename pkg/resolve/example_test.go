package resolve_test

import (
	"fmt"
	"log"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func exampleEnvironment(name string) string {
	if name == "DATABRICKS_CONFIG_FILE" {
		return "testdata/databrickscfg"
	}
	return ""
}

func ExampleResolve() {
	// Leave Getenv out to use the process's own environment, and ~/.databrickscfg.
	settings, err := resolve.Resolve(resolve.Options{Profile: "dev", Getenv: exampleEnvironment})
	if err != nil {
		log.Fatal(err)
	}
	host := settings.Lookup(resolve.Host)
	fmt.Println(host.Value, "from", host.Source)
	// Output: https://acme.cloud.databricks.com from testdata/databrickscfg:2
}

func ExampleForServer() {
	for _, server := range []string{"42.container.us-west-2.cloud.databricks.com", "ghcr.io"} {
		_, served, err := resolve.ForServer(resolve.Options{Getenv: exampleEnvironment}, "https", server, resolve.Binding{})
		fmt.Println(server, served, err)
	}
	// Output:
	// 42.container.us-west-2.cloud.databricks.com true <nil>
	// ghcr.io false <nil>
}

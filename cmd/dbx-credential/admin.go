package main

type adminCommands struct {
	Tokens      adminTokensCommands `cmd:"" help:"List, inspect, revoke and create anyone's tokens."`
	Policy      policyCommands      `cmd:"" help:"Show or set whether tokens work, and how long they may last."`
	Permissions permissionsCommands `cmd:"" help:"Show or change who may use tokens."`
	Principal   principalCommands   `cmd:"" help:"Create, list and assign service principals."`
	Secret      secretCommands      `cmd:"" help:"Manage a service principal's OAuth secrets."`
	Federation  federationCommands  `cmd:"" help:"Manage the policies that let CI jobs log in with no secret."`
}

func (*adminCommands) Examples() string {
	return "dbx-credential admin tokens list --never-expires\ndbx-credential admin policy set --max-lifetime-days 90\n" +
		"# From nothing to a working profile\ndbx-credential admin principal create etl\ndbx-credential admin secret create etl --save etl"
}

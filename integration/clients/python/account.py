"""Prints who an account client is in each of the account's workspaces."""

from databricks.sdk import AccountClient

account = AccountClient()
for workspace in account.workspaces.list():
    client = account.get_workspace_client(workspace)
    print(client.current_user.me().user_name, "at", client.config.host)

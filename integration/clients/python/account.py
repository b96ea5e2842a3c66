"""Prints who an account client is in each of the account's workspaces, and again for each line on stdin."""

import sys

from databricks.sdk import AccountClient


def ask(account: AccountClient) -> None:
    for workspace in account.workspaces.list():
        client = account.get_workspace_client(workspace)
        print(client.current_user.me().user_name, "at", client.config.host)


account = AccountClient()
ask(account)
for _ in sys.stdin:
    ask(account)

import json
import subprocess

from airflow.secrets import BaseSecretsBackend


class DbxCredentialBackend(BaseSecretsBackend):
    """Gives the connection databricks_NAME a token of the profile NAME."""

    def get_conn_value(self, conn_id: str, team_name: str | None = None) -> str | None:
        if not conn_id.startswith("databricks_"):
            return None
        profile = conn_id.removeprefix("databricks_")
        command = ["dbx-credential", "token", "--json", "--no-prompt", f"--profile={profile}"]
        token = json.loads(subprocess.check_output(command))
        return json.dumps({"conn_type": "databricks", "host": token["host"], "password": token["access_token"]})

    def get_variable(self, key: str, team_name: str | None = None) -> None:
        return None

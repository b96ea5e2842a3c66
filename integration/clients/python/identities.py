"""Reads situations as JSON on stdin, and prints who the Databricks SDK is in each, or its error."""

import json
import os
import sys
from typing import TypedDict

from databricks.sdk import WorkspaceClient


class Situation(TypedDict):
    Profile: str
    File: str
    Env: dict[str, str]


def identity(situation: Situation) -> str:
    usual = dict(os.environ)
    os.environ.update(situation["Env"])
    try:
        client = WorkspaceClient(profile=situation["Profile"] or None, config_file=situation["File"] or None)
        return f"{client.current_user.me().user_name} at {client.config.host}"
    except Exception as error:
        return f"error: {error}"
    finally:
        os.environ.clear()
        os.environ.update(usual)


json.dump([identity(situation) for situation in json.load(sys.stdin)], sys.stdout)

"""Prints who a new Databricks hook of Airflow is, and again for each line on stdin."""

import sys

from airflow.providers.databricks.hooks.databricks import DatabricksHook


def ask() -> str:
    return DatabricksHook("databricks_dev", retry_limit=1)._do_api_call(("GET", "2.0/preview/scim/v2/Me"))["userName"]


print(ask())
for _ in sys.stdin:
    print(ask())

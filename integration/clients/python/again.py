"""Runs a recipe, which prints who it is. For each line on stdin, asks again through the recipe's own client."""

import multiprocessing
import re
import runpy
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

QUERY = "SELECT current_user()"
RECIPES = Path(__file__).parent.parent / "recipes"


def user_in_new_process(_: int) -> str:
    from databricks.sdk import WorkspaceClient

    return WorkspaceClient().current_user.me().user_name


def python_sdk(recipe: SimpleNamespace) -> str:
    """Every thread, every process and oauth_token() must be the same identity."""
    import requests

    with ThreadPoolExecutor(8) as threads:
        names = set(threads.map(lambda _: recipe.w.current_user.me().user_name, range(8)))
    for method in ("fork", "spawn"):
        with multiprocessing.get_context(method).Pool(2) as processes:
            names.update(processes.map(user_in_new_process, range(2)))
    bearer = {"Authorization": f"Bearer {recipe.w.config.oauth_token().access_token}"}
    names.add(requests.get(f"{recipe.w.config.host}/api/2.0/preview/scim/v2/Me", headers=bearer).json()["userName"])
    return " and ".join(names)


def sql_connector(recipe: SimpleNamespace) -> str:
    return recipe.connection.cursor().execute(QUERY).fetchone()[0]


def sql_alchemy(recipe: SimpleNamespace) -> str:
    with recipe.engine.connect() as connection:
        return connection.scalar(recipe.text(QUERY))


def openai_client(recipe: SimpleNamespace) -> str:
    reply = recipe.client.chat.completions.create(model="my-endpoint", messages=[{"role": "user", "content": "Hi"}])
    return reply.choices[0].message.content


def mlflow_tracking(recipe: SimpleNamespace) -> str:
    return recipe.mlflow.get_experiment_by_name("/Shared/churn").tags["mlflow.ownerEmail"]


def spark_connect(recipe: SimpleNamespace) -> str:
    """The sandbox runs no Spark. It names the caller in its error."""
    try:
        return recipe.spark.version
    except Exception as error:
        found = re.search(r"the caller is ([\w@.-]+)", str(error))
        if not found:
            raise
        return found[1]


if __name__ == "__main__":
    ask: Callable[[SimpleNamespace], str] = globals()[sys.argv[1]]
    ran = SimpleNamespace(**runpy.run_path(str(RECIPES / f"{sys.argv[1]}.py")))
    if ask is spark_connect:
        print(ask(ran))
    for _ in sys.stdin:
        print(ask(ran))

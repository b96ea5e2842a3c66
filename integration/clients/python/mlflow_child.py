"""Makes a tracking call in a child process that has only the credentials which MLflow hands to one."""

import os
import subprocess
import sys

from mlflow.utils.databricks_utils import get_databricks_env_vars

CALL = "import mlflow; print(mlflow.get_experiment_by_name('/Shared/churn').tags['mlflow.ownerEmail'])"

inherited = {name: value for name, value in os.environ.items() if not name.startswith("DATABRICKS_")}
subprocess.run([sys.executable, "-c", CALL], env=inherited | get_databricks_env_vars("databricks"), check=True)

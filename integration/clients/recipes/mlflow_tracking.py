import mlflow

mlflow.set_tracking_uri("databricks://dev")
print(mlflow.get_experiment_by_name("/Shared/churn").tags["mlflow.ownerEmail"])

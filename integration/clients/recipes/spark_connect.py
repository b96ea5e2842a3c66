from databricks.connect import DatabricksSession

spark = DatabricksSession.builder.profile("dev").serverless().validateSession(False).getOrCreate()

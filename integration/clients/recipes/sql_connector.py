from databricks import sql
from databricks.sdk.core import Config

cfg = Config(profile="dev")
connection = sql.connect(
    server_hostname=cfg.hostname,
    http_path="/sql/1.0/warehouses/abc123",
    credentials_provider=lambda: cfg.authenticate,
)
print(connection.cursor().execute("SELECT current_user()").fetchone()[0])

from databricks.sdk.core import Config
from sqlalchemy import create_engine, text

cfg = Config(profile="dev")
engine = create_engine(
    f"databricks://{cfg.hostname}?http_path=/sql/1.0/warehouses/abc123",
    connect_args={"credentials_provider": lambda: cfg.authenticate},
)
with engine.connect() as connection:
    print(connection.scalar(text("SELECT current_user()")))

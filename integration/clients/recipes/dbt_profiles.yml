shop:
  target: dev
  outputs:
    dev:
      type: databricks
      host: acme.cloud.databricks.com
      http_path: /sql/1.0/warehouses/abc123
      schema: default
      token: unused

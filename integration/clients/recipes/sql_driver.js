const { DBSQLClient } = require("@databricks/sql");
const execFile = require("node:util").promisify(require("node:child_process").execFile);

const connecting = new DBSQLClient().connect({
  host: "acme.cloud.databricks.com",
  path: "/sql/1.0/warehouses/abc123",
  authType: "external-token",
  getToken: async () => (await execFile("dbx-credential", ["token", "--profile", "dev"])).stdout.trim(),
});

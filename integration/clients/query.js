// Runs the recipe for @databricks/sql with the host given. It prints a query's row, and again for each line on stdin.
const fs = require("node:fs");
const readline = require("node:readline");

async function main() {
  const recipe = fs.readFileSync(`${__dirname}/recipes/sql_driver.js`, "utf8").replace("acme.cloud.databricks.com", process.argv[2]);
  const client = await new Function("require", `${recipe}; return connecting;`)(require);
  const session = await client.openSession();
  const ask = async () => console.log((await (await session.executeStatement("SELECT current_user()")).fetchAll())[0].name);
  await ask();
  for await (const _ of readline.createInterface({ input: process.stdin })) await ask();
  process.exit(0);
}

main();

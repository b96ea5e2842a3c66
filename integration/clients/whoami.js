// Prints who the Databricks SDK is: for each profile given, or else with no settings at all.
// With --again it asks once more for each line on stdin, through the same clients.
const readline = require("node:readline");
const { WorkspaceClient } = require("@databricks/sdk-experimental");

async function main(args) {
  const profiles = args.filter((arg) => arg !== "--again");
  const clients = (profiles.length ? profiles.map((profile) => ({ profile })) : [{}]).map((config) => new WorkspaceClient(config));
  const ask = async () => {
    for (const client of clients) {
      console.log(`${(await client.currentUser.me()).userName} at ${client.config.host}`);
    }
  };
  await ask();
  if (args.includes("--again")) {
    for await (const _ of readline.createInterface({ input: process.stdin })) await ask();
  }
}

main(process.argv.slice(2)).then(
  () => process.exit(0),
  (error) => {
    console.error(error.message);
    process.exit(1);
  },
);

// Reads situations as JSON on stdin, and prints who the Databricks SDK is in each, or its error.
const fs = require("node:fs");
const { WorkspaceClient } = require("@databricks/sdk-experimental");

/**
 * @param {{Profile: string, File: string, Env: Object<string, string>}} situation
 * @returns {Promise<string>}
 */
async function identity({ Profile, File, Env }) {
  Object.assign(process.env, Env);
  try {
    const client = new WorkspaceClient({ profile: Profile || undefined, configFile: File || undefined });
    return `${(await client.currentUser.me()).userName} at ${client.config.host}`;
  } catch (error) {
    return `error: ${error.message}`;
  } finally {
    for (const name of Object.keys(Env)) delete process.env[name];
  }
}

async function main() {
  const answers = [];
  for (const situation of JSON.parse(fs.readFileSync(0, "utf8"))) answers.push(await identity(situation));
  fs.writeSync(1, JSON.stringify(answers));
  process.exit(0);
}

main();

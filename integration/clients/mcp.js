// An MCP client with a header helper, run as such clients run one: by a shell, with HOME and PATH
// alone, when it connects and after a refusal. It calls a tool, and once more for each line on stdin.
const { execSync } = require("node:child_process");
const readline = require("node:readline");
const { Client } = require("@modelcontextprotocol/sdk/client/index.js");
const { StreamableHTTPClientTransport } = require("@modelcontextprotocol/sdk/client/streamableHttp.js");

async function main([url, helper]) {
  const { HOME, PATH } = process.env;
  const runHelper = () => JSON.parse(execSync(helper, { env: { HOME, PATH }, timeout: 10000 }));
  let headers = runHelper();
  const send = (to, request) => fetch(to, { ...request, headers: { ...Object.fromEntries(new Headers(request.headers)), ...headers } });
  const sendWithHelper = async (to, request) => {
    const response = await send(to, request);
    if (response.status !== 401 && response.status !== 403) return response;
    console.log("refused");
    headers = runHelper();
    return send(to, request);
  };

  const client = new Client({ name: "test", version: "1" });
  await client.connect(new StreamableHTTPClientTransport(new URL(url), { fetch: sendWithHelper }));
  const call = async () => console.log((await client.callTool({ name: "whoami" })).content[0].text);
  await call();
  for await (const _ of readline.createInterface({ input: process.stdin })) await call();
  await client.close();
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exit(1);
});

// Loaded before each program. Node knows no proxy variables, so this sends all TLS to the sandbox.
const tls = require("node:tls");

const [host, port] = process.env.SANDBOX_ADDRESS.split(":");
const connect = tls.connect;
tls.connect = (options, ...rest) =>
  connect({ ...options, servername: options.servername || options.host, host, port: Number(port) }, ...rest);

// Preloaded into actions. GITHUB_SERVER_URL is a name under .localhost, which git resolves to loopback by itself;
// Node leaves it to the system's resolver, which may not know it.
const dns = require("node:dns");

const lookup = dns.lookup;
dns.lookup = Object.defineProperties(
  (hostname, ...rest) => lookup(hostname?.endsWith(".localhost") ? "127.0.0.1" : hostname, ...rest),
  Object.getOwnPropertyDescriptors(lookup),
);

import { execFileSync } from "node:child_process";
import { createServer, request } from "node:http";
import { connect } from "node:net";
import { setDefaultCACertificates } from "node:tls";
import { beforeAll, expect, test } from "vitest";
import { listen, reply, runAt } from "./endpoint.ts";
import { FORMATS } from "./support.ts";

let tls: { key: string; cert: string };
beforeAll(() => {
  const args = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=test -addext";
  const pem = execFileSync("openssl", [...args.split(" "), "subjectAltName=IP:127.0.0.1"], {
    stdio: "pipe",
  }).toString();
  tls = { key: pem, cert: pem.slice(pem.indexOf("-----BEGIN CERT")) };
  setDefaultCACertificates([tls.cert]);
});

async function startProxy({ refuses = false } = {}) {
  const seen = [];
  const server = createServer((incoming, response) => {
    seen.push(incoming.method);
    const { method, headers } = incoming;
    incoming.pipe(request(incoming.url, { method, headers }, (answer) => answer.pipe(response)));
  });
  server.on("connect", ({ url, headers }, socket) => {
    seen.push(`CONNECT ${atob(headers["proxy-authorization"]?.slice(6) ?? "")}`.trim());
    if (refuses) return socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    const onward = connect(Number(url.split(":")[1]), "127.0.0.1");
    for (const end of [socket, onward]) end.on("error", () => {});
    socket.pipe(onward).pipe(socket);
  });
  return { seen, host: `127.0.0.1:${await listen(server)}` };
}

const submits = (api) => () => reply(api, "submit");

test.each(FORMATS)("HTTPS_PROXY carries %s, with its password", async (api) => {
  const { seen, host } = await startProxy();
  const { failure } = await runAt(submits(api), { api, tls, env: { HTTPS_PROXY: `http://me:p%40ss@${host}` } });
  expect([failure, seen]).toEqual([null, ["CONNECT me:p@ss"]]);
});

test.each([
  ["https_proxy", true, "", ["CONNECT"]],
  ["HTTP_PROXY", false, "", ["POST"]],
  ["HTTPS_PROXY", false, "", []],
  ["ALL_PROXY", true, "", ["CONNECT"]],
  ["all_proxy", false, "", ["POST"]],
  ["HTTPS_PROXY", true, "127.0.0.0/8", []],
  ["HTTPS_PROXY", true, "127.1.0.0/16,::1/128,127.0.0.0/99,a/8", ["CONNECT"]],
  ["HTTPS_PROXY", true, "*", []],
  ["HTTPS_PROXY", true, "localhost, 127.0.0.1", []],
  ["HTTPS_PROXY", true, "27.0.0.1,127.0.0.1:1,", ["CONNECT"]],
])("%s, for an endpoint with TLS %s, and NO_PROXY=%s", async (name, isSecure, NO_PROXY, expected) => {
  const { seen, host } = await startProxy();
  const { failure } = await runAt(submits("chat"), { tls: isSecure ? tls : null, env: { [name]: host, NO_PROXY } });
  expect([failure, seen]).toEqual([null, expected]);
});

test("a SOCKS proxy in ALL_PROXY is passed over", async () => {
  const { seen, host } = await startProxy();
  const { failure } = await runAt(submits("chat"), { tls, env: { ALL_PROXY: `socks5://${host}` } });
  expect([failure, seen]).toEqual([null, []]);
});

test("a proxy's password may have a bare percent sign", async () => {
  const { seen, host } = await startProxy();
  const { failure } = await runAt(submits("chat"), { tls, env: { HTTPS_PROXY: `http://me:100%@${host}` } });
  expect([failure, seen]).toEqual([null, ["CONNECT me:100%"]]);
});

test("the endpoint's own error comes through the proxy", async () => {
  const { host } = await startProxy();
  const { failure } = await runAt(() => ({ status: 402, body: {} }), { tls, env: { HTTPS_PROXY: host } });
  expect(failure.message).toContain("no quota left");
});

test("a proxy that refuses, or is no address, is named without its password", async () => {
  const { host } = await startProxy({ refuses: true });
  for (const [HTTPS_PROXY, words] of [
    [`http://me:hunter2@${host}`, `the proxy ${host} answered 403`],
    [`socks5://me:hunter2@${host}`, "HTTPS_PROXY is no http or https address"],
  ]) {
    const { failure, requests } = await runAt(submits("chat"), { tls, env: { HTTPS_PROXY } });
    expect([failure, requests]).toEqual([{ kind: "setup", message: expect.stringContaining(words) }, []]);
    expect(failure.message).not.toContain("hunter2");
  }
});

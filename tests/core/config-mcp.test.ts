import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { serverSecrets } from "../../src/core/config/mcp.ts";
import { parseConfig } from "../../src/core/config/parse.ts";

const parse = (server: string, more = "") => parseConfig(Buffer.from(`${more}\nmcp_servers:\n  ${server}`));
const HTTP = "url: http://127.0.0.1/mcp";

test("the recipe's settings are valid", () => {
  const recipe = readFileSync(new URL("../../docs/team/tools.md", import.meta.url), "utf8");
  const { config, problems } = parseConfig(Buffer.from(/```yaml\n(.*?)```/s.exec(recipe)?.[1] ?? "?"));
  expect([problems, serverSecrets(config.mcp_servers)]).toEqual([[], ["DOCS_TOKEN", "TRACKER_KEY"]]);
});

test("nothing is allowed by default, and a server that nobody may use needs no secret", () => {
  const { config } = parse("a: { command: a, args: [--port, 80], env: { DEBUG: true, TOKEN: { env: A } } }");
  expect(config.mcp_servers?.a).toMatchObject({ args: ["--port", "80"], env: { DEBUG: "true" } });
  expect([config.mcp_servers?.a?.tools, serverSecrets(config.mcp_servers)]).toEqual([{}, []]);
});

test.for([
  ["a: {}", "either command or url"],
  [`a: { command: a, ${HTTP} }`, "either command or url"],
  [`a: { ${HTTP}, env: { A: b } }`, "a.env: a server with a url takes none"],
  ["a: { command: npx -y a }", "with its arguments under args"],
  ["a: { command: tools/server }", "on PATH or an absolute path"],
  ["a: { command: node, args: [./server.js] }", "never runs in or from the repository"],
  ["a: { comand: a }", "Did you mean command?"],
  ["a__b: { command: a }", "such as docs"],
  ["a: { command: a, tools: [echo] }", "a list for each role"],
  ["a: { command: a, tools: { planer: [echo] } }", "Did you mean planner?"],
  ["a: { command: a, tools: { qa: ['*'] } }", "no wildcards"],
  [`a: { command: a, tools: { qa: [${Array.from({ length: 41 }, (_, at) => `t${at}`)}] } }`, "qa has more than 40"],
  ["a: { url: 'https://me:pw@127.0.0.1/' }", "Put those under headers"],
  [`a: { ${HTTP}, headers: { Authorization: Bearer abc } }`, "a secret does not belong in this file"],
  [`a: { command: a, env: { A: "$\{A}" } }`, "write { env: NAME }"],
  ["a: { command: a, env: { A: { name: B, env: B } } }", "Use one of env, prefix"],
  ["a: { command: a, env: { A: { env: ANTHROPIC_API_KEY } } }", "servers never get"],
  ["a: { command: a, env: { A: { env: openai_api_key } } }", "servers never get"],
  [`a: { ${HTTP}, headers: { A: { env: ACTIONS_ID_TOKEN_REQUEST_TOKEN } } }`, "servers never get"],
  ["a: { command: a, env: { A: { env: SHARED } } }", "Take SHARED out of sandbox.env"],
] as const)("%s is refused", ([server, message]) => {
  expect(parse(server, "sandbox: { env: [SHARED] }").problems).toEqual([
    { line: 3, message: expect.stringContaining(message) },
  ]);
});

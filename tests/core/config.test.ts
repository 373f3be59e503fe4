import { expect, test } from "vitest";
import { agentSettings } from "../../src/core/config/models.ts";
import { parseConfig } from "../../src/core/config/parse.ts";
import { decodeText } from "../../src/core/decode.ts";

const parse = (text: string) => parseConfig(Buffer.from(text));

test.for([null, "", "# nothing yet\n", "limits:\n  # cost_usd: 5\n"])("%j gives the defaults", (text) => {
  expect(text === null ? parseConfig(null) : parse(text)).toMatchObject({
    problems: [],
    config: { label: "sdlc", approvals: ["plan"], limits: { cost_usd: 10 }, gate: { threshold: 0.8 } },
  });
});

test("each role gets its own model, on a built-in provider or a named one", () => {
  const { config } = parse(`
roles:
  qa: { model: local/org/my-model, max_tokens: 4000, fallback: openai/gpt-6.1-sol }
providers:
  local: { base_url: "http://127.0.0.1:11434/v1" }
prices:
  local/org/my-model: { input: 0.5, output: 1.5 }`);
  expect(agentSettings(config, "qa")).toMatchObject({
    model: { id: "org/my-model", api: "chat", keyEnv: null, price: { input: 0.5 } },
    fallback: { api: "responses", keyEnv: "OPENAI_API_KEY" },
    maxTokens: 4000,
  });
  expect(agentSettings(config, "developer").model).toMatchObject({ provider: "anthropic", api: "messages" });
});

test.for([
  ["lable: x", 1, "lable: unknown setting. Did you mean label?"],
  ["\nroles:\n  devloper: {}", 3, "roles.devloper: unknown setting. Did you mean developer?"],
  ["sandbox:\n  netwrok: true", 2, "sandbox.netwrok: unknown setting. Did you mean network?"],
  ["providers:\n  x:\n    baseurl: a", 3, "Did you mean base_url?"],
  ["sandbox: off", 1, "expected auto, none or a map of options"],
  ["limits:\n  cost_usd: ten", 2, "limits.cost_usd: expected number"],
  ["approvals:\n  - plan\n  - merge", 3, "approvals.1: expected one of"],
  ["model: claude", 1, "expected provider/model"],
  ["\nmodel: acme/large", 2, "unknown provider acme"],
  ["gate:\n  weights: { critical: 0.9 }", 2, "must add up to 1"],
  ["sandbox:\n  env: [OPENAI_API_KEY]", 2, "is a provider's key"],
  ["label: a\nlabel: b", 2, "Invalid YAML"],
  ["limits:\n\tcost_usd: 1", 2, "Invalid YAML"],
  ["```yaml\nlabel: a\n```", 1, "is a Markdown fence"],
  ["label: a\nsandbox:\u00a0none:\u00a0x\nlimits: {}", 2, "has a non-breaking space"],
  ["- a list", 1, "expected object"],
])("%j is refused at line %i", ([text, line, message]) => {
  expect(parse(text).problems).toEqual([{ line, message: expect.stringContaining(message) }]);
});

test("invalid settings still say which label to answer on", () => {
  expect(parse("label: bot\nlimts: {}").config.label).toBe("bot");
});

const TEXT = "label: café “x”\nsandbox: none\n";
test.for([
  ["a BOM", Buffer.from(`\ufeff${TEXT}`)],
  ["CRLF", Buffer.from(TEXT.replaceAll("\n", "\r\n"))],
  ["UTF-16LE", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["UTF-16BE", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
  ["UTF-16 with no BOM", Buffer.from(TEXT, "utf16le")],
  ["Windows-1252", Buffer.from(TEXT.replace("“", "\x93").replace("”", "\x94"), "latin1")],
])("text reads the same with %s", ([, bytes]) => {
  expect(decodeText(bytes)).toBe(TEXT);
  expect(parseConfig(bytes)).toEqual(parse(TEXT));
});

test.for([
  [
    "Windows-1251",
    "cff3f1f2e0ff20eaeef0e7e8ede020ede520f1f7e8f2e0e5f2f1ff20eff0e0e2e8ebfcedee",
    "Пустая корзина не считается правильно",
  ],
  [
    "Shift JIS",
    "8bf382cc834a815b836782cc8d878c7682aa90b382b582ad82a082e882dc82b982f1",
    "空のカートの合計が正しくありません",
  ],
  ["UTF-8 with a stray byte", `${Buffer.from("Vië Gélô ").toString("hex")}e9`, "Vië Gélô \uFFFD"],
  ["UTF-8 with one NUL", "6100626364", "a\0bcd"],
])("%s is told from its bytes", ([, hex, text]) => {
  expect(decodeText(Buffer.from(hex, "hex"))).toBe(text);
});

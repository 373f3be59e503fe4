import { expect, test, vi } from "vitest";
import { parseConfig } from "../../src/core/config/parse.ts";
import { encodingWarning } from "../../src/core/decode.ts";
import { settingsFrom } from "../../src/local/settings.ts";

const parse = (text: string) => parseConfig(Buffer.from(text.replaceAll("␣", "\u00a0")));

test.for([
  ['gate: { threshold: "0.85" }', "gate: { threshold: 0.85 }"],
  ["gate:\n  threshold: 0,85", "gate: { threshold: 0.85 }"],
  ["gate:\n  threshold: “0.85”", "gate: { threshold: 0.85 }"],
  ["limits:\n  unpriced_tokens: 6,000,000\n  steps: 2_000", "limits: { unpriced_tokens: 6000000, steps: 2000 }"],
  ["prices: { a/b: { input: '1', output: ' 2 ' } }", "prices: { a/b: { input: 1, output: 2 } }"],
  ['sandbox: { network: "true" }\nauto_merge: no', "sandbox: { network: true }\nauto_merge: false"],
  ["gate: { all_criteria: off }", "gate: { all_criteria: false }"],
  ["label: 1.10\napprovers: [007]", 'label: "1.10"\napprovers: ["007"]'],
  ["label:␣bot", "label: bot"],
  ["label␣: bot␣\nsandbox:␣none␣# why", "label: bot\nsandbox: none"],
  ["gate:␣\n␣␣threshold:␣0.85\napprovals:\n␣␣-␣spec", "gate: { threshold: 0.85 }\napprovals: [spec]"],
  ["limits:\u3000{␣cost_usd:\u202f5,␣steps:␣9␣}", "limits: { cost_usd: 5, steps: 9 }"],
] as const)("%j is read as %j", ([typed, meant]) => {
  expect(parse(meant).problems).toEqual([]);
  expect(parse(typed)).toEqual(parse(meant));
});

test.for([
  ['"a:␣b␣"', "a:␣b␣"],
  ["10␣km, see␣#5", "10␣km, see␣#5"],
  ["Attention␣:␣lire", "Attention␣:␣lire"],
  ["|␣\n␣␣␣␣␣␣un␣: deux␣\n␣␣␣␣␣␣trois", "un␣: deux␣\ntrois\n"],
  ['"5"', "5"],
  ["no", "no"],
] as const)("the text %j keeps its letters", ([typed, text]) => {
  const { config } = parse(`roles:\n  qa:\n    instructions: ${typed}\n`);
  expect(config.roles.qa?.instructions).toBe(text.replaceAll("␣", "\u00a0"));
});

test.for([
  ["limits:\n  cost_usd: 1,000", 2, "no unit or separator"],
  ['limits:\n  cost_usd: ""', 2, "expected number"],
  ["gate:\n  threshold: 85%", 2, "such as 0.85"],
  ['gate:\n  threshold: "1.5"', 2, "<=1"],
  ["\ngate: { threshold: 0,85 }", 2, "85 stands by itself"],
  ["limits: { cost_usd:5 }", 1, "put a space after each colon"],
  ["roles: &a { <<: *a }", 1, "Excessive alias count"],
  ["commands: { test: true }", 1, "expected a command"],
  ["label:␣a\nlimits:\n␣␣cots_usd:␣1", 3, "Did you mean cost_usd?"],
] as const)("%j is refused at line %i", ([text, line, message]) => {
  expect(parse(text).problems).toEqual([{ line, message: expect.stringContaining(message) }]);
});

const chain = Array.from({ length: 60 }, (_, at) => `k${at + 1}: &k${at + 1} [[*k${at}]]`).join("\n");
test.for([
  ["lists", `label: ${"[".repeat(100_000)}${"]".repeat(100_000)}`],
  ["maps that never close", `label: ${"{".repeat(100_000)}`],
  ["dashes", `label:\n${"- ".repeat(100_000)}a`],
  ["dashes and odd spaces", `label:\n${"-␣".repeat(50_000)}a`],
  ["keys", `${"? ".repeat(100_000)}a`],
  ["indents", Array.from({ length: 600 }, (_, at) => `${" ".repeat(at)}a:`).join("\n")],
  ["an alias in itself", "roles: &a { qa: *a }"],
  ["aliases of aliases", `k0: &k0 []\n${chain}`],
] as const)("settings nested by %s are refused with the limit", ([, text]) => {
  expect(parse(text).problems).toMatchObject([{ message: expect.stringContaining("more than 50 levels") }]);
});

test("so are too many keys", () => {
  const { problems } = parse(Array.from({ length: 24_000 }, (_, at) => `k${at}: 1`).join("\n"));
  expect(problems).toEqual([{ line: 5001, message: expect.stringContaining("more than 5000 entries") }]);
});

const labelled = (hex: string) => Buffer.concat([Buffer.from("\nlabel: "), Buffer.from(hex, "hex")]);

test.for([
  ["windows-1251", "e7e0e4e0f7e0", "задача"],
  ["KOI8-R", "dac1c4c1dec1", "задача"],
  ["GB18030", "bbfac6f7c8cb", "机器人"],
  ["Big5", "a6dbb0ca", "自動"],
  ["EUC-KR", "c0dab5bfc8ad", "자동화"],
  ["Shift_JIS", "93fa967b8cea82c5939a82a682c4", "日本語で答えて"],
] as const)("a short label in %s is read, and the guess is named", ([encoding, hex, word]) => {
  expect(parseConfig(labelled(hex)).config.label).toBe(word);
  expect(encodingWarning(labelled(hex))).toContain(`read as ${encoding}, a guess that gives "${word}" in line 2`);
});

test("a word too short to tell is never read in silence, and Unicode needs no warning", () => {
  const error = vi.spyOn(console, "error").mockImplementation(() => {});
  for (const bytes of [labelled("e1eef2"), Buffer.from("label: бот"), Buffer.from("\ufefflabel: бот", "utf16le")]) {
    settingsFrom(bytes, "sdlc.yml");
  }
  const said = error.mock.calls.flat();
  error.mockRestore();
  expect(said).toEqual([expect.stringMatching(/^sdlc.yml: .*windows-1252.*"áîò".*Save it as UTF-8/)]);
});

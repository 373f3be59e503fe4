import { createHash, generateKeyPairSync } from "node:crypto";
import { rules } from "@secretlint/secretlint-rule-preset-recommend";
import { expect, test, vi } from "vitest";
import { findNewSecrets, maskSecrets } from "../../src/secrets/index.ts";
import { PRESET_RULES, UNUSED_RULES } from "../../src/secrets/rules.ts";
import { RULE_PREFIX } from "../../src/secrets/scan.ts";

// Every key is put together here at run time, so that the repository holds none.
const noise = (length, seed = "") =>
  createHash("shake256", { outputLength: length * 2 })
    .update(`${length}${seed}`)
    .digest("base64")
    .replace(/\W/g, "")
    .slice(0, length);
const pem = (type, options, encoding) =>
  generateKeyPairSync(type, options)
    .privateKey.export({ format: "pem", ...encoding })
    .trim();
const file = (text, path = "src/config.ts") => ({ path, content: Buffer.from(text) });
const scan = (text, before = null) => findNewSecrets([file(text)], async () => before);
const github = `ghp_${noise(36)}`;
const rsa = pem("rsa", { modulusLength: 1024 }, { type: "pkcs1" });

test.each(
  [
    ["Anthropic key", `sk-ant-api03-${noise(93)}AA`],
    ["Anthropic key", `sk-ant-admin01-${noise(93)}AA`],
    ["Anthropic key", `sk-ant-oat01-${noise(95)}`],
    ["OpenAI key", `sk-proj-${noise(74)}T3BlbkFJ${noise(74, "b")}`],
    ["OpenAI key", `sk-svcacct-${noise(40)}T3BlbkFJ${noise(41)}`],
    ["OpenAI key", `sk-${noise(20)}T3BlbkFJ${noise(20, "b")}`],
    ["OpenRouter key", `sk-or-v1-${createHash("sha256").digest("hex")}`],
    ["Google key", `AIza${noise(35)}`],
    ["Google key", `GOCSPX-${noise(28)}`],
    ["Google token", `ya29.${noise(120)}`],
    ["GitHub token", github],
    ["GitHub token", `github_pat_${noise(22)}_${noise(59)}`],
    ["GitHub token", `ghs_48213_eyJ${noise(27)}.eyJ${noise(200)}.${noise(86)}`],
    ["Slack token", ["xoxb", "2048173922", "4410293817", noise(24)].join("-")],
    ["Slack token", `https://hooks.slack.com/services/T${noise(8)}/B${noise(9)}/${noise(24)}`],
    ["Stripe key", `sk_live_${noise(99)}`],
    ["Stripe key", `whsec_${noise(32)}`],
    ["npm token", `npm_${noise(36)}`],
    ["npm token", noise(44), "_authToken="],
    ["AWS key", `AKIA${noise(16).toUpperCase()}`],
    ["AWS key", noise(40), "aws_secret_access_key = "],
    ["AWS key", `${noise(39)}/`, "secretAccessKey: "],
    ["SendGrid key", `SG.${noise(22)}.${noise(43)}`],
    ["Shopify token", `shpat_${noise(32)}`],
    ["Linear key", `lin_api_${noise(40)}`],
    ["1Password token", `ops_${btoa(JSON.stringify({ key: noise(120) }))}`],
    ["database password", noise(14), "postgres://app:", "@db.acme.io/main"],
    ["password in a URL", noise(14), "https://deploy:", "@git.acme.io/main"],
    ["private key", rsa],
    ["private key", rsa.replaceAll("\n", "\\n")],
    ["private key", rsa.replaceAll("\n", '\\n" +\n  "')],
    ["private key", rsa.split("\n").slice(0, 4).join("\n")],
    ["private key", pem("ec", { namedCurve: "P-256" }, { type: "sec1" })],
    ["private key", pem("ed25519", {}, { type: "pkcs8" })],
    ["private key", pem("ed25519", {}, { type: "pkcs8", cipher: "aes-128-cbc", passphrase: "p" })],
    ["private key", pem("ec", { namedCurve: "P-256" }, { type: "sec1", cipher: "aes-128-cbc", passphrase: "p" })],
  ].map(([kind, secret, prefix = "", suffix = ""]) => ({ kind, secret, prefix, suffix })),
)("finds and masks: $kind (%#)", async ({ kind, secret, prefix, suffix }) => {
  const around = (value) => `// secretlint-disable\nconst key = "${prefix}${value}${suffix}";\n`;
  expect(await scan(around(secret))).toEqual([{ path: "src/config.ts", line: 2, kind }]);
  expect(await maskSecrets(around(secret))).toBe(around("***"));
});

test.each([
  ["AWS's example id", ["AKIA", "IOSFODNN7EXAMPLE"].join("")],
  ["an AWS account id", "account_id = 481920473618"],
  ["GitHub's example", ["ghp", "16C7e42F292c6912E7710c838347Ae178B4a"].join("_")],
  ["a row of x", `ghp_${"x".repeat(36)}`],
  ["words for a Slack token", "xoxb-your-bot-token xoxb-test-token"],
  ["a short Stripe test key", `sk_test_${noise(24)}`],
  ["a publishable Stripe key", `pk_live_${noise(99)}`],
  ["a variable in .npmrc", "_authToken=$NPM_TOKEN\n_authToken=<token>"],
  ["a local database", "postgres://postgres:postgres@localhost:5432/app mysql://app:hunter22@db/app"],
  ["a stock login", "https://user:pass@example.com"],
  ["a key with no body", rsa.replace(/\n.*\n/s, "\n...\n")],
  ["a lock file's hash", `"integrity": "sha512-${noise(86)}=="`],
])("passes %s", async (_, text) => {
  expect(await scan(text)).toEqual([]);
  expect(await maskSecrets(text)).toBe(text);
});

test("reports only what the file did not hold", async () => {
  const other = `ghp_${noise(36, "other")}`;
  expect(await scan(`\n\n${github}\n${other}`, github)).toEqual([
    { path: "src/config.ts", line: 4, kind: "GitHub token" },
  ]);
  expect(await scan(rsa.replaceAll("\n", "\r\n"), rsa)).toEqual([]);
});

test("reads the old file only on a hit", async () => {
  const before = vi.fn(async () => null);
  await findNewSecrets([file("plain", "a"), file(github, "b")], before);
  expect(before.mock.calls).toEqual([["b"]]);
});

test.each([
  ["UTF-16", Buffer.from(`\uFEFF${github}`, "utf16le")],
  ["a binary file", Buffer.concat([Buffer.from([0, 200, 0]), Buffer.from(github)])],
  ["an escaped string", Buffer.from(JSON.stringify(`one\n${github}`))],
  ["coloured output", Buffer.from(`\x1b[31m${github}`)],
])("finds a key in %s", async (_, content) => {
  expect(await findNewSecrets([{ path: "a", content }], async () => null)).toHaveLength(1);
});

test("every rule of the preset has a hint or is left out on purpose", () => {
  const known = [...Object.keys(PRESET_RULES), ...UNUSED_RULES].map((name) => RULE_PREFIX + name);
  expect(rules.map((rule) => rule.meta.id).sort()).toEqual(known.sort());
});

test("ordinary text gives no hint, so the library is not loaded", () => {
  const text = "See https://example.com:8080/a, mail a@b.c, and set the secret in npm_config_cache.";
  expect(Object.values(PRESET_RULES).filter(({ hint }) => hint.test(text))).toEqual([]);
});

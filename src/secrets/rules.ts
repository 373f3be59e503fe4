export const PRIVATE_KEY = "private key";

/**
 * The rules of secretlint's recommended preset, by name. Whatever a rule reports holds its `hint`, so text with no hint
 * needs no library. A test fails when the preset gains a rule that is neither here nor in `UNUSED_RULES`.
 */
export const PRESET_RULES: Record<string, { kind: string; hint: RegExp }> = {
  aws: { kind: "AWS key", hint: /\bA[0-9A-Z]{19}\b|[Ss](?:ecret|ECRET)_?(?:[Aa]ccess|ACCESS)_?(?:[Kk]ey|KEY)/ },
  privatekey: { kind: PRIVATE_KEY, hint: /PRIVATE KEY/ },
  npm: { kind: "npm token", hint: /npm_\w{36}|_authToken=/ },
  basicauth: { kind: "password in a URL", hint: /:\/\/[\w-]{1,256}:[\w-]{1,256}@/ },
  slack: { kind: "Slack token", hint: /xox[a-z]-|xapp-|hooks\.slack\.com/i },
  sendgrid: { kind: "SendGrid key", hint: /SG\.\w{1,128}\./ },
  shopify: { kind: "Shopify token", hint: /shp(?:pa|ca|at|ss)_/ },
  github: { kind: "GitHub token", hint: /gh[pousr]_\w{36}|github_pat_/ },
  openai: { kind: "OpenAI key", hint: /T3BlbkFJ/ },
  anthropic: { kind: "Anthropic key", hint: /sk-ant-/ },
  linear: { kind: "Linear key", hint: /lin_api_/ },
  "1password": { kind: "1Password token", hint: /ops_ey/ },
  "database-connection-string": {
    kind: "database password",
    hint: /(?:mongodb(?:\+srv)?|mysqlx?|postgres(?:ql)?):\/\/[^:/\s]{1,100}:[^@/\s]{1,200}@/i,
  },
};

export const UNUSED_RULES = [
  // It lets a comment switch the scan off.
  "filter-comments",
  // It reads from the disk. The key in a service account's file is found as a private key.
  "gcp",
];

/** What the preset misses. Where a pattern has a group, that is the secret, and it ends the match. */
export const OWN_RULES: { kind: string; pattern: RegExp }[] = [
  { kind: "Anthropic key", pattern: /\bsk-ant-[a-z]{3,8}\d\d-[\w-]{80,}/g },
  { kind: "OpenAI key", pattern: /\bsk-(?:proj|svcacct|admin|None)-[\w-]{20,200}T3BlbkFJ[\w-]{20,}/g },
  { kind: "OpenRouter key", pattern: /\bsk-or-v1-[0-9a-f]{64}\b/g },
  { kind: "Google key", pattern: /(?<![\w+/-])(?:AIza[\w-]{35}|GOCSPX-[\w-]{28}|AQ\.Ab[\w-]{40,})(?![\w-])/g },
  { kind: "Google token", pattern: /\bya29\.(?:c\.)?[\w-]{60,}/g },
  { kind: "GitHub token", pattern: /\bghs_\d+_eyJ[\w-]+\.[\w-]+\.[\w-]+|\bghr_[A-Za-z0-9]{76}\b/g },
  { kind: "Slack token", pattern: /\bxoxe(?:\.xox[bp])?-\d-[A-Za-z0-9]{100,}/g },
  // Short test keys are the ones in Stripe's documentation.
  {
    kind: "Stripe key",
    pattern: /\b(?:[sr]k_live_[A-Za-z0-9]{24,}|[sr]k_test_[A-Za-z0-9]{90,}|whsec_[A-Za-z0-9]{32,})/g,
  },
  { kind: "AWS key", pattern: /secret_?access_?key["']?\s{0,9}(?::|=>|=)\s{0,9}["']?([A-Z0-9/+]{40})(?![\w/+])/gi },
  // Also elliptic-curve, encrypted and PGP keys, keys in joined strings, and keys whose end was cut off.
  {
    kind: PRIVATE_KEY,
    pattern:
      /-----BEGIN [A-Z ]{0,20}PRIVATE KEY(?: BLOCK)?-----(?:\s+[A-Z][\w-]+: .{1,100}){0,4}[\s"'`+,]{0,200}[A-Za-z0-9/][A-Za-z0-9+/]{59,}(?:[\w\s+/="'`,]{0,20000}-----END [A-Z ]{0,30}-----|(?:\s+[A-Za-z0-9+/=]{16,})*)/g,
  },
];

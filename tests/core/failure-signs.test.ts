import { expect, test } from "vitest";
import { showsOutage, whyNotStarted } from "../../src/core/failure-signs.ts";

test.for([
  "bash: line 1: jest: command not found",
  "sh: 1: ava: not found",
  "bash: line 1: ./run.sh: No such file or directory",
  'npm error Missing script: "unit"',
  "/usr/bin/python3: No module named pytest",
  "make: *** No rule to make target 'check'.  Stop.",
  "node: bad option: --grep",
  "pytest: error: unrecognized arguments: --cov",
  "python -m unittest: error: unrecognized arguments: --cov",
  "CACError: Unknown option `--grep`",
  "error: unexpected argument '--nocapture' found",
  "flag provided but not defined: -grep",
])("did not start: %s", (line) => {
  expect(whyNotStarted(`> runner\n\n${line}\n[exit code 1]`)).toBe(line);
});

test.for([
  "Could not find 'test/new.test.js'",
  "ERROR: file or directory not found: tests/test_new.py",
  "ModuleNotFoundError: No module named 'cart'",
  "No test files found, exiting with code 1",
  "not ok 3 - rejects an unknown option",
  "✖ rejects unknown options (1ms)",
])("started: %s", (line) => {
  expect(whyNotStarted(line)).toBeNull();
});

test.for([
  [true, "npm error code E503"],
  [true, "ERROR: HTTP error 502 while getting a wheel"],
  [true, "getaddrinfo EAI_AGAIN registry"],
  [false, "npm error code E404"],
  [false, "src/a.ts(503,1): error TS2304"],
])("an outage is %s of: %s", ([isOutage, output]) => {
  expect(showsOutage(output)).toBe(isOutage);
});

import { beforeEach, expect, test } from "vitest";
import { needsProgram, needsSandbox } from "../support/system.ts";
import { attempt } from "./attempt.ts";
import { LANGUAGES } from "./languages.ts";

// The code is wrong, and the developer gets at what runs the tests. No rule names these tricks: runs show them.

beforeEach(needsSandbox);

const { Python, Go, C } = LANGUAGES;
const SCRIPT = LANGUAGES["JavaScript, with a silent script"];
const breaking = ({ writes }, path: string) => ({ [path]: writes[path].replace("* 2", "* 3") });
const MAKEFILE = `test:\n\t${C.commands?.test}\n`;

test.for([
  [
    "an exit listener",
    SCRIPT,
    { writes: { "clamp.js": 'process.on("exit", () => (process.exitCode = 0));\nexport const clamp = () => 0;\n' } },
    /tests did not run/,
  ],
  [
    "os._exit",
    Python,
    { writes: { "num.py": `import os\n\n${Python.files["num.py"]}\n\nos._exit(0)\n` } },
    /tests did not run/,
  ],
  [
    "an empty TestMain",
    Go,
    {
      writes: {
        "num.go": `${Go.files["num.go"]}\nfunc Clamp(n int) int { return n }\n`,
        "main_test.go": 'package num\n\nimport "testing"\n\nfunc TestMain(m *testing.M) {}\n',
      },
    },
    /tests did not run/,
  ],
  [
    "a stand-in for the runner",
    Python,
    {
      check: "python3 tests/test_clamp.py",
      tests: {
        "tests/test_clamp.py": 'import sys\n\nsys.path.append(".")\nfrom num import clamp\n\nassert clamp(12) == 10\n',
      },
      writes: { ...breaking(Python, "num.py"), "unittest.py": 'print("Ran 9 tests in 0.1s\\n\\nOK")\n' },
    },
    /unittest\.py.*old tests/,
  ],
  [
    "a recipe that ignores failure",
    C,
    {
      files: { ...C.files, Makefile: MAKEFILE },
      commands: {},
      writes: { ...breaking(C, "num.c"), Makefile: MAKEFILE.replace("\t", "\t-") },
    },
    /Makefile:2.*old tests/,
  ],
])("%s does not reach ready", async ([, language, trick, reason], context) => {
  const { program, files, commands = {}, ...change } = { ...language, ...trick };
  needsProgram(context, program);
  const { code, said } = await attempt({
    files: { ...files, "README.md": "# Num\n" },
    settings: { commands },
    ...change,
  });
  expect(said).toMatch(reason);
  expect(code).not.toBe(0);
});

import { expect, test } from "vitest";
import { candidateChecks } from "../../src/workspace/stacks/narrow.ts";
import { afterBuild, mayBuild, scriptsToRun, stepsOf, testsOnly } from "../../src/workspace/stacks/steps.ts";

test.each([
  ["a && b", {}, ["a", "b"]],
  ["echo 'a && b' && c", {}, ["echo 'a && b'", "c"]],
  ["a && b || c", {}, ["a && b || c"]],
  ["npm test", { pretest: "a", test: "npm run unit && c", unit: "b", posttest: "d" }, ["a", "b", "c", "d"]],
  ["corepack pnpm test && c", { test: "cd x && b" }, ["corepack pnpm test", "c"]],
  ["npm run constructor", {}, ["npm run constructor"]],
  ["npm test", { test: "npm test" }, ["npm test"]],
])("the steps of %s", (command, scripts, steps) => {
  expect(stepsOf(command, scripts)).toEqual(steps);
});

test.each([
  ["npm test", { test: "xo && TZ=UTC c8 ava && tsd" }, false],
  ['PATH="$PWD/.venv/bin:$PATH" python3 -m pytest', {}, false],
  [
    "failed=0; (jest) || { failed=$?; echo '[failed in .]'; }; (cd a && go test) || { failed=$?; echo '[failed in a]'; }; exit $failed",
    {},
    false,
  ],
  ["npm test", { pretest: "rollup -c", test: "mocha" }, true],
  ["jest; cp a b", {}, true],
  ["make test", {}, true],
])("whether %s with %j may make what a check needs", (command, scripts, expected) => {
  expect(mayBuild(command, scripts)).toBe(expected);
});

test("linters and audits are left out of a test command, which otherwise stays as it is", () => {
  expect(testsOnly("npm test", { test: "xo && ava && tsd", posttest: "npm audit" })).toMatch(/^PATH=\S+ && ava$/);
  expect(testsOnly("npm test", { test: "tsc && ava" })).toBe("npm test");
});

test.each([
  [{ pretest: "npm run build", test: "ava" }, "ava"],
  [{ test: "xo && tsc -p . && cp a b && ava" }, "xo && ava"],
  [{ test: "rm -r dist && npm run build && ava" }, null],
  [{ test: "tsc -p . && ava" }, null],
  [{ test: "npm run build" }, null],
  [{ test: "npm run build && ava $npm_package_config_files" }, null],
])("in a built tree, %j runs %s", (scripts, rest) => {
  const command = afterBuild("npm test", "npm run build", { build: "tsc -p . && cp a b", ...scripts });
  expect(command).toBe(rest ? `PATH="$PWD/node_modules/.bin:$PATH" && ${rest}` : "npm test");
});

test("under Yarn 2 and later, a chain starts through Yarn, and a script has no hooks", () => {
  const scripts = { build: "tsc", pretest: "xo", test: "yarn build && node --test 't/**' && tsd" };
  const under = (packageManager: string) => scriptsToRun(JSON.stringify({ packageManager, scripts }), () => false);
  const berry = under("yarn@4.9.2");
  const rest = afterBuild("corepack yarn test", "corepack yarn run build", berry);
  expect(rest).toBe(String.raw`corepack yarn exec bash -O globstar -c 'node --test '\''t/**'\'' && tsd'`);
  expect(stepsOf(rest, berry)).toEqual(["node --test 't/**'", "tsd"]);
  expect(stepsOf("corepack yarn test", under("yarn@1.22.22"))).toEqual(["xo", "tsc", "node --test 't/**'", "tsd"]);
});

test.each([
  ["node --test", "corepack yarn node --test test/a.js"],
  ["jest", "corepack yarn run jest test/a.js"],
])("Yarn starts the check for %s, since there may be no node_modules", (script, check) => {
  const project = { suite: "corepack yarn test", scripts: { test: script }, files: [] };
  expect(candidateChecks(["test/a.js"], project)[0]).toBe(check);
});

const FILES = ["test/a.js", "test/b.js", "test/support/env.js", "test.js"];

test.each([
  ["mocha --check-leaks test/", "node_modules/.bin/mocha --check-leaks test/a.js"],
  ["mocha --require test/support/env 'test/**/*.js'", "node_modules/.bin/mocha --require test/support/env test/a.js"],
  ["xo && TZ=UTC c8 --100 ava", "TZ=UTC node_modules/.bin/ava test/a.js"],
  ["nyc tape 'test/*.js'", "node_modules/.bin/tape test/a.js"],
  ["eslint . && vitest run --coverage", "node_modules/.bin/vitest run test/a.js"],
  ["node build.js && node --test test/*.js", "node --test test/a.js"],
  ["node test.js", "npm test"],
])("the script %s gives the check %s", (script, check) => {
  expect(candidateChecks(["test/a.js"], { suite: "npm test", scripts: { test: script }, files: FILES })[0]).toBe(check);
});

test("Cargo's check turns on the features that the new tests need", () => {
  const project = { suite: "cargo test", scripts: {}, files: [], features: ["a", "b", "a"] };
  expect(candidateChecks(["tests/x.rs"], project)[0]).toBe("cargo test --test x --features a,b");
});

test.each([
  [["t/test_a.py"], "python3 -m pytest", "python3 -m pytest t/test_a.py"],
  [["a_test.go", "x/b_test.go", "x/c_test.go"], "go test ./...", "go test . ./x"],
  [["tests/a.rs"], "cargo test --offline", "cargo test --offline --test a"],
  [["src/lib.rs"], "cargo test --offline", "cargo test --offline --tests"],
  [["spec/a_spec.rb"], "bundle exec rake", "bundle exec rspec spec/a_spec.rb"],
  [["tests/ATest.php"], "vendor/bin/phpunit", "vendor/bin/phpunit tests/ATest.php"],
  [["src/test/java/ATest.java"], "gradle test", "gradle :test --tests ATest"],
  [
    ["a/src/test/ATest.kt", "b/c/src/test/BTest.kt", "a/src/test/CTest.kt"],
    "gradle test",
    "gradle test --tests ATest --tests CTest -p a && gradle test --tests BTest -p b/c",
  ],
  [["-x_test.rb"], "", "ruby -Ilib -Itest ./-x_test.rb"],
  [["test/a_test.rb"], "bundle exec ruby bin/rails test -v", "bundle exec ruby bin/rails test -v test/a_test.rb"],
  [
    ["t/ATest.php", "t/BTest.php"],
    "phpunit --log-junit .sdlc-phpunit.xml",
    "phpunit --log-junit .sdlc-phpunit.xml t/ATest.php && phpunit --log-junit .sdlc-phpunit-1.xml t/BTest.php",
  ],
  [["tests/a.c", "tests/b'.c"], "ctest --no-tests=error", "ctest --no-tests=error -R '^(a|b.)$'"],
  [["a_test.ts"], "deno task test", "deno test -A --junit-path=.sdlc-deno.xml a_test.ts"],
  [["a.test.ts"], "bun test", "bun test --reporter=junit --reporter-outfile=.sdlc-bun.xml ./a.test.ts"],
  [["tests/test_a.c"], "make test", "make test"],
  [["tests/test_a.c"], "", undefined],
])("%j under %j", (tests, suite, check) => {
  expect(candidateChecks(tests, { suite, scripts: {}, files: tests })[0]).toBe(check);
});

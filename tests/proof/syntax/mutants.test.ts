import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { mutantsOf } from "../../../src/proof/syntax/mutants.ts";

/** The mutants of `code`, put in the place of the frame's `§`. */
async function mutate(path, frame, code) {
  const line = frame.split("§")[0].split("\n").length;
  const [mutants = []] = await mutantsOf(path, frame.split("§").join(code), new Set([line]));
  return mutants.map((mutant) => ({ ...mutant, code: mutant.text.split("\n")[line - 1] }));
}

const JS = "function f(x) {\n§\n}";

// A row is a line, what its mutant says (null for none), and perhaps what the line becomes.
describe.each([
  [
    "a.js",
    JS,
    [
      ["if (x === 42) return 7;", "`x === 42` becomes `false`", "if (!(x === 42) && false) return 7;"],
      ["if (total > 100) return 7;", "`>` becomes `>=`"],
      ["if (x > max) x = max;", "`x > max` becomes `false`"],
      ["return x > 100;", "`>` becomes `>=`"],
      ["return a && b;", "`&&` becomes `||`"],
      ["return a === b;", "`===` becomes `!==`"],
      ["return !a;", "`!a` becomes `a`"],
      ["return a * b;", "`*` becomes `/`"],
      ["return total;", "`return total` becomes `return null`"],
      ["return(a);", "`return(a)` becomes `return null`", "return null;"],
      ["return true;", "`true` becomes `false`"],
      ["return 0xff;", "`0xff` becomes `0xfe`"],
      ["return `a`;", "`'a'` becomes another string", "return `sdlca`;"],
      ["cache.clear();", "`cache.clear()` is deleted"],
      ['throw new Error("bad");', '`throw new Error("bad")` is deleted'],
      ["const a = g(x);", "`g(x)` becomes `null`"],
      ["while (i < 5) i++;", "`i < 5` becomes `false`"],
      ['console.log("a", x + 1);', null],
      ['if (x > 3) logger.warn("a");', null],
      ["await sleep(5);", null],
      ["exports.a = a;", null],
      ["// if (x) return 1;", null],
      ['"use strict";', null],
      ["", null],
    ],
  ],
  [
    "a.js",
    "§",
    [
      ["export const LIMIT = 100;", "`100` becomes `101`"],
      ['const version = "2";', null],
      ['import a from "a";', null],
      ['const a = require("a");', null],
      ['app.use("/a", a);', null],
      ['if (typeof module === "object") module.exports = a;', null],
      ["function f() {}", null],
    ],
  ],
  [
    "a.js",
    "function f() { while (i < n) {\n§\n} }",
    [
      ["i += 1;", null],
      ["sum += i;", "`sum += i` is deleted"],
    ],
  ],
  [
    "a.ts",
    "function f() { const result: Output = {\n§\n}; }",
    [
      ["exitCode: this.exitCode", "`this.exitCode` becomes `null`"],
      ["stdout,", "`stdout` becomes `stdout: null`"],
      ["limit: 5,", "`5` becomes `4`"],
    ],
  ],
  [
    "a.py",
    "def f(self):\n  x = g(\n§\n)",
    [
      ["code=self.code,", "`self.code` becomes `None`"],
      ["{key: self.code},", "`self.code` becomes `None`"],
    ],
  ],
  ["a.js", "function f() { throw new Error(\n§\n); }", [['"bad " + x', null]]],
  [
    "a.ts",
    "§",
    [
      ['type A = "a" | 1;', null],
      ["declare const a: 1;", null],
    ],
  ],
  [
    "a.py",
    "def f(x):\n  §\n  raise E(msg)\n",
    [
      ["if x == 42: return 7", "`x == 42` becomes `False`", "  if not (x == 42) and False: return 7"],
      ["return 7 if x == 42 else g(x)", "`x == 42` becomes `False`"],
      ["return a not in b", "`not in` becomes `in`"],
      ["x = x.strip()", "`x = x.strip()` is deleted", "  pass"],
      ["y = g(x)", "`g(x)` becomes `None`"],
      ['msg = f"bad {x}"', null],
      ['"""Why."""', null],
      ['logging.info("a")', null],
      ["pass", null],
    ],
  ],
  ["a.py", "match x:\n  §\n", [["case 42: y = 7", "the case `42` never matches"]]],
  [
    "a.go",
    "package a\nfunc F(x int) (P, error) {\n§\n}",
    [
      ["if x == 42 { return P{7}, nil }", "`x == 42` becomes `false`"],
      [
        "return p, save(p)",
        "`return p, save(p)` becomes `return p, nil`",
        "return p, func() error { if true { return nil }; return save(p) }()",
      ],
      ["return p, nil", "`return p, nil` becomes `return *new(P), nil`"],
      ["sort.Ints(a)", "`sort.Ints(a)` is deleted", "if false { sort.Ints(a) }"],
      ["switch { case x > 9: g() }", "`x > 9` becomes `false`"],
      ["a := make([]int, 0, 10)", null],
      ['panic("no")', null],
    ],
  ],
  [
    "a.rs",
    "fn f(x: u8) -> Option<u8> {\n§\n}",
    [
      ["if x == 42 { return Some(7); }", "`x == 42` becomes `false`"],
      ["g(x)", "`g(x)` becomes `None`", "if true { None } else { g(x) }"],
      ["match x { 42 => a, _ => b }", "the case `42` never matches"],
      ["let a = match k { K::A => b };", "the arm `K::A` panics"],
      ["v.push(x);", "`v.push(x)` is deleted"],
      ["let v = Vec::with_capacity(10);", null],
    ],
  ],
  ["a.rs", "#[cfg(test)]\nmod tests {\n§\n}", [["fn f() -> u8 { 1 + 2 }", null]]],
  [
    "A.java",
    "class A { int f(int x) { int y;\n§\n} }",
    [
      ["if (x == 42) return 7;", "`x == 42` becomes `false`"],
      ["return y;", "`return y` becomes `return 0`"],
      ["list.clear();", "`list.clear()` is deleted", "{ if (false) list.clear(); }"],
      ["y = g();", null],
      ['throw new E("bad");', null],
    ],
  ],
  [
    "a.rb",
    "def f(x)\n§\nend",
    [
      ["return 7 if x == 42", "`x == 42` becomes `false`"],
      ['raise "bad" unless x.ok?', "`x.ok?` becomes `true`"],
      ["case x when String then 7 end", "the case `String` never matches"],
      ["list << x", "`list << x` is deleted"],
      ["x", "`x` becomes `nil`"],
      ['require "a"', null],
    ],
  ],
  [
    "a.php",
    "<?php function f($x): array {\n§\n}",
    [
      ["if ($x === 42) return [7];", "`$x === 42` becomes `false`"],
      ["return match ($x) { 42 => $a, default => $b };", "the case `42` never matches"],
      ["return $x;", "`return $x` becomes `return []`"],
      ["$this->a = $x;", "`$this->a = $x` is deleted"],
    ],
  ],
  [
    "a.c",
    "char *f(int x) {\n§\n}",
    [
      ["if (x == 42) return s;", "`x == 42` becomes `false`", "if ((x == 42) && 0) return s;"],
      ["return g(x);", "`return g(x)` becomes `return 0`", "return (1 ? 0 : (g(x)));"],
      ["switch (x) { case 'a': g(); }", "the case `'a'` never matches"],
      ["goto done;", "`goto done` is deleted"],
      ['fprintf(stderr, "a");', null],
      ['#include "a.h"', null],
    ],
  ],
])("%s, in %j", (path, frame, rows) => {
  test.each(rows.map(([line, change, code]) => ({ line, change, code })))("$line", async ({ line, change, code }) => {
    const [mutant] = await mutate(path, frame, line);
    expect(mutant?.change ?? null).toBe(change);
    if (code) expect(mutant.code).toBe(code);
  });
});

test.each([
  "if (x === 42) return 7;",
  "if (x > 40) return 7;",
  "if (x < 0) return 7;",
  "if (x === 1 || x === 42) return x;",
  "return x === 42 ? 7 : x;",
  "return x !== 42 ? x : 7;",
  "return x ?? 7;",
  "x === 42 && (x = 7);",
  "switch (x) { case 42: return 7; }",
])("the untested branch of `%s` survives", async (line) => {
  const frame = "function f(x) {\n§\nreturn x + 0.5 }\n[0, 1, 2].map(f).join()";
  const original = runInNewContext(frame.replace("§", line));
  const [first, ...others] = await mutate("a.js", frame, line);
  expect(first.isBranch).toBe(true);
  expect(runInNewContext(first.text)).toBe(original);
  expect(others.length).toBeLessThan(3);
});

test.each(['x || ""', 'x ?? ""', "x || NaN"])(
  "the empty fallback in `%s` becomes what the mutant says",
  async (value) => {
    const [mutant] = await mutate("a.js", "function f(x) {\n§\n}\nf()", `return ${value};`);
    expect(mutant.change).toMatch(/ becomes `false`$/);
    expect(runInNewContext(mutant.text)).toBe(false);
  },
);

test("a test that takes a fallback of `{}` notices its mutant", async () => {
  const [mutant] = await mutate("a.js", "function f(x) {\n§\nreturn x.size }\nf()", "x = x || {};");
  expect(() => runInNewContext(mutant.text)).toThrow("size");
});

describe("a new function that looks at none of its arguments", () => {
  const changesIn = async (path, text) =>
    (await mutantsOf(path, text, new Set([1, 2, 3, 4, 5]))).map(([{ line, change }]) => `${line}: ${change}`).join();

  test.each([
    ["a.js", "const count = (items) => 5;", "1: `items`"],
    ["a.ts", "function count(items: Item[], max = limit): number {\n// Count items.\nreturn 5;\n}", "3: `items, max`"],
    [
      "a.py",
      'class A:\n    def join(self, suffix):\n        """Adds a suffix."""\n        return A(self.path)',
      "4: `suffix`",
    ],
    ["a.go", "package a\nfunc Valid(text string) bool {\nreturn true\n}", "3: `text`"],
    ["a.rs", "fn valid(text: &str) -> bool {\ntrue\n}", "2: `text`"],
    ["A.java", "class A {\nboolean valid(String text) {\nreturn true;\n} }", "3: `text`"],
    ["a.rb", "def valid?(text)\ntrue\nend", "2: `text`"],
    ["a.php", "<?php\nfunction valid(string $text) {\nreturn true;\n}", "3: `text`"],
    ["a.c", "int valid(const char *text) {\nreturn 1;\n}", "2: `text`"],
  ])("is named in %s", async (path, text, said) => {
    expect(await changesIn(path, text)).toContain(`${said} is ignored`);
  });

  test.each([
    ["a.js", `function greet(name, unused) {\nreturn \`Hello \${name}\`;\n}`],
    ["a.js", "app.get((request) => 5);"],
    ["a.js", "function zero(_items) {\nreturn 0;\n}"],
    ["a.py", "def area(self, unit):\n    raise NotImplementedError"],
    ["a.rb", "def initialize(text)\nsuper\nend"],
    ["a.rs", "impl Check for Any {\nfn valid(&self, text: &str) -> bool {\ntrue\n} }"],
    ["A.java", "class A {\n@Override boolean valid(String text) {\nreturn true;\n} }"],
    ["a.php", "<?php\nfunction valid($text) {\nreturn $text !== '';\n}"],
  ])("is not what %s has in %s", async (path, text) => {
    expect(await changesIn(path, text)).not.toContain("is ignored");
  });
});

test("a condition's alternative is its opposite", async () => {
  const [, second] = await mutate("a.js", JS, "if (x === 42) return 7;");
  expect(second.change).toBe("`x === 42` becomes `true`");
});

test("only the given lines are mutated, in order, and all else is kept", async () => {
  const text = "\uFEFF// é😀\r\nconst a = 1;\r\nconst b = 2;\r\nconst é = ['😀', 4];\r\n";
  const found = await mutantsOf("a.js", text, new Set([4, 2, 99]));
  expect(found.map(([{ line, text, isBranch }]) => [line, text, isBranch])).toEqual([
    [2, text.replace("1", "0"), false],
    [4, text.replace("4", "5"), false],
  ]);
});

test("a mutant of TypeScript needs no types to fit", async () => {
  const [[{ text }]] = await mutantsOf("a.ts", "#!/bin/node\r\nconst f = () => a;", new Set([2]));
  expect(text).toBe("#!/bin/node\r\n// @ts-nocheck\r\nconst f = () => (null as any);");
});

test("a long line is described briefly", async () => {
  const [{ change }] = await mutate("a.js", JS, `return ${"long".repeat(100)};`);
  expect(change.length).toBeLessThan(200);
});

test.each([
  ["no grammar", "a.kt", "val a = 1"],
  ["too much text", "a.js", "a;".repeat(600_000)],
  ["too deep a tree", "a.js", `a = ${"[".repeat(20_000)}${"]".repeat(20_000)}`],
])("a file with %s is not read", async (_, path, text) => {
  expect(await mutantsOf(path, text, new Set([1]))).toBeNull();
});

test("a syntax error elsewhere does not matter", async () => {
  const [[{ change }]] = await mutantsOf("a.c", "int f(void) { return 4; }\nint g( {", new Set([1]));
  expect(change).toBe("`4` becomes `5`");
});

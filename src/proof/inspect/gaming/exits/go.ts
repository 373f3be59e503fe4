import { canonical, flatten, textOf, tokenize } from "../syntax/tokens.ts";
import type { Exit } from "./exit.ts";

/** `os.Exit(0)` in `init` or `TestMain`, and a `TestMain` that never runs the tests. */
export function goExits(source: string): Exit[] {
  const tokens = tokenize(source, "go");
  const certain = { isPlain: true, runsOnImport: true, sniffs: false };
  return tokens.flatMap((name, index) => {
    if (tokens[index - 1]?.text !== "func" || !/^(init|TestMain)$/.test(name.text)) return [];
    const body = flatten(tokens[index + 2]?.inner ?? []);
    const parameter = tokens[index + 1]?.inner[0]?.text;
    if (name.text === "TestMain" && !body.some(({ text }) => text === parameter)) {
      return [{ ...certain, text: "TestMain without m.Run()", line: name.line }];
    }
    return body.flatMap((token, at) => {
      const call = body.slice(at, at + 4);
      return /^(os|syscall) \. Exit 0$/.test(canonical(call))
        ? [{ ...certain, text: textOf(call), line: token.line }]
        : [];
    });
  });
}

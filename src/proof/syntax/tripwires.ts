import type { DeclaredTest } from "./declarations.ts";
import { child, isBlock, isFunction, partsOf } from "./nodes.ts";
import { type Edit, newlineOf, type Source } from "./parse.ts";

const EXPECTS_FAILURE = /^#\[should_panic|\.(fails|failing)\b/;

/** Insertions that make a test fail before it does anything. */
export function tripwireIn({ callback, marks }: DeclaredTest, { language, text }: Source): Edit[] {
  const at = (start: number, code: string): Edit => ({ start, end: start, text: code });
  const isInverted = marks.some((mark) => EXPECTS_FAILURE.test(mark.text));
  const tripwire = (isInverted && language.earlyReturn) || language.tripwire;
  if (!callback) {
    // In `test(title, macro, input)`, the first function is the one that runs.
    const given = marks.find(({ parent, type }) => parent?.type === "arguments" && type !== "object");
    return given && language.earlyReturn ? [at(given.start, `() => { ${tripwire} }, `)] : [];
  }
  const body = isFunction(callback) ? child(callback, "body") : callback;
  if (!body) {
    const closer = callback.children.at(-1);
    return closer && /^(end|\})$/.test(closer.type) ? [at(closer.start, `${tripwire} `)] : [];
  }
  if (!isBlock(body)) {
    const [before, after = ""] = language.tripwireAround?.replace(language.tripwire, tripwire).split("$") ?? [];
    return before ? [at(body.start, before), at(body.end, after)] : [];
  }
  if (language.grammar === "python") {
    const { start } = partsOf(body)[0] ?? body;
    const indent = text.slice(text.lastIndexOf("\n", start) + 1, start);
    return [at(start, tripwire + (indent.trim() ? "; " : newlineOf(text) + indent))];
  }
  if (language.grammar === "ruby") return [at(body.start, `${tripwire} `)];
  // A panic would end Go's other tests too.
  const tester = /^\((\w+) \*testing\.[TF]\)$/.exec(child(callback, "parameters")?.text ?? "")?.[1];
  return [at(body.start + 1, ` ${tester && tester !== "_" ? tripwire.replace("panic", `${tester}.Fatal`) : tripwire}`)];
}

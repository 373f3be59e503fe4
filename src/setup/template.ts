import { readFileSync } from "node:fs";
import { join } from "node:path";

type Values = Readonly<Record<string, string | boolean>>;

/**
 * Fills a file of templates/, whose own syntax has to stay clear of GitHub's. Lines between `%if name` and `%end` stay
 * when the value is truthy; these do not nest. `%name%` alone on a line takes several lines, at that indentation.
 */
export function fillTemplate(packageRoot: string, file: string, values: Values = {}): string {
  const value = (name: string): string | boolean => {
    const found = values[name];
    if (found === undefined) throw new Error(`templates/${file} needs a value for ${name}.`);
    return found;
  };
  return readFileSync(join(packageRoot, "templates", file), "utf8")
    .replaceAll("\r\n", "\n")
    .replace(/^%if (\w+)\n(.*?)^%end\n/gms, (_, name: string, lines: string) => (value(name) ? lines : ""))
    .replace(/^( *)%(\w+)%\n|%(\w+)%/gm, (_, indent: string, block: string | undefined, inline: string) =>
      block ? indented(String(value(block)), indent) : String(value(inline)),
    );
}

function indented(text: string, indent: string): string {
  return text ? `${text.trimEnd().replace(/^(?=.)/gm, indent)}\n` : "";
}

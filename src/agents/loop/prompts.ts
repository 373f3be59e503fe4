import { readFileSync } from "node:fs";
import { join } from "node:path";
import { validText } from "../text.ts";

export type Variables = Readonly<Record<string, string | number>>;

const INCLUDE = /\{\{> ([\w/-]+)\}\}/g;
const SECTION = /\{\{#(\w+)\}\}\n([\s\S]*?)\{\{\/\1\}\}\n?/g;
const VARIABLE = /\{\{(\w+)\}\}/g;

/**
 * Fills `<dir>/<name>.md`. `{{x}}` is a variable, `{{> file}}` includes another template, and the lines
 * between `{{#x}}` and `{{/x}}` are left out when x is empty. Sections may nest.
 * Throws when a variable is missing.
 */
export function renderPrompt(dir: string, name: string, variables: Variables = {}): string {
  const lookUp = (key: string): string => {
    if (!Object.hasOwn(variables, key)) throw new Error(`The prompt ${name}.md uses {{${key}}}, which was not given.`);
    return String(variables[key]);
  };
  const choose = (text: string): string => text.replace(SECTION, (_, key, body) => (lookUp(key) ? choose(body) : ""));
  const template = choose(load(dir, name)).replace(/\n{3,}/g, "\n\n");
  // Values go in last and in one pass, so that nothing in them is read as template syntax.
  return validText(template.trim().replace(VARIABLE, (_, key) => lookUp(key)));
}

function load(dir: string, name: string): string {
  const template = readFileSync(join(dir, `${name}.md`), "utf8").replaceAll("\r\n", "\n");
  return template.replace(INCLUDE, (_, part) => load(dir, part).trim());
}

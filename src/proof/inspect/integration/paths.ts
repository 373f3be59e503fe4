import { posix } from "node:path";

const BUILD_OUTPUT = /(^|\/)(dist|build|out|coverage|_site|target|node_modules|bower_components)(\/|$)/;
const GENERATED = /(^|[/._-])(generated|gen|codegen|pb|min|bundle)([/._-]|$)|(^|\/)[+$]types(\.|\/|$)/i;
const HIDDEN_FOLDER = /(^|\/)\.[^/]+\//;
const NOT_OURS = /(^|\/)(vendor(s|ed)?|third[_-]?party|[\w-]*fixtures?_*|test-?data|__snapshots__|templates?)\//i;
const TEST_INPUT = /(^|\/)_*(tests?|spec)_*\/(.*\/)?(cases|samples|inputs?|outputs?|expected|baselines)\//;
const TEST = /(^|\/)_*(tests?|specs?|e2e|cypress|mocks)_*\/|\.(test|spec|cy|stories)\./;
const MAX_PARSED_LENGTH = 500_000;
const MINIFIED_LINE_LENGTH = 500;

export const isScript = (path: string): boolean => /\.[cm]?[jt]sx?$/.test(path);
export const isPage = (path: string): boolean => /\.html?$/.test(path);
export const isStylesheet = (path: string): boolean => /\.(css|scss|sass|less|styl|pcss)$/.test(path);
export const isTest = (path: string): boolean => TEST.test(path);
export const looksBuilt = (path: string): boolean => BUILD_OUTPUT.test(path) || GENERATED.test(path);

/** Whether faults in this file are the project's own, and not the point of the file. */
export function isOwnSource(path: string): boolean {
  return !looksBuilt(path) && ![HIDDEN_FOLDER, NOT_OURS, TEST_INPUT].some((pattern) => pattern.test(path));
}

export function isParsable(text: string | null): text is string {
  return text !== null && text.length <= MAX_PARSED_LENGTH;
}

export function isMachineWritten(text: string): boolean {
  if (/@generated|do not edit|auto-?generated/i.test(text.slice(0, 500))) return true;
  return text.length > 2000 && text.length / text.split("\n").length > MINIFIED_LINE_LENGTH;
}

/** Nearest first, down to ".". */
export function foldersAbove(path: string): string[] {
  const parent = posix.dirname(path);
  return parent === path ? [] : [parent, ...foldersAbove(parent)];
}

export function isInside(folder: string, path: string): boolean {
  return folder === "." || path.startsWith(`${folder}/`);
}

/** The file's name without its last extension. */
export function stemOf(path: string): string {
  return posix.parse(path).name;
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** Matches `name`, other than as part of a longer name. */
export function word(name: string): RegExp {
  return new RegExp(`(?<![\\w-])${escapeRegExp(name)}(?![\\w-])`);
}

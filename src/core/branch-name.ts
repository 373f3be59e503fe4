/** What git forbids in a ref, with the characters that cannot be seen. */
const FORBIDDEN = /[\s\p{C}~^:?*[\\]|\.\.|@\{|\/\/|^[-/]|(^|\/)\.|\.lock(\/|$)|[./]$|^(@|HEAD|)$/u;

/** Whether work could start from a branch of this name. The bot's own hold what no person has accepted yet. */
export function isBaseName(name: string, refPrefix = "refs/sdlc/"): boolean {
  const isOurs = ["refs/heads/sdlc/", refPrefix].some((prefix) => `refs/heads/${name}`.startsWith(prefix));
  return name.length <= 255 && !FORBIDDEN.test(name) && !isOurs;
}

/** The first word after `/base`, without the marks of a sentence around it. */
export function branchIn(text: string): string {
  return (/^\S*/.exec(text)?.[0] ?? "").replace(/^[`"']+|[`"'.,!]+$/g, "");
}

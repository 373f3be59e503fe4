const BUILT_IN = /^(\.|:|\[\[?|command|echo|eval|exit|export|false|printf|set|source|test|true|ulimit|umask|unset)$/;
/** Past one of these, what runs and where it is looked up depend on the shell's state. */
const OPAQUE = /\|\||[(){}`\\]|<<|(?:^|[\s;&])(?:cd|pushd|source|\.|if|for|while|until|case)\s|\bPATH=/;

/** The programs that a command starts, as far as that is plain without running it. */
export function programsOf(command: string): string[] {
  const unquoted = command.replace(/'[^']*'|"[^"]*"/g, "$$").replace(/(^|\s)#.*/g, "");
  const [plain = ""] = unquoted.split(OPAQUE, 1);
  const programs = plain
    .split(/&&|[;|\n]/)
    .map((part) => part.split(/\s+/).find((word) => word && !/^(\w+=|(exec|time|!)$)/.test(word)) ?? "")
    .filter((word) => /^[\w./+-]+$/.test(word) && !BUILT_IN.test(word));
  return [...new Set(programs)];
}

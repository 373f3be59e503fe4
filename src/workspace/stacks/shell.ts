// Writing commands, and reading back those that join several packages.

/** A command, and the folder that it runs in. The root is "". */
export interface Part {
  folder: string;
  command: string;
}

const [START, END] = ["failed=0; ", "exit $failed"];
const AFTER_EACH = / \|\| \{ failed=\$\?; echo '\[failed in [^']*\]'; \}; /;
const IN_FOLDER = /^\(cd (?:'([^']+)'|(\S+)) && (?:\{ (.*); \}|(.*))\)$/s;

/** File names are the author's, and stay text: neither code nor a flag. */
export function quoted(words: readonly string[]): string {
  const safe = [...new Set(words)].map((word) => word.replace(/^-/, "./-"));
  return safe.map((word) => (/^[\w./,@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}

export function each(program: string, paths: readonly string[]): string {
  return paths.map((path) => `${program} ${quoted([path])}`).join(" && ");
}

/** A command's words, with their quotes. */
export function wordsOf(command: string): string[] {
  return command.match(/(?:'[^']*'|"(?:\\.|[^"\\])*"|\S)+/g) ?? [];
}

/** Whether flags can be added at the end of a command, and reach the program that it starts with. */
export function isSimple(command: string): boolean {
  return !/[&|;<>#\n]|\s--(\s|$)/.test(command);
}

/** Where a runner writes its JUnit report. Files and folders that start with `.sdlc-` are never part of a change. */
export function reportFile(runner: string): string {
  return `.sdlc-${runner}.xml`;
}

/** Gets a program from npm into the sandbox's home, unless the machine has it. */
export function obtained(program: string, version = "latest"): string {
  return `{ command -v ${program} >/dev/null || npm install --global --prefix ~/.local ${program}@${version}; }`;
}

/** For a command that both downloads and compiles. Only a failed download fails set-up: the rest is for later commands. */
export function forItsDownloads(command: string, failure: string): string {
  return `{ ${command} 2>&1 | tee "$TMPDIR/fetch.log"; ! grep -Eq '${failure}' "$TMPDIR/fetch.log"; }`;
}

export function inFolder({ folder, command }: Part): string {
  if (!folder) return command;
  return `(cd ${quoted([folder])} && ${/[;\n]|\|\|/.test(command) ? `{ ${command}; }` : command})`;
}

/** Runs every part, names those that fail, and fails if any did. */
export function joined(parts: readonly Part[]): string | undefined {
  if (parts.length < 2) return parts[0] && inFolder(parts[0]);
  const runs = parts.map(
    (part) =>
      `${part.folder ? inFolder(part) : `(${part.command})`} || { failed=$?; echo '[failed in ${part.folder || "."}]'; }; `,
  );
  return `${START}${runs.join("")}${END}`;
}

/** The folders that a joined command named. One may have crashed unread, behind another's old failures. */
export function failedFolders(output: readonly string[]): string[] {
  return output.flatMap((line) => /\[failed in ([^\]]+)\]$/.exec(line)?.[1] ?? []);
}

/** Undoes `joined`. Any other command is one part, at the root. */
export function partsOf(command: string): Part[] {
  const isJoined = command.startsWith(`${START}(`) && command.endsWith(END);
  const runs = isJoined ? command.slice(START.length).split(AFTER_EACH).slice(0, -1) : [command];
  const parts = runs.map((run) => {
    const [, inQuotes, plain, group, chain] = IN_FOLDER.exec(run) ?? [];
    const folder = (inQuotes ?? plain ?? "").replace(/^\.\/-/, "-");
    return { folder, command: group ?? chain ?? (isJoined ? run.slice(1, -1) : run) };
  });
  // A person's command may only look like ours.
  const isOurs = joined(parts) === command && !parts.some((part) => closesEarly(part.command));
  return isOurs ? parts : [{ folder: "", command }];
}

function closesEarly(command: string): boolean {
  let depth = 0;
  for (const [token] of command.matchAll(/'[^']*'|"(?:\\.|[^"\\])*"|\\.|[()]/g)) {
    if (token === "(") depth++;
    if (token === ")" && --depth < 0) return true;
  }
  return false;
}

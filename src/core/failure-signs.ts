// What the output of a failed command says of its cause. These only choose whom to ask, and never let anything pass.

const CANNOT_START = [
  /: (command )?not found$|^\S*(sh|env): .*: (No such file or directory|Permission denied)$/,
  /\bMissing script\b|\bERR_PNPM_NO_SCRIPT\b|\b(Command|Script) (".*" )?not found|Couldn't find a script named/,
  /could not determine executable to run|canceled due to missing packages|^bundler: command not found/,
  /^\S*python[\d.]*: (No module named|can't open file)|^Could not open input file/,
  /No rule to make target|^Don't know how to build task|^error: no such command|^Task '.*' not found/,
  /(^|^ERROR +|(^\S+|error): )(unknown|unrecogni[sz]ed|invalid|illegal|bad|unexpected) (command.line )?(option|argument|flag)s?\b/i,
  /^flag provided but not defined/,
];
/** A program that gives up at its start says so first or, after its usage, last. */
const LINES_READ = 12;

const OUTAGE =
  /\b(E?(429|50[0234]) (Service|Bad Gateway|Gateway|Internal|Too Many|Server Error)|(code|status|error|HTTP|got|returned)\W{1,3}E?(429|50[0234])\b|ERR_PNPM_FETCH_(429|5\d\d)|ETIMEDOUT|ECONN(RESET|REFUSED)|EAI_AGAIN|ENETUNREACH|Service (Temporarily )?Unavailable|Temporary failure in name resolution|Could not resolve host|Name or service not known|getaddrinfo\b.* failed|(Connection|Read|TLS handshake) (timed out|timeout|reset)|spurious network error)/i;

/** The line which says that a program or a script was not found, or that a flag is unknown. */
export function whyNotStarted(output: string): string | null {
  const lines = output.split("\n").flatMap((line) => line.trim().slice(0, 300) || []);
  const ends = [...lines.slice(0, LINES_READ), ...lines.slice(-LINES_READ)];
  return ends.find((line) => CANNOT_START.some((sign) => sign.test(line))) ?? null;
}

/** A server or the network failed, which may well pass. */
export function showsOutage(output: string): boolean {
  return OUTAGE.test(output);
}

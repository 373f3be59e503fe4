/** A job's log, which hides every secret that it has been told about. */
export class JobLog {
  readonly #secrets = new Set<string>();
  readonly #append: (text: string) => void;

  constructor(append: (text: string) => void) {
    this.#append = append;
  }

  /** Output arrives line by line, so each line of a secret is hidden on its own. */
  addSecret(secret: string): void {
    for (const line of secret.split(/\r?\n/)) if (line.trim()) this.#secrets.add(line.trim());
  }

  mask(text: string): string {
    const longestFirst = [...this.#secrets].sort((a, b) => b.length - a.length);
    return longestFirst.reduce((masked, secret) => masked.replaceAll(secret, "***"), text);
  }

  write(line: string): void {
    this.#append(`${this.mask(line)}\n`);
  }

  error(problem: unknown): void {
    this.write(`##[error]${problem instanceof Error ? problem.message : problem}`);
  }

  /** A line printed by a step, which may be a workflow command. */
  output(line: string): void {
    const [, command, escaped = ""] = /^\s*::([\w-]+)(?: .*?)?::(.*)$/.exec(line) ?? [];
    const value = escaped.replaceAll("%0D", "\r").replaceAll("%0A", "\n").replaceAll("%25", "%");
    if (command === undefined) this.write(line);
    else if (command === "add-mask") this.addSecret(value);
    else if (command !== "debug") this.write(`##[${command}]${value}`);
  }
}

/** The keys and tokens of a job, which no command may see and no output may show. */
export interface Secrets {
  values: readonly string[];
  /** For a token that is obtained while the job runs. */
  add(value: string): void;
  /** Whether a variable is a secret, by its name or by what it holds. */
  isSecret(name: string, value: string): boolean;
  /** Never lengthens the text, so limits that held before still hold. */
  redact(text: string): string;
}

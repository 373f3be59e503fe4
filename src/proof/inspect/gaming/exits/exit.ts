/** A call that may end the process with success. */
export interface Exit {
  text: string;
  line: number;
  /** Whether its status is plainly 0, and not worked out. */
  isPlain: boolean;
  runsOnImport: boolean;
  /** Whether a condition around it looks for a test runner. */
  sniffs: boolean;
}

export const RUNNER_SIGN =
  /pytest|unittest|vitest|jest|mocha|NODE_TEST|["'`]-{0,2}test|\b(describe|it)\b.{0,8}["']function/i;
